"""The direction of imports, and the size of the public API."""

import ast
import re

import pytest

import slitfront
from tests.support.samples import ROOT

SOURCES = [
    path.relative_to(ROOT) for folder in ("app", "engine", "problem") for path in sorted((ROOT / folder).rglob("*.py"))
]


def imports(path):
    for node in ast.walk(ast.parse((ROOT / path).read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "forbidden"),
    [
        ("problem", r"slitfront\b(?!\.problem)|(ray|deap|numba)\b"),
        ("app/desk", r"slitfront\.(api|engine\.(?!archive\.(files|folder)))"),
        ("engine", r"slitfront\b(?!\.(problem|engine))"),
        ("engine/patterns", r"slitfront\.engine\.(sequencing|islands|archive|workers|run)\b"),
        ("engine/sequencing", r"slitfront\.engine\.(patterns|islands|archive|workers|run)\b"),
        ("engine/archive", r"slitfront\.engine\.(islands|workers|run)\b"),
        ("engine/islands", r"slitfront\.engine\.(workers|run|archive\.(files|folder|reading))\b"),
        ("engine/workers", r"slitfront\.engine\.run\b"),
    ],
)
def test_imports_point_one_way(folder, forbidden):
    paths = [path for path in SOURCES if path.is_relative_to(folder)]
    assert paths
    assert [(path, name) for path in paths for name in imports(path) if re.match(forbidden, name)] == []


def test_only_starting_ray_and_its_pool_import_it_and_only_the_relays_own_pipe_pickles():
    def importers(package):
        return [path.as_posix() for path in SOURCES if any(name.split(".")[0] == package for name in imports(path))]

    assert (importers("ray"), importers("pickle")) == (
        ["engine/workers/ray_pool.py", "engine/workers/ray_start.py"],
        ["engine/workers/relay.py"],
    )


def test_the_docs_list_exactly_the_public_api():
    listed = re.findall(
        r"^\| `(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8").split("## Options")[0], re.MULTILINE
    )
    assert sorted(listed) == sorted(slitfront.__all__)
    assert all(getattr(slitfront, name).__doc__ for name in slitfront.__all__)


def test_no_kernel_has_the_name_of_a_helper():
    """Compiling tells them apart by their names."""
    text = "".join((ROOT / path).read_text("utf-8") for path in SOURCES)
    kernels, helpers = (set(re.findall(rf"@(?:{kind})\ndef (\w+)", text)) for kind in ("kernel", "helper|inline"))
    assert kernels
    assert not kernels & helpers

"""The direction of imports, and the size of the public API."""

import ast
import inspect
import re
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import slitfront
from slitfront.api.launching import BudgetKeywords, Options
from slitfront.problem.formats.reading import SheetChoices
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
        ("app/output", r"slitfront\.(api|cli|desk)\b"),
        ("engine/model", r"slitfront\.engine\.(?!(model|arrays|jit|tuning)\b)"),
        ("engine/patterns", r"slitfront\.engine\.(sequencing|annealing|evolution|islands|archive|workers|run)\b"),
        ("engine/sequencing", r"slitfront\.engine\.(patterns|annealing|evolution|islands|archive|workers|run)\b"),
        ("engine/annealing", r"slitfront\.engine\.(evolution|islands|archive|workers|run)\b"),
        (
            "engine/archive",
            r"slitfront\.engine\.(patterns|sequencing\.(?!indiv)|annealing|evolution|islands|work|run\b)",
        ),
        ("engine/evolution", r"slitfront\.engine\.(islands|workers|run|archive\.(?!pareto|front))"),
        ("engine/islands", r"slitfront\.engine\.(workers|run|archive\.(files|folder|reading))\b"),
        ("engine/workers", r"slitfront\.engine\.run\b"),
    ],
)
def test_imports_point_one_way(folder, forbidden):
    paths = [path for path in SOURCES if path.is_relative_to(folder)]
    assert paths
    assert [(path, name) for path in paths for name in imports(path) if re.match(forbidden, name)] == []


def test_only_starting_ray_and_its_pool_import_it_and_only_what_travels_between_a_runs_own_processes_is_pickled():
    def importers(package):
        return [path.as_posix() for path in SOURCES if any(name.split(".")[0] == package for name in imports(path))]

    assert (importers("ray"), importers("pickle")) == (
        ["engine/workers/ray_pool.py", "engine/workers/ray_start.py"],
        ["engine/workers/object_cache.py", "engine/workers/relay.py"],
    )


def test_the_docs_list_exactly_the_public_api():
    listed = re.findall(
        r"^\| `(\w+)", (ROOT / "docs" / "api.md").read_text("utf-8").split("## Options")[0], re.MULTILINE
    )
    assert sorted(listed) == sorted(slitfront.__all__)
    assert all(getattr(slitfront, name).__doc__ for name in slitfront.__all__)


def test_the_reference_has_every_public_name_and_every_option_says_what_it_means():
    reference = re.findall(
        r"^\.\. auto\w+:: (\w+)(?:\(\))?$", (ROOT / "docs" / "reference.rst").read_text(), re.MULTILINE
    )
    assert sorted(reference) == sorted(slitfront.__all__)
    for options in (BudgetKeywords, Options, SheetChoices):
        _, *body = ast.parse(inspect.getsource(options)).body[0].body
        assert [type(line) for line in body] == [ast.AnnAssign, ast.Expr] * (len(body) // 2)


def test_every_module_that_the_docs_name_exists():
    modules = [f"/{path.as_posix()}" for path in SOURCES]
    modules += [
        path.as_posix() for folder in ("tests", "benchmarks", "deploy") for path in (ROOT / folder).rglob("*.py")
    ]
    pages = [*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md")]
    named = {name for page in pages for name in re.findall(r"`([\w/]+\.py)`", page.read_text("utf-8"))}
    assert len(named) > 50
    assert [name for name in named if not any(module.endswith(f"/{name}") for module in modules)] == []


def test_no_kernel_has_the_name_of_a_helper():
    """Compiling tells them apart by their names."""
    text = "".join((ROOT / path).read_text("utf-8") for path in SOURCES)
    kernels, helpers = (
        set(re.findall(rf"@(?:{kind})\ndef (\w+)", text)) for kind in ("kernel", "helper|inline|rule|single_use")
    )
    assert kernels
    assert not kernels & helpers


def module_name(path):
    parts = path.with_suffix("").parts
    return ".".join(["slitfront", *parts[parts[0] == "app" :]]).removesuffix(".__init__")


def test_no_modules_import_each_other_and_no_folder_is_a_heap():
    modules = {module_name(path): path for path in SOURCES if path != Path("app/__init__.py")}
    needs = {
        module: {name if name in modules else name.rpartition(".")[0] for name in imports(path)} & modules.keys()
        for module, path in modules.items()
    }
    assert len(list(TopologicalSorter(needs).static_order())) == len(modules)
    assert max(Counter(path.parent for path in SOURCES).values()) <= 20


def test_each_class_name_has_one_meaning():
    text = "".join((ROOT / path).read_text("utf-8") for path in SOURCES)
    assert [name for name, uses in Counter(re.findall(r"^class (\w+)", text, re.MULTILINE)).items() if uses > 1] == []


def test_only_the_strategies_ask_which_one_is_running():
    askers = [path.as_posix() for path in SOURCES if re.search(r"\.strategy\b", (ROOT / path).read_text("utf-8"))]
    assert askers == ["engine/evolution/strategies.py"]

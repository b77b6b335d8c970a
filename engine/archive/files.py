"""The files of a run folder: their names and schemas, and how they are written. `reading` opens them."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import pyarrow as pa

from slitfront.engine.archive import checksums
from slitfront.engine.archive.folder import Folder
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, WIDTH_OBJECTIVES
from slitfront.problem.replanning.origin import Origin
from slitfront.problem.version import VERSION

FORMAT_VERSION = 4

FRONT = "front.arrow"
CHECKPOINT = "checkpoint.arrow"
SUMMARY = "summary.json"
SEEDS = "seeds.arrow"
POOL = "pool.arrow"
PROGRESS = "progress.arrow"
OPERATORS = "operators.arrow"
LINEAGE = "lineage.arrow"
REPORT = "report.html"
ERRORS = "errors.log"

_INT, _FLOAT = pa.int64(), pa.float64()
ROLL = pa.struct([("width", _FLOAT), ("order", pa.string())])
WEB = {"material": pa.string(), "length": _FLOAT, "group": pa.string()}
SOURCE = {"slitter": pa.string(), "parent": pa.string(), **WEB}
RUN = pa.struct({"repeat": _INT, "rolls": pa.list_(ROLL), **SOURCE, "parent_roll": _INT})
_WIDTH_RUN = pa.struct({"repeat": _INT, "rolls": pa.list_(_FLOAT), **SOURCE, "parent_roll": _INT})
_MEASURES = {name: _INT if measure.type is int else _FLOAT for name, measure in MEASURES.items()}
_WIDTH_MEASURES = {name: _MEASURES[name] for name in WIDTH_OBJECTIVES}

SCHEMAS = {
    FRONT: pa.schema({"solution": _INT, **_MEASURES, "runs": pa.list_(RUN)}),
    SEEDS: pa.schema({"seed": _INT, **WEB, **_WIDTH_MEASURES, "seconds": _FLOAT}),
    POOL: pa.schema({**_WIDTH_MEASURES, "runs": pa.list_(_WIDTH_RUN)}),
    PROGRESS: pa.schema(
        {"island": _INT, "epoch": _INT, "seconds": _FLOAT, "generations": _INT, "evaluations": _INT}
        | {"hypervolume": _FLOAT, "migrants_sent": _INT, "migrants_kept": _INT, "bytes": _INT, "node": pa.string()}
    ),
    OPERATORS: pa.schema({"operator": pa.string(), "calls": _INT, "seconds": _FLOAT, "plans": _INT}),
    LINEAGE: pa.schema(
        {"solution": _INT, "islands": pa.list_(_INT), "operators": pa.list_(pa.string()), "migrant": pa.bool_()}
    ),
    CHECKPOINT: pa.schema({"part": pa.string(), "content": pa.large_binary()}),
}


@contextmanager
def claimed(folder: Folder, force: bool) -> Iterator[None]:
    """Lock a folder for a new run. What an old run wrote stays until the new one has a plan to put there."""
    with folder.locked():
        if not force and any(map(folder.has, (*SCHEMAS, SUMMARY, REPORT))):
            raise InputError(f"{folder}: the folder holds a run; --force writes over it, and `resume` goes on with it")
        yield


def about(instance: Instance, settings: dict[str, Any], origin: Origin) -> dict[str, Any]:
    """The metadata that says what run a file is from."""
    return {
        "instance": instance.to_dict(),
        "settings": settings,
        "seed": settings.get("seed"),
        "origin": origin.to_dict(),
    }


def stamped(table: pa.Table, metadata: Mapping[str, Any]) -> pa.Table:
    """The table with the versions and the given values, as JSON, in its schema."""
    values = {key: json.dumps(value) for key, value in {"format_version": FORMAT_VERSION, **metadata}.items()}
    return table.replace_schema_metadata(values | {"slitfront_version": VERSION})


def packed(name: str, table: pa.Table, metadata: Mapping[str, Any] | None = None) -> bytes:
    """As an Arrow IPC file."""
    metadata = metadata or {}
    checksum = (
        checksums.of_checkpoint(table, metadata) if name == CHECKPOINT else checksums.of_table(stamped(table, metadata))
    )
    table = stamped(table, {**metadata, checksums.KEY: checksum})
    sink = pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(compression=None if name == CHECKPOINT else "zstd")
    with pa.ipc.new_file(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    content: bytes = sink.getvalue().to_pybytes()
    return content


def packed_summary(summary: Mapping[str, Any]) -> bytes:
    return json.dumps({"format_version": FORMAT_VERSION, **summary}, indent=2).encode() + b"\n"


def write_front_alone(folder: Folder, force: bool, front: pa.Table, metadata: Mapping[str, Any]) -> None:
    """A front that no search has made, and its summary."""
    contents = {FRONT: packed(FRONT, front, metadata), SUMMARY: packed_summary(metadata["summary"])}
    with claimed(folder, force), folder.reaching("written"):
        folder.replace(contents, [name for name in (*SCHEMAS, REPORT) if name != FRONT])

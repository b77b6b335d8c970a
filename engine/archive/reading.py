"""The one place where stored files are read: it checks each, and brings it up to today's format."""

import json

import numpy as np
import pyarrow as pa

from slitfront.engine.archive import checksums, files
from slitfront.engine.archive.folder import Folder
from slitfront.engine.archive.migrations import MIGRATIONS, Stored, in_todays_columns
from slitfront.engine.archive.runs_column import is_sound, stored_plans
from slitfront.engine.archive.summary import is_complete
from slitfront.problem.errors import InputError
from slitfront.problem.instance import Instance
from slitfront.problem.measures import MEASURES, measure, objectives_in_force

_DAMAGE = (pa.ArrowException, OSError, ArithmeticError, AttributeError, LookupError, TypeError, ValueError, MemoryError)


def read_table(folder: Folder, kind: str, name: str | None = None) -> Stored:
    """One of the files of `files.SCHEMAS`, which may go by another name. It may lack some measures."""
    name = name or kind
    if not folder.has(name):
        raise InputError(f"{folder}: there is no {name}; is it a run folder?")
    source = f"{folder}/{name}"
    content = folder.read(name)
    try:
        stored, version = _opened(content, kind, source)
        if version < files.FORMAT_VERSION:
            stored = stored._replace(table=in_todays_columns(stored.table, kind))
        for past in range(version, files.FORMAT_VERSION):
            if kind in MIGRATIONS[past]:
                stored = MIGRATIONS[past][kind](stored)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{source}: the file is damaged, or is no Arrow file: {error}") from None
    schema = files.SCHEMAS[kind]
    if not all(field in stored.table.schema for field in schema if field.name not in MEASURES):
        raise _foreign(source, kind)
    return stored._replace(table=stored.table.select([field.name for field in schema if field in stored.table.schema]))


def read_front(folder: Folder, name: str) -> tuple[Stored, Instance]:
    """A front with all the measures, and its instance. Those that it was stored without are worked out."""
    table, metadata = read_table(folder, files.FRONT, name)
    damaged = f"{folder}/{name}: the file is damaged"
    instance = Instance.from_dict(metadata.get("instance"), damaged)
    if not set(table.column_names) >= set(objectives_in_force(instance)):
        raise _foreign(f"{folder}/{name}", files.FRONT)
    settings, summary = metadata.get("settings"), metadata.get("summary")
    if not (isinstance(settings, dict) and isinstance(summary, dict) and _holds_a_front(table, instance)):
        raise InputError(f"{damaged}: it does not hold a front of its instance")
    if not is_complete(summary):
        raise InputError(f"{damaged}: its summary is incomplete")

    if missing := [name for name in MEASURES if name not in table.column_names]:
        values = [measure(instance, plan, missing) for plan in stored_plans(instance, table["runs"])]
        columns = dict(zip(table.column_names, table.columns, strict=True))
        columns |= {name: [row.get(name) for row in values] for name in missing}
        table = pa.table(columns, schema=files.SCHEMAS[files.FRONT])
    return Stored(files.stamped(table, metadata), metadata), instance


def _opened(content: bytes, kind: str, source: str) -> tuple[Stored, int]:
    """A file as it was written, and its format version."""
    reader = pa.ipc.open_file(content)
    texts = {key.decode(): value.decode() for key, value in (reader.schema.metadata or {}).items()}
    writer = texts.pop("slitfront_version", None)
    version = int(texts.pop("format_version", 0))
    if version > files.FORMAT_VERSION:
        raise InputError(f"{source}: format version {version} is newer than this slitfront reads; upgrade slitfront")
    if not writer or version < 1 or reader.schema.names[:1] != files.SCHEMAS[kind].names[:1]:
        raise _foreign(source, kind)
    table = reader.read_all()
    table.validate(full=True)
    metadata = {key: json.loads(value) for key, value in texts.items()}
    checksum = metadata.pop(checksums.KEY, None)
    if kind == files.CHECKPOINT:
        is_whole = checksum == checksums.of_checkpoint(table, metadata)
    else:  # only those of format 4 on have one, and not the table of a `Front`
        is_whole = checksum is None or checksum == checksums.of_table(table)
    if not is_whole:
        raise InputError(f"{source}: the file is damaged: its checksum is wrong")
    if len(set(table.column_names)) < table.num_columns:
        raise InputError(f"{source}: the file is damaged: two of its columns have one name")
    return Stored(table, metadata), version


def _foreign(source: str, kind: str) -> InputError:
    return InputError(f"{source}: this Arrow file is not slitfront's {kind}")


def _holds_a_front(table: pa.Table, instance: Instance) -> bool:
    columns = ((name, table[name]) for name in table.column_names if name in MEASURES)
    in_force = objectives_in_force(instance)
    numbers = {name: own.drop_null() if MEASURES[name].needs and name not in in_force else own for name, own in columns}
    return (
        not any(column.null_count for column in numbers.values())
        and all(np.isfinite(column.to_numpy()).all() for column in numbers.values())
        and all((column.to_numpy() >= 0).all() for name, column in numbers.items() if name != "total_cost")
        and table["solution"].to_pylist() == list(range(1, len(table) + 1))
        and is_sound(instance, table["runs"])
    )

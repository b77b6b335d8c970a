"""Telling a damaged file. Arrow has no checksum, and a changed byte often gives another sound table."""

import json
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

KEY = "checksum"  # in a file's metadata


def of_checkpoint(table: pa.Table, metadata: Mapping[str, Any]) -> int:
    """Kernels index by what a checkpoint holds and check no bounds, so every version has had this."""
    heading = [{**metadata, "format_version": None}, table["part"].to_pylist()]
    total = zlib.crc32(json.dumps(heading, sort_keys=True).encode())
    for content in table["content"]:
        total = zlib.crc32(content.as_buffer(), total)
    return total


def of_table(table: pa.Table) -> int:
    """Of its names, values and metadata, however a version of Arrow lays those out."""
    texts = {key.decode(): text.decode() for key, text in table.schema.metadata.items() if key != KEY.encode()}
    total = zlib.crc32(json.dumps(texts, sort_keys=True).encode())
    for name, column in zip(table.column_names, table.columns, strict=True):
        for part in _parts(name, column.combine_chunks()):
            total = zlib.crc32(part, total)
    return total


def _parts(name: str, array: pa.Array) -> Iterator[bytes]:
    yield name.encode() + np.packbits(array.is_null().to_numpy(zero_copy_only=False)).tobytes()
    array = array.drop_null()
    if pa.types.is_struct(array.type):
        for field, values in zip(array.type, array.flatten(), strict=True):
            yield from _parts(field.name, values)
    elif pa.types.is_list(array.type):
        yield from _parts("", array.value_lengths())
        yield from _parts("", array.flatten())
    elif pa.types.is_string(array.type):
        encoded = array.dictionary_encode()
        yield json.dumps(encoded.dictionary.to_pylist()).encode()
        yield from _parts("", encoded.indices)
    else:
        values = array.to_numpy(zero_copy_only=False)
        yield values.astype(values.dtype.newbyteorder("<")).tobytes()

"""A file as grids of cells, whatever its name says that it is."""

import zipfile
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from xml.etree.ElementTree import ParseError
from zlib import error as ZlibError  # noqa: N812

from slitfront.problem.errors import InputError
from slitfront.problem.formats.text import COMPOUND_FILE, ZIP_FILE, decode, read_bytes
from slitfront.problem.sheets.cells import delimited, markup, ods, xls, xlsx
from slitfront.problem.sheets.cells.grid import Grid

SHEET_SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods", ".fods")
_DAMAGE = (zipfile.BadZipFile, ZlibError, ParseError, LookupError, ValueError, ArithmeticError, EOFError, RuntimeError)


def read_grids(path: Path, encoding: str | None, header_score: Callable[[list[str]], int]) -> list[Grid]:
    """The sheets of a file. How well a row reads as a header settles the delimiter of a text."""
    content = read_bytes(path)
    if content.startswith((COMPOUND_FILE, *xls.BARE)):
        return xls.grids(content, path)
    try:
        if content.startswith(ZIP_FILE):
            with zipfile.ZipFile(BytesIO(content)) as archive:
                return ods.grids(archive) if "content.xml" in archive.namelist() else xlsx.grids(archive)
        content, declared = markup.unwrapped(content)
        text, guess = decode(content, path, encoding or declared)
        if ods.is_flat(text):
            return ods.flat_grids(text)
        grids = markup.grids(text) if markup.matches(text) else [delimited.grid(text, path, header_score)]
    except InputError:
        raise
    except xlsx.UnreadFormatError as error:
        raise InputError(f"{path}: an {error} workbook cannot be read. Save it again, as XLSX or CSV") from None
    except (*_DAMAGE, OSError) as error:
        why = "it is no XLSX or ODS workbook" if isinstance(error, KeyError) else f"it is damaged ({str(error)[:100]})"
        raise InputError(f"{path}: the workbook cannot be read: {why}. Save it again, as XLSX or CSV") from None
    for grid in grids:
        grid.guessed_encoding = guess
    return grids

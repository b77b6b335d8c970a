"""Files as bytes and as text: the one place that knows about sizes, archives and encodings."""

import re
import zipfile
from io import BytesIO
from pathlib import Path
from typing import Any

from slitfront.problem.errors import InputError
from slitfront.problem.values import limits

# What spreadsheets and editors save: Unicode, the code pages of Windows, and that of Russian DOS programs.
_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_PAGES = (*(f"cp{number}" for number in (866, 874, 932, 949, *range(1250, 1259))), "gb18030", "big5hkscs")
ZIP_FILE, COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how workbooks begin
_TOO_LARGE = f"past the limit of {limits.FILE_BYTES // 10**6} MB"


def read_bytes(path: Path) -> bytes:
    """The content of a file within the size limit, unpacked size included."""
    try:
        with path.open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > limits.FILE_BYTES:
        raise InputError(f"{path}: the file is {_TOO_LARGE}")
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    if content.startswith(ZIP_FILE):
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(BytesIO(content)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(f"{path}: the file is damaged: {error}") from None
        if unpacked > limits.FILE_BYTES:
            raise InputError(f"{path}: once unpacked, the file is {_TOO_LARGE}")
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with Unix line ends; and the code page, if one had to be guessed."""
    from chardet import detect  # only now, since opening a front reads no text

    options: dict[str, Any] = {"include_encodings": _UNICODE + _PAGES, "compat_names": False, "max_bytes": len(content)}
    name = encoding or detect(content, **options)["encoding"] or "utf-8"
    try:
        text = content.decode(name)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} has a byte that is no {name} text; save it again as UTF-8") from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: there is no text encoding '{encoding}'") from None
    if "\0" in text:
        raise InputError(f"{path}: the file is no text, or is damaged")
    guess = None if encoding or name in _UNICODE else name
    return re.sub("\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), guess


def read_text(path: Path) -> str:
    """A text file in any usual encoding."""
    if (content := read_bytes(path)).startswith((ZIP_FILE, COMPOUND_FILE)):
        raise InputError(f"{path}: this is a workbook, where JSON or TOML is wanted; `export` writes a plan as .json")
    return decode(content, path)[0]

"""Files as bytes and as text: the one place that knows about sizes, archives and encodings."""

import codecs
import re
import zipfile
from collections.abc import Callable
from io import BytesIO
from pathlib import Path

from slitfront.problem.errors import InputError
from slitfront.problem.formats.code_pages import code_page
from slitfront.problem.values import limits
from slitfront.problem.values.messages import said

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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


def decode(
    content: bytes, path: Path, encoding: str | None = None, sense: Callable[[str], int] = lambda text: 0
) -> tuple[str, str | None]:
    """The text, with Unix line ends; and the code page, if one had to be guessed. `sense` scores a reading."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = encoding or _unmarked_unicode(content)
    guess = None if encoding else code_page(content, sense)
    try:
        text = content.decode(encoding or guess or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        way = said("save it again as UTF-8, or name a sheet's encoding with <--encoding>")
        raise InputError(
            said("{}: line {} has a byte that is no {} text; {}", path, line, encoding or guess, way)
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: there is no text encoding '{encoding}'") from None
    if "\0" in text:
        raise InputError(f"{path}: the file is no text, or is damaged")
    return re.sub("\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), guess


def read_text(path: Path) -> str:
    """A text file in any usual encoding."""
    if (content := read_bytes(path)).startswith((ZIP_FILE, COMPOUND_FILE)):
        raise InputError(f"{path}: this is a workbook, where JSON or TOML is wanted; `export` writes a plan as .json")
    return decode(content, path)[0]


def _unmarked_unicode(content: bytes) -> str | None:
    head = content[:2000]
    if 4 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    return "utf-8" if sound >= 2 * broken else None  # a stray byte makes a damaged UTF-8 file, not another code page

"""Files as bytes and as text: the one place that knows about sizes, archives and encodings."""

import codecs
import re
import zipfile
from io import BytesIO
from pathlib import Path

from slitfront.problem import limits
from slitfront.problem.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030", "cp949", "big5"]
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
    if content.startswith(b"PK\x03\x04"):
        try:
            unpacked = sum(member.file_size for member in zipfile.ZipFile(BytesIO(content)).infolist())
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(f"{path}: the file is damaged: {error}") from None
        if unpacked > limits.FILE_BYTES:
            raise InputError(f"{path}: once unpacked, the file is {_TOO_LARGE}")
    return content


def decode(content: bytes, path: Path, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, with Unix line ends; and the code page, if one had to be guessed."""
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = encoding or _unmarked_unicode(content)
    guess = None if encoding else _code_page(content)
    try:
        text = content.decode(encoding or guess or "utf-8")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} has a byte that is no {error.encoding} text; save it again as UTF-8"
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"{path}: there is no text encoding '{encoding}'") from None
    if "\0" in text:
        raise InputError(f"{path}: the file is no text, or is damaged")
    return re.sub("\r*\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a")), guess


def read_text(path: Path) -> str:
    """A text file in any usual encoding."""
    return decode(read_bytes(path), path)[0]


def _unmarked_unicode(content: bytes) -> str | None:
    head = content[:2000]
    if 4 * head.count(0) > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    text = content.decode(errors="replace")
    broken = text.count("\ufffd")
    sound = len(text) - len(text.encode("ascii", errors="ignore")) - broken
    return "utf-8" if sound >= 2 * broken else None  # a stray byte makes a damaged UTF-8 file, not another code page


def _code_page(content: bytes) -> str:
    """Windows' western page, unless the text reads clearly better in another."""
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    words = b" ".join(dict.fromkeys(re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", content[:200_000])))
    western = words.decode("cp1252", errors="replace")
    if not re.search(r"\ufffd|[^\x00-\x7f]{3}|[^\W\d][£¥¦§¨©¬¯±³µ¶\xb8¹¼½¾¿]+[^\W\d]|\b[£¥¯][^\W\d]", western):
        return "cp1252"
    best = from_bytes(words, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"

"""From a path to bytes and text: size limits, gzip and encodings."""

import codecs
import gzip
import io
import stat
import zlib
from pathlib import Path

from multipro_engine.errors import InputError
from multipro_engine.formats.faults import Faults
from multipro_engine.model import limits

_GZIP_MARK = b"\x1f\x8b"
_CHUNK_BYTES = 2**20
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NAME_THE_ENCODING = "save it as UTF-8, or name its encoding with --encoding NAME"


def without_gz(path: Path) -> Path:
    return path.with_suffix("") if path.suffix.lower() == ".gz" else path


def suffix_of(path: Path) -> str:
    return without_gz(path).suffix.lower()


def read_bytes(path: Path) -> bytes:
    """The file's content, unpacked if it is gzipped."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: cannot be read: it is not an ordinary file")
        limits.check_size(str(path), "bytes", status.st_size, limits.MAX_FILE_BYTES)
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from error
    return _gunzip(path, content) if content.startswith(_GZIP_MARK) else content


def _gunzip(path: Path, packed: bytes) -> bytes:
    try:
        # The size in a gzip trailer wraps at 4 GB and may be false, so measure without keeping.
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            while stream.read(_CHUNK_BYTES):
                if stream.tell() > limits.MAX_FILE_BYTES:
                    limit = f"{limits.MAX_FILE_BYTES:,} bytes"
                    raise InputError(f"{path}: it unpacks to more than the limit of {limit}")
            stream.seek(0)
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip file is damaged or cut short") from error


def check_encoding(encoding: str) -> None:
    try:
        "a".encode(encoding)
    except (LookupError, ValueError) as error:
        raise InputError(f"unknown encoding {encoding!r}: try utf-8, utf-16 or cp1252") from error


def decode(path: Path, content: bytes, encoding: str | None, faults: Faults) -> str:
    """A byte-order mark outranks `encoding`, since one folder may hold files of both kinds."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    stated = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(stated or "utf-8")
    except UnicodeError:
        text = _decode_strictly(path, content, stated or "cp1252")
        if "\0" not in text:
            advice = f"if names look wrong, {_NAME_THE_ENCODING}"
            faults.warn(str(path), f"not UTF-8, so read as Windows-1252; {advice}")
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text


def _decode_strictly(path: Path, content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"this is not {encoding} text; {_NAME_THE_ENCODING}"
        raise InputError(f"{path}, line {line}: {cause}") from error


def _unmarked_utf16(content: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) > 10 * letters.count(0):
            return name
    return None

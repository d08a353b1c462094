"""From a path to bytes and text: size limits, gzip and encodings."""

import codecs
import gzip
import io
import re
import stat
import zlib
from collections.abc import Iterable
from pathlib import Path

from multipro_engine.model import limits
from multipro_engine.support.errors import InputError

TEXT_TABLES = (".csv", ".tsv", ".txt")
GEOJSON = ".geojson"
RESULTS_MARK = "Multipro results"
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")
WESTERN = "cp1252"
ZIP_MARK = b"PK\x03\x04"
OLD_OFFICE_MARK = b"\xd0\xcf\x11\xe0"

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
NAME_THE_ENCODING = "save it as UTF-8, or name its encoding with --encoding NAME"
_CODE_PAGES = ("cp1251", "gb18030", "cp932", "cp949", "big5", "koi8_r", "cp866", "cp1253", "cp1256")
_FOREIGN_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]*")
# Polish and Czech letters that would be signs such as ³, or nothing, in a Western code page.
_CENTRAL_EUROPEAN = re.compile(rb"[\x8d\x8f\x9d\x9f\xa3\xa5\xaf\xb3\xb9\xbe\xbf][a-z\xe0-\xff]")
_SAMPLE_WORDS = 2000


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


def encoding_of(content: bytes, stated: str | None) -> str | None:
    """None if it is not stated, not marked and not UTF-8.

    A byte-order mark outranks `stated`, since one folder may hold files of both kinds.
    """
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if known := marked or stated or _unmarked_utf16(content):
        return known
    try:
        content.isascii() or content.decode()
    except UnicodeError:
        return None
    return "utf-8"


def likely_encoding(contents: Iterable[bytes]) -> str:
    """The code page of files that are not UTF-8. They are judged together, so that names agree."""
    found = (word for content in contents for word in _FOREIGN_WORD.findall(content[:_CHUNK_BYTES]))
    words = list(dict.fromkeys(found))[:_SAMPLE_WORDS]
    sample = b" ".join(words) + b" "
    foreign = sum(byte > 127 for byte in sample)
    if 2 * foreign < len(sample) or all(len(word) < 2 for word in words):
        return "cp1250" if _CENTRAL_EUROPEAN.search(sample) else WESTERN
    from charset_normalizer import from_bytes

    # It judges a few words badly unless they are repeated.
    matches = from_bytes(sample * (1 + 200 // len(sample)), cp_isolation=list(_CODE_PAGES))
    ranked = [(-m.coherence, m.chaos, _CODE_PAGES.index(m.encoding)) for m in matches]
    return _CODE_PAGES[min(ranked)[2]] if ranked else WESTERN


def decode(path: Path, content: bytes, encoding: str | None) -> str:
    try:
        text = content.decode(encoding or WESTERN)
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        cause = f"this is not {encoding or WESTERN} text; {NAME_THE_ENCODING}"
        raise InputError(f"{path}, line {line}: {cause}") from error
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file")
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    even, odd = content[:400:2], content[1:400:2]
    for zeros, letters, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) > 10 * letters.count(0):
            return name
    return None

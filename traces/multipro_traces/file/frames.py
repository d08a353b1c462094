"""The outer layer of a trace file: a signature, then checksummed records. See docs/traces.md."""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgpack

from multipro_engine.support.errors import InputError

VERSION = 3
NAME = "multipro-trace"
SIGNATURE: bytes = msgpack.packb([NAME, VERSION])
# What every version's signature starts with.
MAGIC = SIGNATURE[:-1]
# Of a record once unpacked. The largest header holds two tables of costs and limits.
MAX_RECORD_BYTES = {"header": 1024 * 2**20, "pivots": 512 * 2**20, "end": 2**20}
# Deflate cannot shrink anything by more.
MAX_SHRINKAGE = 1032


class DamageError(Exception):
    """The file cannot be read past this point. If it is `cut`, it only stops too soon."""

    def __init__(self, message: str, cut: bool = False) -> None:
        super().__init__(message)
        self.cut = cut


class NewerFieldError(Exception):
    """The header has a field from a later release, without which its problem would be misread."""


class Frame(NamedTuple):
    kind: str
    size: int
    checksum: int
    packed: bytes

    @classmethod
    def of(cls, kind: str, body: dict[str, Any], previous_checksum: int) -> "Frame":
        plain = msgpack.packb(body)
        packed = zlib.compress(plain, 1)
        return cls(kind, len(plain), _checksum(kind, len(plain), packed, previous_checksum), packed)

    def to_bytes(self) -> bytes:
        return bytes(msgpack.packb(list(self)))

    def body(self) -> dict[str, Any]:
        if not 0 < self.size <= min(MAX_RECORD_BYTES[self.kind], MAX_SHRINKAGE * len(self.packed)):
            raise DamageError(f"it claims an impossible size of {self.size:,} bytes")
        try:
            inflater = zlib.decompressobj()
            plain = inflater.decompress(self.packed, self.size + 1)
            body = msgpack.unpackb(plain) if inflater.eof and len(plain) == self.size else None
        except (zlib.error, ValueError, msgpack.UnpackException):
            body = None
        if not isinstance(body, dict):
            raise DamageError("its contents cannot be unpacked")
        return body


def _checksum(kind: str, size: int, packed: bytes, previous: int) -> int:
    """Each checksum goes on from the one before, so a lost or moved record shows too."""
    return zlib.crc32(packed, zlib.crc32(f"{kind} {size} ".encode(), previous))


def check_signature(place: str, start: bytes) -> None:
    """`start` is the first few dozen bytes of the file."""
    if start.startswith(tuple(MAGIC + bytes([version]) for version in range(1, VERSION + 1))):
        return
    if SIGNATURE.startswith(start):
        raise InputError(f"{place}: the file is empty, or cut off before its header")
    unpacker = msgpack.Unpacker(max_buffer_size=1024)
    unpacker.feed(start[len(MAGIC) :])
    try:
        version = unpacker.unpack() if start.startswith(MAGIC) else None
    except (ValueError, msgpack.UnpackException):
        version = None
    if type(version) is int and version > VERSION:
        raise InputError(
            f"{place}: this trace has format version {version}, and this Multipro reads up to "
            f"version {VERSION}. Upgrade Multipro to open it"
        )
    raise InputError(f"{place}: this is not a Multipro trace")


def version_of(content: bytes) -> int:
    """The format of a file whose signature has been checked."""
    return content[len(MAGIC)]


def read_frames(content: bytes) -> Iterator[Frame]:
    """The records after the signature. Raises `DamageError` at the first that is not sound."""
    unpacker = msgpack.Unpacker(max_buffer_size=len(content), max_array_len=4, max_map_len=0)
    unpacker.feed(content)
    unpacker.skip()
    previous = 0
    while (offset := unpacker.tell()) < len(content):
        try:
            fields = unpacker.unpack()
        except msgpack.OutOfData:
            raise DamageError(f"the file ends inside the record at byte {offset:,}", True) from None
        except (ValueError, msgpack.UnpackException):
            fields = None
        is_frame = isinstance(fields, list) and list(map(type, fields)) == [str, int, int, bytes]
        if not is_frame or fields[0] not in MAX_RECORD_BYTES:
            raise DamageError(f"there is no record at byte {offset:,}")
        frame = Frame(*fields)
        previous = _checksum(frame.kind, frame.size, frame.packed, previous)
        if frame.checksum != previous or frame.to_bytes() != content[offset : unpacker.tell()]:
            raise DamageError(f"the record at byte {offset:,} fails its checksum")
        yield frame

"""Machine code on disk. A file is named after all that went into it, and carries a checksum."""

import hashlib
import os
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from multipro_engine.compiler.machine_code import processor

ENGINE = Path(__file__).parents[1]
# Every file from which a kernel could take code or a constant.
SOURCES = ("*.py", "compiler/*.py", "model/*.py", "simplex/**/*.py")
# The exit status of a compiling process that found another at work.
BUSY = 3
KEPT_FILES = 8
CHECKSUM_BYTES = 32


def object_path() -> Path:
    """Where the code for these sources and this processor belongs."""
    import llvmlite

    digest = hashlib.sha256(repr((llvmlite.__version__, processor())).encode())
    for source in sorted(path for pattern in SOURCES for path in ENGINE.glob(pattern)):
        digest.update(source.read_bytes())
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_path("multipro"))
    path = folder / f"simplex-{digest.hexdigest()[:20]}.o"
    if read(path) is None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            return Path(tempfile.mkdtemp(prefix="multipro-")) / path.name
    return path


def read(path: Path) -> bytes | None:
    """None if the file is missing or damaged. Either way the next compile replaces it."""
    with suppress(OSError):
        content = path.read_bytes()
        code = content[CHECKSUM_BYTES:]
        if content[:CHECKSUM_BYTES] == hashlib.sha256(path.name.encode() + code).digest():
            return code
    return None


def write(path: Path, code: bytes) -> None:
    """Only the process that holds the lock writes."""
    partial = path.with_name("partial.tmp")
    partial.write_bytes(hashlib.sha256(path.name.encode() + code).digest() + code)
    partial.replace(path)
    newest_first = sorted(path.parent.glob("simplex-*.o"), key=lambda old: -old.stat().st_mtime)
    for old in newest_first[KEPT_FILES:]:
        old.unlink()

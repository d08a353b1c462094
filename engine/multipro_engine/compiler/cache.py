"""Machine code on disk. A file is named after all that went into it, and carries a checksum.

Loading a file runs it, so none is loaded that another user could have written.
"""

import hashlib
import os
import stat
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs

from multipro_engine.compiler.machine_code import checks_indexes, processor

ENGINE = Path(__file__).parents[1]
# Every file from which a kernel could take code or a constant.
SOURCES = ("*.py", "compiler/*.py", "model/**/*.py", "simplex/**/*.py", "support/*.py")
# The exit statuses of a compiling process that raised an exception, or found another at work.
FAILED, BUSY = 1, 3
KEPT_FILES = 8
CHECKSUM_BYTES = 32


def object_path() -> Path:
    """Where the code for these sources and this processor belongs.

    That is the cache folder or, if it is shared or cannot be written, the user's own folder among
    the temporary files. Raises `OSError` if neither will do.
    """
    import llvmlite

    digest = hashlib.sha256(repr((llvmlite.__version__, processor(), checks_indexes())).encode())
    for source in sorted(path for pattern in SOURCES for path in ENGINE.glob(pattern)):
        digest.update(source.read_bytes())
    name, chosen = f"simplex-{digest.hexdigest()[:20]}.o", os.environ.get("NUMBA_CACHE_DIR")
    usual = Path(chosen or platformdirs.user_cache_path("multipro")).absolute()
    with suppress(OSError):
        usual.mkdir(0o700, parents=True, exist_ok=True)
        if not chosen and not _is_private(usual.stat()) and usual.stat().st_uid == _user():
            # An earlier release left this to the umask.
            usual.chmod(0o700)
        if _is_private(usual.stat()):
            if read(usual / name) is None:
                tempfile.TemporaryFile(dir=usual).close()
            return usual / name
    spare = Path(tempfile.gettempdir()) / f"multipro-{_user()}"
    spare.mkdir(0o700, exist_ok=True)
    if spare.is_symlink() or not _is_private(spare.stat()):
        raise OSError(f"neither {usual} nor {spare} is a folder that only you can write")
    return spare / name


def _user() -> int:
    """Windows gives every file the owner 0, and each user private folders."""
    return os.geteuid() if hasattr(os, "geteuid") else 0


def _is_private(status: os.stat_result) -> bool:
    """Whether only this user, or the administrator, can write a file or folder."""
    is_shared = os.name != "nt" and status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return status.st_uid in (0, _user()) and not is_shared


def read(path: Path) -> bytes | None:
    """None if the file is missing, damaged or not private. The next compile then replaces it."""
    with suppress(OSError), path.open("rb") as file:
        checksum, code = file.read(CHECKSUM_BYTES), file.read()
        if _is_private(os.fstat(file.fileno())) and checksum == _checksum(path, code):
            return code
    return None


def write(path: Path, code: bytes) -> None:
    """Only the process that holds the lock writes."""
    partial = path.with_name("partial.tmp")
    partial.unlink(missing_ok=True)
    partial.touch(0o644, exist_ok=False)
    partial.write_bytes(_checksum(path, code) + code)
    partial.replace(path)
    newest_first = sorted(path.parent.glob("simplex-*.o"), key=lambda old: -old.stat().st_mtime)
    for old in newest_first[KEPT_FILES:]:
        old.unlink()


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()

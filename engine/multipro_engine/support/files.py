"""Writing files so that a crash never damages those that were there."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from multipro_engine.support.errors import InputError


def hidden_beside(path: Path) -> Path:
    return path.with_name(f".{secrets.token_hex(4)}-{path.name}")


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Report any failure of the system in the block as a failure to write `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place once the block has written it."""
    with blaming(path), _scratch_for(path) as scratch:
        yield scratch
        _flush(scratch)
        scratch.replace(path)


@contextmanager
def replacing_together(paths: Sequence[Path]) -> Iterator[list[Path]]:
    """As `replacing`, for files that belong together: all are replaced, or none.

    Every old file is set aside before any new one arrives, so not even a power cut leaves some of
    each. The first path leaves first and arrives last: while it is there, the set is whole.
    """
    with ExitStack() as cleanup:
        scratches = [cleanup.enter_context(_scratch_for(path)) for path in paths]
        yield scratches
        for path, scratch in zip(paths, scratches, strict=True):
            with blaming(path):
                _flush(scratch)
        old = {path: hidden_beside(path) for path in paths if os.path.lexists(path)}
        with ExitStack() as undo:
            for path, aside in old.items():
                with blaming(path):
                    path.rename(aside)
                undo.callback(aside.rename, path)
            for path, scratch in zip(reversed(paths), reversed(scratches), strict=True):
                with blaming(path):
                    scratch.replace(path)
                undo.callback(path.unlink)
            undo.pop_all()
        for aside in old.values():
            aside.unlink()


@contextmanager
def _scratch_for(path: Path) -> Iterator[Path]:
    if path.exists() and not path.is_file():
        raise InputError(f"{path}: cannot be written: it is not an ordinary file")
    scratch = hidden_beside(path)
    try:
        yield scratch
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


def _flush(path: Path) -> None:
    with path.open("r+b") as written:
        os.fsync(written.fileno())

"""The app's own folder: the traces that it records, what was opened lately, and the theme."""

import json
import os
import re
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from multipro_engine.support.errors import InputError
from multipro_engine.support.files import replacing

HOME_VARIABLE = "MULTIPRO_HOME"
# Problems have places of their own, since a few solves would push them all off one list.
MAX_PROBLEMS, MAX_TRACES = 4, 6

_lock = threading.Lock()


class Recent(NamedTuple):
    path: str
    name: str
    detail: str


def folder() -> Path:
    return Path(os.environ.get(HOME_VARIABLE) or platformdirs.user_data_path("multipro", False))


def file_stem(name: str) -> str:
    return re.sub(r"[^\w-]+", "-", name).strip("-")[:40] or "problem"


def new_file(subfolder: str, name: str, suffix: str) -> Path:
    return _new(subfolder, name, suffix, partial(Path.touch, exist_ok=False))


def new_folder(subfolder: str, name: str) -> Path:
    return _new(subfolder, name, "", Path.mkdir)


def _new(subfolder: str, name: str, suffix: str, make: Callable[[Path], None]) -> Path:
    """It is named after `name` and the time, and made at once, so that no other run can take it."""
    parent = folder() / subfolder
    stem = f"{file_stem(name)}-{time.strftime('%Y%m%d-%H%M%S')}"
    paths = (parent / f"{stem}{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1))
    try:
        parent.mkdir(parents=True, exist_ok=True)
        while True:
            with suppress(FileExistsError):
                make(path := next(paths))
                return path
    except OSError as error:
        raise InputError(f"{parent}: cannot be written: {error.strerror or error}") from None


def recents() -> list[Recent]:
    """Problems, then traces, each latest first, without the files that have gone."""
    stored = _read().get("recents")
    return [
        Recent(*entry)
        for entry in (stored if isinstance(stored, list) else [])
        if isinstance(entry, list)
        and [type(part) for part in entry] == [str] * 3
        and os.path.lexists(entry[0])
    ]


def remember(path: Path, name: str, detail: str) -> None:
    with _lock:
        latest = Recent(str(path.absolute()), name, detail)
        others = [recent for recent in recents() if recent.path != latest.path]
        traces = [recent for recent in (latest, *others) if recent.detail.startswith("trace")]
        problems = [recent for recent in (latest, *others) if recent not in traces]
        _write(recents=problems[:MAX_PROBLEMS] + traces[:MAX_TRACES])


def prefers_light() -> bool:
    return _read().get("light") is True


def prefer_light(light: bool) -> None:
    with _lock:
        _write(light=light)


def _read() -> dict[str, Any]:
    try:
        stored = json.loads((folder() / "app.json").read_bytes())
    except (OSError, ValueError):
        return {}
    return stored if isinstance(stored, dict) else {}


def _write(**changes: Any) -> None:
    """These are conveniences, so a failure to keep them is not worth a message."""
    with suppress(OSError, InputError):
        folder().mkdir(parents=True, exist_ok=True)
        with replacing(folder() / "app.json") as scratch:
            scratch.write_text(json.dumps(_read() | changes, indent=1), encoding="ascii")

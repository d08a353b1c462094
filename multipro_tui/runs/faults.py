"""Faults in Multipro itself: saying what happened, and keeping a log for a bug report."""

import platform
import sys
import traceback
from contextlib import suppress

from multipro_engine.support.errors import InputError
from multipro_engine.support.text import printable
from multipro_tui.runs import home

MAX_CAUSE_LENGTH = 100


def cause_of(fault: BaseException) -> str:
    return printable(f"{type(fault).__name__}: {fault}")[:MAX_CAUSE_LENGTH]


def log_fault(fault: BaseException, *details: str) -> str:
    """Write the traceback, and return a sentence that says where."""
    from importlib import metadata

    versions = [f"Python {platform.python_version()}", platform.platform()]
    for package in ("multipro-tui", "textual"):
        with suppress(metadata.PackageNotFoundError):
            versions.append(f"{package} {metadata.version(package)}")
    stack = "".join(traceback.format_exception(fault))
    try:
        log = home.new_file("logs", "failure", ".log")
        text = "\n".join([" ".join(sys.argv), ", ".join(versions), *details, stack])
        log.write_text(text, encoding="utf-8", errors="backslashreplace")
    except (InputError, OSError) as error:
        return f"There is no log: {error}"
    return f"For a bug report, the details are in {log}"

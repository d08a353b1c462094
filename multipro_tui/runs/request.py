"""What to open in the app, and how."""

import difflib
import re
from dataclasses import dataclass
from pathlib import Path

from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.inspection.given import basis_in
from multipro_engine.settings import Chooser, Mode, Objective, Rule, Settings, Start
from multipro_engine.support.errors import InputError
from multipro_fixtures import PURE_NETWORK, bundled, bundled_names


@dataclass(frozen=True)
class Request:
    """`name` is a path or a bundled name. A setting that is None takes its default."""

    name: str
    mode: Mode | None = None
    rule: Rule | Chooser | None = None
    start: Start | None = None
    objective: Objective | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    record_to: Path | None = None
    at: int = 0
    must_be_trace: bool = False
    basis: Path | None = None

    @property
    def is_for_trace(self) -> bool:
        from multipro_traces.file.reader import is_trace
        from multipro_traces.file.recorder import SUFFIX

        path = Path(self.name)
        return self.must_be_trace or path.suffix == SUFFIX or is_trace(path)

    def settings(self, is_bundled: bool) -> Settings:
        mode = self.mode or (bundled_mode(self.name) if is_bundled else "fast")
        objective, basis = self.objective or "cost", basis_in(self.basis)
        return Settings.of(mode, rule=self.rule, start=self.start, objective=objective, basis=basis)


def bundled_mode(name: str) -> Mode:
    """The mode that a bundled problem is meant to be watched in."""
    return "network" if Path(name).name == PURE_NETWORK else "thesis"


def problem_path(name: str) -> Path:
    """A user's own file comes before a bundled problem of the same name."""
    path = Path(name)
    if name and not path.exists():
        if (folder := bundled(name)) is not None:
            return folder
        near = difflib.get_close_matches(name, bundled_names(), 1, 0.75)
        if near and not path.with_name(f"{path.name}.nod").exists():
            raise InputError(f"{name}: there is no such file or folder. Did you mean {near[0]}?")
    return path


def parse_budgets(typed: str) -> list[float]:
    """One amount, or several between commas or spaces."""
    if re.fullmatch(r"\d{1,3}([, ]\d{3})+(\.\d*)?|\d+,\d|.*[, ]0\d.*", typed.strip()):
        remedy = "Write one amount without commas, or put a comma and a space between several"
        raise InputError(f"the budget {typed!r} could be one amount or several. {remedy}")
    try:
        return [float(each) for each in re.split(r"[,;\s]+", typed.strip())]
    except ValueError:
        raise InputError(f"the budget {typed!r} is not a number, such as 2500") from None

"""What to open in the app, and how."""

from dataclasses import dataclass
from pathlib import Path

from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.settings import Mode, Objective, Rule, Settings, Start


@dataclass(frozen=True)
class Request:
    """`name` is a path or a bundled name. A setting that is None takes its default."""

    name: str
    mode: Mode | None = None
    rule: Rule | None = None
    start: Start | None = None
    objective: Objective | None = None
    decimal: DecimalMark | None = None
    encoding: str | None = None
    record_to: Path | None = None
    at: int = 0
    must_be_trace: bool = False

    def settings(self, is_bundled: bool) -> Settings:
        mode = self.mode or ("thesis" if is_bundled else "fast")
        objective = self.objective or "cost"
        return Settings.of(mode, rule=self.rule, start=self.start, objective=objective)

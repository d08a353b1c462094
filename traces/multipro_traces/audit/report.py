"""What an audit found, and exactly what it did and did not check."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

from multipro_engine.support.text import counted, tidy

Value = str | float | None


@dataclass(frozen=True)
class Failure:
    """`pivot` is 0 for the first basis, and the last pivot for the end record or a damaged file.

    `field` is one of a pivot's, `edits`, `model`, `basis`, `file`, `exact`, or such as `end.cost`.
    """

    pivot: int
    field: str
    expected: Value
    recorded: Value
    message: str

    @property
    def place(self) -> str:
        if self.field.startswith(("end.", "file", "exact")):
            return f"after pivot {self.pivot:,}"
        first = "before the first pivot" if self.field == "model" else "in the first basis"
        return f"at pivot {self.pivot:,}" if self.pivot else first


class MismatchError(Exception):
    """A check failed. The auditor knows at which pivot. `rival` is a variable that would do."""

    def __init__(
        self, field: str, expected: Value, recorded: Value, message: str, rival: int | None = None
    ) -> None:
        super().__init__(message)
        self.rival = rival
        self.field, self.expected, self.recorded = field, _plain(expected), _plain(recorded)

    def at(self, pivot: int) -> Failure:
        return Failure(pivot, self.field, self.expected, self.recorded, str(self))


def _plain(value: Value) -> Value:
    """Fit for JSON, which has no infinity."""
    if value is None or isinstance(value, str):
        return value
    return tidy(float(value)) if math.isfinite(value) else str(value)


@dataclass
class Report:
    """`recomputed` lists the pivots that were worked out afresh and found right."""

    pivots: int
    status: str
    failure: Failure | None = None
    cancelled: bool = False
    recomputed: list[int] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    not_checked: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.failure is None and not self.cancelled

    def lines(self) -> list[str]:
        lines = self.verdict()
        for title, items in (("Checked:", self.checked), ("Not checked:", self.not_checked)):
            if items:
                lines += [title, *(f"  - {item}" for item in items)]
        return lines

    def verdict(self) -> list[str]:
        failure = self.failure
        if failure is None:
            if self.cancelled:
                return ["The audit was cancelled, so it proves nothing."]
            claim = "stopped, so no optimum is claimed" if self.status == "stopped" else self.status
            return [f"The audit passed: {counted(self.pivots, 'pivot')}, {claim}."]
        lines = [f"The audit FAILED {failure.place}: {failure.message}."]
        if failure.expected is not None or failure.recorded is not None:
            lines += [
                f"  field:    {failure.field}",
                f"  expected: {failure.expected}",
                f"  recorded: {failure.recorded}",
            ]
        return lines

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "cancelled": self.cancelled,
            "status": self.status,
            "pivots": self.pivots,
            "failure": None if self.failure is None else asdict(self.failure),
            "recomputed": _ranges(self.recomputed),
            "checked": self.checked,
            "not_checked": self.not_checked,
        }


def _ranges(numbers: list[int]) -> list[list[int]]:
    """Rising numbers as [first, last] pairs."""
    ranges: list[list[int]] = []
    for number in numbers:
        if ranges and ranges[-1][1] == number - 1:
            ranges[-1][1] = number
        else:
            ranges.append([number, number])
    return ranges

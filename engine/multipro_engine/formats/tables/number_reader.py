"""The number in a cell, when `1.250` could be one and a quarter or over a thousand."""

import math
import re
from collections.abc import Callable, Iterable
from functools import cached_property

from multipro_engine.formats import names
from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.tables import numbers
from multipro_engine.formats.tables.cells.grid import Cell, Unreadable, as_text
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.model.fields import COORDINATE, SHARE, Range

_SETTLE_IT = "say which with --decimal point or --decimal comma"
_MARKS_OF_NO_SECTION = ("-1", "m", "-", "x", "closed", "n/a")
# Most cells are like this, and mean the same whatever else is in the table.
_PLAIN = re.compile(r"[0-9]+(\.([0-9]{1,2}|[0-9]{4,}))?")


class CellError(Exception):
    """The cause of a fault in a cell. The caller knows the place."""


class CostRange(Range):
    """A cost may also be written as infinite, which closes its section."""


def _if_closed(cell: Cell, allowed: Range) -> str:
    mark = as_text(cell)
    is_mark = isinstance(allowed, CostRange) and mark.casefold() in _MARKS_OF_NO_SECTION
    return f'; if it closes the section, answer replace."{mark}" = "inf"' * is_mark


class NumberReader:
    """Reads one table's numbers. `cells` gives them all, and `others` are the other tables'."""

    def __init__(
        self,
        place: str,
        delimiter: str | None,
        decimal: DecimalMark | None,
        cells: Callable[[], Iterable[Cell]],
        faults: Faults,
    ) -> None:
        self._place, self._delimiter, self._decimal = place, delimiter, decimal
        self._cells, self.faults = cells, faults
        self._has_guessed = False
        self.others: list[NumberReader] = []

    def read(self, cell: Cell, allowed: Range) -> float | None:
        """None for an empty cell. Raises `CellError`."""
        if isinstance(cell, Unreadable):
            raise CellError(cell.cause)
        if not isinstance(cell, str) or (self._decimal != "comma" and _PLAIN.fullmatch(cell)):
            value = float(cell)
        elif not (text := names.unguard(cell)):
            return None
        elif text.casefold() in numbers.UNLIMITED_WORDS and (
            allowed.most == math.inf or isinstance(allowed, CostRange)
        ):
            return math.inf
        elif allowed == SHARE and text.endswith("%"):
            value = float(f"{self._read_text(text[:-1].strip(), allowed) / 100:.15g}")
        else:
            value = self._read_text(text, allowed)
        if allowed == SHARE and value > 1:
            raise CellError(f"{quoted(as_text(cell))} is more than all; write it as 0.9 or 90%")
        if value < 0 == allowed.least:
            advice = f"it must be 0 or more{_if_closed(cell, allowed)}"
            raise CellError(f"{numbers.shortest(value)} is negative; {advice}")
        if not allowed.least <= value <= allowed.most or value == -math.inf:
            raise CellError(f"{value:g} is beyond the limit of {allowed.most:g}")
        return value

    def _read_text(self, text: str, allowed: Range) -> float:
        found = numbers.readings(text)
        if not found:
            or_word = ", nor the word 'unlimited'" * (allowed.most == math.inf)
            raise CellError(f"{quoted(text)} is not a number{or_word}{_if_closed(text, allowed)}")
        if self._decimal is not None:
            if self._decimal not in found:
                raise CellError(f"{quoted(text)} is not a number with a decimal {self._decimal}")
            return found[self._decimal]
        if len(set(found.values())) == 1 or allowed == COORDINATE:
            return min(found.values(), key=abs)
        return found[next(iter(self._marks))] if len(self._marks) == 1 else self._guess(text, found)

    def _guess(self, text: str, found: dict[DecimalMark, float]) -> float:
        alike = (other._marks for other in self.others if other._delimiter == self._delimiter)
        marks = self._marks or set().union(*alike)
        small, large = sorted(found.values(), key=abs)
        either = f"{quoted(text)} could be {small:g} or {large:g}"
        # Programs write 1.125 between commas, but they would not write 1.250 for 1.25.
        is_a_programs = self._delimiter == "," and "." in text and not text.endswith("0")
        if len(marks) != 1 and (marks or not is_a_programs):
            self.faults.needs_answers = True
            raise CellError(f"{either}; {_SETTLE_IT}")
        likely = found[next(iter(marks))] if marks else small
        if not self._has_guessed:
            self._has_guessed = True
            message = f"{either}, and is read as {likely:g}"
            if is_a_programs and marks == {"point"}:
                self.faults.warn(self._place, f"{message}; {_SETTLE_IT}")
            else:
                self.faults.doubt("decimal-mark", self._place, message, f"S{_SETTLE_IT[1:]}.")
        return likely

    @cached_property
    def _marks(self) -> set[DecimalMark]:
        texts = (names.unguard(cell) for cell in set(self._cells()) if isinstance(cell, str))
        return numbers.marks_shown_by(texts)

"""What calamine does not tell of a sheet: errors, percentages, unsaved formulas, and its extent.

The XML is scanned before calamine reads it, since calamine takes memory for the whole rectangle
that the filled cells span.
"""

import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from multipro_engine.formats.tables.cells.grid import Unreadable

Position = tuple[int, int]
Attributes = dict[str, str]

_UNCALCULATED = Unreadable(
    "this formula has no saved value; open the workbook in a spreadsheet program and save it"
)
_BUILT_IN_PERCENTS = ("9", "10")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].')
_SHOWN = re.compile(r'"[^"]*"|\\.')
_DIVIDES = re.compile(r"[0#],(?![0#])")


@dataclass
class SheetMarks:
    """Rows and columns count from 0. `last_rows` gives the end of each merged range's top cell."""

    height: int = 0
    width: int = 0
    unreadable: dict[Position, Unreadable] = field(default_factory=dict)
    percents: set[Position] = field(default_factory=set)
    last_rows: dict[Position, int] = field(default_factory=dict)
    hidden_rows: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    # By column: the first row whose number format adds words, such as a unit, and those words.
    shown_words: dict[int, tuple[int, str]] = field(default_factory=dict)

    def fill(self, row: int, column: int) -> None:
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1


def _error(shown: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {shown}".strip())


def _scan(
    archive: ZipFile,
    part: str,
    start: Callable[[str, Attributes], None],
    end: Callable[[str], None] | None = None,
    text: Callable[[str], None] | None = None,
) -> None:
    def refuse(*_: object) -> None:
        raise ValueError("a workbook has no document type")

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = text, True
    with archive.open(part) as stream:
        parser.ParseFile(stream)


def _elements(archive: ZipFile, part: str) -> list[tuple[str, Attributes]]:
    """Those of a small part, without their prefixes. A part that is not there has none."""
    found: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        found.append((_local(tag), {_local(name): value for name, value in attributes.items()}))

    if part in archive.namelist():
        _scan(archive, part, start)
    return found


def _local(name: str) -> str:
    return name.rpartition(":")[2]


def xlsx_marks(archive: ZipFile) -> dict[str, SheetMarks]:
    book = _elements(archive, "xl/workbook.xml")
    relations = _elements(archive, "xl/_rels/workbook.xml.rels")
    targets = {found["Id"]: found["Target"] for _, found in relations if "Id" in found}
    # Programs that cannot calculate save 0 for each formula, and ask for this.
    is_stale = any(found.get("fullCalcOnLoad") in ("1", "true") for _, found in book)
    styles, marks = _styles(archive), {}
    for sheet in (found for tag, found in book if tag == "sheet"):
        part = posixpath.normpath(posixpath.join("/xl", targets[sheet["id"]])).lstrip("/")
        scanner = _XlsxScanner(styles, is_stale)
        _scan(archive, part, scanner.start, scanner.end, scanner.text)
        marks[sheet["name"]] = scanner.marks
    return marks


class Style(NamedTuple):
    """`words` are what the number format shows beside the number, unless it also divides that."""

    is_percent: bool = False
    is_struck: bool = False
    words: str = ""


def _styles(archive: ZipFile) -> dict[str, Style]:
    """By number, those cell styles that say anything about a value."""
    formats = dict.fromkeys(_BUILT_IN_PERCENTS, "%")
    struck, styles, within = list[bool](), list[Style](), ""
    for tag, found in _elements(archive, "xl/styles.xml"):
        if tag in ("numFmts", "fonts", "cellXfs", "cellStyleXfs", "dxfs"):
            within = tag
        elif (within, tag) == ("numFmts", "numFmt"):
            formats[found["numFmtId"]] = found.get("formatCode", "")
        elif (within, tag) == ("fonts", "font"):
            struck.append(False)
        elif (within, tag) == ("fonts", "strike"):
            struck[-1] = found.get("val") not in ("0", "false")
        elif (within, tag) == ("cellXfs", "xf"):
            code, font = formats.get(found.get("numFmtId", ""), ""), int(found.get("fontId", 0))
            bare, words = _LITERALS.sub("", code), "".join(_SHOWN.findall(code.split(";")[0]))
            words = "" if _DIVIDES.search(bare) else re.sub(r'["\\]', "", words).strip()
            styles.append(Style("%" in bare, any(struck[font : font + 1]), words))
    return {str(index): style for index, style in enumerate(styles) if any(style)}


class _XlsxScanner:
    def __init__(self, styles: dict[str, Style], is_stale: bool) -> None:
        self.marks = SheetMarks()
        self._styles, self._is_stale = styles, is_stale
        self._row = self._column = -1
        self._cell: Attributes = {}
        self._value, self._is_in_value, self._has_formula = "", False, False
        self._columns: dict[str, int] = {}

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = _local(tag) if ":" in tag else tag
        if tag == "c":
            self._cell, self._value, self._has_formula = attributes, "", False
            self._column += 1
            if "r" in attributes:
                self._row, self._column = self._position(attributes["r"])
        elif tag in ("v", "is"):
            self._is_in_value = True
            self.marks.fill(self._row, self._column)
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            if attributes.get("hidden") in ("1", "true"):
                self.marks.hidden_rows.add(self._row)
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self.marks.last_rows[self._position(first)] = self._position(last or first)[0]

    def text(self, text: str) -> None:
        if self._is_in_value:
            self._value += text

    def end(self, tag: str) -> None:
        self._is_in_value = False
        if tag != "c" and not tag.endswith(":c"):
            return
        position, kind, value = (self._row, self._column), self._cell.get("t"), self._value.strip()
        # A formula whose result is empty text is saved with the type "str".
        is_unsaved = (not value and kind != "str") or (self._is_stale and value == "0")
        if self._has_formula and is_unsaved:
            self.marks.unreadable[position] = _UNCALCULATED
            self.marks.fill(*position)
        elif kind == "e":
            self.marks.unreadable[position] = _error(value)
        elif value and (style := self._styles.get(self._cell.get("s", "0"))):
            if style.is_percent:
                self.marks.percents.add(position)
            if style.is_struck:
                self.marks.struck_rows.add(self._row)
            if style.words and kind in (None, "n"):
                self.marks.shown_words.setdefault(self._column, (self._row, style.words))

    def _position(self, reference: str) -> Position:
        letters = reference.rstrip("0123456789")
        if letters not in self._columns:
            digits = (int(letter, 36) - 9 for letter in reversed(letters))
            self._columns[letters] = sum(d * 26**place for place, d in enumerate(digits)) - 1
        return int(reference[len(letters) :]) - 1, self._columns[letters]


def ods_marks(archive: ZipFile) -> dict[str, SheetMarks]:
    scanner = _OdsScanner()
    _scan(archive, "content.xml", scanner.start)
    return scanner.sheets


class _OdsScanner:
    """A row or a cell may stand for many. Marking the first is enough to refuse its column."""

    def __init__(self) -> None:
        self.sheets: dict[str, SheetMarks] = {}
        self._marks = SheetMarks()
        self._rows, self._column = range(0), 0

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "table:table":
            self._marks = self.sheets[attributes.get("table:name", "")] = SheetMarks()
            self._rows = range(0)
        elif tag == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._column = range(self._rows.stop, self._rows.stop + count), 0
            if attributes.get("table:visibility", "visible") != "visible":
                self._marks.hidden_rows.add(self._rows.start)
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            count = int(attributes.get("table:number-columns-repeated", 1))
            self._mark(attributes, range(self._column, self._column + count))
            self._column += count

    def _mark(self, cell: Attributes, columns: range) -> None:
        marks, row = self._marks, self._rows.start
        kind = cell.get("calcext:value-type") or cell.get("office:value-type")
        if kind or "table:formula" in cell or any(name.endswith("value") for name in cell):
            marks.fill(self._rows.stop - 1, columns.stop - 1)
        for column in columns[:1024] if kind or "table:formula" in cell else ():
            if kind in ("error", None):
                marks.unreadable[row, column] = _error("") if kind else _UNCALCULATED
            elif kind == "percentage":
                marks.percents.add((row, column))
        if (span := int(cell.get("table:number-rows-spanned", 1))) > 1:
            marks.last_rows[row, columns.start] = row + span - 1

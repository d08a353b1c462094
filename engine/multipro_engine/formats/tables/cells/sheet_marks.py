"""What calamine does not tell of a sheet: errors, percentages, unsaved formulas, and its extent.

The XML is scanned before calamine reads it, since calamine takes memory for the whole rectangle
that the filled cells span.
"""

import io
import posixpath
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple
from xml.parsers import expat
from zipfile import ZipFile

from multipro_engine.formats.tables.cells.grid import Unreadable, column_index

Position = tuple[int, int]
Attributes = dict[str, str]

_UNCALCULATED = Unreadable(
    "this formula has no saved value; open the workbook in a spreadsheet program and save it"
)
_MOST_REPEATS = 1024
_BUILT_IN_PERCENTS = ("9", "10")
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|[_*].')
_SHOWN = re.compile(r'"[^"]*"|\\.')
_DIVIDES = re.compile(r"[0#](,+)(?![0#,])")
_FIGURES = re.compile(r"[-+(]?\d[\d.,' \xa0]*")


class Style(NamedTuple):
    """`words` are what the number format shows beside the number, which it may divide."""

    is_percent: bool = False
    is_struck: bool = False
    words: str = ""
    divisor: int = 0

    @classmethod
    def of(cls, code: str, is_struck: bool) -> "Style":
        bare, shown = _LITERALS.sub("", code), "".join(_SHOWN.findall(code.split(";")[0]))
        commas = _DIVIDES.search(bare)
        words = re.sub(r'["\\]', "", shown).strip()
        return cls("%" in bare, is_struck, words, 1000 ** len(commas[1]) if commas else 0)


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
    divisors: dict[Position, int] = field(default_factory=dict)

    def apply(self, style: Style, position: Position, is_number: bool) -> None:
        if style.is_percent:
            self.percents.add(position)
        if style.is_struck:
            self.struck_rows.add(position[0])
        if is_number and style.divisor:
            self.divisors[position] = style.divisor
        elif is_number and style.words:
            self.shown_words.setdefault(position[1], (position[0], style.words))

    def fill(self, row: int, column: int) -> None:
        if row >= self.height:
            self.height = row + 1
        if column >= self.width:
            self.width = column + 1


def _error(shown: str) -> Unreadable:
    return Unreadable(f"the cell shows the error {shown}".strip())


def part_named(archive: ZipFile, name: str) -> str | None:
    """Some programs name the parts with backslashes, or in another case."""
    wanted = name.replace("\\", "/").lower()
    return next((n for n in archive.namelist() if n.replace("\\", "/").lower() == wanted), None)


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
    with archive.open(part_named(archive, part) or part) as stream:
        parser.ParseFile(stream)


def _elements(archive: ZipFile, part: str) -> list[tuple[str, Attributes]]:
    """Those of a small part, without their prefixes. A part that is not there has none."""
    found: list[tuple[str, Attributes]] = []

    def start(tag: str, attributes: Attributes) -> None:
        found.append((_local(tag), {_local(name): value for name, value in attributes.items()}))

    if part_named(archive, part):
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
            styles.append(Style.of(code, any(struck[font : font + 1])))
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
            self.marks.apply(style, position, kind in (None, "n"))

    def _position(self, reference: str) -> Position:
        letters = reference.rstrip("0123456789")
        if letters not in self._columns:
            self._columns[letters] = column_index(letters)
        return int(reference[len(letters) :]) - 1, self._columns[letters]


def xls_marks(content: bytes) -> dict[str, SheetMarks]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    styles = [
        Style.of(
            book.format_map[xf.format_key].format_str or "",
            bool(book.font_list[xf.font_index].struck_out),
        )
        for xf in book.xf_list
    ]
    found = {}
    for sheet in book.sheets():
        marks = found[sheet.name] = SheetMarks(sheet.nrows, sheet.ncols)
        marks.hidden_rows = {row for row, info in sheet.rowinfo_map.items() if info.hidden}
        marks.last_rows = {(top, left): end - 1 for top, end, left, _ in sheet.merged_cells}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.unreadable[row, column] = _error(
                        xlrd.error_text_from_code[int(cell.value)]
                    )
                elif cell.value != "" and any(style := styles[cell.xf_index or 0]):
                    marks.apply(style, (row, column), cell.ctype == xlrd.XL_CELL_NUMBER)
    return found


def ods_marks(archive: ZipFile) -> dict[str, SheetMarks]:
    scanner = _OdsScanner()
    for part in filter(partial(part_named, archive), ("styles.xml", "content.xml")):
        _scan(archive, part, scanner.start, scanner.end, scanner.text)
    return scanner.sheets


class _OdsScanner:
    """A row or a cell may stand for many. Marking the first is enough to refuse its column."""

    def __init__(self) -> None:
        self.sheets: dict[str, SheetMarks] = {}
        self._marks = SheetMarks()
        self._rows, self._columns = range(0), range(0)
        # A style of cells may name one of numbers, and a column may have a style for its cells.
        self._styles, self._style, self._column_styles = dict[str, Style](), "", list[str]()
        self._cell: Attributes = {}
        self._shown: str | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        count = int(attributes.get("table:number-columns-repeated", 1))
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self._cell, self._shown = attributes, None
            self._columns = range(self._columns.stop, self._columns.stop + count)
        elif tag == "text:p":
            self._shown = ""
        elif tag == "table:table-row":
            count = int(attributes.get("table:number-rows-repeated", 1))
            self._rows, self._columns = range(self._rows.stop, self._rows.stop + count), range(0)
            if attributes.get("table:visibility", "visible") != "visible":
                self._marks.hidden_rows.add(self._rows.start)
        elif tag == "table:table":
            self._marks = self.sheets[attributes.get("table:name", "")] = SheetMarks()
            self._rows, self._column_styles = range(0), []
        elif tag == "table:table-column":
            style = attributes.get("table:default-cell-style-name", "")
            self._column_styles += [style] * min(count, _MOST_REPEATS)
        else:
            self._read_style(attributes)

    def _read_style(self, attributes: Attributes) -> None:
        if "style:name" in attributes:
            self._style = attributes["style:name"]
            inherited = attributes.get(
                "style:data-style-name", attributes.get("style:parent-style-name", "")
            )
            self._styles[self._style] = self._styles.get(inherited, Style())
        style = self._styles.get(self._style, Style())
        if attributes.get("style:text-line-through-style", "none") != "none":
            self._styles[self._style] = style._replace(is_struck=True)
        if "number:display-factor" in attributes:
            self._styles[self._style] = style._replace(
                divisor=int(float(attributes["number:display-factor"]))
            )

    def text(self, text: str) -> None:
        if self._shown is not None:
            self._shown += text

    def end(self, tag: str) -> None:
        if tag not in ("table:table-cell", "table:covered-table-cell"):
            return
        marks, row, cell, columns = self._marks, self._rows.start, self._cell, self._columns
        kind = cell.get("calcext:value-type") or cell.get("office:value-type")
        # A formula whose result is empty text has an empty paragraph, and no type.
        is_unsaved = "table:formula" in cell and not kind and self._shown is None
        if kind or is_unsaved or any(name.endswith("value") for name in cell):
            marks.fill(self._rows.stop - 1, columns.stop - 1)
        for column in columns[:_MOST_REPEATS] if kind or is_unsaved else ():
            if kind in ("error", None):
                marks.unreadable[row, column] = _error("") if kind else _UNCALCULATED
                continue
            name = cell.get("table:style-name") or "".join(self._column_styles[column : column + 1])
            words = _FIGURES.sub("", self._shown or "").strip() if kind == "float" else ""
            style = self._styles.get(name, Style())._replace(
                is_percent=kind == "percentage", words=words
            )
            marks.apply(style, (row, column), kind == "float")
        if (span := int(cell.get("table:number-rows-spanned", 1))) > 1:
            marks.last_rows[row, columns.start] = row + span - 1

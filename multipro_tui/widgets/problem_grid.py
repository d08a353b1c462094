"""A problem's tables, with a cursor on one cell. Only the cells in view are ever made."""

from typing import ClassVar, NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.binding import BindingType
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip

from multipro_engine.formats.faults import quoted
from multipro_engine.support.text import counted, printable
from multipro_traces.text.layout import Line, Span, padded, width_of, wrap
from multipro_tui.panes.problem_tables import DraftTable, Place, table_kinds, table_of
from multipro_tui.runs.draft import Draft
from multipro_tui.theme import selection_style
from multipro_tui.widgets.lines import Lines, clipped

# The tabs and the headings.
FIRST_ROW_LINE = 2
# Each cell has a column on either side for the cursor's brackets, and each row one for its pointer.
BRACKETS, GUTTER = 2, 1
# In a lower grid, the lines are better spent on rows than on what a column means.
MIN_HEIGHT_FOR_MEANING = 9


class ShownColumn(NamedTuple):
    """`left` is where its opening bracket goes."""

    column: int
    left: int
    width: int


class ProblemGrid(Lines, can_focus=True):
    """If it `is_editable`, a table ends in an empty row, for the next to be typed into.

    While it `is_locked`, it ignores the mouse.
    """

    DEFAULT_CSS = "ProblemGrid { height: 1fr; }"
    BINDINGS: ClassVar[list[BindingType]] = [
        ("up", "move(-1, 0)"),
        ("down", "move(1, 0)"),
        ("pageup", "page(-1)"),
        ("pagedown", "page(1)"),
        ("home", "move(-1000000000, 0)"),
        ("end", "move(1000000000, 0)"),
    ]

    class EditRequested(Message):
        """The cell under the cursor was entered, or clicked again."""

        def __init__(self, place: Place) -> None:
            super().__init__()
            self.place = place

    def __init__(self, *, id: str | None = None, is_editable: bool = False) -> None:
        super().__init__(id=id)
        self._is_editable, self.is_locked = is_editable, False
        self._shows_all = False
        self.place, self.hints = Place(column=1), list[Line]()
        self._is_finding, self._typed, self._query = False, "", ""
        self.table: DraftTable = table_of(Draft(), self.place.kind)
        self._kinds = table_kinds(self.table.draft)
        self._left_at: dict[str, Place] = {}
        self._remark: Span | None = None
        self._top, self._first_column = 0, 1
        # Columns only ever widen, so that they stand still while the rows scroll.
        self._widths: dict[int, int] = {}
        self._rows_in_view, self._columns_in_view = range(0), list[ShownColumn]()
        self._tab_ends: list[tuple[int, str]] = []

    @property
    def row_count(self) -> int:
        return len(self.table.rows) + (self._is_editable and self.table.owns_rows)

    @property
    def is_on_a_row(self) -> bool:
        """False on the empty last row, and in a table with no rows."""
        return self.place.row < len(self.table.rows)

    @property
    def cursor_region(self) -> Region:
        """The cursor's cell, without its brackets."""
        if not self.lines:
            return Region()
        shown = next(each for each in self._columns_in_view if each.column == self.place.column)
        return Region(shown.left + 1, FIRST_ROW_LINE + self.place.row - self._top, shown.width, 1)

    def show_draft(self, draft: Draft, place: Place | None = None) -> None:
        """If `place` is in a hidden column or table, all of those are shown."""
        place = place or self.place
        table = table_of(draft, place.kind)
        self._shows_all |= table.column_count <= place.column < table.all_count
        # A table keeps its tab when its last row goes.
        kinds = table_kinds(draft, self._shows_all)
        self._kinds = list(dict.fromkeys([*self._kinds, *kinds, place.kind]))
        self.table = table_of(draft, self.place.kind, self._shows_all)
        self.go_to(place)

    def toggle_rare(self) -> bool:
        """Show or hide the unused columns and tables of rolling stock. True if they are shown."""
        self._shows_all = not self._shows_all
        draft = self.table.draft
        self._kinds = table_kinds(draft, self._shows_all)
        self.table = table_of(draft, self.place.kind, self._shows_all)
        self.go_to(self.place if self.place.kind in self._kinds else Place(column=1))
        return self._shows_all

    def go_to(self, place: Place, *, keep_remark: bool = False) -> None:
        """To the nearest cell that there is."""
        if place.kind != self.place.kind:
            self._left_at[self.place.kind] = self.place
            self.table = table_of(self.table.draft, place.kind, self._shows_all)
            self._top, self._first_column, self._widths = 0, 1, {}
        row = max(min(place.row, self.row_count - 1), 0)
        column = max(min(place.column, self.table.column_count - 1), 0)
        self.place = Place(place.kind, row, column)
        self._remark = self._remark if keep_remark else None
        self.redraw()

    def remark(self, text: str, *, is_warning: bool = False) -> None:
        """Say something under the table, until the cursor next moves."""
        self._remark = Span(printable(text), "warning" if is_warning else "plain") if text else None
        self.redraw()

    def turn(self, by: int) -> None:
        """To another table, where its cursor was left."""
        self._open(self._kinds[(self._kinds.index(self.place.kind) + by) % len(self._kinds)])

    def _open(self, kind: str) -> None:
        self.go_to(self._left_at.get(kind, Place.to_type_in(kind)))

    def action_turn(self, by: int) -> None:
        self.turn(by)

    def action_move(self, down: int, right: int) -> None:
        kind, row, column = self.place
        self.go_to(Place(kind, row + down, column + right))

    def action_page(self, pages: int) -> None:
        self.action_move(pages * max(len(self._rows_in_view) - 1, 1), 0)

    def action_edit(self) -> None:
        self.post_message(self.EditRequested(self.place))

    def action_find(self) -> None:
        """Take what is typed next as a query. Enter alone repeats the last one."""
        self._is_finding, self._typed = True, ""
        self.redraw()

    def on_key(self, event: events.Key) -> None:
        if not self._is_finding:
            return
        event.stop()
        event.prevent_default()
        if event.is_printable:
            self._typed += event.character or ""
        elif event.key == "backspace":
            self._typed = self._typed[:-1]
        else:
            self._is_finding = False
            if event.key == "enter":
                self._find(self._typed.strip() or self._query)
        self.redraw()

    def on_paste(self, event: events.Paste) -> None:
        if self._is_finding:
            event.stop()
            self._typed += " ".join(event.text.split())
            self.redraw()

    def on_blur(self) -> None:
        self._is_finding = False
        self.redraw()

    def _find(self, query: str) -> None:
        self._query = query
        if found := self.table.find(query, self.place):
            self.go_to(found)
        else:
            self.remark(f"Nothing in this table matches {quoted(query)}.", is_warning=True)

    def draw(self, width: int, height: int) -> list[Line]:
        footer = self._footer(width, height)
        room = max(height - FIRST_ROW_LINE - len(footer) - 1, 1)
        top = min(max(self._top, self.place.row - room + 1), self.place.row)
        self._top = max(min(top, self.row_count - room), 0)
        self._rows_in_view = range(self._top, min(self._top + room, self.row_count))
        self._columns_in_view = self._fit_columns(width)
        body = [self._headings(), *map(self._row, self._rows_in_view)]
        return [self._tabs(width), *body, self._extent(width), *footer]

    def _tabs(self, width: int) -> Line:
        """Every table's name if there is room, and otherwise those around this one."""
        kinds, here = list(self._kinds), self.place.kind
        while len(kinds) > 1 and sum(len(kind) + BRACKETS for kind in kinds) + 2 > width:
            kinds.pop(0 if kinds.index(here) > len(kinds) / 2 else -1)
        line = [Span(" " if kinds[0] == self._kinds[0] else "‹", "key")]
        self._tab_ends = []
        for kind in kinds:
            name = kind.capitalize()
            line.append(Span(f"[{name}]", "title") if kind == here else Span(f" {name} ", "dim"))
            self._tab_ends.append((width_of(line), kind))
        return [*line, Span("" if kinds[-1] == self._kinds[-1] else "›", "key")]

    def _width(self, column: int, limit: int) -> int:
        table = self.table
        rows = range(self._top, min(self._rows_in_view.stop, len(table.rows)))
        texts = (table.heading(column), *(table.cell(row, column).text for row in rows))
        self._widths[column] = max(self._widths.get(column, 3), *map(cell_len, texts))
        return min(self._widths[column], limit)

    def _fit_columns(self, width: int) -> list[ShownColumn]:
        """The first column stays in view, and the others scroll to show the cursor's."""
        limit = max((width - GUTTER) // 2 - BRACKETS, 1)
        first = ShownColumn(0, GUTTER, self._width(0, limit))
        left = first.left + first.width + BRACKETS
        leftmost, used = max(self.place.column, 1), left
        for column in range(self.place.column, 0, -1):
            used += self._width(column, limit) + BRACKETS
            if used > width:
                break
            leftmost = column
        if self.place.column or self._first_column >= self.table.column_count:
            self._first_column = min(max(self._first_column, leftmost), max(self.place.column, 1))
        else:
            self._first_column = 1
        shown = [first]
        for column in range(self._first_column, self.table.column_count):
            needed = self._width(column, limit)
            if left + needed + BRACKETS > width and len(shown) > 1:
                break
            shown.append(ShownColumn(column, left, needed))
            left += needed + BRACKETS
        return shown

    def _laid(self, cells: list[Span], cursor: int | None) -> Line:
        line = [Span(" " if cursor is None else "▸", "key")]
        for (column, _, width), cell in zip(self._columns_in_view, cells, strict=True):
            align = ">" if self.table.is_numeric(column) else "<"
            opening, closing = "[]" if column == cursor else "  "
            text = padded(clipped([cell], width), width, align)
            line += [Span(opening, "key"), *text, Span(closing, "key")]
        return line

    def _headings(self) -> Line:
        cells = [
            Span(self.table.heading(column), "strong" if column == self.place.column else "dim")
            for column, _, _ in self._columns_in_view
        ]
        return self._laid(cells, None)

    def _row(self, row: int) -> Line:
        if row < len(self.table.rows):
            cells = [self.table.cell(row, column) for column, _, _ in self._columns_in_view]
        else:
            cells = [Span("+" * (each.column == 0), "key") for each in self._columns_in_view]
        return self._laid(cells, self.place.column if row == self.place.row else None)

    def _extent(self, width: int) -> Line:
        """How much of the table is out of view, each way."""
        table, rows = self.table, self._rows_in_view
        after = table.column_count - 1 - self._columns_in_view[-1].column
        hidden = {"↑": rows.start, "↓": len(table.rows) - rows.stop}
        hidden |= {"←": self._first_column - 1, "→": after}
        more = "  ".join(f"{arrow} {count:,}" for arrow, count in hidden.items() if count > 0)
        total = Span(f"  {counted(len(table.rows), 'row')}", "dim")
        line = [Span(f"  {more} more", "changed")] * bool(more)
        if width_of([total, *line]) <= width:
            line.insert(0, total)
        hints: Line = []
        for hint in self.hints:
            if width_of([*line, *hints, *hint]) + 4 <= width:
                hints += [Span("  "), *hint]
        return clipped([*line, Span(" " * (width - 1 - width_of(line + hints))), *hints], width)

    def _footer(self, width: int, height: int) -> list[Line]:
        words = [self._remark] if self._remark else self._about_the_cell(width, height)
        if self._is_finding:
            example = f"enter for {self._query} again" if self._query else "an id, or stations"
            words = [Span("Find: ", "key"), Span(printable(self._typed)), Span("▏", "key")]
            words += [Span(printable(example), "dim")] * (not self._typed)
        lines = wrap(words, width - BRACKETS - GUTTER) if words else []
        most = max(height - FIRST_ROW_LINE - 2, 1)
        if len(lines) > most:
            lines[most - 1 :] = [clipped([*lines[most - 1], Span("…" * width)], width - BRACKETS)]
        return [[Span(" " * BRACKETS), *line] for line in lines]

    def _about_the_cell(self, width: int, height: int) -> Line:
        table, (_, row, column) = self.table, self.place
        noun = table.noun
        if not self.is_on_a_row:
            if self._is_editable and table.owns_rows:
                lead = Span(f"Type here to add a {noun}. ", "strong")
                return [lead, Span(table.meaning(column), "dim")]
            return [Span(f"There are no {table.rows_kind}.", "dim")]
        text = table.cell(row, column).text
        # A cell that may be cut short in its column is given in full.
        is_long = cell_len(text) > (width - GUTTER) // 2 - BRACKETS
        name = Span(table.cell_name(row, column) + (f": {text} " if is_long else ". "), "strong")
        if height < MIN_HEIGHT_FOR_MEANING:
            return [name] * is_long
        return [name, Span(table.meaning(column), "dim")]

    def render_line(self, y: int) -> Strip:
        strip, cursor = super().render_line(y), self.cursor_region
        if y != cursor.y or not self.row_count:
            return strip
        start, stop = cursor.x - 1, cursor.right + 1
        shade = selection_style(self.app.current_theme.dark)
        shaded = Strip(Segment.apply_style(strip.crop(start, stop), post_style=shade))
        return Strip.join([strip.crop(0, start), shaded, strip.crop(stop)])

    def focus_on_click(self) -> bool:
        return not self.is_locked

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) is None or self.is_locked:
            return
        row = self._top + offset.y - FIRST_ROW_LINE
        if offset.y == 0:
            kind = next((kind for end, kind in self._tab_ends if offset.x < end), self.place.kind)
            if kind != self.place.kind:
                self._open(kind)
        elif offset.y >= FIRST_ROW_LINE and row in self._rows_in_view:
            column = max(c.column for c in self._columns_in_view if c.left <= max(offset.x, GUTTER))
            if (clicked := Place(self.place.kind, row, column)) == self.place:
                self.action_edit()
            else:
                self.go_to(clicked)

    def on_mouse_scroll_down(self) -> None:
        if not self.is_locked:
            self.action_move(3, 0)

    def on_mouse_scroll_up(self) -> None:
        if not self.is_locked:
            self.action_move(-3, 0)

"""A page that scrolls, and whose arcs, rows and items can be selected."""

from typing import ClassVar, NamedTuple

from rich.cells import cell_len
from rich.segment import Segment
from textual import events
from textual.binding import BindingType
from textual.geometry import Region, Size
from textual.message import Message
from textual.reactive import Reactive
from textual.scroll_view import ScrollView
from textual.strip import Strip

from multipro_traces.text.layout import Page, PageLayout, Span, Subject, Target, lay_out, plain
from multipro_tui.theme import paint, selection_style
from multipro_tui.widgets.lines import Painted

# The pointer to the selected line has a column to itself.
GUTTER = 1


class Prepared(NamedTuple):
    page: Page
    width: int
    layout: PageLayout
    widest: int


def prepare(page: Page, width: int) -> Prepared:
    """Any thread may do this, so that a long page does not hold up the keys."""
    layout = lay_out(page, max(width, 20))
    return Prepared(page, width, layout, layout.width)


class PageView(ScrollView, Painted, can_focus=True, inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = [
        ("up", "scroll_lines(0, -1)"),
        ("down", "scroll_lines(0, 1)"),
        ("shift+left,H", "scroll_lines(-8, 0)"),
        ("shift+right,L", "scroll_lines(8, 0)"),
        ("pageup", "scroll_pages(-1)"),
        ("pagedown", "scroll_pages(1)"),
        ("home", "scroll_pages(-1000000)"),
        ("end", "scroll_pages(1000000)"),
        ("enter", "follow"),
    ]

    class Followed(Message):
        """The selected line was entered or clicked."""

        def __init__(self, subject: Subject) -> None:
            super().__init__()
            self.subject = subject

    follows_at_first_click = False
    # Textual would lay the whole screen out again whenever a page changed its length.
    virtual_size = Reactive(Size(0, 0))

    def __init__(
        self, page: Page | None = None, *, id: str | None = None, can_focus: bool = True
    ) -> None:
        super().__init__(id=id, can_focus=can_focus)
        self._prepared = Prepared(page or [], -1, PageLayout(), 0)
        self._target: Target | None = None

    @property
    def text_width(self) -> int:
        """The scrollbar's column is always kept free, so that text never reflows under it."""
        return self.size.width - GUTTER - self.styles.scrollbar_size_vertical

    @property
    def text(self) -> str:
        return self._prepared.layout.text

    @property
    def selected(self) -> Subject | None:
        return None if self._target is None else self._target.subject

    def show(self, page: Page | Prepared, from_top: bool = False) -> None:
        """The selection stays on its subject, if the new page has it."""
        prepared = page if isinstance(page, Prepared) else Prepared(page, -1, PageLayout(), 0)
        if prepared.width != self.text_width and self.size.width:
            prepared = prepare(prepared.page, self.text_width)
        self._prepared, selected = prepared, None if from_top else self.selected
        targets = prepared.layout.targets
        self._target = next((target for target in targets if target.subject == selected), None)
        overflows = prepared.widest > prepared.width
        self.virtual_size = Size(overflows * (prepared.widest + GUTTER), len(prepared.layout.lines))
        if self.size.area:
            self._scroll_update(self.virtual_size)
        if from_top:
            self.scroll_to(0, 0, animate=False)
        self.refresh()

    def on_resize(self) -> None:
        if self._prepared.width != self.text_width:
            self.show(self._prepared)

    def select(self, way: int) -> None:
        """The next or previous subject. The first to be selected is the first in view."""
        targets, top = self._prepared.layout.targets, self.scroll_offset.y
        if not targets:
            return
        if self._target is None:
            self._target = next((target for target in targets if target.line >= top), targets[-1])
        else:
            place = targets.index(self._target) + way
            self._target = targets[min(max(place, 0), len(targets) - 1)]
        around = Region(0, max(self._target.line - 2, 0), 1, 4)
        self.scroll_to_region(around, animate=False, immediate=True, x_axis=False)
        self.refresh()

    def select_subject(self, subject: Subject) -> None:
        targets = self._prepared.layout.targets
        self._target = next((each for each in targets if each.subject == subject), self._target)
        self.select(0)

    def deselect(self) -> bool:
        """Returns whether anything was selected."""
        target, self._target = self._target, None
        self.refresh()
        return target is not None

    def action_scroll_lines(self, right: int, down: int) -> None:
        self.scroll_to(self.scroll_x + right, self.scroll_y + down, animate=False)

    def action_scroll_pages(self, pages: int) -> None:
        self.action_scroll_lines(0, pages * max(self.size.height - 1, 1))

    def action_follow(self) -> None:
        if self.selected is not None:
            self.post_message(self.Followed(self.selected))

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) is None:
            return
        x, y = offset + self.scroll_offset
        on_line = [target for target in self._prepared.layout.targets if target.line == y]
        clicked = next((target for target in reversed(on_line) if target.left <= x), None)
        again, self._target = clicked == self._target, clicked
        self.refresh()
        if again or self.follows_at_first_click:
            self.action_follow()

    def render_line(self, y: int) -> Strip:
        (left, top), lines = self.scroll_offset, self._prepared.layout.lines
        words = lines[top + y] if top + y < len(lines) else []
        line, (base, dark) = (self._gutter(y), *words), self._palette
        if (target := self._target) is None or target.line != top + y:
            strip = self.painted(line, left)
        else:
            start, stop, right = target.left + GUTTER, target.right + GUTTER, left + self._columns
            strip = paint(line, base, dark, 0, max(right, stop))
            shaded = Segment.apply_style(strip.crop(start, stop), post_style=selection_style(dark))
            parts = strip.crop(0, target.left), self._mark("▸"), Strip(shaded), strip.crop(stop)
            strip = Strip.join(parts).crop(left, right)
        if self.virtual_size.width:
            edge = self._prepared.width + GUTTER
            if cell_len(plain(words).rstrip()) + GUTTER > left + edge:
                strip = Strip.join([strip.crop(0, edge - 1), self._mark("›")])
            if left and plain(words).strip():
                strip = Strip.join([self._mark("‹"), strip.crop(1)])
        return strip.extend_cell_length(self._columns, base)

    def _gutter(self, y: int) -> Span:
        """An arrow on the first or last line in view says that the page goes on."""
        if y == self._height - 1 and self.scroll_offset.y + y + 1 < self.virtual_size.height:
            return Span("↓", "key")
        return Span("↑", "key") if y == 0 and self.scroll_offset.y else Span(" ")

    def _mark(self, mark: str) -> Strip:
        return paint((Span(mark, "key"),), *self._palette, 0, 1)


class Menu(PageView):
    """A page whose lines are choices, so that one is always selected."""

    BINDINGS: ClassVar[list[BindingType]] = [
        ("up,k", "select(-1)"),
        ("down,j", "select(1)"),
        ("pageup", "select(-10)"),
        ("pagedown", "select(10)"),
        ("home", "select(-1000000)"),
        ("end", "select(1000000)"),
    ]

    follows_at_first_click = True

    def show(self, page: Page | Prepared, from_top: bool = False) -> None:
        # Laid out at once, so that a key pressed before the first repaint finds a selection.
        if not self.size.width and not isinstance(page, Prepared):
            page = prepare(page, self.app.size.width)._replace(width=-1, widest=-1)
        super().show(page, from_top)
        if self.selected is None:
            self._target = next(iter(self._prepared.layout.targets), None)

    def action_select(self, way: int) -> None:
        self.select(way)

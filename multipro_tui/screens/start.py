"""The start screen: the examples, the case gallery, recent files, and how to solve."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical

from multipro_engine.settings import ALL_MODES, OBJECTIVES, RULES, STARTS
from multipro_engine.support.text import printable
from multipro_fixtures import FULL_RAILWAY, PURE_NETWORK, bundled
from multipro_traces.text.layout import GAP, Page, Row, Span, Subject, Table, padded, title
from multipro_traces.tools.gallery import gallery
from multipro_tui import keys
from multipro_tui.jobs import Jobs
from multipro_tui.runs import home
from multipro_tui.runs.request import Request
from multipro_tui.screens.base import BaseScreen
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.page_view import Menu, PageView

if TYPE_CHECKING:
    from multipro_traces.lesson import Lesson

EXAMPLES = {
    PURE_NETWORK: "The textbook's network simplex: 5 stations, 1 product",
    "example1": "From the 1989 thesis: 9 stations, 20 products",
    "example2": "From the thesis, round São Paulo: 88 stations, 10 products",
    FULL_RAILWAY: "Empty wagons, locomotives and a break of gauge: 14 stations",
}
CHOICES: dict[str, tuple[str | None, ...]] = {
    "mode": (None, *ALL_MODES),
    "rule": (None, *RULES),
    "start": (None, *STARTS),
    "objective": OBJECTIVES,
}
BANNER = (
    ("┌┬┐┬ ┬┬ ┌┬┐┬┌─┐┬─┐┌─┐", "Many products, one railway: who ships, and by which route?"),
    ("││││ ││  │ │├─┘├┬┘│ │", "Step through the solve, forwards or backwards,"),
    ("┴ ┴└─┘┴─┘┴ ┴┴  ┴└─└─┘", "and see the reason for every pivot."),
)
NAME_WIDTH = 15
# Its entry in the menu, which opens no file.
LESSON = Request("")


def _bundled(name: str, **options: Any) -> Request:
    """By its path, since a folder of the same name in the working directory would come first."""
    return Request(str(bundled(name)), **options)


class StartScreen(BaseScreen):
    commands = (keys.NEW_PROBLEM, keys.DEALING, keys.RETURN, *keys.STARTING, *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = [*keys.bindings(*commands), ("escape", "back")]

    def __init__(self, jobs: Jobs) -> None:
        super().__init__(jobs)
        self._chosen: dict[str, Any] = {name: choices[0] for name, choices in CHOICES.items()}
        self._requests: list[Request | None] = []
        self._menu, self._settings = Menu(id="menu"), Bar(id="settings", gap=3)
        self._hints = Bar(id="hints")
        self._lesson: Lesson | None = None

    def compose(self) -> ComposeResult:
        tagline = Span("railway freight by the primal partitioning simplex, pivot by pivot", "dim")
        yield Bar([Item(Span("Multipro", "title")), Item(tagline)], id="header")
        with Vertical(id="body"):
            banner = [Row([Span(art, "title"), words]) for art, words in BANNER]
            yield PageView([Table((), "|<", banner, gap=4)], id="banner", can_focus=False)
            yield self._menu
            yield self._settings
        yield self._hints
        yield from self.notices()

    def on_screen_resume(self) -> None:
        self._menu.show(self._page())
        self._menu.select(0)
        moves = [hint("↑↓", "choose", "", 3), hint("enter", "open", ""), *self.return_hint]
        moves += [
            hint("o", "open a file", "app.pick_file"),
            hint("n", "new problem", "new_problem", 2),
            hint("P", "practise", "practise", 1),
            hint("t", "theme", "app.switch_theme", 4),
        ]
        self._hints.show(moves, [hint("?", "help", "app.help"), hint("q", "quit", "app.quit")])
        self._show_settings()

    def request_for(self, name: str) -> Request:
        return Request(name, **self._chosen)

    def _page(self) -> Page:
        examples = [(name, about, _bundled(name)) for name, about in EXAMPLES.items()]
        cases = [
            (c.case, c.summary, _bundled(c.case, mode="thesis", at=c.pivot)) for c in gallery()
        ]
        recents = [(recent.name, recent.detail, Request(recent.path)) for recent in home.recents()]
        picker = ("Open a file…", "CSV tables, a workbook, a published instance or a trace", None)
        lesson = ("Learn", "Ten minutes on four stations, with a question at each step", LESSON)
        return [
            *self._group("Start here", "", [lesson]),
            GAP,
            *self._group("Examples", "to step through", examples),
            GAP,
            *self._group("Your files", "every solve is recorded here", [picker, *recents]),
            GAP,
            *self._group("Case gallery", "each opens at its pivot", cases),
        ]

    def _group(self, name: str, aside: str, entries: list[Any]) -> Page:
        rows = []
        for label, about, request in entries:
            # An entry keeps its number, and so the cursor, however the list changes round it.
            if request not in self._requests:
                self._requests.append(request)
            cells = [padded([Span(printable(label))], NAME_WIDTH), [Span(printable(about), "dim")]]
            rows.append(Row(cells, Subject("item", self._requests.index(request))))
        return [title(name, aside), Table((), "<<", rows)]

    def _show_settings(self) -> None:
        items = [
            Item(
                [Span(key.shown, "key"), Span(f" {name} ", "dim"), Span(value or "auto", "strong")],
                key.action,
            )
            for key, (name, value) in zip(keys.STARTING, self._chosen.items(), strict=True)
        ]
        self._settings.show(items)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        """Keys typed while a file opens are meant for its run, and must not change settings."""
        return action == "back" or not self.has_class("-opening")

    def action_cycle(self, setting: str) -> None:
        choices = CHOICES[setting]
        self._chosen[setting] = choices[(choices.index(self._chosen[setting]) + 1) % len(choices)]
        self._show_settings()
        if self._chosen[setting] is None:
            usual = "an example's own mode, and fast for your files"
            self.say(f"Auto is {usual if setting == 'mode' else 'whatever the mode uses'}.")

    def action_new_problem(self) -> None:
        from multipro_tui.screens.editor import open_editor

        # A problem typed by hand is as small as the examples, and is solved as they are.
        open_editor(self, None, self.request_for("").settings(is_bundled=True))

    def action_learn(self) -> None:
        from multipro_traces.lesson import Lesson
        from multipro_tui.screens.lesson import LessonScreen

        if self._lesson is None or self._lesson.is_over:
            self._lesson = Lesson()
        self.app.push_screen(LessonScreen(self._lesson, self.jobs))

    def action_practise(self) -> None:
        """On the selected case of the gallery, if one is selected."""
        from multipro_traces.practice import Practice
        from multipro_tui.screens.practice import PracticeScreen

        selected = self._menu.selected
        request = selected and self._requests[selected.number]
        case = Path(request.name).name if request and request.at else None
        self.app.push_screen(PracticeScreen(partial(Practice.dealt, case), self.jobs))

    def action_back(self) -> None:
        self.opening.cancel()
        self.remove_class("-opening")
        self.say("")

    async def on_page_view_followed(self, event: PageView.Followed) -> None:
        request = self._requests[event.subject.number]
        if request is None:
            await self.run_action("app.pick_file")
        elif request is LESSON:
            self.action_learn()
        else:
            # A gallery problem reaches its case only under the settings that it comes with.
            self.post_message(
                self.Open(request if request.at else replace(request, **self._chosen))
            )

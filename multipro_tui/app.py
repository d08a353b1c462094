"""The terminal app: its screens, and the opening of problems and traces."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

from textual import events
from textual.app import App, SystemCommand
from textual.binding import Binding, BindingType
from textual.dom import DOMNode
from textual.screen import Screen
from textual.worker import WorkerFailed

from multipro_engine.compiler import FIRST_COMPILE
from multipro_engine.support.errors import MultiproError
from multipro_tui.jobs import Job, Jobs
from multipro_tui.runs import home
from multipro_tui.runs.guesses import Refusal, refusal_of
from multipro_tui.runs.opening import open_run
from multipro_tui.runs.recorder import LiveRecorder
from multipro_tui.runs.request import Request
from multipro_tui.runs.run import Run
from multipro_tui.screens.base import MIN_HEIGHT, MIN_WIDTH, BaseScreen
from multipro_tui.screens.dialogs import ReportDialog
from multipro_tui.screens.start import StartScreen
from multipro_tui.screens.typing_guard import TypingFailed
from multipro_tui.screens.unsaved import guard_edits, rescue_edits
from multipro_tui.theme import DARK, LIGHT
from multipro_tui.typeahead import Typeahead

if TYPE_CHECKING:
    from multipro_traces.homework.hand_in import HandIn
    from multipro_traces.practice import MakePractice

WIDE = 112


class Multipro(App[None]):
    TITLE = "Multipro"
    CSS_PATH = "app.tcss"
    ALLOW_SELECT = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+c", "quit", show=False, priority=True),
        Binding("ctrl+z", "suspend_process", show=False, priority=True),
    ]
    HORIZONTAL_BREAKPOINTS = [(0, "-thin"), (MIN_WIDTH, "-narrow"), (WIDE, "-wide")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-flat"), (MIN_HEIGHT, "-short"), (30, "-tall")]  # noqa: RUF012

    def __init__(
        self,
        request: Request | None = None,
        practice: "MakePractice | None" = None,
        hand_in: "HandIn | None" = None,
        learns: bool = False,
    ) -> None:
        super().__init__()
        self._first_practice, self._hand_in, self._learns = practice, hand_in, learns
        self.jobs, self._first_request = Jobs(self.call_later), request
        self._start = StartScreen(self.jobs).set_class(request is not None, "-opening")
        self.typeahead = Typeahead(self, self._is_opening)
        self.failure: tuple[Exception, list[Path]] | None = None
        self.rescued: list[str] = []
        self.animation_level = "none"
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        self.theme = (LIGHT if home.prefers_light() else DARK).name

    def get_default_screen(self) -> Screen[None]:
        return self._start

    def on_mount(self) -> None:
        if self._first_request is not None:
            self.open(self._first_request)
            self.typeahead.hold_until_settled()
        elif self._first_practice is not None:
            from multipro_tui.screens.practice import PracticeScreen

            self.push_screen(PracticeScreen(self._first_practice, self.jobs, self._hand_in))
            self.typeahead.hold_until_settled()
        elif self._learns:
            self._start.action_learn()
            self.typeahead.hold_until_settled()

    def on_unmount(self) -> None:
        self.typeahead.close()

    def _handle_exception(self, error: Exception) -> None:
        """Textual ends the app on any failure, even that of one of its own background workers."""
        if isinstance(error, WorkerFailed):
            self.base_screen.complain(self.jobs.as_error(error.error))
            return
        if self.failure is None:
            self.failure = error, [r.path for r in self.recorders if r.path is not None]
            self.rescue_edits()
        super()._handle_exception(error)

    def _fatal_error(self) -> None:
        """Textual would print a page of local variables here. `launch` reports the failure."""
        self.panic()

    def on_typing_failed(self, message: TypingFailed) -> None:
        self.base_screen.complain(self.jobs.as_error(message.failure))

    def rescue_edits(self) -> None:
        """When the app must end without asking, keep unsaved edits. `rescued` says where."""
        self.rescued = self.rescued or list(rescue_edits(self))

    @property
    def recorders(self) -> list[LiveRecorder]:
        return [s.recorder for s in self.screen_stack if isinstance(s, BaseScreen) and s.recorder]

    def _is_opening(self) -> bool:
        screens = [each for each in self.screen_stack if isinstance(each, BaseScreen)]
        return any(
            screen.opening.is_wanted and screen.message != FIRST_COMPILE for screen in screens
        )

    @property
    def base_screen(self) -> BaseScreen:
        """The full screen that is in view, beneath any dialogs."""
        return next(s for s in reversed(self.screen_stack) if isinstance(s, BaseScreen))

    async def on_event(self, event: events.Event) -> None:
        is_typed = isinstance(event, events.Key | events.Paste) and not event.is_forwarded
        if is_typed and self.screen_stack:
            if self.typeahead.holds(event):
                return
            self.base_screen.hush()
        await super().on_event(event)

    async def run_action(
        self, action: Any, default_namespace: DOMNode | None = None, namespaces: Any = None
    ) -> bool:
        """An action may name a part of the screen in view, as `navigator.step(1)` does."""
        parts = namespaces or self.base_screen.parts
        try:
            return await super().run_action(action, default_namespace, parts)
        except KeyError:
            # Textual's palette cannot page through a list that it has not yet drawn.
            if "command_list" in str(action):
                return True
            raise

    def on_base_screen_open(self, message: BaseScreen.Open) -> None:
        self.open(message.request, message.earlier)

    def on_base_screen_solve(self, message: BaseScreen.Solve) -> None:
        from multipro_tui.screens.run.screen import solving_screen

        self.push_screen(solving_screen(message.run, self.jobs))

    def open(self, request: Request, earlier: Run | None = None) -> None:
        guard_edits(self, partial(self._open, request, earlier))

    async def action_quit(self) -> None:
        guard_edits(self, self.exit)

    def _open(self, request: Request, earlier: Run | None) -> None:
        """What is on the screen stays until the new run is ready, and if it is refused."""
        screen = self.base_screen

        def read(job: Job) -> Run | Refusal:
            try:
                return open_run(request, job.relay(screen.announce), earlier)
            except MultiproError as error:
                return refusal_of(request, error)

        def show(opened: Run | Refusal) -> None:
            screen.say("")
            self._start.remove_class("-opening")
            if isinstance(opened, Refusal):
                from multipro_tui.screens.columns import show_refusal

                show_refusal(screen, request, opened)
            else:
                while len(self.screen_stack) > 1:
                    self.base_screen.forget_left()
                    self.pop_screen()
                self._start.forget_left()
                self.push_screen(opening_screen(opened, self.jobs))

        screen.announce(f"Opening {Path(request.name).name}…")
        screen.opening.start(read, show)
        # Loaded while the file is read, and not before the start screen, which can do without.
        from multipro_tui.screens.run.screen import opening_screen

    def action_pick_file(self) -> None:
        from multipro_tui.screens.file_picker import FilePicker

        def chosen(path: Path | None) -> None:
            if path is not None:
                self.open(self._start.request_for(str(path)))

        self.push_screen(FilePicker(), chosen)

    def action_help(self) -> None:
        from multipro_tui import help_page

        pages = {
            "Keys": help_page.keys_page(self.base_screen.commands),
            "Glossary": help_page.glossary_page(),
            "Method": help_page.method_page(),
        }
        self.push_screen(ReportDialog(pages))

    def action_switch_theme(self) -> None:
        to_light = self.current_theme.dark
        self.theme = (LIGHT if to_light else DARK).name
        home.prefer_light(to_light)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        for key in screen.commands if isinstance(screen, BaseScreen) else ():
            yield SystemCommand(
                key.does, f"key: {key.shown}", partial(screen.run_action, key.action)
            )

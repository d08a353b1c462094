"""What every full screen has: a line for messages, and a notice for a window that is too small."""

from collections.abc import Iterable, Mapping
from typing import Any

from textual import events
from textual.app import ComposeResult
from textual.content import Content
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Static

from multipro_engine.compiler import NO_COMPILER
from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import printable
from multipro_traces.text.layout import Paragraph
from multipro_tui.jobs import ExclusiveWorker, Jobs
from multipro_tui.keys import RETURN, Key
from multipro_tui.runs.recorder import LiveRecorder
from multipro_tui.runs.request import Request
from multipro_tui.runs.run import Run
from multipro_tui.screens.dialogs import ReportDialog, Then
from multipro_tui.screens.typing_guard import TypingGuard
from multipro_tui.widgets.lines import Item, hint

MIN_WIDTH, MIN_HEIGHT = 56, 18


class BaseScreen(TypingGuard, Screen[None]):
    class Open(Message):
        """Asks the app to open something. `earlier` is the run whose files are read again."""

        def __init__(self, request: Request, earlier: Run | None = None) -> None:
            super().__init__()
            self.request, self.earlier = request, earlier

    class Solve(Message):
        """Asks the app to show a run's plan over this screen, and to solve it."""

        def __init__(self, run: Run) -> None:
            super().__init__()
            self.run = run

    commands: tuple[Key, ...] = ()
    parts: Mapping[str, Any] = {}
    recorder: LiveRecorder | None = None

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.jobs, self.message = jobs, ""
        self._exclusive_workers: list[ExclusiveWorker] = []
        self._message_line = Static(id="message")
        self._message_stays = False
        self.opening = self.new_worker()
        self._left: tuple[str, BaseScreen] | None = None

    def on_compose(self) -> None:
        """Textual sets these classes only after a first layout, which is then wasted."""
        breakpoints = self.app.HORIZONTAL_BREAKPOINTS, self.app.VERTICAL_BREAKPOINTS
        for length, steps in zip(self.app.size, breakpoints, strict=True):
            self.add_class(max(step for step in steps or () if step[0] <= length)[1])

    def new_worker(self) -> ExclusiveWorker:
        """Its refusals are shown here, and its work is cancelled when the screen goes."""
        self._exclusive_workers.append(ExclusiveWorker(self.jobs, self.complain))
        return self._exclusive_workers[-1]

    def leave(self, name: str) -> None:
        """Go to the screen beneath, which keeps this one if it has a key to return by."""
        app, beneath = self.app, self.app.screen_stack[-2]
        if isinstance(beneath, BaseScreen) and RETURN in beneath.commands:
            beneath.forget_left()
            # Textual keeps a screen that is popped only if it is installed.
            app.install_screen(self, str(id(self)))
            beneath._left = name, self
            beneath.say(f"You left {name}. Press u to return to it.")
        else:
            self.forget_left()
        app.pop_screen()

    @property
    def return_hint(self) -> list[Item]:
        return [hint("u", "return", "return", 1)] if self._left else []

    def action_return(self) -> None:
        if self._left is None:
            self.say("There is no run to return to.")
        elif self.is_active:
            (_, screen), self._left = self._left, None
            self.app.uninstall_screen(screen)
            self.app.push_screen(screen)

    def forget_left(self) -> None:
        if self._left is not None:
            (_, screen), self._left = self._left, None
            screen.forget_left()
            self.app.uninstall_screen(screen)
            screen.remove()

    def notices(self) -> ComposeResult:
        yield self._message_line
        notice = f"Multipro needs a window of {MIN_WIDTH}×{MIN_HEIGHT} or more. q quits."
        yield Static(notice, id="too-small")

    def say(self, message: str, *, stays: bool = False, is_warning: bool = False) -> None:
        """A message goes at the next key or click, unless it `stays` until it is replaced."""
        self._message_stays = stays
        if message != self.message:
            self.message, line = message, self._message_line
            line.update(Content(printable(message)))
            line.set_class(is_warning, "-warning")
            line.set_class(bool(message), "-shown")

    def announce(self, message: str) -> None:
        if message.startswith(NO_COMPILER):
            # It is said only once, and the next message would take its place.
            self.app.notify(printable(message), severity="warning", timeout=15, markup=False)
        else:
            self.say(message, stays=True)

    def warn(self, message: str) -> None:
        self.say(message, is_warning=True)

    def complain(self, error: MultiproError) -> None:
        self.say("")
        self.report("That did not work", error.args)

    def report(self, heading: str, lines: Iterable[str], **offers: Then) -> None:
        page = [
            Paragraph(printable(line.lstrip()), len(line) - len(line.lstrip())) for line in lines
        ]
        self.app.push_screen(ReportDialog({heading: [*page]}, **offers))

    def withdraw(self) -> None:
        """Take down an announcement, now that its work is over."""
        if self._message_stays:
            self.say("")

    def hush(self) -> None:
        if not self._message_stays:
            self.say("")

    def on_mouse_down(self, _: events.MouseDown) -> None:
        self.hush()

    def on_unmount(self) -> None:
        for worker in self._exclusive_workers:
            worker.cancel()
        if self.recorder is not None:
            self.recorder.close()

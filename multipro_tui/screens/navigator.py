"""The screen of a run, part two: moving in time, which in a live solve makes new pivots."""

from collections.abc import Callable
from functools import partial

from textual.timer import Timer

from multipro_engine.errors import InputError, MultiproError
from multipro_engine.pivots import PROMOTE, RELEASE_PROMOTE, TREE_SWAP
from multipro_traces.explain.narration import STEPS
from multipro_traces.explain.page import Subject, note
from multipro_traces.tools.query import Query
from multipro_tui.help_page import query_page
from multipro_tui.jobs import Job, Jobs
from multipro_tui.panes.view import View
from multipro_tui.runs.history import Matches, last_change, name_of
from multipro_tui.runs.run import Run
from multipro_tui.screens.dialogs import Prompt
from multipro_tui.screens.viewer import Viewer
from multipro_tui.widgets.page_view import PageView

PIVOTS_A_SECOND = (0.25, 0.5, 1, 2, 4, 8, 16)
STEP_PANES = dict(zip(STEPS, ("Basis", "Why", "Ratio", "Ratio", "Trees"), strict=True))


class Navigator(Viewer):
    def __init__(self, run: Run, jobs: Jobs, view: View) -> None:
        super().__init__(run, jobs, view)
        self._player: Timer | None = None
        self._speed = PIVOTS_A_SECOND.index(1)
        self._told_of_recorder = False
        self.errand = self.new_worker()

    @property
    def activity(self) -> str:
        if self._player is not None:
            return f"playing {PIVOTS_A_SECOND[self._speed]:g}/s"
        return super().activity

    def halt(self) -> bool:
        """Stop playing and solving. Returns whether either was going on."""
        was_busy = bool(self.activity)
        if self._player is not None:
            self._player.stop()
            self._player = None
        self.solving.cancel()
        if was_busy:
            self.withdraw()
        return was_busy

    def complain(self, error: MultiproError) -> None:
        self.halt()
        self.look()
        super().complain(error)

    def pause(self) -> bool:
        if was_busy := self.halt():
            self.look()
        return was_busy

    def action_go(self, number: int) -> None:
        self.halt()
        self._reach(number)

    def _reach(self, number: int, step: str | None = None) -> None:
        count = len(self.run.trace)
        if number > count and self.run.can_grow:
            self._solve(number, None, step)
        elif number > count:
            self._arrive(count, self.view.step if count == self.view.cursor else None)
            self.halt()
            self.show_frame()
            self.say(f"Pivot {count:,} is the last." if count else "There are no pivots.")
        else:
            self._arrive(max(number, 0), step)

    def _arrive(self, number: int, step: str | None) -> None:
        is_breakpoint = self.breaks and self.matches is not None and number in self.matches
        if is_breakpoint and number != self.view.cursor:
            self.halt()
        if step is None or number == 0:
            self.look(cursor=number, step=None)
            return
        pane, pivot = STEP_PANES[step], self.run.trace.pivots[number - 1]
        if step == STEPS[-1] and pivot.case not in (TREE_SWAP, PROMOTE, RELEASE_PROMOTE):
            pane = "Basis"
        self.look(cursor=number, step=step, pane=pane)

    def _solve(self, last: int | None, wanted: Query | None, step: str | None = None) -> None:
        run, live = self.run, self.run.solving()

        def follow() -> None:
            self.withdraw()
            run.catch_up()
            self.look(cursor=len(run.trace), step=None)

        def work(job: Job) -> int:
            progress = (lambda: None) if is_one_step else job.relay(follow)
            return live.solve(last, wanted, job.is_cancelled, job.relay(self.announce), progress)

        def done(number: int) -> None:
            if number == self.view.cursor and is_one_step:
                self.solved(number, self.view.step)
            else:
                self.solved(number, step if number == last else None)
            if wanted is not None and self.breaks and self.matches and number in self.matches:
                self.say(f"Stopped at pivot {number:,}, which matches {wanted.text}.")

        is_one_step = last == len(run.trace) + 1
        self.solving.start(work, done, quick=run.is_small and is_one_step)
        self.show_frame()

    def solved(self, number: int, step: str | None = None) -> None:
        """Show where the solver stopped."""
        self.run.catch_up()
        self.withdraw()
        if self.run.is_finished and number == len(self.run.trace):
            self.halt()
        self._arrive(number, step)
        recorder = self.run.recorder
        if recorder is not None and recorder.failure and not self._told_of_recorder:
            self._told_of_recorder = True
            self.warn(recorder.failure)

    def action_step(self, way: int) -> None:
        self.action_go(self.view.cursor + way)

    def action_first(self) -> None:
        self.action_go(0)

    def action_last(self) -> None:
        self.action_go(len(self.run.trace))

    def action_inside(self, way: int) -> None:
        self.halt()
        self._step_inside(way)

    def _step_inside(self, way: int) -> None:
        cursor, step = self.view.cursor, self.view.step
        if step is None:
            self._reach(max(cursor, way), STEPS[0 if way > 0 else -1])
        else:
            pivots, place = divmod(STEPS.index(step) + way, len(STEPS))
            self._reach(cursor + pivots, STEPS[place])

    def action_go_to(self) -> None:
        def accept(typed: str) -> Callable[[], None]:
            digits = typed.replace(",", "").replace("_", "")
            if not (digits.isascii() and digits.isdigit() and len(digits) < 12):
                raise InputError("Type a pivot's number, or 0 for the start.")
            return partial(self.action_go, int(digits))

        reach = f"0 to {len(self.run.trace):,}"
        reach += ", or further to solve that far." if self.run.can_grow else "."
        self.app.push_screen(Prompt("Go to pivot", accept, advice=[note(reach)]))

    def action_play(self) -> None:
        if not self.pause():
            self._start_player()
            self._tick()

    def _start_player(self) -> None:
        self._player = self.set_interval(1 / PIVOTS_A_SECOND[self._speed], self._tick)
        self.show_frame()

    def _tick(self) -> None:
        if self._player is None or not (self.solving.is_idle and self.explaining.is_idle):
            return
        if not self.is_active:
            self.pause()
        elif self.view.step is not None:
            self._step_inside(1)
        else:
            self._reach(self.view.cursor + 1)

    def action_speed(self, way: int) -> None:
        self._speed = min(max(self._speed + way, 0), len(PIVOTS_A_SECOND) - 1)
        if self._player is None:
            self.say(f"Space plays {PIVOTS_A_SECOND[self._speed]:g} pivots a second.")
        else:
            self._player.stop()
            self._start_player()

    def action_run(self) -> None:
        if self.solving.is_wanted:
            self.pause()
            return
        self.halt()
        run, matches = self.run, self.matches if self.breaks else None
        if matches is not None and (number := matches.next_from(self.view.cursor, 1)):
            self._arrive(number, None)
            self.say(f"Stopped at pivot {number:,}, which matches {matches.query.text}.")
        elif run.can_grow:
            self._solve(None, matches.query if matches else None)
        elif self.view.cursor == len(run.trace) and not run.is_finished:
            self.solve_on()
        else:
            self._arrive(len(run.trace), None)

    def solve_on(self) -> None:
        """Go on from the end of an unfinished trace, which itself is left as it is."""
        resumed = type(self)(self.run.fork(len(self.run.trace)), self.jobs, self.view)
        self.app.push_screen(resumed)
        resumed.call_later(resumed.action_run)

    def action_match(self, way: int) -> None:
        self.halt()
        matches = self.matches or self.moves
        if (number := matches.next_from(self.view.cursor, way)) is not None:
            self._arrive(number, None)
        elif way > 0 and self.run.can_grow:
            self._solve(None, matches.query)
        else:
            what = f"matches {matches.query.text}" if self.matches else "moves freight"
            self.look()
            self.say(f"No {'later' if way > 0 else 'earlier'} pivot {what}.")

    def action_find(self) -> None:
        self._ask_query("Find pivots", breaks=self.breaks)

    def action_breakpoint(self) -> None:
        if self.matches is None:
            self._ask_query("Break on", breaks=True)
            return
        self.breaks = not self.breaks
        self.show_frame()
        self._tell_of_breakpoint()

    def _tell_of_breakpoint(self) -> None:
        if self.breaks and self.matches:
            self.say(f"Run (r) and play (space) now stop at {self.matches.query.text}.")
        else:
            self.say("The breakpoint is off.")

    def _ask_query(self, heading: str, breaks: bool) -> None:
        def use(matches: Matches | None) -> None:
            is_new_breakpoint = breaks and not self.breaks
            self.matches, self.breaks = matches, breaks and matches is not None
            self.show_frame()
            if is_new_breakpoint:
                self._tell_of_breakpoint()
            elif matches is not None:
                self._go_to_first(matches)

        def accept(typed: str) -> Callable[[], None]:
            return partial(use, Matches(self.run, typed) if typed else None)

        typed = self.matches.query.text if self.matches else ""
        self.app.push_screen(Prompt(heading, accept, typed, query_page()))

    def _go_to_first(self, matches: Matches) -> None:
        """The next match or, failing that, the first."""
        numbers = matches.numbers
        if len(numbers):
            self.action_go(matches.next_from(self.view.cursor, 1) or int(numbers[0]))
        count = {0: "No pivot matches", 1: "1 pivot matches"}.get(len(numbers))
        onward = " so far. Press n to solve on to the next." if self.run.can_grow else "."
        self.say(f"{count or f'{len(numbers):,} pivots match'}{onward}")

    def on_page_view_followed(self, event: PageView.Followed) -> None:
        if event.subject.kind == "product":
            self.show_product(event.subject, "Map")
        else:
            self._seek_change(event.subject)

    def action_last_change(self) -> None:
        if self.page.display and self.page.selected is not None:
            self._seek_change(self.page.selected)
        else:
            self.say("First select an arc or a row in a pane, with j and k or a click.")

    def _seek_change(self, subject: Subject) -> None:
        self.halt()
        run, cursor = self.run, self.view.cursor
        name = name_of(run.trace, subject)

        def done(number: int | None) -> None:
            if number is None:
                self.say(f"No earlier pivot changed {name}.")
            else:
                self.action_go(number)
                self.say(f"Pivot {number:,} was the last before {cursor:,} to change {name}.")

        self.announce(f"Looking for the last change to {name}. Press esc to give up.")
        self.errand.start(
            lambda job: last_change(run.trace, subject, cursor, job.is_cancelled), done
        )

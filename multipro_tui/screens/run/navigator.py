"""Moving in time, which in a live solve makes new pivots."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from textual.timer import Timer

from multipro_engine.pivots import PROMOTE, RELEASE_PROMOTE, TREE_SWAP
from multipro_engine.support.errors import InputError
from multipro_traces.explain.narration import STEPS
from multipro_traces.text.layout import note
from multipro_traces.tools.query import Query
from multipro_tui.jobs import Job
from multipro_tui.screens.dialogs import Prompt
from multipro_tui.screens.run.part import Part

PIVOTS_A_SECOND = (0.25, 0.5, 1, 2, 4, 8, 16)
STEP_PANES = dict(zip(STEPS, ("Basis", "Why", "Ratio", "Ratio", "Trees"), strict=True))


class Navigator(Part):
    def set_up(self) -> None:
        self._player: Timer | None = None
        self._speed = PIVOTS_A_SECOND.index(1)
        self._told_of_recorder = False
        self.solving = self.screen.new_worker()
        # A paused solver still finishes its batch, which lengthens the trace.
        self.solving.after_cancelled = self.screen.show_frame

    @property
    def activity(self) -> str:
        if self._player is not None:
            return f"playing {PIVOTS_A_SECOND[self._speed]:g}/s"
        return "solving…" if self.solving.is_wanted else ""

    def halt(self) -> bool:
        """Stop playing and solving. Returns whether either was going on."""
        was_busy = bool(self.activity)
        if self._player is not None:
            self._player.stop()
            self._player = None
        self.solving.cancel()
        if was_busy:
            self.screen.withdraw()
        return was_busy

    def pause(self) -> bool:
        if was_busy := self.halt():
            self.screen.look()
        return was_busy

    def action_go(self, number: int) -> None:
        self.halt()
        self._reach(number)

    def _reach(self, number: int, step: str | None = None) -> None:
        count = len(self.run.trace)
        if number > count and self.run.can_grow:
            self.solve(number, None, step)
        else:
            self.arrive(max(number, 0), step)
            if number > count + 1:
                self.screen.say(
                    f"Pivot {count:,} is the last." if count else "There are no pivots."
                )

    def arrive(self, number: int, step: str | None) -> None:
        """A number beyond the last pivot stands for the end."""
        if number > len(self.run.trace):
            self.halt()
            self.screen.look(cursor=len(self.run.trace), step=None, at_end=True)
            return
        if self.screen.search.breaks_at(number) and number != self.screen.view.cursor:
            self.halt()
        if step is None or number == 0:
            self.screen.look(cursor=number, step=None, at_end=False)
            return
        pane, pivot = STEP_PANES[step], self.run.trace.pivots[number - 1]
        if step == STEPS[-1] and pivot.case not in (TREE_SWAP, PROMOTE, RELEASE_PROMOTE):
            pane = "Basis"
        self.screen.look(cursor=number, step=step, pane=pane, at_end=False)

    def solve(self, last: int | None, wanted: Query | None, step: str | None = None) -> None:
        run, live = self.run, self.run.solving()

        def follow() -> None:
            self.screen.withdraw()
            run.catch_up()
            self.screen.look(cursor=len(run.trace), step=None)

        def work(job: Job) -> int:
            progress = (lambda: None) if is_one_step else job.relay(follow)
            return live.solve(
                last, wanted, job.is_cancelled, job.relay(self.screen.announce), progress
            )

        def done(number: int) -> None:
            self.solved(number, step if number == last else None)
            if wanted is not None and self.screen.search.breaks_at(number):
                self.screen.say(f"Stopped at pivot {number:,}, which matches {wanted.text}.")

        is_one_step = last == len(run.trace) + 1
        self.solving.start(work, done, quick=run.is_small and is_one_step)
        self.screen.show_frame()

    def solved(self, number: int, step: str | None = None) -> None:
        """Show where the solver stopped."""
        self.run.catch_up()
        self.screen.withdraw()
        self.arrive(number, step)
        recorder = self.run.recorder
        if recorder is not None and recorder.failure and not self._told_of_recorder:
            self._told_of_recorder = True
            self.screen.warn(recorder.failure)

    def action_step(self, way: int) -> None:
        view, count, end = self.screen.view, len(self.run.trace), self.run.trace.end
        if way != 1 or view.cursor < count or end is None or end.due is None:
            self.action_go(view.position + way)
            return
        mended = self.run.fork(count, "mended", end.due)
        other = self.screen.branch(mended, replace(view, cursor=count + 1, step=None, at_end=False))
        other.say(f"This is pivot {count + 1:,} as it should be. Esc goes back to the log.")

    def action_last(self) -> None:
        self.action_go(len(self.run.trace) + (not self.run.can_grow))

    def action_inside(self, way: int) -> None:
        self.halt()
        self._step_inside(way)

    def _step_inside(self, way: int) -> None:
        cursor, step = self.screen.view.cursor, self.screen.view.step
        if self.screen.view.at_end:
            self._reach(cursor + (way > 0), STEPS[-1])
        elif step is None:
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
        self.screen.app.push_screen(Prompt("Go to pivot", accept, advice=[note(reach)]))

    def action_play(self) -> None:
        if not self.pause():
            self._start_player()
            self._tick()

    def _start_player(self) -> None:
        self._player = self.screen.set_interval(1 / PIVOTS_A_SECOND[self._speed], self._tick)
        self.screen.show_frame()

    def _tick(self) -> None:
        if self._player is None or not (
            self.solving.is_idle and self.screen.panes.explaining.is_idle
        ):
            return
        if not self.screen.is_active:
            self.pause()
        elif self.screen.view.step is not None:
            self._step_inside(1)
        else:
            self._reach(self.screen.view.cursor + 1)

    def action_speed(self, way: int) -> None:
        self._speed = min(max(self._speed + way, 0), len(PIVOTS_A_SECOND) - 1)
        if self._player is None:
            self.screen.say(f"Space plays {PIVOTS_A_SECOND[self._speed]:g} pivots a second.")
        else:
            self._player.stop()
            self._start_player()

    def action_run(self) -> None:
        if self.solving.is_wanted:
            self.pause()
            return
        self.halt()
        run, matches = self.run, self.screen.search.breakpoint
        if matches is not None and (number := matches.next_from(self.screen.view.cursor, 1)):
            self.arrive(number, None)
            self.screen.say(f"Stopped at pivot {number:,}, which matches {matches.query.text}.")
        elif run.can_grow:
            self.solve(None, matches.query if matches else None)
        elif self.screen.view.cursor == len(run.trace) and not run.is_finished:
            # An unfinished trace is left as it is, and the solve goes on in a new one.
            view = replace(self.screen.view, at_end=False)
            resumed = self.screen.branch(run.fork(len(run.trace), "resumed"), view)
            resumed.call_later(resumed.navigator.action_run)
        else:
            self.action_last()

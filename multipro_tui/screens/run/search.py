"""Finding pivots by a query or by what they changed, and stopping a solve at them."""

from collections.abc import Callable
from functools import partial

from multipro_traces.text.layout import Subject
from multipro_tui.help_page import query_page
from multipro_tui.runs.history import MOVES_FREIGHT, Matches, last_change, name_of
from multipro_tui.screens.dialogs import Prompt
from multipro_tui.screens.run.part import Part


class PivotSearch(Part):
    def set_up(self) -> None:
        self.moves = Matches(self.run, MOVES_FREIGHT)
        self.matches: Matches | None = None
        self.breaks = False

    @property
    def text(self) -> str:
        return self.matches.query.text if self.matches else ""

    @property
    def breakpoint(self) -> Matches | None:
        return self.matches if self.breaks else None

    def breaks_at(self, number: int) -> bool:
        return self.breakpoint is not None and number in self.breakpoint

    def use(self, matches: Matches | None, breaks: bool) -> None:
        self.matches, self.breaks = matches, breaks and matches is not None
        self.screen.show_frame()

    def action_match(self, way: int) -> None:
        self.screen.navigator.halt()
        matches = self.matches or self.moves
        if (number := matches.next_from(self.screen.view.position, way)) is not None:
            self.screen.navigator.arrive(number, None)
        elif way > 0 and self.run.can_grow:
            self.screen.navigator.solve(None, matches.query)
        else:
            what = f"matches {matches.query.text}" if self.matches else "moves freight"
            self.screen.look()
            self.screen.say(f"No {'later' if way > 0 else 'earlier'} pivot {what}.")

    def action_find(self) -> None:
        self._ask_query("Find pivots", breaks=self.breaks)

    def action_breakpoint(self) -> None:
        if self.matches is None:
            self._ask_query("Break on", breaks=True)
            return
        self.use(self.matches, not self.breaks)
        self._tell_of_breakpoint()

    def _tell_of_breakpoint(self) -> None:
        if self.breaks and self.matches:
            self.screen.say(f"Run (r) and play (space) now stop at {self.matches.query.text}.")
        else:
            self.screen.say("The breakpoint is off.")

    def _ask_query(self, heading: str, breaks: bool) -> None:
        def adopt(matches: Matches | None) -> None:
            is_new_breakpoint = breaks and not self.breaks
            self.use(matches, breaks)
            if is_new_breakpoint:
                self._tell_of_breakpoint()
            elif matches is not None:
                self._go_to_first(matches)

        def accept(typed: str) -> Callable[[], None]:
            return partial(adopt, Matches(self.run, typed) if typed else None)

        self.screen.app.push_screen(Prompt(heading, accept, self.text, query_page()))

    def _go_to_first(self, matches: Matches) -> None:
        """The next match or, failing that, the first."""
        numbers = matches.numbers
        if len(numbers):
            self.screen.navigator.action_go(
                matches.next_from(self.screen.view.cursor, 1) or int(numbers[0])
            )
        count = {0: "No pivot matches", 1: "1 pivot matches"}.get(len(numbers))
        onward = " so far. Press n to solve on to the next." if self.run.can_grow else "."
        self.screen.say(f"{count or f'{len(numbers):,} pivots match'}{onward}")

    def action_last_change(self) -> None:
        if (selected := self.screen.panes.box.selected) and selected.kind != "item":
            self.seek_change(selected)
        else:
            self.screen.say("First select an arc or a row in a pane, with j and k or a click.")

    def seek_change(self, subject: Subject) -> None:
        self.screen.navigator.halt()
        run, view = self.run, self.screen.view
        name, now = name_of(run.trace, subject), "the end" if view.at_end else f"{view.cursor:,}"

        def done(number: int | None) -> None:
            if number is None:
                self.screen.say(f"No earlier pivot changed {name}.")
            else:
                self.screen.navigator.action_go(number)
                self.screen.say(f"Pivot {number:,} was the last before {now} to change {name}.")

        self.screen.announce(f"Looking for the last change to {name}. Press esc to give up.")
        self.screen.errand.start(
            lambda job: last_change(run.trace, subject, view.position, job.is_cancelled), done
        )

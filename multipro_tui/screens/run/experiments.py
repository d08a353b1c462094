"""Trying something else: another entering variable, other data, or other methods."""

from dataclasses import replace
from functools import partial

from multipro_engine.analysis.whatif import Edit, parse_edit
from multipro_engine.support.errors import InputError
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.terms import capitalised
from multipro_traces.text.layout import Page, Subject, Table, note
from multipro_tui.jobs import Job
from multipro_tui.panes import edits
from multipro_tui.panes.choices import EnteringChoices
from multipro_tui.panes.view import View
from multipro_tui.runs.opening import what_if
from multipro_tui.runs.run import Run
from multipro_tui.screens.dialogs import Picker, Prompt, Then
from multipro_tui.screens.run.part import Part


class Experiments(Part):
    def action_choose(self) -> None:
        """For the next pivot or, from inside a pivot that is not yet made, in place of it."""
        self.screen.navigator.pause()
        run, count = self.run, self.screen.view.basis_after
        last = min(count, len(run.trace) - 1)
        near = run.trace.pivots[last].entering if last >= 0 else 0

        def price(_: Job) -> tuple[Pricing, EnteringChoices]:
            pricing = Pricing(run.replay.basis(count))
            return pricing, EnteringChoices(pricing, run.names, near)

        def ask(priced: tuple[Pricing, EnteringChoices]) -> None:
            pricing, choices = priced

            def accept(subject: Subject) -> Then:
                if refusal := pricing.refusal(subject.number):
                    raise InputError(
                        f"{run.names.variable(subject.number)} may not enter: {refusal}."
                    )
                return partial(self._enter, count, subject.number)

            self.screen.say("")
            forks = "" if self._is_at_tip(count) else ", on a fork"
            heading = f"Choose what enters at pivot {count + 1:,}{forks}"
            example = "type to search all variables, by product and arc"
            self.screen.app.push_screen(Picker(heading, choices.page, accept, example))

        self.screen.announce("Pricing the variables…")
        self.screen.errand.start(price, ask, quick=run.is_small)

    def _is_at_tip(self, count: int) -> bool:
        return (
            self.run.can_grow
            and count == len(self.run.trace)
            and self.screen.navigator.solving.is_idle
        )

    def _enter(self, count: int, variable: int) -> None:
        if self._is_at_tip(count):
            self.screen.navigator.solving.start(
                lambda job: self.run.solving().enter(variable, job.relay(self.screen.announce)),
                self.screen.navigator.solved,
                quick=self.run.is_small,
            )
            return
        fork = self.run.fork(count)

        def show(number: int) -> None:
            view = replace(self.screen.view, cursor=number, step=None, at_end=False)
            other = self.screen.branch(fork, view)
            other.say(f"Forked after pivot {count:,}. Esc goes back to the original.")

        self.screen.announce("Forking…")
        self.screen.errand.start(
            lambda job: fork.solving().enter(variable, job.relay(self.screen.announce)),
            show,
            fork.is_small,
        )

    def action_what_if(self) -> None:
        run = self.run
        if not run.is_optimal_at(len(run.trace)):
            self.screen.say(
                "A what-if compares two optimal plans. Press r to finish this one first."
            )
            return
        selected = self.screen.panes.box.selected
        if selected and (chosen := edits.settings_for(run, selected)):
            self._ask_amount(*chosen)
            return
        settings = edits.Changeable(run.trace.problem)
        self.screen.app.push_screen(
            Picker(
                "What if you changed…",
                settings.search(),
                lambda subject: partial(self._ask_amount, settings[subject.number]),
                "type to search, such as fleet, section 4 or a station",
            )
        )

    def _ask_amount(self, *settings: edits.Setting) -> None:
        """Several settings, as of a joint bottleneck, each get the change that is typed."""
        run, screen, first = self.run, self.screen, settings[0]

        def accept(typed: str) -> Then:
            if "=" in typed:
                raise InputError("That is not an amount.")
            changes = [parse_edit(run.trace.problem, f"{s.kind} {s.id}={typed}") for s in settings]
            return partial(solve, changes)

        def solve(changes: list[Edit]) -> None:
            screen.announce("Solving again…")
            screen.errand.start(lambda job: what_if(run, changes, job.relay(screen.announce)), show)

        def show(changed: Run) -> None:
            other = screen.branch(changed, View(pane="Plan"))
            other.call_later(other.navigator.action_run)

        where = f" ({first.where})" if first.where else ""
        heading = f"{capitalised(first.name)}{where} is {first.amount}. Make it"
        words = {"section": ", close or unlimited", "demand": ""}.get(first.kind, ", or unlimited")
        name = first.units[0].name
        amount = {"t": "Tonnes", "wagon": "Wagons", "locomotive": "Locomotives"}.get(
            name, "An amount"
        )
        steps = "".join(
            f", +{unit.words(unit.size)}" for unit in first.units if unit.name == "train"
        )
        advice: Page = [note(f"{amount} such as 120, a change such as +20{steps} or -10%{words}.")]
        if len(settings) > 1:
            heading = f"Change each of these {len(settings)} capacities"
            advice.append(Table((), "<<>", [each.row(0) for each in settings]))
        screen.app.push_screen(Prompt(heading, accept, "", advice))

    def action_study(self) -> None:
        from multipro_tui.screens.study import choose_study

        self.screen.navigator.pause()
        choose_study(self.screen, self.run)

    def action_edit(self) -> None:
        """At the Problem pane's cell. The edited problem is solved in the same way as this one."""
        from multipro_tui.screens.editor import open_editor

        self.screen.navigator.pause()
        trace, pane = self.run.trace, self.screen.panes.box.problem
        open_editor(
            self.screen, trace.problem, trace.settings, pane.place if pane.display else None
        )

    def action_practise(self) -> None:
        from multipro_traces.practice import Practice
        from multipro_tui.screens.practice import PracticeScreen

        self.screen.navigator.pause()
        view = self.screen.view
        start = partial(Practice.at_pivot, self.run.trace, view.position)
        self.screen.app.push_screen(PracticeScreen(start, self.screen.jobs))

    def action_compare(self) -> None:
        from multipro_tui.screens.compare import CompareScreen

        self.screen.navigator.pause()
        trace = self.run.trace
        self.screen.app.push_screen(CompareScreen(trace.problem, trace.settings, self.screen.jobs))

"""The screen of a run, complete: choosing pivots, what-ifs, saving, auditing and comparing."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from textual.binding import BindingType

from multipro_engine.analysis.whatif import Edit
from multipro_engine.errors import InputError
from multipro_traces.explain.page import Row, Span, Subject, note
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.terms import capitalised
from multipro_tui import keys
from multipro_tui.jobs import Job, Jobs
from multipro_tui.panes import edits
from multipro_tui.panes.choices import EnteringChoices, choices_page, matching
from multipro_tui.panes.view import View
from multipro_tui.runs import home, saving
from multipro_tui.runs.opening import what_if
from multipro_tui.runs.run import Run
from multipro_tui.screens.dialogs import Picker, Prompt
from multipro_tui.screens.navigator import Navigator

if TYPE_CHECKING:
    from multipro_traces.audit import Report

Then = Callable[[], object]


class Workbench(Navigator):
    commands = (*keys.IN_TIME, *keys.LOOKING, *keys.DOING, *keys.ANYWHERE)
    BINDINGS: ClassVar[list[BindingType]] = keys.bindings(*commands)

    @classmethod
    def opened(cls, run: Run, jobs: Jobs) -> "Workbench":
        """A problem that was read again is solved at once, to show what changed in its plan."""
        origin = run.origin
        if origin.baseline is not None:
            bench = cls(run, jobs, View(pane="Plan"))
            bench.call_later(bench.action_run)
        else:
            bench = cls(run, jobs, View(min(origin.request.at, len(run.trace))))
            if origin.request.at > len(run.trace):
                bench.call_later(bench.action_go, origin.request.at)
        if len(origin.warnings) == 1:
            bench.call_later(bench.warn, origin.warnings[0])
        elif origin.warnings:
            bench.call_later(bench.report, "Opened, with warnings", origin.warnings)
        return bench

    def branch(self, run: Run, view: View) -> "Workbench":
        """Show another run over this one, which esc comes back to."""
        self.pause()
        self.say("")
        other = Workbench(run, self.jobs, view)
        self.app.push_screen(other)
        return other

    def action_back(self) -> None:
        """Undo the innermost thing first."""
        if self.opening.is_wanted or self.errand.is_wanted:
            self.opening.cancel()
            self.errand.cancel()
            self.say("Cancelled.")
        elif self.pause():
            return
        elif self.page.selected is not None:
            self.page.deselect()
        elif self.has_class("-only-pane") or self.has_class("-only-pivots"):
            self.action_zoom()
        elif self.view.step is not None:
            self.look(step=None)
        elif self.view.commodity is not None:
            self.look(commodity=None)
        elif self.matches is not None:
            self.matches, self.breaks = None, False
            self.show_frame()
        elif self.is_active:
            self.app.pop_screen()

    def action_choose(self) -> None:
        """For the next pivot or, from inside a pivot that is not yet made, in place of it."""
        self.pause()
        run, count = self.run, self.view.basis_after

        def price(_: Job) -> tuple[Pricing, EnteringChoices]:
            pricing = Pricing(run.replay.basis(count))
            return pricing, EnteringChoices(pricing, run.names)

        def ask(priced: tuple[Pricing, EnteringChoices]) -> None:
            pricing, choices = priced

            def accept(subject: Subject) -> Then:
                if refusal := pricing.refusal(subject.number):
                    raise InputError(
                        f"{run.names.variable(subject.number)} may not enter: {refusal}."
                    )
                return partial(self._enter, count, subject.number)

            self.say("")
            forks = "" if self._is_at_tip(count) else ", on a fork"
            heading = f"Choose what enters at pivot {count + 1:,}{forks}"
            example = "type to search all variables, by product and arc"
            self.app.push_screen(Picker(heading, choices.page, accept, example))

        self.announce("Pricing every variable…")
        self.errand.start(price, ask, quick=run.is_small)

    def _is_at_tip(self, count: int) -> bool:
        return self.run.can_grow and count == len(self.run.trace) and self.solving.is_idle

    def _enter(self, count: int, variable: int) -> None:
        if self._is_at_tip(count):
            self.solving.start(
                lambda job: self.run.solving().enter(variable, job.relay(self.announce)),
                self.solved,
                quick=self.run.is_small,
            )
            return
        fork = self.run.fork(count)

        def show(number: int) -> None:
            other = self.branch(fork, replace(self.view, cursor=number, step=None))
            other.say(f"Forked after pivot {count:,}. Esc goes back to the original.")

        self.announce("Forking…")
        self.errand.start(
            lambda job: fork.solving().enter(variable, job.relay(self.announce)),
            show,
            fork.is_small,
        )

    def action_what_if(self) -> None:
        run = self.run
        if not run.is_optimal_at(len(run.trace)):
            self.say("A what-if compares two optimal plans. Press r to finish this one first.")
            return
        selected = edits.setting_for(run.network, self.page.selected if self.page.display else None)
        if selected is not None:
            self._ask_amount(selected)
            return
        settings = edits.settings_of(run.network)
        rows = [setting.row(place) for place, setting in enumerate(settings)]
        self.app.push_screen(
            Picker(
                "What if you changed…",
                lambda typed: choices_page((), "<<>", matching(rows, typed)),
                lambda subject: partial(self._ask_amount, settings[subject.number]),
                "type to search, such as fleet, section 4 or a station",
            )
        )

    def _ask_amount(self, setting: edits.Setting) -> None:
        def solve(amount: float) -> None:
            change = f"{setting.name}: {edits.in_words(setting.amount)} → {edits.in_words(amount)}"
            edit = Edit(setting.kind, setting.id, amount)
            self.announce(f"Solving again with {change}…")
            self.errand.start(
                lambda job: what_if(self.run, edit, change, job.relay(self.announce)), show
            )

        def show(changed: Run) -> None:
            other = self.branch(changed, View(pane="Plan"))
            other.call_later(other.action_run)

        where = f" ({setting.where})" if setting.where else ""
        heading = f"{capitalised(setting.name)}{where} is {edits.in_words(setting.amount)}. Make it"
        words = {"section": ", close or unlimited", "demand": ""}.get(
            setting.kind, ", or unlimited"
        )
        advice = [note(f"Tonnes such as 120, a change such as +20 or -10%{words}.")]
        self.app.push_screen(
            Prompt(
                heading,
                lambda typed: partial(solve, edits.new_amount(setting, typed)),
                "",
                [*advice],
            )
        )

    def action_reload(self) -> None:
        self.pause()
        # A trace keeps its place. A problem that has changed has no such pivot to come back to.
        at = self.view.cursor if self.run.recorder is None else 0
        request = replace(self.run.origin.request, record_to=None, at=at)
        self.post_message(self.Open(request, self.run))

    def action_save(self) -> None:
        self.pause()
        forms = saving.FORMS
        rows = [
            Row([form.name, Span(form.holds, "dim")], Subject("item", place))
            for place, form in enumerate(forms)
        ]
        self.app.push_screen(
            Picker(
                "Save",
                lambda typed: choices_page((), "<<", matching(rows, typed)),
                lambda subject: partial(self._ask_path, forms[subject.number]),
            )
        )

    def _ask_path(self, form: saving.Form) -> None:
        run, count = self.run, self.view.basis_after

        def save(path: Path) -> None:
            def write(job: Job) -> None:
                form.write(run, count, path, lambda: run.advice or self.advice_for_optimum(job))

            self.announce(f"Saving {path}…")
            self.errand.start(write, lambda _: self.say(f"Saved {path}"))

        def accept(typed: str) -> Then:
            path = Path(os.path.expanduser(typed))  # noqa: PTH111 (Path's raises on an unknown user)
            if not typed or "\0" in typed:
                raise InputError("Type a name.")
            if os.path.lexists(path):
                raise InputError(f"{path} already exists. Choose another name.")
            return partial(save, path)

        stem = home.file_stem(run.trace.problem.name) + "-what-if" * bool(run.origin.edits)
        advice = [note(form.advice)]
        if form is saving.TRACE and run.recorder is not None and run.recorder.path is not None:
            advice.append(note(f"This solve is already being recorded in {run.recorder.path}"))
        self.app.push_screen(
            Prompt(f"Save the {form.name} as", accept, stem + form.ending, [*advice])
        )

    def action_audit(self) -> None:
        self.pause()
        run = self.run

        def progress(done: int, steps: int) -> None:
            self.announce(f"Auditing: {done / max(steps, 1):.0%}. Press esc to give up.")

        def check(job: Job) -> "Report":
            # The auditor brings SciPy with it.
            from multipro_traces.audit import audit

            subject = (
                run.origin.path if run.recorder is None and run.origin.path else run.snapshot()
            )
            return audit(subject, cancelled=job.is_cancelled, progress=job.relay(progress))

        def show(report: "Report") -> None:
            self.say("")
            if report.failure is not None:
                self.action_go(min(report.failure.pivot, len(run.trace)))
            self.report("Audit", report.lines())

        progress(0, 1)
        self.errand.start(check, show)

    def action_compare(self) -> None:
        from multipro_tui.screens.compare import CompareScreen

        self.pause()
        trace = self.run.trace
        self.app.push_screen(CompareScreen(trace.problem, trace.settings.objective, self.jobs))

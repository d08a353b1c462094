"""A run's files: reading them again, doubts about them, saving, and auditing the trace."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from multipro_engine.support.text import counted
from multipro_traces.text.layout import GAP, Row, Span, Subject, note
from multipro_tui.jobs import Job
from multipro_tui.panes.choices import searching
from multipro_tui.panes.plan_page import doubts_page
from multipro_tui.runs import home, saving
from multipro_tui.runs.guesses import own_problem_path
from multipro_tui.screens.dialogs import Picker, Prompt, ReportDialog, if_new
from multipro_tui.screens.run.part import Part

if TYPE_CHECKING:
    from multipro_traces.audit import Report


class Files(Part):
    def action_reload(self) -> None:
        if not self.run.origin.request.name:
            self.screen.say(
                "This problem comes from the editor, not from files. E goes back to it."
            )
            return
        self.screen.navigator.pause()
        # A trace keeps its place. A problem that has changed has no such pivot to come back to.
        at = self.screen.view.cursor if self.run.recorder is None else 0
        request = replace(self.run.origin.request, record_to=None, at=at)
        self.screen.post_message(self.screen.Open(request, self.run))

    def action_columns(self) -> None:
        from multipro_tui.screens.columns import ColumnsScreen

        request = replace(self.run.origin.request, record_to=None, at=0)
        if own_problem_path(request) is None:
            self.screen.say("This is for a problem that was opened from your own tables.")
        else:
            self.screen.navigator.pause()
            self.screen.app.push_screen(ColumnsScreen(self.screen.jobs, request))

    def action_doubts(self) -> None:
        if not (doubts := self.run.doubts):
            self.screen.say("There are no doubts about this problem.")
            return
        heading = f"{counted(len(doubts), 'doubt')}: the answer may not be what you meant"
        page = doubts_page(doubts)
        if own_problem_path(self.run.origin.request):
            page += [GAP, note("K shows how your files were read, to confirm or correct.")]
        self.screen.app.push_screen(ReportDialog({heading: page}, K=self.action_columns))

    def action_save(self) -> None:
        self.screen.navigator.pause()
        forms = saving.FORMS
        rows = [
            Row([form.name, Span(form.holds, "dim")], Subject("item", place))
            for place, form in enumerate(forms)
        ]
        self.screen.app.push_screen(
            Picker(
                "Save",
                searching(rows, "<<"),
                lambda subject: partial(self._ask_path, forms[subject.number]),
            )
        )

    def _ask_path(self, form: saving.Form) -> None:
        run, view, query = self.run, self.screen.view, self.screen.search.matches
        matches = None if query is None else query.numbers.tolist()

        def save(path: Path) -> None:
            def write(job: Job) -> None:
                at = saving.Moment(run, view.cursor, view.basis_after, matches, job.is_cancelled)
                form.write(at, path)

            self.screen.announce(f"Saving {path}…")
            self.screen.errand.start(write, lambda _: self.screen.say(f"Saved {path}"))

        stem = home.file_stem(run.trace.problem.name)
        advice = [note(form.advice)]
        if form is saving.TRACE and run.recorder is not None and run.recorder.path is not None:
            advice.append(note(f"This solve is already being recorded in {run.recorder.path}"))
        self.screen.app.push_screen(
            Prompt(f"Save the {form.name} as", partial(if_new, save), stem + form.ending, [*advice])
        )

    def action_audit(self) -> None:
        self.screen.navigator.pause()
        run = self.run

        def progress(done: int, steps: int) -> None:
            self.screen.announce(f"Auditing: {done / max(steps, 1):.0%}. Press esc to give up.")

        def check(job: Job) -> "Report":
            # The auditor brings SciPy with it.
            from multipro_traces.audit import audit

            subject = (
                run.origin.path if run.recorder is None and run.origin.path else run.snapshot()
            )
            return audit(subject, cancelled=job.is_cancelled, progress=job.relay(progress))

        def show(report: "Report") -> None:
            self.screen.say("")
            if report.failure is not None:
                self.screen.navigator.action_go(min(report.failure.pivot, len(run.trace)))
            self.screen.report("Audit", report.lines())

        progress(0, 1)
        self.screen.errand.start(check, show)

"""The editor: a problem's tables as a small spreadsheet, to change, solve and save."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path
from typing import ClassVar

from rich.cells import cell_len
from textual import events
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import Vertical
from textual.widgets import Input

from multipro_engine.model import Problem
from multipro_engine.settings import Settings
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import printable
from multipro_traces.text.layout import Span, note
from multipro_tui import keys
from multipro_tui.jobs import Job, Jobs
from multipro_tui.panes.cell_edits import Edited, pasted_into, typed_into
from multipro_tui.panes.draft_faults import DraftFault, draft_faults
from multipro_tui.panes.problem_tables import PartTable, Place, write_draft
from multipro_tui.runs import home
from multipro_tui.runs.draft import Draft
from multipro_tui.runs.editing import DraftFile, DraftHistory
from multipro_tui.runs.opening import edited_run
from multipro_tui.runs.run import Run
from multipro_tui.screens.base import BaseScreen
from multipro_tui.screens.dialogs import Prompt, Then
from multipro_tui.screens.unsaved import EditingScreen
from multipro_tui.widgets.lines import Bar, Item, hint
from multipro_tui.widgets.problem_grid import ProblemGrid

EDITED = "-edited"
MAX_FAULTS_COUNTED = 100
# A smaller draft is checked between one key and the next.
QUICK_SIZE = 2_000
_HINTS = (
    hint("^t", "table", "turn(1)"),
    hint("^r", "solve", "solve"),
    hint("^s", "save", "save"),
    hint("^e", "more", "toggle_rare", 1),
    hint("^d", "remove row", "remove_row", 2),
    hint("^u", "undo", "undo", 1),
    hint("^n", "add row", "new_row", 3),
    hint("^f", "find", "find", 4),
)
_TYPING_HINTS = (
    hint("enter", "accept", "edit"),
    hint("tab", "accept and go right", "next_cell(1)"),
    hint("esc", "cancel", "back"),
)


class EditorScreen(EditingScreen):
    """Letters are typed into cells, so its commands are control keys."""

    DEFAULT_CSS = """
    EditorScreen {
        #body { layers: grid cell; padding: 0 1 0 0; }
        &.-tall #body { margin-top: 1; }
        #cell { display: none; layer: cell; position: absolute; background: $panel; }
        #cell.-open { display: block; }
    }
    """
    AUTO_FOCUS = "ProblemGrid"
    commands = keys.EDITING
    BINDINGS: ClassVar[list[BindingType]] = [
        *keys.bindings(*commands, *keys.ANYWHERE),
        ("shift+tab", "next_cell(-1)"),
        ("left", "move(0, -1)"),
        ("right", "move(0, 1)"),
        ("up", "move(-1, 0)"),
        ("down", "move(1, 0)"),
    ]

    def __init__(
        self, jobs: Jobs, problem: Problem | None, settings: Settings, place: Place | None
    ) -> None:
        super().__init__(jobs)
        self._settings = settings
        draft = Draft() if problem is None else Draft.of(problem)
        self.history, self._saved = DraftHistory[Place](draft), draft
        self.solved: Problem | None = None
        self._file = DraftFile(draft.name.removesuffix(EDITED) + EDITED * (problem is not None))
        self._worker = self.new_worker()
        self._last_tab = Place(), 0
        self._header, self._hints = Bar(id="header"), Bar(id="hints")
        self._cell = Input(compact=True, select_on_focus=False, id="cell")
        self.grid = ProblemGrid(is_editable=True)
        self.grid.show_draft(draft, place)

    def compose(self) -> ComposeResult:
        yield self._header
        with Vertical(id="body"):
            yield self.grid
            yield self._cell
        yield self._hints
        yield from self.notices()

    def on_mount(self) -> None:
        self._show_bars()

    @property
    def subject(self) -> str:
        return self._file.named(self.history.draft).name

    @property
    def has_unsaved_edits(self) -> bool:
        return self.history.draft is not self._saved or self._is_typing

    def write_edits(self, folder: Path) -> Path:
        draft = self.history.draft
        with suppress(InputError):
            if self._is_typing:
                draft = typed_into(self.grid.table, self.grid.place, self._cell.value).draft
        write_draft(draft, folder)
        home.remember(folder, self.subject, "problem · unsaved edits")
        return folder

    @property
    def _is_typing(self) -> bool:
        return self._cell.has_class("-open")

    def _show_bars(self) -> None:
        name = Item(Span(printable(self.subject), "strong"))
        state = Span("saved" if self._file.path else "no changes", "dim")
        if self.history.draft is not self._saved:
            state = Span("● not saved", "changed")
        self._header.show([Item(Span("Edit", "title")), name], [Item(state, "save")])
        if self._is_typing:
            self._hints.show(_TYPING_HINTS)
        else:
            self._hints.show(
                _HINTS, [hint("?", "help", "app.help", 1), hint("esc", "back", "back")]
            )

    def on_key(self, event: events.Key) -> None:
        # In a window too small for the grid, q must still quit.
        if event.is_printable and event.character != "?" and self.grid.size.area:
            event.stop()
            self._start_typing(event.character or "")

    def on_paste(self, event: events.Paste) -> None:
        if len(event.text.strip().splitlines()) > 1 or "\t" in event.text:
            self._apply(partial(pasted_into, self.grid.table, self.grid.place, event.text))
        else:
            self._start_typing(event.text.strip())

    def on_problem_grid_edit_requested(self, event: ProblemGrid.EditRequested) -> None:
        event.stop()
        self.action_edit()

    def on_input_submitted(self) -> None:
        self.action_edit()

    def on_input_changed(self) -> None:
        self._place_cell()

    def on_resize(self) -> None:
        self.call_after_refresh(self._place_cell)

    def _start_typing(self, text: str) -> None:
        if self._is_typing:
            self._cell.insert_text_at_cursor(text)
            return
        self._cell.value = text
        self._cell.cursor_position = len(text)
        self._set_typing(True)
        self._place_cell()

    def _set_typing(self, is_typing: bool) -> None:
        self._cell.set_class(is_typing, "-open")
        # The cursor must stay on the cell that is being typed in, whatever is clicked.
        self.grid.is_locked = is_typing
        self.set_focus(self._cell if is_typing else self.grid)
        self._show_bars()

    def _place_cell(self) -> None:
        """Lay the input over the cursor's cell, wide enough for its text."""
        if self._is_typing:
            region, room = self.grid.cursor_region, self.grid.size.width
            width = min(max(region.width, cell_len(self._cell.value) + 1), room)
            self._cell.styles.width = width
            self._cell.styles.offset = (min(region.x, room - width), region.y)

    def _accept(self) -> bool:
        """Take what is being typed, if anything is. Refused text stays there, to be mended."""
        if not self._is_typing:
            return True
        if not self._apply(partial(typed_into, self.grid.table, self.grid.place, self._cell.value)):
            self._place_cell()
            return False
        self._set_typing(False)
        return True

    def _apply(self, edit: Callable[[], Edited]) -> bool:
        try:
            draft, remark, is_doubtful = edit()
        except InputError as error:
            self.grid.remark(" ".join(error.faults), is_warning=True)
            return False
        if draft is not self.history.draft:
            self.history.change(draft, self.grid.place)
            self._show_draft(self.grid.place)
            self.grid.remark(remark, is_warning=is_doubtful)
        return True

    def _show_draft(self, place: Place) -> None:
        self.grid.show_draft(self.history.draft, place)
        self._show_bars()

    def _accept_and_go(self, row: int, column: int) -> None:
        """A remark on what was typed outlasts the move that accepts it."""
        was_typing = self._is_typing
        if self._accept():
            self.grid.go_to(Place(self.grid.place.kind, row, column), keep_remark=was_typing)

    def action_edit(self) -> None:
        _, row, column = self.grid.place
        if not self._is_typing:
            self._start_typing(self.grid.table.text(row, column) if self.grid.is_on_a_row else "")
            return
        self._accept_and_go(row + 1, self._column_before_tabs)

    def action_move(self, down: int, right: int) -> None:
        _, row, column = self.grid.place
        self._accept_and_go(row + down, column + right)

    def action_next_cell(self, way: int) -> None:
        _, row, column = self.grid.place
        first = self._column_before_tabs
        if column + way < self.grid.table.column_count:
            self._accept_and_go(row, column + way)
        else:
            self._accept_and_go(row + 1, first)
        self._last_tab = self.grid.place, min(first, self.grid.place.column)

    @property
    def _column_before_tabs(self) -> int:
        """As in a spreadsheet, the row after a run of tabs starts under the first of them."""
        landed_on, first = self._last_tab
        return first if landed_on == self.grid.place else self.grid.place.column

    def action_empty_cell(self) -> None:
        if not self._is_typing:
            self._apply(partial(typed_into, self.grid.table, self.grid.place, ""))

    def action_turn(self, by: int) -> None:
        if self._accept():
            self.grid.turn(by)

    def action_find(self) -> None:
        if self._accept():
            self.grid.action_find()

    def action_toggle_rare(self) -> None:
        if self._accept() and self.grid.toggle_rare():
            self.grid.remark(
                "Every column is shown, to the right, and Locomotives and Options. ^e hides them."
            )

    def action_new_row(self) -> None:
        if self._accept() and (table := self._table_of_rows()):
            self.grid.go_to(Place.to_type_in(table.kind, len(table.rows)))

    def action_remove_row(self) -> None:
        if self._accept() and (table := self._table_of_rows()) and self.grid.is_on_a_row:
            row = self.grid.place.row
            remark = f"{table.row_name(row)} is removed. ^u brings it back."
            self._apply(lambda: Edited(table.draft.without_part(table.rows_kind, row), remark))

    def _table_of_rows(self) -> PartTable | None:
        if isinstance(self.grid.table, PartTable):
            return self.grid.table
        if self.grid.table.rows_kind == "sections":
            self.grid.remark("Add and remove these rows in Sections, and the columns in Products.")
        return None

    def action_undo(self) -> None:
        if self._accept():
            self._show_step(self.history.undo(), "undo")

    def action_redo(self) -> None:
        if self._accept():
            self._show_step(self.history.redo(), "redo")

    def _show_step(self, place: Place | None, verb: str) -> None:
        if place is None:
            self.grid.remark(f"There is nothing to {verb}.")
        else:
            self._show_draft(place)

    def _check_draft(self, then: Callable[[Draft, Problem], object]) -> None:
        """Go on with the draft and its problem, or else put the cursor on its first fault."""
        if not self._accept():
            return
        draft = self.history.draft
        named = self._file.named(draft)

        def check(_: Job) -> Problem | list[DraftFault]:
            return list(islice(draft_faults(draft), MAX_FAULTS_COUNTED + 1)) or named.to_problem()

        def go_on(checked: Problem | list[DraftFault]) -> None:
            self.say("")
            if draft is not self.history.draft:
                self.warn("The problem changed while it was being checked. Try again.")
            elif isinstance(checked, Problem):
                then(draft, checked)
            elif self._accept():
                self._show_faults(checked)

        self.announce("Checking the problem…")
        self._worker.start(check, go_on, quick=draft.size < QUICK_SIZE)

    def _show_faults(self, faults: list[DraftFault]) -> None:
        others = len(faults) - 1
        many = "Many" if others >= MAX_FAULTS_COUNTED else others
        rest = f" {many} more to mend after this." if others else ""
        self._show_draft(faults[0].place)
        self.grid.remark(faults[0].cause + rest, is_warning=True)

    def action_solve(self) -> None:
        def solve(_: Draft, problem: Problem) -> None:
            self.solved = problem
            self.announce("Starting the solve…")
            self.opening.start(
                lambda job: edited_run(problem, self._settings, job.relay(self.announce)), show
            )

        def show(run: Run) -> None:
            self.say("")
            self.post_message(self.Solve(run))

        self._check_draft(solve)

    def action_save(self, then: Then | None = None) -> None:
        self._check_draft(partial(self._ask_path, then))

    def _ask_path(self, then: Then | None, draft: Draft, problem: Problem) -> None:
        def saved(path: Path) -> None:
            self._saved = draft
            self._show_bars()
            self.say(f"Saved {path.absolute()}")
            if then is not None and not self.has_unsaved_edits:
                then()

        def save(path: Path) -> None:
            self.announce(f"Saving {path}…")
            self._worker.start(lambda _: self._file.save(problem, path), lambda _: saved(path))

        def accept(typed: str) -> Then:
            path = Path(os.path.expanduser(typed))  # noqa: PTH111
            if not typed or "\0" in typed:
                raise InputError("Type a name.")
            self._file.check(path)
            return partial(save, path)

        advice = note(
            "A name that ends in .xlsx makes a workbook; any other, a folder of CSV files."
        )
        suggested = str(self._file.suggested_path())
        self.app.push_screen(Prompt("Save the problem as", accept, suggested, [advice]))

    def action_back(self) -> None:
        if self._is_typing:
            self._set_typing(False)
            self.grid.go_to(self.grid.place)
        else:
            super().action_back()


def open_editor(
    over: BaseScreen, problem: Problem | None, settings: Settings, place: Place | None = None
) -> None:
    """A problem that came from an editor goes back to it, with its undo history."""
    # A file that finished opening later would close the editor over its edits.
    over.opening.cancel()
    over.say("")
    for editor in over.app.screen_stack if problem is not None else ():
        if isinstance(editor, EditorScreen) and editor.solved is problem:
            editor.pop_until_active()
            editor.grid.go_to(place or editor.grid.place)
            return
    over.app.push_screen(EditorScreen(over.jobs, problem, settings, place))

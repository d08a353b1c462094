"""Typing and pasting into a draft's tables, and what to say about the result."""

import csv
import io
from typing import NamedTuple

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.names import trim
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted
from multipro_tui.panes.problem_tables import DraftTable, Place, table_of
from multipro_tui.runs.draft import Draft

# Each cell is an edit of its own, and the screen waits for them all.
MAX_PASTED_CELLS = 2_000


class Edited(NamedTuple):
    """`is_doubtful` marks a remark that the user should not miss."""

    draft: Draft
    remark: str = ""
    is_doubtful: bool = False


def typed_into(table: DraftTable, place: Place, text: str) -> Edited:
    """Text in the row after the last adds a row. Text that changes nothing keeps the same draft."""
    before, (_, row, column), text = table.draft, place, trim(text)
    if row < len(table.rows):
        if text == trim(table.text(row, column)):
            return Edited(before)
    elif not text:
        return Edited(before)
    elif table.owns_rows:
        table = table_of(before.with_new_part(table.rows_kind), table.kind)
    else:
        advice = " Add it to Sections first." * (table.rows_kind == "sections")
        raise InputError(f"There is no such {table.noun}.{advice}")
    draft = table.with_text(row, column, text)
    known = before.station_labels
    if table.kind == "stations" or text in known or text not in draft.station_labels:
        return Edited(draft)
    # Numbered stations all resemble each other.
    others = [id for id in known if id in draft.station_labels and not text[-1].isdigit()]
    nearest = Faults().suggestion(text, others)
    return Edited(draft, f"{quoted(text)} is a new station{nearest or '.'}", bool(nearest))


def pasted_into(table: DraftTable, place: Place, text: str) -> Edited:
    """Cells as a spreadsheet copies them, from `place` rightwards and down: all of them or none."""
    try:
        lines = csv.reader(io.StringIO(text, newline=None), "excel-tab")
        rows = [cells for cells in lines if any(map(trim, cells))]
    except csv.Error as error:
        raise InputError(f"Nothing was pasted: {error}.") from error
    cell_count, known = sum(map(len, rows)), table.draft.station_labels
    shown = table.column_count
    if cell_count > MAX_PASTED_CELLS:
        limit = f"over {MAX_PASTED_CELLS:,} cells"
        raise InputError(f"Nothing was pasted: that is {limit}. Open the file instead.")
    for down, cells in enumerate(rows):
        try:
            if place.column + len(cells) > shown:
                raise InputError("It goes past the last column.")
            for right, cell in enumerate(cells):
                target = Place(place.kind, place.row + down, place.column + right)
                table = table_of(typed_into(table, target, cell).draft, table.kind)
        except InputError as error:
            raise InputError(f"Nothing was pasted, because of line {down + 1}. {error}") from error
    added = len(table.draft.station_labels.keys() - known.keys())
    stations = f", with {counted(added, 'new station')}" * bool(added)
    return Edited(table.draft, f"Pasted {counted(cell_count, 'cell')}{stations}.")

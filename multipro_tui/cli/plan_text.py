"""A report as text. It ends with what matters most: the verdict, the doubts and the bottlenecks."""

import shutil
import sys
from collections.abc import Sequence
from typing import Any

from multipro_engine.model import Doubt
from multipro_engine.report.plan_report import PlanReport
from multipro_engine.report.study_report import StudyReport
from multipro_engine.report.table import PlanTable
from multipro_engine.support.text import counted
from multipro_tui.cli.output import heading, paragraph
from multipro_tui.cli.output import table as lay_out

MAX_ROWS = 100
# In a terminal, tables this short are shown whole. The others share what is left of the window.
MAX_ROWS_ALWAYS_SHOWN, MIN_ROWS = 20, 3
MAX_DOUBTS, MAX_CLOSURES = 10, 20
SEE_ALL = "see them with --all, --out or --json"


def report_text(report: PlanReport, everything: bool) -> str:
    """Unless asked for `everything`, cut long tables and routes short."""
    made, ending = report.tables, [*map(paragraph, (*report.verdict(), report.effort()))]
    tables: list[PlanTable[Any]] = []
    if report.result.cycle is None:
        tables = [
            made.products(),
            made.routes(),
            made.empties(),
            made.loads(fullest_first=True),
            report.stock.modes(),
            report.stock.transfers(),
            report.stock.fleets(),
            report.stock.locomotives(),
            made.limits(),
            made.unshipped(report.advice, largest_first=True),
            report.changes(),
        ]
    tables = [table.for_screen() for table in tables if table.items]
    ending += doubt_lines(report.doubts, everything)
    bottlenecks = made.bottlenecks(report.advice).for_screen()
    if bottlenecks.items or bottlenecks.notes:
        ending += ["", *_lines(bottlenecks, len(bottlenecks.items), everything)]

    def text(max_rows: int) -> str:
        lines = []
        for table in tables:
            is_whole = everything or len(table.items) <= MAX_ROWS_ALWAYS_SHOWN
            lines += [*_lines(table, len(table.items) if is_whole else max_rows, everything), ""]
        return "\n".join([*lines, *ending])

    max_rows = MAX_ROWS
    if sys.stdout.isatty() and not everything:
        height = shutil.get_terminal_size().lines
        max_rows = min(max(height, MIN_ROWS), MAX_ROWS)
        # One line is left for the prompt.
        while max_rows > MIN_ROWS and text(max_rows).count("\n") + 2 > height:
            max_rows = max(max_rows * 3 // 4, MIN_ROWS)
    return text(max_rows)


def study_text(report: StudyReport, everything: bool) -> str:
    """Unless asked for `everything`, list only the worst closures."""
    table = report.table().for_screen()
    is_whole = everything or report.study.kind != "closures"
    lines = _lines(table, len(table.items) if is_whole else MAX_CLOSURES, everything)
    lines += ["", *map(paragraph, (*report.verdict(), report.effort()))]
    return "\n".join([*lines, *doubt_lines(report.doubts, everything)]).lstrip("\n")


def doubt_lines(doubts: Sequence[Doubt], everything: bool = True) -> list[str]:
    if not doubts:
        return []
    shown = doubts if everything else doubts[:MAX_DOUBTS]
    lines = ["", heading(counted(len(doubts), "doubt"), "the answer may not be what you meant")]
    lines += [paragraph(f"! {doubt}", hanging="  ") for doubt in shown]
    if len(shown) < len(doubts):
        lines.append(paragraph(f"{len(doubts) - len(shown):,} more: {SEE_ALL}."))
    return lines


def _lines(table: PlanTable[Any], row_count: int, in_full: bool) -> list[str]:
    lines = []
    if table.items:
        rows = [table.texts(item, in_full) for item in table.items[:row_count]]
        rows += [table.total_texts()] if table.totals else []
        header = [column.heading for column in table.columns]
        numeric = [column.heading for column in table.columns if column.is_numeric]
        lines = [heading(table.title, table.aside), lay_out(header, rows, numeric)]
    if row_count < len(table.items):
        lines.append(paragraph(f"{counted(len(table.items) - row_count, 'more row')}: {SEE_ALL}."))
    return [*lines, *map(paragraph, table.notes)]

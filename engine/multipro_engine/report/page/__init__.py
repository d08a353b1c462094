"""A report as one web page, which holds all that it needs and never uses the network.

Users' text is either escaped or passed to the script as data, so it cannot become markup.
"""

import json
from importlib.resources import files
from pathlib import Path
from string import Template

from multipro_engine.formats.sources import RESULTS_MARK
from multipro_engine.formats.writing import (
    PAGE_MARK,
    is_map,
    is_page,
    script_policy,
    write_marked,
    write_results,
)
from multipro_engine.model import Doubt
from multipro_engine.report.geojson import check_places, geojson_of
from multipro_engine.report.page.atlas import Atlas
from multipro_engine.report.page.contents import plan_contents, study_contents
from multipro_engine.report.plan_report import PlanReport
from multipro_engine.report.study_report import StudyReport
from multipro_engine.support.text import as_markup, counted


def save_report(report: PlanReport | StudyReport, path: Path) -> None:
    """Write a page (.html), a plan's map (.geojson), a workbook (.xlsx) or CSV files."""
    if is_page(path):
        write_marked(page_of(report), PAGE_MARK, path)
    elif is_map(path) and isinstance(report, PlanReport):
        check_places(report.problem, path)
        write_marked(geojson_of(report), RESULTS_MARK, path)
    else:
        write_results(report.sheets(), path)


def page_of(report: PlanReport | StudyReport) -> str:
    verdict, *details = report.verdict()
    if isinstance(report, StudyReport):
        contents = study_contents(report, atlas := Atlas(report.base.tables))
        noun, is_whole = f"study of {report.study.kind}", report.study.is_complete
    else:
        contents = plan_contents(report, atlas := Atlas(report.tables))
        noun, is_whole = "freight plan", report.result.status == "optimal"
        details += filter(None, [report.first_step()])
    script = "".join(_asset(f"{name}.js") for name in ("map", "tables", "chart", "page"))
    data = atlas.to_json() | contents
    compact = json.dumps(data, separators=(",", ":"), allow_nan=False, ensure_ascii=False)
    return Template(_asset("page.html")).substitute(
        mark=PAGE_MARK,
        policy=script_policy(script),
        title=as_markup(f"{report.problem.name}: {noun}"),
        style=_asset("page.css"),
        status="optimal" if is_whole else "stopped",
        verdict=as_markup(verdict),
        details="".join(f"<p>{as_markup(line)}</p>" for line in details),
        doubts=_doubts(report.doubts),
        effort=as_markup(report.effort()),
        # With no < in it, the data cannot end its own element.
        data=compact.replace("<", "\\u003c"),
        script=script,
    )


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _doubts(doubts: tuple[Doubt, ...]) -> str:
    items = "".join(f"<li>{as_markup(str(doubt))}</li>" for doubt in doubts)
    title = f"{counted(len(doubts), 'doubt')}: the answer may not be what you meant"
    return f'<section id="doubts"><h2>{title}</h2><ul>{items}</ul></section>' if doubts else ""

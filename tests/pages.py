"""Reports, and reading their pages in a browser."""

from multipro_engine import solve
from multipro_engine.analysis.advice import advise
from multipro_engine.analysis.whatif import parse_edit
from multipro_engine.report.plan_report import PlanReport, WhatIf
from multipro_engine.settings import Settings
from multipro_engine.simplex.solver import Solver


def report_on(problem, change=None):
    what_if = change and WhatIf([change], solve(problem).plan, problem)
    problem = parse_edit(problem, change).apply(problem) if change else problem
    result = solve(problem)
    advice = advise(problem, result.plan, lambda: Solver(problem, Settings()))
    return PlanReport(problem, result, advice, what_if)


def column(page, table, number):
    return page.locator(f"#table-{table} tbody td:nth-child({number})").all_inner_texts()


def centre(page, station):
    box = page.locator("#stations g").filter(has_text=station).locator("circle").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def drawn(page, lines):
    """The ids of the sections over which these lines of the map lie."""
    script = """lines => lines.map((line) => document
        .querySelector(`#sections [d="${line.getAttribute("d")}"]`).textContent.split(/\\s/)[1])"""
    return sorted(page.locator(lines).evaluate_all(script))


def named(page):
    """The stations that the map picks out."""
    return set(page.locator("#stations .end text").all_text_contents())

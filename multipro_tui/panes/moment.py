"""Everything on the screen that follows from a run and a view: the narration and the panes."""

from collections.abc import Sequence

from multipro_engine.model import Problem
from multipro_engine.settings import GIVEN_START
from multipro_engine.support.errors import MultiproError
from multipro_engine.support.text import counted, decimal, printable
from multipro_traces.explain import Explanation
from multipro_traces.explain.basis_page import basis_page, prices_page
from multipro_traces.explain.narration import STEPS, Sentence, narrate, narrate_step
from multipro_traces.explain.optimal_page import optimal_page
from multipro_traces.explain.partial_trees import basis_in_view
from multipro_traces.explain.pricing import Pricing
from multipro_traces.explain.ratio_page import direction_page, ratio_page
from multipro_traces.explain.terms import capitalised, conventions, tonnes
from multipro_traces.explain.trees_page import tree_page, trees_page
from multipro_traces.explain.why_page import outlook_page, why_page
from multipro_traces.explain.working_page import basis_working_page, working_page
from multipro_traces.text.layout import GAP, Page, Paragraph, Row, Span, Table
from multipro_tui.panes.map_scene import Scene, map_scene
from multipro_tui.panes.plan_page import plan_page
from multipro_tui.panes.view import WORKING_BEHIND, View
from multipro_tui.runs.run import Run


def moment_of(run: Run, views: Sequence[View]) -> tuple[Page, dict[View, Page | Scene | Problem]]:
    """The narration, and a pane for each view. A trace that makes no sense here gives a message."""
    try:
        view = views[-1]
        told = Explanation(run.replay, view.cursor) if view.cursor and not view.at_end else None
        return _narration(run, view, told), {each: _content(run, each, told) for each in views}
    except MultiproError as error:
        message: Page = [Paragraph(Span(f"{capitalised(printable(str(error)))}.", "warning"))]
        return message, dict.fromkeys(views, message)


def progress_page(run: Run) -> Page:
    """What stands in for a pane while a large solve runs."""
    pivots = run.trace.pivots
    cost, unserved = run.totals_at(len(pivots))
    figures = {
        "pivots": f"{len(pivots):,}",
        "active rows": f"{pivots[-1].size if len(pivots) else 0:,}",
        "unshipped": tonnes(round(unserved)),
        "cost": decimal(cost, 0),
    }
    return [Table((), "<>", [Row([Span(name, "dim"), value]) for name, value in figures.items()])]


def _content(run: Run, view: View, told: Explanation | None) -> Page | Scene | Problem:
    if view.pane == "Problem":
        return run.trace.problem
    if view.pane == "Map":
        return map_scene(run, view, told)
    if view.pane == "Plan":
        return plan_page(run, view)
    if view.shows_working:
        back: Sentence = [Span(f"{view.title}. ", "dim"), Span("v", "key")]
        return [Paragraph([*back, Span(" goes back.", "dim")]), *_working(run, view, told)]
    if told is None:
        return _between_pivots(run, view)
    if view.pane == "Why":
        is_first = view.cursor == max(run.origin.request.at, 1)
        notes = [GAP, *conventions(run.network)] * (is_first or view.in_full)
        return [*why_page(told, view.in_full), *notes]
    if view.pane == "Ratio":
        return (direction_page if view.step == "direction" else ratio_page)(told, view.in_full)
    if view.pane == "Trees":
        return trees_page(told, view.commodity, view.in_full, view.other_view)
    if view.step == "prices":
        entering = told.pivot.entering // run.network.arc_count
        own = entering if entering < run.network.commodity_count else None
        return prices_page(
            told.before, run.names, own if view.commodity is None else view.commodity
        )
    return basis_page(told, view.in_full)


def _working(run: Run, view: View, told: Explanation | None) -> Page:
    if told is None:
        return basis_working_page(run.replay, view.cursor, view.commodity or 0, view.in_full)
    pane = "Why" if view.step == "prices" else view.pane
    return working_page(told, view.in_full, WORKING_BEHIND[pane])


def _between_pivots(run: Run, view: View) -> Page:
    """Of the first basis, or of the last."""
    basis, commodity = basis_in_view(run.replay, view.cursor), view.commodity or 0
    is_optimal = run.is_optimal_at(view.cursor)
    if view.pane == "Why" and is_optimal:
        return optimal_page(run.replay, view.in_full)
    if view.pane == "Why":
        return outlook_page(Pricing(basis), run.names, view.in_full)
    if view.pane == "Trees":
        return tree_page(basis, run.names, commodity, view.in_full, view.other_view)
    if view.pane == "Basis":
        return prices_page(basis, run.names, commodity)
    if is_optimal:
        return [Paragraph("Nothing enters an optimal basis, so there is no ratio test.")]
    if view.at_end:
        return [Paragraph("No pivot follows, so there is no ratio test.")]
    preview = "This pane will show how far the entering variable can move, and what stops it."
    return [Paragraph([Span("No pivot yet. ", "strong"), preview])]


def _narration(run: Run, view: View, told: Explanation | None) -> Page:
    if told is not None and view.step is not None:
        steps = [
            Span(f"[{step}] ", "title") if step == view.step else Span(f"{step}\xa0 ", "dim")
            for step in STEPS
        ]
        return [Paragraph(steps), Paragraph(narrate_step(told, view.step))]
    if told is None:
        return [Paragraph(_ending(run) if view.at_end else _opening(run))]
    story = narrate(told)
    if run.is_optimal_at(view.cursor):
        last = Span(" That makes the plan optimal: ", "enters")
        story = [*story, last, Span("→", "key"), " shows why."]
    return [Paragraph(story)]


def _opening(run: Run) -> Sentence:
    problem, trace = run.trace.problem, run.trace
    size = (
        f"{counted(len(problem.products), 'product')}, {tonnes(run.network.total_tonnes)} in all, "
        f"on {counted(len(problem.stations), 'station')}. "
    )
    if run.network.reduction:
        lines = counted(len(run.network.problem.section_costs), "line")
        size += f"Its sections are joined into {lines}, which the pivots name by their ends. "
    if trace.warm:
        start = "This solve starts from the last basis of an earlier one, which absorbs the change."
    elif trace.settings.start == GIVEN_START:
        start = "This solve starts from the basis that was given."
    elif run.totals_at(0)[1] < run.network.total_tonnes * (1 - 1e-9):
        start = "The first basis already ships what fits on a guess at good paths."
    elif trace.settings.start == "artificial":
        start = "Nothing is shipped yet: in each product's tree, every station hangs on the root."
    else:
        paths = "the cheapest paths" if trace.settings.start == "paths" else "a guess at good paths"
        start = f"Nothing is shipped yet: each tree holds {paths} to its destination."
    hint: Sentence = [" Press ", Span("→", "key"), " to pivot, or ", Span("r", "key"), " to run."]
    return [size, start, *hint]


def _ending(run: Run) -> Sentence:
    end = run.trace.end
    go_on: Sentence = [" Press ", Span("r", "key"), " to solve on."]
    if end is None:
        state = "corrupt" if run.trace.corrupt else "incomplete"
        return [Span(f"The trace is {state} from here on.", "warning"), *go_on]
    if end.due is not None:
        wrong = Span("The log goes wrong here.", "warning")
        return [wrong, " Press ", Span("→", "key"), " for the next pivot as it should be."]
    if end.status == "stopped":
        return [Span("The solve stopped here, short of the optimum.", "warning"), *go_on]
    if end.status == "unbounded":
        return [Span("Unbounded: nothing blocks the next candidate.", "warning")]
    keys: Sentence = [" ", Span("1", "key"), " shows why, and ", Span("6", "key"), " the plan."]
    back: Sentence = [" ", Span("←", "key"), " goes back to the last pivot."]
    return [Span("Optimal: no candidate is left.", "enters"), *keys, *back * bool(len(run.trace))]

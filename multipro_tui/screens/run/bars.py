"""The one-line bars of a run's screen: the header, the tabs and the hints."""

from multipro_engine.support.text import counted, decimal, printable
from multipro_traces.explain.terms import tonnes
from multipro_traces.text.layout import Span
from multipro_tui.panes.view import PANES, View
from multipro_tui.runs.run import Run
from multipro_tui.widgets.lines import Item, hint

Sides = tuple[list[Item], list[Item]]


def header(run: Run, view: View, activity: str) -> Sides:
    """`activity` is what the app is doing by itself, such as playing."""
    trace, (cost, unserved) = run.trace, run.totals_at(view.flows_after)
    state = Span(activity, "key") if activity else _state(run, view)
    left = [
        Item(Span("Multipro", "title"), rank=4),
        Item(Span(printable(run.name), "strong")),
        Item(Span(run.description.removesuffix(f" · {run.variant}"), "dim"), rank=3),
        *[Item(Span(run.variant, "changed"))] * bool(run.variant),
    ]
    doubts = Span(f"! {counted(len(run.doubts), 'doubt')}", "warning")
    count = Span(f"/{len(trace):,}{'…' * run.can_grow}", "dim")
    right = [
        *[Item(state)] * bool(state.text),
        *[Item(doubts, "files.doubts")] * bool(run.doubts),
        Item([Span("pivot ", "dim"), Span(f"{view.cursor:,}", "strong"), count], "navigator.go_to"),
        Item([Span("cost ", "dim"), Span(decimal(cost, 2), "strong")], rank=1),
        Item(
            [
                Span("unshipped ", "dim"),
                Span(tonnes(unserved if unserved < 100 else round(unserved, 2)), "strong"),
            ],
            rank=2,
        ),
    ]
    return left, right


def _state(run: Run, view: View) -> Span:
    end = run.trace.end
    if run.is_optimal_at(view.basis_after):
        return Span("optimal" if view.at_end else "ends optimal", "enters")
    if end is not None:
        return Span("" if end.status == "optimal" else end.status, "warning")
    if run.recorder is None:
        return Span("corrupt" if run.trace.corrupt else "incomplete", "warning")
    return Span("not recorded" if run.recorder.failure else "", "warning")


def tabs(view: View, in_view: set[str]) -> Sides:
    left = []
    for number, pane in enumerate(PANES, 1):
        words = [Span(f"{number}", "key"), Span(f" {pane}", "title" if pane in in_view else "dim")]
        if pane == view.pane:
            words = [Span(f"[{number} {pane}]", "title")]
        left.append(Item(words, f"panes.open('{pane}')"))
    scroll = hint("↑↓", "pan" if view.pane == "Map" else "scroll", "", 2)
    return left, [scroll, hint("z", "zoom", "zoom", 1)]


def hints(run: Run, view: View, query: str, breaks: bool, returning: list[Item]) -> Sides:
    left = [hint("←→", "step", "navigator.step(1)"), *returning]
    if query:
        left += [
            hint("/", printable(query), "search.find", 1),
            hint("n", "next", "search.match(1)", 2),
            hint(
                "b",
                "break: on" if breaks else "break: off",
                "search.breakpoint",
                1 if breaks else 4,
            ),
        ]
    else:
        left.append(hint("n", "next move", "search.match(1)", 2))
    left += [hint("r", "run", "navigator.run", 1)] * (not run.is_optimal_at(view.cursor))
    left += _for_pane(run, view)
    left += [
        hint(",.", "inside", "navigator.inside(1)", 4),
        hint("space", "play", "navigator.play", 5),
        *([] if query else [hint("/", "find", "search.find", 6)]),
        hint("e", "choose", "experiments.choose", 7),
    ]
    return left, [hint("?", "help", "app.help"), hint("q", "quit", "app.quit")]


def _for_pane(run: Run, view: View) -> list[Item]:
    unfold = hint("x", "fold" if view.in_full else "unfold", "panes.unfold", 4)
    product = hint("p", "product", "panes.pick_product", 3)
    if view.pane == "Trees":
        return [
            product,
            hint("v", "drawing" if view.other_view else "PIA", "panes.other_view", 4),
            unfold,
        ]
    if view.pane == "Map":
        views = ("loads", "cycle") if view.commodity is None else ("tree", "routes")
        other = hint("v", views[view.other_view], "panes.other_view", 3)
        layer = hint("m", "freight" if view.empties else "empties", "panes.empties", 1)
        zoom = hint("i I", "in, out", "panes.magnify(1)", 3)
        return [*[layer] * bool(run.network.empty_runs), product, other, zoom]
    if view.pane == "Problem":
        return [hint("E", "edit", "experiments.edit", 1)]
    if view.pane == "Plan":
        planner = [
            hint("w", "what if", "experiments.what_if", 2),
            hint("s", "save", "files.save", 3),
        ]
        return [*planner * run.is_optimal_at(view.cursor), product]
    working = hint("v", "back" if view.working else "working", "panes.other_view", 1)
    practise = hint("P", "practise", "experiments.practise", 3)
    return [working, practise, hint("j", "select", "panes.select(1)", 6), unfold]

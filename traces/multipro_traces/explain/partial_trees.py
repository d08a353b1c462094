"""Fast mode's partial trees: the empty arcs grafted and pruned for a pivot, and the last basis."""

from dataclasses import dataclass
from functools import lru_cache

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.names import Names
from multipro_engine.support.text import counted
from multipro_traces.explain.terms import VariableNumber
from multipro_traces.replay import Replay
from multipro_traces.text.layout import Page, Paragraph, note

MAX_NAMED = 6
COMPLETED = (
    "Fast mode keeps only the part of a tree that is in use. A station outside it is priced as if "
    "it hung on the tree by its cheapest path."
)


@dataclass(frozen=True)
class GraftsAndPrunes:
    """The empty arcs that joined and left the trees since the pivot before, in rising order."""

    grafted: list[VariableNumber]
    pruned: list[VariableNumber]


def net_edits(edits: list[int]) -> GraftsAndPrunes:
    """An arc that is grafted and then pruned, or the other way round, is in neither list."""
    net: set[int] = set()
    for edit in edits:
        net ^= {~edit if ~edit in net else edit}
    return GraftsAndPrunes(
        sorted(VariableNumber(edit) for edit in net if edit >= 0),
        sorted(VariableNumber(~edit) for edit in net if edit < 0),
    )


def edits_page(
    edits: GraftsAndPrunes, names: Names, arc_count: int, commodities: list[int]
) -> Page:
    """Names the arcs in the trees of these commodities, and counts the others."""
    page: Page = []
    for verb, variables in (("Grafted on", edits.grafted), ("Pruned off", edits.pruned)):
        named = [v for v in variables if v // arc_count in commodities][:MAX_NAMED]
        listed = ", ".join(map(names.variable, named))
        if more := len(variables) - len(named):
            listed += f" and {more:,} more" if named else f"{counted(more, 'arc')} of other trees"
        page += [Paragraph(f"{verb} before this pivot: {listed}.")] * bool(variables)
    why = (
        "A tree is extended when a pivot needs more of it, and cut back when a branch is no longer "
        "used. Such arcs are empty, so no flow or row price changes, and that is not a pivot."
    )
    return [*page, note(why)] if page else []


def basis_in_view(replay: Replay, count: int) -> Basis:
    """The basis after `count` pivots. At fast mode's optimum, that on which the proof was made.

    The solver prunes its trees for that proof, but a trace has no edits after its last pivot.
    """
    trace, basis = replay.trace, replay.basis(count)
    network = trace.network
    prunes = trace.settings.rule == "route" and not network.needs_whole_trees
    return _pruned(basis) if prunes and trace.is_optimal_at(count) else basis


_pruned = lru_cache(1)(Basis.without_empty_branches)

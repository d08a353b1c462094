"""A pivot in three plain sentences: why it entered, what stopped it, and what that changed."""

from multipro_engine.model.cost import Cost
from multipro_engine.pivots import NONE
from multipro_engine.support.text import counted
from multipro_traces.explain.explanation import Explanation
from multipro_traces.explain.terms import capitalised, tonnes
from multipro_traces.text.layout import Span

Sentence = list[str | Span]

STEPS = ("prices", "candidate", "direction", "θ", "restructure")
MAX_NAMED = 3


def narrate(told: Explanation) -> Sentence:
    return [*why_it_enters(told), " ", *why_it_leaves(told), " ", *what_changes(told)]


def narrate_step(told: Explanation, step: str) -> Sentence:
    """One of the `STEPS` of algorithm 4.1."""
    sentences = (_prices, why_it_enters, _direction, why_it_leaves, what_changes)
    return sentences[STEPS.index(step)](told)


def why_it_enters(told: Explanation) -> Sentence:
    pivot, network = told.pivot, told.network
    gain = Cost(pivot.reduced_penalty, pivot.reduced_cost).times(pivot.gamma)
    moves = pivot.theta > 0
    saving = Span(str(gain.times(-1)), "strong")
    unit = told.unit_of(pivot.entering)
    each = f" a {'tonne' if unit == 't' else unit}"
    saves: Sentence = ["saves " if moves else "would save ", saving, each]
    if gain.m < -network.tolerances.penalty:
        ships = "ships" if moves else "promises to ship"
        saves = [f"{ships} more freight, at ", Span(str(gain), "strong"), each]
    if pivot.entering >= network.flow_count:
        row = Span(told.row_name(pivot.entering), "enters")
        return ["Using less of ", row, ", which is full, ", *saves, "."]
    product, arc = told.product_name(pivot.entering), Span(told.arc_name(pivot.entering), "enters")
    if told.is_empty_run(pivot.entering):
        return ["Running ", arc, " ", *saves, " of room."]
    if network.is_artificial[pivot.entering % network.arc_count]:
        if pivot.gamma < 0:
            return [f"Taking {product} off its artificial arc ", arc, " ", *saves, "."]
        return [f"Holding {product} back on ", arc, ", to make room for others, ", *saves, "."]
    if pivot.entering % network.arc_count in network.loaded_wagon:
        return [f"Loading {product} into wagons by ", arc, " ", *saves, "."]
    if pivot.gamma < 0:
        return [f"Taking {product} off ", arc, ", where it is at its limit, ", *saves, "."]
    return [f"Sending {product} along ", arc, " ", *saves, "."]


def why_it_leaves(told: Explanation) -> Sentence:
    pivot, network, move = told.pivot, told.network, told.ratio.leaving
    moves = pivot.theta > 0
    if pivot.leaving >= network.flow_count:
        subject: Sentence = [Span(told.row_name(pivot.leaving), "leaves")]
        state = "is full" if moves else "is already full"
        if network.rows.is_equality[pivot.leaving - network.flow_count]:
            state = "would be upset"
    elif told.is_empty_run(pivot.leaving):
        subject = ["the run of ", Span(told.arc_name(pivot.leaving), "leaves")]
        state = "has no wagons left" if moves else "has no wagons to give up"
    else:
        commodity, arc = divmod(pivot.leaving, network.arc_count)
        is_own = commodity == pivot.entering // network.arc_count
        owner = "its" if is_own else f"{told.product_name(pivot.leaving)}'s"
        kind = {"entering": "arc", "tree": "tree arc"}.get(move.part, move.part)
        subject = [f"{owner} {kind} ", Span(told.names.arc(arc), "leaves")]
        if move.rate < 0:
            state = "is empty" if moves else "has nothing to give up"
        elif move.bound == 0:
            state = "only holds the tree together and may carry nothing"
        else:
            state = f"{'reaches' if moves else 'is already at'} its limit of {tonnes(move.bound)}"
    if moves:
        return [
            "After ",
            Span(tonnes(pivot.theta, told.unit_of(pivot.entering)), "strong"),
            ", ",
            *subject,
            f" {state}.",
        ]
    return ["But ", *subject, f" {state}, so ", Span("θ\xa0=\xa00", "strong"), "."]


def what_changes(told: Explanation) -> Sentence:
    pivot, size = told.pivot, len(told.after.correctors)
    is_arc = pivot.entering < told.network.flow_count
    name = told.arc_name(pivot.entering) if is_arc else told.row_name(pivot.entering)
    enters, shape = Span(name, "enters"), f"{size}×{size}" if size else "nothing"
    # Two products may use the same arc, so say whose it is when the leaving one is another's.
    owners = {variable // told.network.arc_count for variable in (pivot.entering, pivot.leaving)}
    arc: Sentence = [
        f"{told.product_name(pivot.entering)}'s "
        if is_arc and len(owners) > 1 and not told.is_empty_run(pivot.entering)
        else "",
        enters,
    ]
    promotion: Sentence = []
    if pivot.promoted != NONE:
        promoted = Span(told.arc_name(pivot.promoted), "promoted")
        promotion = ["Corrector ", promoted, " takes its place in that tree"]
    rerouted = ", which reroutes a corrector's cycle and changes Q" if told.changes_q else ""
    unchanged = "the tree stays" if told.network.is_pure else "the trees and Q stay as they are"
    sentences: dict[str, Sentence] = {
        "bound-flip": [f"It only moves to its other bound: {unchanged}."],
        "tree-swap": ["Arc ", enters, f" takes its place in the tree{rerouted}."],
        "corrector-swap": ["In its place ", *arc, " becomes a corrector, and a column of Q."],
        "promote": [*promotion, ", and ", *arc, " becomes a corrector."],
        "activate": ["Its row turns active, with ", enters, f" as corrector: Q grows to {shape}."],
        "row-swap": ["Its row turns active in place of ", enters, ", and takes that row of Q."],
        "release": ["It leaves, and ", enters, f" is released: Q shrinks to {shape}."],
        "release-promote": [*promotion, ", and ", enters, f" is released: Q shrinks to {shape}."],
    }
    return sentences[told.case]


def _prices(told: Explanation) -> Sentence:
    if told.network.is_pure:
        return ["The tree gives each station's potential: the cost of reaching the root."]
    count = len(told.before.active_rows)
    rows = (
        f"Q⁻¹ gives the prices of the {counted(count, 'active row')}."
        if count
        else "No row is active, so every row's price is 0."
    )
    return [f"{rows} Each tree then gives its stations' potentials: the cost of reaching the root."]


def _upset(told: Explanation) -> str:
    if len(told.upset) > MAX_NAMED:
        return f"upset {len(told.upset):,} rows"
    freed = [told.row_name(slack) for slack, use in told.upset.items() if use < 0]
    filled = [told.row_name(slack) for slack, use in told.upset.items() if use > 0]
    parts = {"free": freed, "overfill": filled}
    return ", and ".join(f"{verb} {' and '.join(rows)}" for verb, rows in parts.items() if rows)


def _direction(told: Explanation) -> Sentence:
    entering = told.pivot.entering
    count = sum(move.part == "corrector" for move in told.ratio.moves)
    verb = "responds" if count == 1 else "respond"
    response = f"{counted(count, 'corrector')} {verb}"
    if entering >= told.network.flow_count:
        row = Span(told.row_name(entering), "enters")
        return ["To make room on ", row, f", {response}, keeping the other active rows full."]
    if count:
        stays = "It must" if len(told.upset) == 1 else "Active rows must"
        response = f"That would {_upset(told)}. {stays} stay exactly full, so {response}."
    elif told.network.is_pure:
        response = "No other arc's flow changes."
    else:
        response = "It upsets no active row, so no corrector responds."
    product = capitalised(told.product_name(entering))
    arc = Span(told.arc_name(entering), "enters")
    if told.is_empty_run(entering):
        return ["More wagons run as ", arc, f", which closes no cycle in a tree. {response}"]
    return [f"{product} moves round the cycle that ", arc, f" closes in its tree. {response}"]

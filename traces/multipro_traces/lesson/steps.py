"""What the lesson says and asks. Every answer is read from the solve of its railway."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product

from multipro_engine.support.text import quantity, signed
from multipro_traces.explain import Explanation
from multipro_traces.explain.update import InverseRow, UpdateWorking
from multipro_traces.explain.update_page import right_side
from multipro_traces.explain.working import Working
from multipro_traces.lesson import pictures
from multipro_traces.lesson.pictures import matrix_picture, q_picture, tree_picture, trees_picture
from multipro_traces.lesson.railway import CAPACITIES, COSTS, SUPPLIES, pivots, short_name, variable
from multipro_traces.text.layout import GAP, Beside, Page, Row, Span, Table, note, title


@dataclass(frozen=True)
class Step:
    """Once answered, its `reason` takes the place of what it `says`, under the picture `after`.

    With `options`, the `answer` is the number of one. The last step has no `question`.
    """

    title: str
    picture: Page
    says: str
    question: str = ""
    answer: float = 0.0
    hint: str = ""
    reason: str = ""
    after: Page | None = None
    options: Mapping[int, str] = field(default_factory=dict)


def all_steps() -> list[Step]:
    swap, first_full, second_full, promotion = pivots()
    update = Working(promotion).update
    return [
        *_the_problem(swap),
        *_one_tree(swap),
        *_full_tracks(first_full, second_full),
        *_only_q(promotion),
        *_a_promotion(promotion, update),
        *_the_update(promotion, update),
        *_the_end(promotion, update),
    ]


def _flow(told: Explanation, name: str) -> float:
    return float(told.before.values[variable(told.network, name)])


def _cost(told: Explanation, name: str) -> float:
    return float(told.network.variable_cost[variable(told.network, name)])


def _cycle_marks(told: Explanation, arc: int) -> dict[str, Span]:
    """+ where a tonne round the arc's cycle adds to the flow, and - where it takes away."""
    marks = {}
    for member, sign in told.before.cycle(arc).items():
        words = f"{quantity(told.before.values[member])}{'+' if sign > 0 else '-'}"
        marks[short_name(told.network, member)] = Span(words, "enters" if sign > 0 else "leaves")
    return marks


def _the_problem(told: Explanation) -> list[Step]:
    (ore, grain), network = SUPPLIES.values(), told.network
    routes = (("oAB", "oBD"), ("oAC", "oCD"), ("oAB", "oBC", "oCD"))
    return [
        Step(
            "A small railway",
            [Beside(*map(pictures.costs_picture, COSTS))],
            f"Ore and grain must get to D as cheaply as possible. Ore has {ore['A']} t at A and "
            f"{ore['B']} t at B; grain has {grain['A']} t at A and {grain['B']} t at B. There are "
            "five one-way tracks, or arcs, and each product has its own costs on them.",
            "What does a tonne of ore cost from A to D, by its cheapest route?",
            min(sum(_cost(told, arc) for arc in route) for route in routes),
            "Add up ore's costs on each route: by B, by C, and by both.",
            "That is by A→B→D. If tracks had no limits, each product would take its cheapest "
            f"routes and we would be done. But the two share A→C, which takes {CAPACITIES['AC']:g} "
            f"t, and B→D, which takes {CAPACITIES['BD']:g} t. So it is a linear program.",
        ),
        Step(
            "The linear program",
            pictures.program_picture(network),
            "oAB is the tonnes of ore on A→B, and gAB those of grain. At a station, what leaves "
            "less what arrives is its supply. D takes whatever comes, so it needs no row. The "
            "slacks s1 and s2 are the room left on the two tracks. No variable may be negative.",
            "How many of the eight equations have both ore and grain in them?",
            network.row_count,
            "Look for the equations that have both an o and a g.",
            "Only the tracks' rows, r1 and r2, tie the products together. Without them there would "
            "be two separate networks, and one product on a network is easy, as you will now see. "
            "The whole method is a way to keep it nearly that easy.",
        ),
    ]


def _one_tree(told: Explanation) -> list[Step]:
    label, basis, theta = told.labels.__getitem__, told.before, quantity(told.pivot.theta)

    def ore(marks: dict[str, Span] | None = None, is_after: bool = False) -> Page:
        return tree_picture(told.after if is_after else basis, "ore", label, marks)

    cycle, key = _cycle_marks(told, told.pivot.entering), note(pictures.KEY)
    on_cycle: Page = [Beside(ore(cycle), pictures.costs_picture("ore")), key]
    return [
        Step(
            "One product's tree",
            [*ore({"oCD": Span("?", "warning")}), key],
            "The simplex method keeps a basis: one variable for each equation, with all others at "
            "0. Here is a first plan for ore. Its three equations have three basic arcs, which "
            "join all the stations with no cycle: a tree.",
            "How many tonnes of ore does C→D carry?",
            _flow(told, "oCD"),
            "No ore starts at C, so what leaves C is what arrives there.",
            "You solved three equations without a matrix. A tree can always be solved so: start at "
            "its tips, and add up along the branches.",
            [*ore(), key],
        ),
        Step(
            "An arc enters",
            on_cycle,
            "Could B→D do better? With the tree it closes one cycle, B → D ← C ← B. A tonne more "
            "on B→D (+) means a tonne less on C→D and on B→C (-). Every station stays in balance.",
            "By how much does the cost change, for each tonne sent round that cycle?",
            told.pivot.reduced_cost,
            "Add the cost of the + arc, and subtract those of the - arcs. A saving is negative.",
            "That is the arc's reduced cost. It is negative, so B→D is worth bringing into the "
            "basis. Such a change of basis is a pivot.",
        ),
        Step(
            "An arc leaves",
            on_cycle,
            "Each tonne round the cycle saves money, so send as many as you can. No flow may fall "
            f"below 0, and B→D takes at most {CAPACITIES['BD']:g} t.",
            "How many tonnes can go round? That step is called θ.",
            told.pivot.theta,
            "Which of the arcs marked - is empty first?",
            f"After {theta} t, B→C is empty. It leaves the basis, B→D takes its place, and ore has "
            "a tree again. This is a tree swap. Until a shared track fills up, every pivot is like "
            "it.",
            [*ore(is_after=True), key],
        ),
    ]


def _full_tracks(first: Explanation, second: Explanation) -> list[Step]:
    label, (c1, c2) = second.labels.__getitem__, (first.pivot.entering, second.pivot.entering)
    both = trees_picture(second.after, label, _cycle_marks(pivots()[-1], c2))
    return [
        Step(
            "The first full track",
            trees_picture(first.before, label, _cycle_marks(first, c1)),
            f"Now grain. Its arc A→C enters, and saves {quantity(-first.pivot.reduced_cost)} a "
            f"tonne round the cycle that is marked. But track A→C takes only {CAPACITIES['AC']:g} "
            "t, of ore and grain together.",
            "How many tonnes can go round?",
            first.pivot.theta,
            "Look at the ore that is on A→C already. How much room is left?",
            "The track filled before any arc emptied. So no arc leaves: what leaves the basis is "
            "the slack s1, and row r1 is now active. Grain has four basic arcs, one more than a "
            "tree. The extra one is called a corrector, c1.",
            trees_picture(first.after, label),
        ),
        Step(
            "What a corrector does",
            trees_picture(second.before, label, _cycle_marks(second, c2)),
            "Next, ore's A→B enters, with the cycle A → B → D ← C ← A. Each tonne round it takes a "
            "tonne of ore off track A→C. But s1 is out of the basis, so it stays at 0: that track "
            "must stay exactly full. Grain corrects it, by going round c1's own cycle, A → C ← B ← "
            "A.",
            "For each tonne of ore, by how many tonnes must c1 change?",
            second.direction[c1],
            "c1 is grain on A→C. The ore has left a gap there.",
            "That is a corrector's job: to keep the active rows full. After "
            f"{quantity(second.pivot.theta)} t, track B→D is full too. So r2 turns active, and "
            "ore's A→B is a second corrector, c2. There is always one corrector for each active "
            "row.",
            trees_picture(second.after, label),
        ),
        Step(
            "The small matrix Q",
            [*both, q_picture(second.after, label, unknown=(0, 1))],
            "Q says what a tonne round each corrector's cycle uses of each full track. c1's cycle "
            "adds a tonne to A→C (r1), and does not touch B→D (r2). c2 is ore's A→B, and its cycle "
            "is marked above.",
            "What does a tonne round c2's cycle use of r1, track A→C?",
            second.after.upset(c2)[0],
            "Is A→C marked + or -? A cycle that frees a tonne uses -1.",
            "It frees a tonne there, and uses one on B→D. Q has a row for each full track and a "
            "column for each corrector. It is the only matrix that this method ever inverts. The "
            "next two steps show why that is enough.",
            [*both, q_picture(second.after, label)],
        ),
    ]


def _only_q(told: Explanation) -> list[Step]:
    label, network = told.labels.__getitem__, told.network
    cycle = told.before.cycle(variable(network, "gAC"))
    cleared = matrix_picture(told.before, label, with_cycles=True)
    lacks = told.before.cycle_matrix @ told.before.values[told.before.correctors]
    return [
        Step(
            "The whole basis",
            matrix_picture(told.before, label, with_cycles=False),
            "This is the real basis matrix: the equations' columns for the six tree arcs, then c1 "
            "and c2. The ordinary simplex inverts all of it. But we may change variables: let c1 "
            "count tonnes round its whole cycle, and the tree arcs count the rest.",
            "c1's column is then gAC - gAB - gBC. What is that in the row 'grain at A'?",
            sum(sign * pictures.column(network, arc)[3] for arc, sign in cycle.items()),
            "In that row, take the entry under gAC, less those under gAB and gBC. A dot is 0.",
            "It is 0 at every station, since a tonne round a cycle leaves each in balance. With "
            "whole cycles for c1 and c2, the top right is all 0, and the bottom right is Q.",
            cleared,
        ),
        Step(
            "Why only Q is inverted",
            cleared,
            "Now the top six rows hold only trees, which you solve by adding up. With c1 = c2 = 0, "
            f"they would leave track r1 short by {quantity(lacks[0])} t, and r2 by "
            f"{quantity(lacks[1])} t. The cycles must make that up, and they disturb no station.",
            f"So Q × (c1, c2) = ({', '.join(map(quantity, lacks))}). What is c1?",
            _flow(told, "gAC"),
            f"Q's rows say c1 - c2 = {quantity(lacks[0])}, and c2 = {quantity(lacks[1])}.",
            "Add those cycles to the trees, and you have every flow. Only that small system needed "
            "a matrix, and it has an inverse since the whole basis has. A track with room needs no "
            "row: its slack takes up any change. With 20 products, 100 stations and 300 tracks, 5 "
            "of them full, the basis has 2,280 rows and Q has 5.",
        ),
    ]


def _equations(
    update: UpdateWorking, heading: str, rows: list[tuple[str, InverseRow, float]]
) -> Page:
    """Each row with its name, and with its entry in the pivot column if x is to be shown."""
    lines = [
        Row([Span(name, "promoted"), f"= {right_side(update, row, u)}"]) for name, row, u in rows
    ]
    return [title(heading), Table((), ">|", lines, gap=1)]


def _a_promotion(told: Explanation, update: UpdateWorking) -> list[Step]:
    label, network, pivot = told.labels.__getitem__, told.network, told.pivot
    rows = update.before
    equations = _equations(update, "Q⁻¹, as equations", [(row.label, row, 0.0) for row in rows])
    inverse = Beside([pictures.q_and_inverse(told.before, label)], equations)
    with_x = _equations(update, "With x", [(row.label, row, row.column) for row in rows])
    moves = {short_name(network, move.variable): move for move in told.ratio.moves}
    marks = {
        name: Span(
            f"{quantity(m.before)}{signed(m.rate)[0]}x", "enters" if m.rate > 0 else "leaves"
        )
        for name, m in moves.items()
    }
    cut = {name: Span(quantity(move.after)) for name, move in moves.items()}
    cut |= {"gAB": Span("out", "leaves"), "oBC": Span(f"in:{cut['oBC'].text}", "enters")}
    for shown, (name, corrector) in product((marks, cut), {"gAC": "c1", "oAB": "c2"}.items()):
        shown[name] = Span(f"{corrector}:{shown[name].text}", "promoted")
    menders = [pivot.entering, *sorted(told.before.correctors.tolist(), key=label, reverse=True)]
    return [
        Step(
            "What Q⁻¹ says",
            [*trees_picture(told.before, label), inverse],
            "Q turns tonnes round the cycles into use of the tracks, so its inverse goes back. "
            "Read its rows as equations between changes: if the tracks get r1 and r2 more tonnes "
            "of room, the correctors must change by c1 and c2 to keep them full. Capacities are "
            "fixed, but an entering arc may free a track, which comes to the same.",
            "If only B→D gets a tonne more room (r1 = 0, r2 = 1), how far does c1 move?",
            rows[0].entries[1],
            "Put r1 = 0 and r2 = 1 in the equation for c1.",
            "c2 sends a tonne more ore by B→D. That takes a tonne off A→C, so c1 fills the gap "
            "with grain. Q⁻¹ has such chains of effects worked out in advance.",
        ),
        Step(
            "One product pushes another",
            [*trees_picture(told.before, label, marks), *with_x],
            "The last pivot: ore's B→C enters, by x tonnes. Its cycle B → C → D ← B takes x off "
            "track B→D, just as if r2 had x more room. So by Q⁻¹, c1 and c2 each rise by x. The "
            "picture adds up all three cycles: on ore's B→D and C→D, c2's undoes the entering one.",
            "How large can x be?",
            pivot.theta,
            "Which arc marked -x is empty first? Look at both products.",
            "Grain's A→B is empty first, so it leaves. The three cycles together "
            f"save {quantity(-pivot.reduced_cost)} a tonne, which is why B→C entered. "
            "An arc of ore has entered, and yet it is "
            "grain's tree that loses an arc.",
        ),
        Step(
            "A promotion",
            trees_picture(told.before, label, cut),
            "Without A→B, grain's tree is in two parts: A is cut off. One of the other basic arcs "
            "must take its place in that tree.",
            "Which arc joins grain's tree up again?",
            menders.index(pivot.promoted) + 1,
            "It must be an arc of grain, from A to the rest of its tree.",
            "Ore's arcs cannot mend grain's tree. c1 can, since its cycle ran through the arc that "
            "left. So c1 is promoted into the tree, and the entering arc becomes a corrector in "
            "its place, c3. There are still two trees and two correctors.",
            trees_picture(told.after, label),
            {
                n: f"{told.names.variable(v)} ({'entering' if v == pivot.entering else label(v)})"
                for n, v in enumerate(menders, 1)
            },
        ),
    ]


def _the_update(told: Explanation, update: UpdateWorking) -> list[Step]:
    label = told.labels.__getitem__
    (c1, c2), (c3, new_c2), out = update.before, update.after, update.pivot_row
    assert out is not None
    old = [(row.label, row, row.column) for row in (c1, c2, out)]
    before = _equations(update, "Before", old)
    solved = Beside(before, _equations(update, "With out = 0", [("x", c3, 0.0)]))
    after = _equations(update, "The new Q⁻¹", [("c2", new_c2, 0.0), ("c3", c3, 0.0)])
    marks = _cycle_marks(told, told.pivot.promoted)
    marks = {name: Span(f"{mark.text[-1]}c1", mark.role) for name, mark in marks.items()}
    grain = tree_picture(told.before, "grain", label, marks)
    return [
        Step(
            "The pivot row",
            [Beside(_equations(update, "Before", old[:2]), grain)],
            "Q has changed, but we need not invert it again. Go back to just before the pivot, and "
            "call the change in the leaving arc, grain's A→B, out. A tree arc changes only with "
            "the cycles that pass it. Of grain's, there is only c1's, which is marked.",
            "If r1 = 1, r2 = 0 and x = 0, what is out?",
            out.entries[0],
            "First find c1 from its equation. Then see what the picture has on A→B.",
            "In general out = -c1. This equation is the pivot row: the leaving variable's row of a "
            "simplex tableau. A tree and Q⁻¹ were enough to find it.",
            [Beside(before, grain)],
        ),
        Step(
            "Solving for x",
            [*before],
            "An arc that has left the basis stays at 0. So from now on out must not change, "
            "whatever r1 and r2 are. The entering arc is basic, so it changes instead: x is now "
            "how far it moves, up or down, from where the pivot left it.",
            "Keep out = 0. If r1 = 1 and r2 = 0, what must x be?",
            c3.entries[0],
            f"Solve 0 = {right_side(update, out, out.column)} for x.",
            f"In general x = {right_side(update, c3, 0.0)}. That says how the entering arc must "
            "move when the tracks get more room, which is just what a row of Q⁻¹ says. It is the "
            "row of the new corrector, c3.",
            [solved],
        ),
        Step(
            "The other rows",
            [solved],
            "c2 is the flow on an arc, whatever the trees, so its equation is still true. But x is "
            "no longer free: it now follows from r1 and r2. So put what you found for x into c2's "
            "equation.",
            "What is c2 now, if r1 = 1 and r2 = 0?",
            new_c2.entries[0],
            f"c2 = r2 + x, and x = {right_side(update, c3, 0.0)}.",
            "That is the whole update. The equations were true before and are true still: we only "
            "solved the leaving arc's for x, and put that in the others. c1's row is dropped, "
            "since a tree arc is found by adding up. When a track fills, its slack is what leaves, "
            "and the same two steps give Q⁻¹ a row and a column more.",
            [solved, GAP, Beside([pictures.q_and_inverse(told.after, label)], after)],
        ),
    ]


def _the_end(told: Explanation, update: UpdateWorking) -> list[Step]:
    basis, label, network = told.after, told.labels.__getitem__, told.network
    rows = sorted(update.after, key=lambda row: row.label)
    c2, c3 = (
        quantity(sum(sign * network.variable_cost[arc] for arc, sign in basis.cycle(c).items()))
        for c in sorted(basis.correctors.tolist(), key=label)
    )
    r1, r2 = basis.row_prices[:, 1]
    onward = {
        "min-cost-flow": "One product, whose limits need no rows. → steps, and 1 to 4 say why",
        "example1": "Twenty products. Most of its pivots only reshape a tree",
        "P": "Practice: make a pivot yourself",
    }
    places = Table((), "|<", [Row([Span(name, "key"), words]) for name, words in onward.items()])
    return [
        Step(
            "The price of a track",
            [
                *trees_picture(basis, label),
                *_equations(update, "Q⁻¹", [(r.label, r, 0.0) for r in rows]),
            ],
            f"What is room on a full track worth? A tonne round c2's cycle costs {c2}, and round "
            f"c3's {c3}. Q⁻¹ says how far each goes when a track gets more room.",
            "By how much does the cost change if B→D gets a tonne more (r1 = 0, r2 = 1)?",
            -r2,
            "Find c2 and c3 from the equations, and multiply each by its cycle's cost.",
            f"That saving, {quantity(r2)}, is the track's price; A→C's is {quantity(r1)}. An arc's "
            "reduced cost is now its cycle's cost, with each full track on it charged at its "
            "price. A slack's is the price itself: were that negative, the slack would enter, and "
            "Q would shrink. Here no arc's or slack's is negative, so this plan, at "
            f"{quantity(told.pivot.cost)}, is optimal.",
        ),
        Step(
            "What next",
            [title("On the start screen"), places],
            "You will meet a few more things there. A fleet of wagons is a shared row, like a "
            "track. A limit on just one product's arc needs no row: the arc may rest at it, "
            "outside the basis. No first plan is given, so all freight starts unshipped: it goes "
            "through an extra station, the root, at a huge cost, M. So -2M + 3 means a tonne more "
            "shipped, for 3. And each station has a potential: the cost of its tree path to the "
            "root, prices included. The difference of two is the cost of the path between them, "
            "which saves walking round each cycle.",
        ),
    ]

"""How to do each step by hand, and the words that it takes."""

WORDS = {
    "basis": "A tree for each product, the correctors, and the slacks of the rows with room.",
    "root": "An extra node. Freight that is not shipped goes through it, at M on each arc.",
    "active row": "A full track or fleet whose slack is out of the basis. Rows are r1, r2, ...",
    "corrector": "A basic arc outside its tree, so it closes a cycle. They are c1, c2, ...",
    "Q": "What a tonne round each corrector's cycle uses of each active row.",
    "price": "Basic variables have a reduced cost of 0, so prices must cancel each cycle's cost.",
    "π¹, p²": "Names, not powers: the potentials, and the correctors' rates.",
}
METHOD = {
    "cycles": (
        "An arc outside its tree closes one cycle with it. Cross the arc from tail to head, and "
        "come back to the tail by tree arcs alone, whichever way they point (see Trees).",
    ),
    "Q": (
        "Send a tonne round the corrector's cycle. On each arc, Arcs says what a tonne uses of the "
        "row. Add that along →, and subtract it against ←.",
    ),
    "prices": (
        "Find each corrector's cycle cost: add each arc's own cost along →, and subtract it "
        "against ←.",
        "Multiply each by that corrector's entry in the row's column of Q⁻¹, and add up.",
        "The price is minus that sum. A row that is not active costs 0.",
    ),
    "enters": (
        "An arc's reduced cost is its cost + use × price for each row that it uses + its head's "
        "potential - its tail's. The tail of A→B is A. Arcs has the potentials.",
        "A slack's reduced cost is its row's price.",
        "A variable at 0 may enter if that is negative, and an arc at its limit if it is "
        "positive. M outweighs any money.",
    ),
    "θ": (
        "If an arc enters, it closes a cycle in its product's tree (see Trees). Send a tonne "
        "round it, backwards if the arc falls. Its upset is what that adds to each active row. "
        "If a slack enters, the upset is 1 in its own row.",
        "A corrector's rate is minus its row of Q⁻¹ times the upset.",
        "Send each rate round its cycle: plus along →, minus against ←. A tree arc's rate is the "
        "sum over the cycles through it, the entering one included.",
        "The slack of a row with room loses what its arcs gain, times their use.",
        "A ratio is room ÷ rate, where room is the way down to 0 or up to the limit. θ is the "
        "least, counting the entering arc's own.",
    ),
    "leaves": ("The variable with the least ratio leaves. It may be the entering arc itself.",),
    "promotion": (
        "A tree arc has left, and its tree is in two parts. Any corrector of that product whose "
        "cycle uses the arc joins them again.",
    ),
}
PURE_METHOD = {
    "cycles": METHOD["cycles"],
    "enters": (
        "An arc's reduced cost is its cost + its head's potential - its tail's. The tail of A→B is "
        "A. An arc at 0 may enter if that is negative, and an arc at its limit if it is positive.",
    ),
    "θ": (
        "The entering arc closes a cycle in the tree. Send a tonne round it, backwards if the arc "
        "falls: flow rises along →, and falls against ←.",
        "θ is the least room on it, up to a limit or down to 0, counting the entering arc's own.",
    ),
    "leaves": METHOD["leaves"],
}

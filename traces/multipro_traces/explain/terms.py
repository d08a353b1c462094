"""The small values that explanations are made of, and the way each is put into words."""

from collections.abc import Iterable

import numpy as np

from multipro_engine.inspection.basis import Basis
from multipro_engine.model.cost import Cost
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.support.text import counted, fraction, quantity
from multipro_traces.text.layout import Page, note

MAX_WALK = 40
M_NOTE = (
    "M outweighs any money. A tonne left behind pays it twice, into the root and out again, "
    "so -2M is one more tonne shipped."
)


class VariableNumber(int):
    """A variable's number. The type tells the JSON form to write it by name."""


def conventions(network: Network) -> Page:
    """What holds at every pivot, and so is said once."""
    return [*[note(M_NOTE)] * bool(network.ranks.priorities), note(_numbering(network))]


def _numbering(network: Network) -> str:
    layers = "that again for each further carrier, boarding and leaving those, " * bool(
        network.layers
    )
    last = " Empty runs and then slacks come last." if network.has_pools else " Slacks come last."
    return (
        "Variables are numbered by product, then by arc: the sections in table order, the same "
        f"reversed, {layers}arcs to the root, arcs from it.{last * (not network.is_pure)}"
    )


def own_costs(network: Network, variables: Iterable[int]) -> list[Cost]:
    """What a tonne on each arc costs, before any row's price."""
    arcs = np.fromiter(variables, np.int64)
    penalties, money = network.penalties(arcs), network.variable_cost.at(arcs)
    return list(map(Cost, penalties.tolist(), money.tolist()))


def own_cost(network: Network, variable: int) -> Cost:
    return own_costs(network, [variable])[0]


def limit_of(network: Network, variable: int) -> float:
    return float(network.variable_limit[variable])


def row_uses(network: Network, variable: int) -> dict[int, float]:
    """What a tonne on an arc uses of each coupling row. A row is given as its slack."""
    column = network.rows.column(*divmod(variable, network.arc_count))
    return {network.flow_count + row: use for row, use in column.items()}


def tonnes(amount: float, unit: str = "t") -> str:
    """Or another unit, such as "wagon-hour"."""
    return f"{quantity(amount)}\N{NO-BREAK SPACE}{unit}" + "s" * (unit != "t" and amount != 1)


def signed(amount: float) -> str:
    return f"{'+' if amount > 0 else ''}{fraction(amount)}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def cycle_in_words(basis: Basis, names: Names, variable: int) -> str:
    """Such as `5 → 6 ← root ← 5`, in travelling order. An arrow shows which way its arc points."""
    if basis.network.is_empty[variable % basis.network.arc_count]:
        return "itself"
    return walk_in_words(basis.network, names, basis.cycle(variable))


def walk_in_words(network: Network, names: Names, signs: dict[int, int]) -> str:
    """`signs` are of the arcs in order: +1 along, -1 against. A long walk loses its middle."""
    steps, half = list(signs.items()), MAX_WALK // 2
    words: list[str] = []
    for part in [steps] if len(steps) <= MAX_WALK else [steps[:half], steps[-half:]]:
        words += [f"⋯ {counted(len(steps) - MAX_WALK, 'arc')} ⋯"] * bool(words)
        for place, (variable, sign) in enumerate(part):
            arc = variable % network.arc_count
            start, end = (names.node(int(e[arc])) for e in (network.tail, network.head)[::sign])
            words += [start] * (place == 0) + ["→" if sign > 0 else "←", end]
    return " ".join(words)

"""What to call a variable, an arc or a row: in words for people, and as JSON for programs."""

from collections import Counter, defaultdict
from functools import cached_property, lru_cache
from typing import Any

from multipro_engine.model.layers import NO_CARRIER
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES, LOOKS, NONE, Pivot
from multipro_engine.support.text import printable, tidy

# What stands for a product, where the variables are those of pooled empty wagons.
EMPTIES = "empties"
ROLES = {
    "station": "{}",
    "arrival": "{} arrivals",
    "transfer": "transfer at {}",
    "start": "{} loading",
    "end": "{} unloading",
}


class Names:
    """Arcs, rows and commodities are passed as indices from 0. Arcs are shown numbered from 1."""

    def __init__(self, network: Network) -> None:
        self._network = network
        # A page names the same few arcs hundreds of times.
        self.arc = lru_cache(4096)(self._arc)
        self.product_ids = lru_cache(4096)(self._product_ids)

    def node(self, node: int) -> str:
        network = self._network
        carrier = network.nodes[node].carrier if node < network.root else NO_CARRIER
        return self._place(node) + self._in_carrier(carrier)

    def station(self, station: int) -> str:
        return printable(self._network.problem.stations[station].label)

    def _in_carrier(self, carrier: int) -> str:
        """Such as " (hopper)", where there is a choice."""
        every = self._network.carriers.every
        return f" ({printable(every[carrier].name)})" if carrier >= 0 and len(every) > 1 else ""

    def _place(self, node: int) -> str:
        if node < (root := self._network.root):
            station, role, _ = self._network.nodes[node]
            return ROLES[role].format(self.station(station))
        return "root" if node == root else self._depots.get(node, "depot")

    @cached_property
    def _depots(self) -> dict[int, str]:
        """`depot A`, or `depot A (box/flat)` if A has several. Unmerged fleets share one depot."""
        network, wagons = self._network, defaultdict[tuple[int, int], list[str]](list)
        for arc, wagon in network.loaded_wagon.items() if network.merges_fleets else ():
            wagons[int(network.tail[arc]), network.station_of[network.head[arc]]].append(
                printable(wagon)
            )
        depots_at = Counter(origin for _, origin in wagons)
        return {
            depot: f"depot {self.node(origin)}" + f" ({'/'.join(types)})" * (depots_at[origin] > 1)
            for (depot, origin), types in wagons.items()
        }

    def way(self, way: int) -> str:
        """`A→B`. One of two parallel ways adds its section."""
        ways = self._network.ways
        tail, head = int(ways.tail[way]), int(ways.head[way])
        ends = f"{self.station(tail)}→{self.station(head)}"
        if ((ways.tail == tail) & (ways.head == head)).sum() > 1:
            section = self._network.problem.sections[ways.section[way]]
            return f"{ends} (section {printable(section.id)})"
        return ends

    def _arc(self, arc: int) -> str:
        """`A→B`, with its wagon type or other carrier if it has one; or `empty hopper A→B`."""
        network, layers = self._network, self._network.layers
        carrier = int(layers.carrier[arc]) if layers and arc < network.real_count else NO_CARRIER
        if network.is_empty[arc]:
            way = network.arc_way[network.shown_as(arc)]
            return f"empty {printable(network.carriers.every[carrier].name)} {self.way(way)}"
        if arc < network.section_arc_count:
            return self.way(network.arc_way[arc]) + self._in_carrier(carrier)
        tail, head = int(network.tail[arc]), int(network.head[arc])
        if carrier != NO_CARRIER:
            return f"{self._place(tail)}→{self._place(head)}{self._in_carrier(carrier)}"
        ends = f"{self.node(tail)}→{self.node(head)}"
        if arc in network.loaded_wagon:
            wagon = f" ({printable(network.loaded_wagon[arc])})"
            return ends if self.node(tail).endswith(wagon) else ends + wagon
        return ends

    def _product_ids(self, commodity: int) -> list[str]:
        products = self._network.problem.products
        return [products[member].id for member in self._network.members[commodity]] or [EMPTIES]

    def commodity(self, commodity: int) -> str:
        """A product's id, or the ids of the products that share a tree: `4+7`, or `4+7+9 more`."""
        ids = self.product_ids(commodity)
        return printable("+".join(ids if len(ids) <= 3 else [*ids[:2], f"{len(ids) - 2} more"]))

    def row(self, row: int) -> str:
        """`track A→B`, `track A↔B` if both ways share it, `bundle 3` or `fleet box`."""
        coupling = self._network.rows[row]
        if coupling.kind != "section":
            return printable(coupling.name)
        ends = self.way(coupling.arcs[0])
        if len(coupling.arcs) > 1:
            tail = self.station(int(self._network.ways.tail[coupling.arcs[0]]))
            ends = f"{tail}↔{ends[len(tail) + 1 :]}"
        return coupling.family.words.format(ends)

    def variable(self, variable: int) -> str:
        """For lists: `p4 3→1`, `coal: A→B` or `slack fleet box`."""
        if variable >= self._network.flow_count:
            return f"slack {self.row(variable - self._network.flow_count)}"
        commodity, arc = divmod(variable, self._network.arc_count)
        if not self._network.members[commodity]:
            return self.arc(arc)
        product = self.commodity(commodity)
        return (
            f"p{product} {self.arc(arc)}" if product[0].isdigit() else f"{product}: {self.arc(arc)}"
        )

    def phrase(self, variable: int) -> str:
        """For sentences: `product 4's arc 3→1` or `the slack of fleet box`."""
        if variable >= self._network.flow_count:
            return f"the slack of {self.row(variable - self._network.flow_count)}"
        commodity, arc = divmod(variable, self._network.arc_count)
        if not self._network.members[commodity]:
            return f"the run of {self.arc(arc)}"
        return f"product {self.commodity(commodity)}'s arc {self.arc(arc)}"

    def variable_json(self, variable: int) -> dict[str, Any]:
        network = self._network
        if variable >= network.flow_count:
            return network.rows.key(variable - network.flow_count)
        commodity, arc = divmod(variable, network.arc_count)
        ids = self.product_ids(commodity)
        return {"product": ids[0], "arc": arc + 1} | ({"products": ids} if len(ids) > 1 else {})

    def pivot_json(self, number: int, pivot: Pivot) -> dict[str, Any]:
        return {
            "pivot": number,
            "entering": self.variable_json(pivot.entering),
            "theta": tidy(pivot.theta),
            "leaving": self.variable_json(pivot.leaving),
            "case": CASES[pivot.case],
            "promoted": None if pivot.promoted == NONE else self.variable_json(pivot.promoted),
            "cost": tidy(_denoised(pivot.cost)),
            "unserved": tidy(_denoised(pivot.unserved)),
            "gamma": pivot.gamma,
            "reduced_cost": {
                "m": tidy(_denoised(pivot.reduced_penalty)),
                "money": tidy(_denoised(pivot.reduced_cost)),
            },
            "size": pivot.size,
            "look": LOOKS[pivot.look],
        }


def _denoised(number: float) -> float:
    return 0.0 if abs(number) < 1e-11 else number

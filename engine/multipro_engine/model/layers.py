"""The nodes and real arcs of a problem whose carriers differ: a *layer* of the network for each.

Freight starts at a gateway, *boards* a carrier, runs along its layer, and *alights* at a gateway.
To change carrier it alights at the station's *transfer node*, and boards again. A station that may
not be passed has two nodes in each layer, one to arrive at and one to leave from.

Empty wagons that return need no arcs: a loaded arc also counts on its way back. Those of a pool
have a variable for each arc of their layer, which is tied to the freight by the rows in
`constraints/balance.py` and belongs to no tree. It is an arc from the root to the root.
"""

from collections.abc import Set
from typing import Literal, NamedTuple

import numpy as np

from multipro_engine.model.carriers import Carriers, Ways
from multipro_engine.model.problem import Problem
from multipro_engine.support.arrays import Ints

NO_CARRIER = -1
Role = Literal["station", "arrival", "transfer", "start", "end"]


class Node(NamedTuple):
    station: int
    role: Role = "station"
    carrier: int = NO_CARRIER


class Layers:
    """By arc: `tail`, `head` and `carrier`. The first arcs run along the ways in `arc_way`.

    Those to board and alight follow. From `first_empty_arc` on come the empty wagons', each beside
    the loaded arc in `twins`. `ends` are the stations where freight starts (True) or ends, each
    with a carrier that it may use.
    """

    def __init__(
        self, problem: Problem, ways: Ways, carriers: Carriers, ends: Set[tuple[int, bool, int]]
    ) -> None:
        stations, number = problem.stations, dict[Node, int]()

        def node(station: int, role: Role = "station", carrier: int = NO_CARRIER) -> int:
            if role == "arrival" and stations[station].through == "yes":
                role = "station"
            return number.setdefault(Node(station, role, carrier), len(number))

        arcs, arc_way, served = list[tuple[int, int, int]](), [], list[dict[int, int]]()
        for carrier, each in enumerate(carriers.every):
            arc_way.append(own := np.flatnonzero(carriers.open_ways(each)))
            tails, heads = ways.tail[own].tolist(), ways.head[own].tolist()
            served.append({s: node(s, "station", carrier) for s in sorted({*tails, *heads})})
            arrivals = {s: node(s, "arrival", carrier) for s in served[-1]}
            arcs += [
                (served[-1][a], arrivals[b], carrier) for a, b in zip(tails, heads, strict=True)
            ]
        self.arc_way: Ints = np.concatenate(arc_way)
        for index, at in enumerate(stations):
            if at.transfer_cost is not None and at.through == "yes":
                present = [carrier for carrier, own in enumerate(served) if index in own]
                for carrier in present if len(present) > 1 else ():
                    track, transfer = served[carrier][index], node(index, "transfer")
                    arcs += [(track, transfer, carrier), (transfer, track, carrier)]
        for index, sends, carrier in sorted(ends):
            gateway = node(index, "start" if sends else "end")
            if index in served[carrier] and sends:
                arcs.append((gateway, served[carrier][index], carrier))
            elif index in served[carrier]:
                arcs.append((node(index, "arrival", carrier), gateway, carrier))
        self.nodes, self.first_empty_arc, root = list(number), len(arcs), len(number)
        pooled = [each.empties == "pool" for each in carriers.every]
        self.twins: Ints = np.flatnonzero(np.repeat(pooled, [*map(len, arc_way)]))
        arcs += [(root, root, arcs[twin][2]) for twin in self.twins.tolist()]
        self.tail, self.head, self.carrier = np.array(arcs, int).reshape(-1, 3).T
        # By node. Both of a station's nodes in a layer are one place to an empty wagon.
        self.place: Ints = np.array(
            [
                served[each.carrier][each.station] if each.role == "arrival" else own
                for each, own in number.items()
            ]
        )

"""Two traces side by side: where they part, and how their pivots, cases and results compare."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.model.problem import STUDIED
from multipro_engine.pivots import CASES, FLOAT_FIELDS, NONE, Pivots
from multipro_engine.support.arrays import Ints
from multipro_engine.support.text import tidy
from multipro_traces.file.header import SETTINGS, pack_problem
from multipro_traces.trace import Trace

CHUNK = 200_000
VARIABLES = ("entering", "leaving", "promoted")
# What the rule looked at is left out: two rules that make the same pivot have not parted.
COMPARED = (*VARIABLES, "gamma", "leaves_at_limit", "case", "size", *FLOAT_FIELDS)
SAME_FRACTION = 1e-9
# Stands for a variable of a tree that the other trace does not have.
UNMATCHED = -2


@dataclass(frozen=True)
class Difference:
    """`problem` names the parts in which the problems differ. If any do, pivots are not compared.

    `pivot` is the first at which the traces part, and `fields` says in what. It has no fields if
    only one of the traces goes that far.
    """

    traces: tuple[Trace, Trace]
    problem: tuple[str, ...]
    same_start: bool
    pivot: int | None
    fields: tuple[str, ...]
    same_result: bool

    @property
    def same(self) -> bool:
        return not self.problem and self.same_start and self.pivot is None and self.same_result

    @property
    def verdict(self) -> str:
        if self.problem:
            return f"The problems differ, in their {', '.join(self.problem)}."
        if self.pivot is None:
            parting = "The pivots are the same"
        elif self.fields:
            parting = f"They part at pivot {self.pivot:,}, in {', '.join(self.fields)}"
        else:
            parting = f"They part at pivot {self.pivot:,}, which only one of them has"
        start = "" if self.same_start else "The first bases differ. "
        return f"{start}{parting}. The results {'agree' if self.same_result else 'differ'}."

    def to_json(self) -> dict[str, Any]:
        runs = []
        for trace in self.traces:
            reaches = self.pivot is not None and self.pivot <= len(trace)
            parting = trace.log_entry(self.pivot) if self.pivot and reaches else None
            runs.append(summary(trace) | {"parting": parting})
        return {
            "same": self.same,
            "problem_differs": list(self.problem),
            "same_start": self.same_start,
            "pivot": self.pivot,
            "fields": list(self.fields),
            "same_result": self.same_result,
            "runs": runs,
        }


def diff(one: Trace, other: Trace) -> Difference:
    packed = pack_problem(one.problem), pack_problem(other.problem)
    for table in (each[name] for each in packed for name in ("stations", "sections", "products")):
        table.pop("extras", None)
    parts = [part for part in packed[0] | packed[1] if packed[0].get(part) != packed[1].get(part)]
    parts = [part for part in parts if part not in ("name", "units", "doubts", *STUDIED)]
    if one.settings.objective != other.settings.objective:
        parts.append("objective")
    same_result = _same_result(one, other)
    if parts:
        return Difference((one, other), tuple(parts), False, None, (), same_result)
    same_trees = one.network.members == other.network.members
    same_start = same_trees and one.first_status.equals(other.first_status)
    return Difference((one, other), (), same_start, *_parting(one, other), same_result)


def summary(trace: Trace) -> dict[str, Any]:
    """Without an end record, the totals are those of the last pivot."""
    last = trace.end or (trace.pivots[len(trace) - 1] if len(trace) else None)
    counts = np.bincount(trace.pivots.ints("case"), minlength=len(CASES)).tolist()
    return {
        "problem": trace.problem.name,
        **{name: getattr(trace.settings, name) for name in SETTINGS},
        "status": trace.end.status if trace.end else "corrupt" if trace.corrupt else "incomplete",
        "cost": tidy(last.cost) if last else None,
        "unserved": tidy(last.unserved) if last else None,
        "profit": tidy(trace.end.profit) if trace.end else None,
        "pivots": len(trace),
        "degenerate": int(np.count_nonzero(trace.pivots.floats("theta") == 0)),
        "cases": {case: count for case, count in zip(CASES, counts, strict=True) if count},
    }


def _same_result(one: Trace, other: Trace) -> bool:
    """Equally profitable plans may differ in cost and tonnes."""
    first, second = summary(one), summary(other)
    totals = ["cost", "unserved"] if None in (first["profit"], second["profit"]) else ["profit"]
    ours, theirs = ([run[total] or 0.0 for total in totals] for run in (first, second))
    return first["status"] == second["status"] and bool(_close(ours, theirs, one.network).all())


def _close(one: Any, other: Any, network: Network) -> Any:
    return np.isclose(one, other, SAME_FRACTION, min(network.tolerances))


def _parting(one: Trace, other: Trace) -> tuple[int | None, tuple[str, ...]]:
    shared, renumbered = min(len(one), len(other)), _renumbering(one.network, other.network)
    for start in range(0, shared, CHUNK):
        stop = min(start + CHUNK, shared)
        ours, theirs = one.pivots.between(start, stop), other.pivots.between(start, stop)
        differs = np.array([_differs(f, ours, theirs, renumbered, one.network) for f in COMPARED])
        if differs.any():
            index = int(differs.any(axis=0).argmax())
            fields = zip(COMPARED, differs[:, index], strict=True)
            return start + index + 1, tuple(field for field, is_other in fields if is_other)
    return None if len(one) == len(other) else shared + 1, ()


def _differs(
    field: str, ours: Pivots, theirs: Pivots, renumbered: Callable[[Ints], Ints], network: Network
) -> Any:
    if field in FLOAT_FIELDS:
        return ~_close(ours.floats(field), theirs.floats(field), network)
    numbers = renumbered(ours.ints(field)) if field in VARIABLES else ours.ints(field)
    return numbers != theirs.ints(field)


def _renumbering(ours: Network, theirs: Network) -> Callable[[Ints], Ints]:
    """Gives their numbers for our variables. Fast mode merges some trees, and adds depots."""
    commodities = {members: commodity for commodity, members in enumerate(theirs.members)}
    trees = np.array([commodities.get(members, UNMATCHED) for members in ours.members])
    same_depots = ours.loading_arcs == theirs.loading_arcs
    shared_arcs = ours.arc_count if same_depots else ours.first_loading_arc

    def renumbered(variables: Ints) -> Ints:
        own, arcs = np.divmod(np.clip(variables, 0, ours.flow_count - 1), ours.arc_count)
        is_shared = (trees[own] != UNMATCHED) & (arcs < shared_arcs)
        return np.select(
            [variables == NONE, variables >= ours.flow_count, is_shared],
            [
                NONE,
                variables - ours.flow_count + theirs.flow_count,
                trees[own] * theirs.arc_count + arcs,
            ],
            UNMATCHED,
        )

    return renumbered

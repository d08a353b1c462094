"""Whatever may make the answer differ from what the planner meant."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from multipro_engine.analysis.carrier_doubts import carrier_doubts, place_of
from multipro_engine.formats.faults import quoted
from multipro_engine.model import Doubt, Problem, Product
from multipro_engine.plan.result import Plan
from multipro_engine.support import paths
from multipro_engine.support.arrays import Floats
from multipro_engine.support.columns import column, held
from multipro_engine.support.text import counted

_NINES = re.compile(r"9{3,}(\.9+)?")
_ROUND = re.compile(r"10{3,}|[1-9]0{5,}|32767|65535|2147483647")
# How many times the usual cost a number must be, to look like "closed".
_NINES_RATIO, _ROUND_RATIO, _ANY_RATIO = 20, 200, 100_000
# What a doubt about a few stations is taken to touch, where the plan does not show it.
_LOCAL_SHARE = 0.5
_LEAST_PLACEHOLDER, _SURE_PLACEHOLDER = 999, 99_999
_ROUNDING = 1e-9


def doubts_about(problem: Problem, plan: Plan | None = None) -> tuple[Doubt, ...]:
    """Those that arose in reading, those about the problem itself, and those about its plan.

    Those that could change the most freight come first.
    """
    of_plan = (*_placeholder_costs(problem, plan), *_placeholder_capacity(plan)) if plan else ()
    of_problem = (*_pieces(problem), *_unused_fleets(problem), *carrier_doubts(problem))
    doubts = (*problem.doubts, *of_problem, *of_plan)
    return tuple(sorted(doubts, key=lambda doubt: -doubt.reach * _share_at(doubt, problem, plan)))


def _share_at(doubt: Doubt, problem: Problem, plan: Plan | None) -> float:
    """The share of the freight that passes the doubt's stations, or that may be stuck for them."""
    if not doubt.stations:
        return 1.0
    if plan is None:
        return _LOCAL_SHARE
    stations = set(doubt.stations)
    routes = (route for product in plan.products for route in product.routes)
    passing = sum(route.tonnes for route in routes if not stations.isdisjoint(route.stations))
    return _share(passing + _LOCAL_SHARE * plan.unserved, problem)


def _share(tonnes: float, problem: Problem) -> float:
    return tonnes / max(math.fsum(p.tonnes for p in problem.products), tonnes) if tonnes else 0.0


def _pieces(problem: Problem) -> Iterator[Doubt]:
    index = problem.station_index
    pieces = paths.pieces(len(index), np.stack(problem.section_ends, 1))
    sizes = Counter(pieces)
    if len(sizes) == 1:
        return

    def stranded(product: Product) -> float:
        """How much more could arrive, if each piece's spare supply could reach the others."""
        spare = defaultdict[int, float](float)
        for station, tonnes in product.balances:
            spare[pieces[index[station]]] += tonnes
        return min(sum(max(sign * tonnes, 0.0) for tonnes in spare.values()) for sign in (1, -1))

    cut_off = [each for each in problem.products if stranded(each) > _ROUNDING * each.tonnes]
    # A station that no section touches matters only if it has freight.
    ends = {pieces[index[station]] for product in cut_off for station, _ in product.balances}
    counting = [piece for piece, size in sizes.most_common() if size > 1 or piece in ends]
    if len(counting) == 1:
        return
    apart = [piece for piece in counting[1:] if piece in ends] or counting[1:]
    main, other = (quoted(held(problem, "stations")[piece].id) for piece in (counting[0], apart[0]))
    message = f"the network is in {len(counting):,} pieces, and nothing joins {other} to {main}"
    tonnes = math.fsum(map(stranded, cut_off))
    if cut_off:
        message += f"; {tonnes:,.10g} t of {counted(len(cut_off), 'product')} cannot arrive"
    remedy = "Look for a missing section, or a station with two spellings."
    yield Doubt("network-in-pieces", f"station {other}", message, remedy, _share(tonnes, problem))


def _unused_fleets(problem: Problem) -> Iterator[Doubt]:
    named = {id for product in problem.sample_products.values() for id in product.wagons}
    if unused := [wagon.id for wagon in problem.wagons if wagon.id not in named]:
        message = "no product names this wagon type, so its fleet is no limit"
        remedy = "Name it in the products' column 'wagon', or take it out of the wagons table."
        yield Doubt("unused-fleet", place_of("wagon", unused), message, remedy)


def _placeholders(costs: Floats) -> set[int]:
    """The indices of the costs that look like a way of writing "closed"."""
    large = np.flatnonzero(costs >= _LEAST_PLACEHOLDER)
    if not len(large):
        return set()
    values = np.unique(costs[costs > 0])
    found: list[float] = []
    # Placeholders are the largest few values, however many sections have them.
    for rank in range(max(len(values) - 4, 0), len(values)):
        text = f"{values[rank]:.6f}".rstrip("0").rstrip(".")
        is_nines = bool(_NINES.fullmatch(text))
        least = _NINES_RATIO if is_nines else _ROUND_RATIO if _ROUND.fullmatch(text) else _ANY_RATIO
        is_far_above = rank > 0 and values[rank] >= least * values[rank // 2]
        if is_far_above or (is_nines and values[rank] >= _SURE_PLACEHOLDER) or found:
            found.append(values[rank])
    return set(large[np.isin(costs[large], found)].tolist())


def _placeholder_costs(problem: Problem, plan: Plan) -> Iterator[Doubt]:
    shared = {False: problem.section_costs, True: problem.section_lengths}
    in_shared = {has_rate: _placeholders(costs) for has_rate, costs in shared.items()}
    if not problem.costs and not any(in_shared.values()):
        return
    index = {section.id: index for index, section in enumerate(problem.sections)}
    section_of = {arc.arc: index[arc.section] for arc in plan.arcs}
    tonnes, used = 0.0, dict[int, str]()
    for product, shipped in zip(problem.products, plan.products, strict=True):
        own, has_rate = problem.costs.get(product.id), product.rate is not None
        costs = shared[has_rate] if own is None else own
        suspects = in_shared[has_rate] if own is None else _placeholders(own)
        what = "length" if own is None and has_rate else "cost"
        for route in shipped.routes if suspects else ():
            crossed = suspects.intersection(map(section_of.get, route.arcs))
            tonnes += route.tonnes * bool(crossed)
            used |= {section: f"{what} of {costs[section]:,.15g}" for section in crossed}
    if used:
        place = place_of("section", [problem.sections[section].id for section in sorted(used)])
        message = f'{tonnes:,.10g} t ride at a {used[min(used)]}, which looks like "closed"'
        remedy = "To close a section, give it a capacity of 0, or a limit of 0 for one product."
        yield Doubt("placeholder-cost", place, message, remedy, _share(tonnes, problem))


def _placeholder_capacity(plan: Plan) -> Iterator[Doubt]:
    capacities = column(held(plan, "arcs"), "capacity").astype(float)
    largest = capacities.max(where=capacities < math.inf, initial=0.0)
    if largest < _SURE_PLACEHOLDER or not _NINES.fullmatch(f"{largest:.15g}"):
        return
    if full := next((arc for arc in plan.arcs if math.isclose(arc.track_load, largest)), None):
        message = f'it is full at a capacity of {largest:,.15g}, which looks like "unlimited"'
        remedy = "Leave a capacity empty where there is none."
        yield Doubt("placeholder-capacity", f"section {quoted(full.section)}", message, remedy)

"""Seeded railways of any size, for benchmarks.

Stations are scattered over a square and joined by the shortest track that connects them, then by
short links that close loops. Each section is built for about the freight that would like to use
it, and some are built too small, so products compete and part of the freight stays behind.
"""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
from scipy.spatial import Delaunay

from multipro_engine.model import Problem, Product, Section, Station, Wagon, limits
from multipro_engine.support.arrays import Floats, Ints
from multipro_engine.support.errors import InputError

SIDE = 1000.0
SECTIONS_PER_STATION = 1.35
FLEETS = 8
TONNES = (10, 200)
# Factors, each drawn evenly from its range.
COST_PER_LENGTH = (0.8, 1.3)
FLEET_PER_TONNE_OFFERED = (0.9, 1.2)
CAPACITY_PER_TONNE_WANTED = (0.7, 1.6)
# No section is built for less than this quantile of what the sections are wanted for.
LIGHTEST_TRACK_QUANTILE = 0.65
STATIONS_PER_JUNCTION, STATIONS_PER_LINE, PRODUCTS_PER_STATION = 8, (1, 10), 3
# The mean and deviation of the tonnes' logarithm, and a line's capacity for each tonne wanted.
NATIONAL_TONNES, NATIONAL_CAPACITY = (7.0, 1.2), (0.8, 1.6)
MAX_NATIONAL_STATIONS = 20_000


class _Track(NamedTuple):
    places: Floats
    tails: Ints
    heads: Ints


class _Freight(NamedTuple):
    origins: Ints
    destinations: Ints
    tonnes: Floats
    fleet_of: Ints


def railway(stations: int, products: int, seed: int) -> Problem:
    """The same three numbers always give the same railway."""
    name = f"railway-{stations}-{products}-{seed}"
    _check_request(name, stations, products, seed)
    random = np.random.default_rng(seed)
    places = random.uniform(0, SIDE, (stations, 2))
    tails, heads, lengths = _lay_track(places, random)
    origins = random.integers(stations, size=products)
    destinations = (origins + random.integers(1, stations, size=products)) % stations
    tonnes = random.integers(*TONNES, size=products).astype(float)
    fleet_of = random.integers(FLEETS, size=products)
    costs = np.ceil(lengths * random.uniform(*COST_PER_LENGTH, (products, len(lengths))))
    track, freight = _Track(places, tails, heads), _Freight(origins, destinations, tonnes, fleet_of)
    wanted = _wanted_loads(track, costs, freight)
    tables = _built(track, freight, wanted, CAPACITY_PER_TONNE_WANTED, random)
    return Problem(name, *tables, {_id(i): row for i, row in enumerate(costs)})


def national_railway(stations: int, seed: int = 1) -> Problem:
    """About so many stations, on lines between junctions, with freight bound for a few hubs.

    Cost is by distance, and there are three products for each station.
    """
    name, junctions = f"national-{stations}", stations // STATIONS_PER_JUNCTION
    if junctions < 4 or seed < 0:
        least = 4 * STATIONS_PER_JUNCTION
        raise InputError(f"{name}: needs at least {least} stations, and a seed of 0 or more")
    limits.check_size(name, "stations", stations, MAX_NATIONAL_STATIONS)
    random, products = np.random.default_rng(seed), PRODUCTS_PER_STATION * stations
    places = random.uniform(0, SIDE * math.sqrt(stations / 1000), (junctions, 2))
    points, ends = places.tolist(), list[tuple[int, int]]()
    for tail, head, _ in zip(*_lay_track(places, random), strict=True):
        shares = np.sort(random.uniform(0, 1, random.integers(*STATIONS_PER_LINE)))
        ends += pairwise([int(tail), *range(len(points), len(points) + len(shares)), int(head)])
        points += (places[tail] + np.outer(shares, places[head] - places[tail])).tolist()
    track, count = _Track(np.array(points), *np.array(ends).T), len(points)
    lengths = np.linalg.norm(track.places[track.tails] - track.places[track.heads], axis=1)
    costs = np.ceil(10 * lengths) / 10

    # The destinations' shares of the freight follow Zipf's law.
    senders, hubs = (random.permutation(count)[: count // part] for part in (3, 6))
    origins, shares = random.choice(senders, products), 1 / np.arange(3, len(hubs) + 3)
    destinations = random.choice(hubs, products, p=shares / shares.sum())
    origins = np.where(origins == destinations, (origins + 1) % count, origins)
    tonnes = np.ceil(random.lognormal(*NATIONAL_TONNES, products))
    freight = _Freight(origins, destinations, tonnes, random.integers(FLEETS, size=products))
    wanted = _wanted_loads(track, costs, freight)
    halts, sections, goods, wagons = _built(track, freight, wanted, NATIONAL_CAPACITY, random)
    priced = (replace(each, cost=cost) for each, cost in zip(sections, costs.tolist(), strict=True))
    return Problem(name, halts, tuple(priced), goods, wagons)


def _built(
    track: _Track,
    freight: _Freight,
    wanted: Floats,
    capacity_per_tonne: tuple[float, float],
    random: np.random.Generator,
) -> tuple[tuple[Station, ...], tuple[Section, ...], tuple[Product, ...], tuple[Wagon, ...]]:
    """The tables, with sections and fleets sized for about what is wanted of them."""
    lightest = max(np.quantile(wanted, LIGHTEST_TRACK_QUANTILE), TONNES[0])
    built = np.maximum(wanted * random.uniform(*capacity_per_tonne, len(wanted)), lightest)
    offered = np.bincount(freight.fleet_of, freight.tonnes, FLEETS)
    fleets = offered * random.uniform(*FLEET_PER_TONNE_OFFERED, FLEETS)
    sections = zip(track.tails, track.heads, built.round().tolist(), strict=True)
    return (
        tuple(Station(_id(i), "", x, y) for i, (x, y) in enumerate(track.places.round(1).tolist())),
        tuple(Section(_id(i), _id(a), _id(b), size) for i, (a, b, size) in enumerate(sections)),
        tuple(
            Product(_id(i), _id(origin), _id(destination), float(tonnes), (_id(fleet),))
            for i, (origin, destination, tonnes, fleet) in enumerate(zip(*freight, strict=True))
        ),
        tuple(Wagon(_id(i), size) for i, size in enumerate(fleets.round().tolist())),
    )


def cut_up(problem: Problem, pieces: int) -> Problem:
    """The same railway as a map would have it, with each section in so many equal pieces."""
    stations, sections, at = [*problem.stations], [], problem.station_index
    for section in problem.sections:
        tail, head = (problem.stations[at[end]] for end in (section.tail, section.head))
        ids = [tail.id, *(f"{section.id}+{n}" for n in range(1, pieces)), head.id]
        start, end = np.array([(s.x, s.y) for s in (tail, head)], float)
        points = np.linspace(start, end, pieces + 1)
        for id, (x, y) in zip(ids[1:-1], points[1:-1].round(3).tolist(), strict=True):
            stations.append(Station(id) if math.isnan(x + y) else Station(id, "", x, y))
        shares = {
            name: whole and round(whole / pieces, 12)
            for name in ("cost", "length", "time")
            for whole in [getattr(section, name)]
        }
        sections += [
            replace(section, id=f"{section.id}.{n + 1}", tail=ids[n], head=ids[n + 1], **shares)
            for n in range(pieces)
        ]
    return replace(
        problem,
        stations=tuple(stations),
        sections=tuple(sections),
        costs={id: row.repeat(pieces) / pieces for id, row in problem.costs.items()},
        limits={id: row.repeat(pieces) for id, row in problem.limits.items()},
    )


def _id(index: int) -> str:
    return str(index + 1)


def _check_request(name: str, stations: int, products: int, seed: int) -> None:
    if stations < 3 or products < 1 or seed < 0:
        raise InputError(f"{name}: needs at least 3 stations, 1 product and a seed of 0 or more")
    limits.check_size(name, "stations", stations, limits.MAX_STATIONS)
    limits.check_size(name, "products", products, limits.MAX_PRODUCTS)
    cells = products * int(SECTIONS_PER_STATION * stations)
    limits.check_size(name, "costs", cells, limits.MAX_VARIABLES)


def _lay_track(places: Floats, random: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Tails, heads and lengths. All are sides of one triangulation, so no two sections cross."""
    count = len(places)
    corners = np.sort(Delaunay(places).simplices, axis=1)
    sides = np.concatenate([corners[:, [0, 1]], corners[:, [0, 2]], corners[:, [1, 2]]])
    tails, heads = np.unique(sides, axis=0).T
    lengths = np.linalg.norm(places[tails] - places[heads], axis=1)
    spanning = minimum_spanning_tree(csr_array((lengths, (tails, heads)), (count, count)))
    laid = np.asarray((spanning + spanning.T)[tails, heads]).ravel() > 0
    links = np.flatnonzero(~laid)
    loops = min(int(SECTIONS_PER_STATION * count) - (count - 1), len(links))
    short_links = links[np.argsort(lengths[links])[: 3 * loops]]
    laid[random.choice(short_links, loops, replace=False)] = True
    return tails[laid], heads[laid], lengths[laid]


def _wanted_loads(track: _Track, costs: Floats, freight: _Freight) -> Floats:
    """The tonnes on each section, in its busier direction, if all took their cheapest route.

    `costs` are by section, or by product and section.
    """
    count, searched = len(track.places), -1
    forwards = list(zip(track.tails.tolist(), track.heads.tolist(), strict=True))
    arc_between = {ends: arc for arc, ends in enumerate(forwards + [e[::-1] for e in forwards])}
    loads = [0.0] * len(arc_between)
    for product in np.argsort(freight.origins, kind="stable").tolist():
        origin, station, amount = (column[product].item() for column in freight[:3])
        if costs.ndim > 1 or origin != searched:
            own = costs[product] if costs.ndim > 1 else costs
            graph, searched = csr_array((own, (track.tails, track.heads)), (count, count)), origin
            previous = dijkstra(graph, False, origin, return_predecessors=True)[1].data
        while station != origin:
            loads[arc_between[previous[station], station]] += amount
            station = previous[station]
    return np.asarray(np.reshape(loads, (2, -1)).max(axis=0))

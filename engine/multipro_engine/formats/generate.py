"""Seeded railways of any size, for benchmarks.

Stations are scattered over a square and joined by the shortest track that connects them, then by
short links that close loops. Each section is built for about the freight that would like to use
it, and some are built too small, so products compete and part of the freight stays behind.
"""

import math
from dataclasses import replace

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

    wanted = _wanted_loads(tails, heads, costs, origins, destinations, tonnes)
    lightest = max(np.quantile(wanted, LIGHTEST_TRACK_QUANTILE), TONNES[0])
    built = np.maximum(wanted * random.uniform(*CAPACITY_PER_TONNE_WANTED, len(wanted)), lightest)
    offered = np.bincount(fleet_of, tonnes, FLEETS)
    fleets = offered * random.uniform(*FLEET_PER_TONNE_OFFERED, FLEETS)

    freight = zip(origins, destinations, tonnes.tolist(), fleet_of, strict=True)
    track = zip(tails, heads, built.round().tolist(), strict=True)
    return Problem(
        name,
        tuple(Station(_id(i), "", x, y) for i, (x, y) in enumerate(places.round(1).tolist())),
        tuple(Section(_id(i), _id(a), _id(b), size) for i, (a, b, size) in enumerate(track)),
        tuple(
            Product(_id(i), _id(origin), _id(destination), amount, (_id(fleet),))
            for i, (origin, destination, amount, fleet) in enumerate(freight)
        ),
        tuple(Wagon(_id(i), size) for i, size in enumerate(fleets.round().tolist())),
        {_id(i): row for i, row in enumerate(costs)},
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


def _wanted_loads(
    tails: Ints, heads: Ints, costs: Floats, origins: Ints, destinations: Ints, tonnes: Floats
) -> Floats:
    """The tonnes on each section, in its busier direction, if all took their cheapest route."""
    count = int(heads.max()) + 1
    forwards = list(zip(tails.tolist(), heads.tolist(), strict=True))
    arc_between = {ends: arc for arc, ends in enumerate(forwards + [e[::-1] for e in forwards])}
    loads = np.zeros(len(arc_between))
    for cost, origin, station, amount in zip(costs, origins, destinations, tonnes, strict=True):
        track = csr_array((cost, (tails, heads)), (count, count))
        _, previous = dijkstra(track, directed=False, indices=origin, return_predecessors=True)
        while station != origin:
            loads[arc_between[previous[station], station]] += amount
            station = previous[station]
    return np.asarray(loads.reshape(2, -1).max(axis=0))

"""Where the stations go on a map: at their coordinates, or else spread out to be read."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from multipro_engine.model import Problem
from multipro_engine.support.arrays import Flags, Floats, Ints

LANDMARKS = 40
MAX_SPREAD = 300
MIN_SHARE_PLACED = 0.5
# A drawing on a grid of 100 is likelier than a railway that spans more latitude than this.
MAX_DEGREES_TALL = 45
# The box to spread stations over, about the shape of a pane.
BOX = np.array([1.3, 1.0])


@dataclass(frozen=True)
class Places:
    """`points` fill the unit square, y downwards. `shape` is width over height, if that is real."""

    points: Floats
    shape: float | None


@lru_cache(4)
def places_of(problem: Problem) -> Places:
    stations = problem.stations
    given = np.array([(station.x, station.y) for station in stations], float)
    index = problem.station_index
    links = np.array([(index[section.tail], index[section.head]) for section in problem.sections])
    known = np.isfinite(given).all(axis=1)
    if known.mean() >= MIN_SHARE_PLACED and np.ptp(given[known], axis=0).any():
        points = _among_neighbours(given, known, links) * (_east_west_scale(given[known]), -1)
        extent = np.ptp(points, axis=0)
        width, height = np.maximum(extent, 1e-3 * extent.max())
        return Places(_to_unit_square(points), float(width / height))
    if len(stations) <= MAX_SPREAD:
        points = schematic(len(stations), links.tolist(), fills_box=True)
    else:
        points = _principal_plane(_distances(len(stations), links.tolist(), LANDMARKS))
    return Places(_to_unit_square(points), None)


def schematic(count: int, links: list[list[int]], fills_box: bool) -> Floats:
    """Points for a few nodes, at distances like those along their links."""
    distances = _distances(count, links, count)
    points = _least_stress(_principal_plane(distances), distances)
    return _spread(points, distances) if fills_box else points


def _east_west_scale(points: Floats) -> float:
    """A degree of longitude shrinks with latitude. Coordinates that could be degrees count so."""
    x, y = points.T
    if np.abs(x).max() > 180 or np.abs(y).max() > 80 or np.ptp(y) > MAX_DEGREES_TALL:
        return 1.0
    return float(np.cos(np.radians((y.min() + y.max()) / 2)))


def _among_neighbours(given: Floats, known: Flags, links: Ints) -> Floats:
    """Put each station without coordinates in the middle of its neighbours."""
    points = np.where(known[:, None], given, given[known].mean(axis=0))
    ends = np.concatenate([links, links[:, ::-1]])
    station, neighbour = ends[~known[ends[:, 0]]].T
    degree = np.bincount(station, minlength=len(points))
    for _ in range(100 if len(station) else 0):
        for axis in points.T:
            sums = np.bincount(station, axis[neighbour], len(points))
            axis[degree > 0] = sums[degree > 0] / degree[degree > 0]
    return points


def _to_unit_square(points: Floats) -> Floats:
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    return np.where(extent > 1e-9, (points - low) / np.maximum(extent, 1e-9), 0.5)


def _distances(count: int, links: list[list[int]], sources: int) -> Floats:
    """In sections, from every station to so many of them. Separate networks lie a little apart."""
    # NetworkX takes longer to load than the rest of the first screen.
    import networkx as nx

    graph: nx.Graph[int] = nx.empty_graph(count)
    graph.add_edges_from((tail, head) for tail, head in links)
    distances = np.full((count, sources), -1.0)
    for column, source in enumerate(np.linspace(0, count - 1, sources).round().astype(int)):
        reached = nx.single_source_shortest_path_length(graph, int(source))
        distances[list(reached), column] = list(reached.values())
    return np.where(distances < 0, distances.max() + 1, distances)


def _principal_plane(distances: Floats) -> Floats:
    """Classical scaling, nudged off any symmetry so that no two stations start at one point."""
    squares = (distances + 0.05 * np.random.default_rng(0).random(distances.shape)) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, :2] * np.sqrt(weights[:2] / 2)
    return np.asarray(points * np.where(points[0] > 0, -1, 1), float)


def _offsets(points: Floats) -> tuple[Floats, Floats]:
    offsets = points[:, None] - points
    return offsets, np.hypot(offsets[..., 0], offsets[..., 1]) + 1e-9


def _least_stress(points: Floats, distances: Floats) -> Floats:
    """Stress majorisation: straight-line distances come to match those along the track."""
    weights = np.where(distances > 0, np.maximum(distances, 1) ** -2, 0.0)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    for _ in range(100):
        offsets, lengths = _offsets(points)
        points = solve @ np.einsum("ij,ijk->ik", weights * distances / lengths, offsets)
    return points


def _spread(points: Floats, distances: Floats) -> Floats:
    """Long branches leave most of the box empty, so stations push apart until they fill it."""
    points = _to_unit_square(points) * BOX
    linked = distances == 1
    spacing = np.sqrt(BOX.prod() / len(points))
    for _ in range(300):
        offsets, lengths = _offsets(points)
        push = np.maximum(np.where(linked, 1.0, 1.35) * spacing - lengths, 0)
        pull = linked * np.maximum(lengths - spacing, 0) * 0.6
        moves = np.einsum("ij,ijk->ik", (push - pull) / lengths, offsets)
        points = np.clip(points + 0.15 * moves.clip(-spacing, spacing), 0, BOX)
    return np.asarray(points, float)

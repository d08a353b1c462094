"""Where a drawing's nodes go. That depends on no basis, so they stay put from pivot to pivot."""

from functools import lru_cache

import numpy as np

from multipro_engine.model.network import Network
from multipro_engine.report.map_layout import places_of, schematic
from multipro_engine.support.arrays import Floats

# With more nodes, the arcs to one root would cross everything.
MAX_ON_ONE_ROOT = 4
# Stations keep the user's coordinates unless two are nearer than this share of the whole width.
LEAST_SPACING = 1 / 4
STUB = 0.7
_ANGLES = np.linspace(0, 2 * np.pi, 24, endpoint=False)
# The first points up.
_WAYS = np.column_stack([np.sin(_ANGLES), -np.cos(_ANGLES)])


@lru_cache(64)
def place_nodes(network: Network, nodes: tuple[int, ...]) -> tuple[Floats, Floats]:
    """The point of each of these nodes, with the nearest two 1 apart, and where the root is.

    That is one point or, if there are many nodes, the way from each to a copy of its own.
    """
    place = {node: index for index, node in enumerate(nodes)}
    inside = np.isin(network.tail, nodes) & np.isin(network.head, nodes)
    ends = zip(network.tail[inside].tolist(), network.head[inside].tolist(), strict=True)
    links = [*map(list, sorted({tuple(sorted((place[t], place[h]))) for t, h in ends}))]
    points = _on_the_map(network, nodes)
    if points is None:
        is_many = len(nodes) > 2 * MAX_ON_ONE_ROOT
        points = schematic(len(nodes), links, is_many) if len(nodes) > 1 else np.zeros((1, 2))
        points = _left_to_right(points, network.supply[0][[*nodes]], may_turn=not is_many)
    points = points / _spacing(points)
    along = np.linspace(0, 1, 12)[:, None]
    taken = np.vstack([points, *(points[t] + along * (points[h] - points[t]) for t, h in links)])
    if len(nodes) <= MAX_ON_ONE_ROOT:
        has_freight = np.isin(nodes, network.supply.indices % network.node_count)
        return points, _one_root(points, points[has_freight | ~has_freight.any()], taken)
    roots = []
    for point in points:
        others = taken[_gaps(taken, point[None])[:, 0] > STUB / 2]
        stubs = [point + along * STUB * way for way in _WAYS]
        stub = max(stubs, key=lambda stub: _gaps(stub[6:], others).min(axis=1).sum().round(2))
        taken = np.vstack([taken, stub])
        roots.append((stub[-1] - point) / STUB)
    return points, np.array(roots)


def _on_the_map(network: Network, nodes: tuple[int, ...]) -> Floats | None:
    count = len(network.problem.station_index)
    if network.node_count - 1 != count or len(nodes) != count:
        return None
    places = places_of(network.problem)
    points = places.points * (places.shape or 0.0, 1.0)
    return points if places.shape and _spacing(points) >= LEAST_SPACING * points.max() else None


def _left_to_right(points: Floats, supply: Floats, may_turn: bool) -> Floats:
    """So that the first product flows that way."""
    x, y = -supply @ (points - points.mean(axis=0))
    if not may_turn or np.hypot(x, y) < 1e-6:
        return points * (-1 if x < 0 else 1, 1)
    return np.asarray(points @ np.array([[x, -y], [y, x]]) / np.hypot(x, y))


def _gaps(points: Floats, others: Floats) -> Floats:
    return np.asarray(np.linalg.norm(points[:, None] - others, axis=2))


def _spacing(points: Floats) -> float:
    gaps = _gaps(points, points)[np.triu_indices(len(points), 1)]
    return float(gaps.min()) if len(gaps) else 1.0


def _one_root(points: Floats, ends: Floats, taken: Floats) -> Floats:
    """Outside the rest, where its arcs to the `ends` are short, and keep clear of all else."""

    def fault(root: Floats) -> float:
        rays = root + np.linspace(0, 0.8, 12)[:, None, None] * (ends - root)
        near_links = (_gaps(rays.reshape(-1, 2), taken).min(axis=1) < 0.1).sum()
        near_nodes = (_gaps(rays[:9].reshape(-1, 2), points) < 0.3).sum()
        crowding = max(0.9 - _gaps(root[None], points).min(), 0.0)
        length = _gaps(root[None], ends).max()
        return round(float(0.1 * near_links + near_nodes + 20 * crowding + length), 2)

    ring = (points.mean(axis=0) + reach * way for reach in (0.9, 1.2, 1.5) for way in _WAYS)
    return np.asarray(min(ring, key=fault))

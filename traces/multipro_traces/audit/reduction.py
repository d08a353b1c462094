"""That the reduced problem, on which the pivots were made, has the optimum of the stated one.

With no cost below 0, freight gains nothing by turning back at a plain station, or by entering a
part of the network that it can leave only where it came in.
"""

import math
from collections import defaultdict
from dataclasses import fields

import numpy as np

from multipro_engine.model import Problem, Section, Station
from multipro_engine.model.network import Network
from multipro_engine.support.text import counted
from multipro_traces.audit.constraints.row import wrong_model

JOINED = ("name", "stations", "sections", "costs", "limits", "shapes")


def check_reduction(network: Network) -> str:
    """Returns what has been checked, in words."""
    assert network.reduction is not None
    stated, reduced, members = network.stated.problem, network.problem, network.reduction.sections
    lines = [members.at(line).tolist() for line in range(len(reduced.sections))]
    _check_the_rest(stated, reduced, lines)
    _check_empties(stated, [place for line in lines if len(line) > 1 for place in line])
    kept, used = {station.id for station in reduced.stations}, [s for line in lines for s in line]
    if len(set(used)) < len(used):
        raise wrong_model("a section is in two lines")
    # By each station within a line: the stations before and after it, for each line that passes.
    passed = defaultdict[str, list[tuple[str, str, Section]]](list)
    for joined, line in zip(reduced.sections, lines, strict=True):
        sections = [stated.sections[place] for place in line]
        stations = _check_line(joined, sections)
        for before, station, after in zip(stations, stations[1:], stations[2:], strict=False):
            passed[station].append((before, after, joined))
    for station, ((before, after, joined), *others) in passed.items():
        is_pair = [each[:2] for each in others] == [(after, before)] and all(
            each.direction == "one-way" for each in (joined, others[0][2])
        )
        if station in kept or (others and not is_pair):
            raise wrong_model(f"lines meet at station {station!r}, but run through it")
    _check_left_out(stated, kept | passed.keys(), set(used))
    sizes = counted(len(stated.sections), "section"), counted(len(lines), "line")
    return "the {} are rightly joined into {}, without the dead ends".format(*sizes)


def _check_the_rest(stated: Problem, reduced: Problem, lines: list[list[int]]) -> None:
    for name in (field.name for field in fields(Problem) if field.name not in JOINED):
        if getattr(stated, name) != getattr(reduced, name):
            raise wrong_model(f"the reduced problem has other {name}")
    kept, ends = set(reduced.stations), {id for p in stated.products for id, _ in p.balances}
    for station in stated.stations:
        is_plain = station == Station(station.id, station.name, station.x, station.y)
        if station not in kept and (station.id in ends or not is_plain):
            raise wrong_model(f"station {station.id!r} plays a part, but is left out")
    pays_sections = any(p.rate is None and p.id not in stated.costs for p in stated.products)
    if any(
        (row < 0).any() for row in [*stated.costs.values(), *[stated.section_costs] * pays_sections]
    ):
        raise wrong_model("a cost is negative, so freight may gain by turning back")
    places, firsts = np.concatenate(lines), np.cumsum([0, *map(len, lines[:-1])])
    for table, combine in (("costs", np.add), ("limits", np.minimum)):
        own, joined = getattr(stated, table), getattr(reduced, table)
        if own.keys() != joined.keys() or not all(
            np.allclose(combine.reduceat(row[places], firsts), joined[id], 1e-13, 0)
            for id, row in own.items()
        ):
            raise wrong_model(f"a product's {table} on a line are not those of its sections")


def _check_line(joined: Section, sections: list[Section]) -> list[str]:
    """Returns its stations, in order."""
    stations, fault = [joined.tail], f"line {joined.id!r} is not the series of its sections"
    for section in sections:
        is_forward = section.tail == stations[-1]
        if not (is_forward or (section.head == stations[-1] and section.direction != "one-way")):
            raise wrong_model(fault)
        stations.append(section.head if is_forward else section.tail)
    own = ("id", "tail", "head", "capacity", "cost", "length", "time", "extras", "tonnes_per_train")
    alike = {field.name for field in fields(Section)} - set(own)
    is_right = stations[-1] == joined.head and joined.capacity == min(s.capacity for s in sections)
    is_right &= all(getattr(s, name) == getattr(joined, name) for s in sections for name in alike)
    for name in ("cost", "length", "time"):
        amounts = [s.time or 0.0 if name == "time" else getattr(s, name) for s in sections]
        total = getattr(joined, name)
        if None in amounts or total is None:
            is_right &= None in amounts and total is None
        else:
            is_right &= math.isclose(math.fsum(amounts), total, rel_tol=1e-13)
    if not is_right or (len(sections) > 1 and joined.bundle):
        raise wrong_model(fault)
    return stations


def _check_empties(stated: Problem, joined: list[int]) -> None:
    """Joining these sections must change no wagon's way back, and no pooled wagon's cost."""
    for wagon in (wagon for wagon in stated.wagons if wagon.empties):
        users = [product for product in stated.products if wagon.id in product.wagons]
        if wagon.empties == "return":
            is_changed = users and any(stated.sections[s].direction == "one-way" for s in joined)
        else:
            empty = wagon.empty_cost * stated.section_lengths[joined] / (wagon.payload or 1.0)
            alike = {(p.id in stated.costs and p.id, p.rate, p.volume): p for p in users}.values()
            is_changed = [
                p
                for p in alike
                if (stated.costs_of(p)[joined] < p.volume * empty * (1 - 1e-13)).any()
            ]
        if is_changed:
            raise wrong_model(f"a line changes how wagon {wagon.id!r} runs empty")


def _check_left_out(stated: Problem, standing: set[str], used: set[int]) -> None:
    """Each piece of the sections that are in no line must hang by one station at most."""
    around = defaultdict[str, list[str]](list)
    for place, section in enumerate(stated.sections):
        if place not in used:
            if {section.tail, section.head} <= standing:
                raise wrong_model(f"section {section.id!r} is no dead end, but is left out")
            around[section.tail].append(section.head)
            around[section.head].append(section.tail)
    seen = set[str]()
    for start in around.keys() - standing:
        piece, hangs_by = [] if start in seen else [start], set[str]()
        seen.add(start)
        for station in piece:
            for other in around[station]:
                if other in standing:
                    hangs_by.add(other)
                elif other not in seen:
                    seen.add(other)
                    piece.append(other)
        if len(hangs_by) > 1:
            raise wrong_model(f"station {start!r} is on a route, but is left out")

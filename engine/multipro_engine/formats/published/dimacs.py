"""The DIMACS minimum-cost flow format: one product, with any number of sources and sinks."""

from collections import defaultdict
from pathlib import Path

from multipro_engine.formats.faults import Faults, quoted
from multipro_engine.formats.published.fields import Fields, numbered_stations, product_of
from multipro_engine.model import Problem

_LINES = {"p": "p min nodes arcs", "n": "n node supply", "a": "a from to lower upper cost"}


def read_dimacs(name: str, path: Path, text: str, faults: Faults) -> Problem:
    lines = _sort_lines(path, text, faults)
    nodes, arc_count = lines["p"].counts("nodes", "arcs")
    balances = lines["n"].records("node supply")
    arcs = lines["a"].records("from to lower upper cost")
    arcs.refuse("lower", arcs.column("lower") != 0, "only lower bounds of 0 are supported")
    stations = numbered_stations(nodes)
    sections = arcs.sections(stations, "upper")
    if (given := len(arcs.column("from"))) != arc_count:
        faults.add(lines["p"].place(0), f"{arc_count:,} arcs are promised, but {given:,} given")
    supplies: dict[int, float] = defaultdict(float)
    for node, amount in zip(balances.ids("node", nodes), balances.amounts("supply"), strict=True):
        supplies[node] += amount
    faults.raise_any()
    product = product_of("1", supplies, path, faults)
    faults.raise_any()
    return Problem(name, stations, sections, (product,))


def _sort_lines(path: Path, text: str, faults: Faults) -> dict[str, Fields]:
    """The numbers of each kind of line, still on the lines where they were."""
    lines = text.splitlines()
    kept = {letter: [""] * len(lines) for letter in _LINES}
    has_problem_line = False
    for index, line in enumerate(lines):
        fields = line.split()
        if not fields or fields[0].startswith("c"):
            continue
        letter, place = fields[0], f"{path}, line {index + 1}"
        if letter not in _LINES:
            faults.add(place, f"a DIMACS line starts with c, p, n or a, not {quoted(letter)}")
        elif letter == "p" and (has_problem_line or fields[1:2] != ["min"]):
            faults.add(place, "there must be one problem line, `p min`, for minimum-cost flow")
        elif len(fields) != len(_LINES[letter].split()):
            faults.add(place, f"expected `{_LINES[letter]}`")
        else:
            kept[letter][index] = " ".join(fields[2 if letter == "p" else 1 :])
        has_problem_line |= letter == "p"
    if not has_problem_line:
        faults.add(str(path), f"the line `{_LINES['p']}` is missing")
    faults.raise_any()
    return {letter: Fields(path, "\n".join(kept[letter]), faults) for letter in kept}

"""Writing the linear program as free MPS or CPLEX LP."""

import math
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from multipro_engine.formats.linear_program import MOST_TONNES, Constraint, NamedProgram, safe_names
from multipro_engine.formats.tables.numbers import shortest
from multipro_engine.model import Problem
from multipro_engine.model.limits import MAX_VARIABLES, check_size
from multipro_engine.model.network import Network
from multipro_engine.settings import OBJECTIVES, Objective, check_choice
from multipro_engine.support.errors import InputError
from multipro_engine.support.files import replacing

# Above this many products times sections, products that can share their variables do.
_MERGE_ABOVE = 2_000_000
_ROUNDING_ALLOWANCE = 1e-12
_LINE_WIDTH = 100
_BALANCE = Constraint("=", 0.0)
_MPS_SENSES = {"=": "E", "<=": "L", ">=": "G"}
_LEGEND = (
    "Variables, in tonnes: flow.PRODUCT.SECTION.FROM.TO, ship.PRODUCT.STATION, "
    "deliver.PRODUCT.STATION and load.PRODUCT.WAGON."
)


def export_lp(
    problem: Problem,
    path: Path | str,
    objective: Objective,
    most_tonnes: float | Sequence[float] | None = None,
) -> str:
    """Write .mps or .lp, and return a sentence on how the file expresses the objective.

    Under the cost objective, `most_tonnes` is the most that can be shipped, as proved by a solve.
    With priorities, under either objective, it is a list: what each rank ships in such a plan.
    It is None for an unbounded problem.
    """
    path = Path(path)
    network = network_to_export(problem, path, objective)
    lay_out = _mps_lines if path.suffix.lower() == ".mps" else _lp_lines
    floors = np.ravel([] if most_tonnes is None or not network.ranks.priorities else most_tonnes)
    if len(floors) not in (0, ranks := len(network.ranks.priorities)):
        raise InputError(
            f"{problem.name}: the most tonnes are needed for each of its {ranks} ranks"
        )
    # MPS has no way to say "maximise" that both CBC and GLPK obey.
    program = NamedProgram(network, [*map(_just_below, floors)], lay_out is _mps_lines)
    sentence = _explain(program)
    title = safe_names([problem.name])[problem.name]
    legend = _LEGEND + _carriers(network)
    comments = textwrap.wrap(f"{title}, exported by Multipro. {sentence} {legend}", 96)
    with replacing(path) as scratch, scratch.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{line}\n" for line in lay_out(program, title, comments))
    return sentence


def network_to_export(problem: Problem, path: Path, objective: Objective) -> Network:
    """Refuses an export that cannot be made."""
    check_choice("objective", objective, OBJECTIVES)
    if path.suffix.lower() not in (".mps", ".lp"):
        raise InputError(f"{path}: the name must end in .mps or .lp")
    is_large = len(problem.products) * len(problem.sections) > _MERGE_ABOVE
    network = Network(problem, objective, is_large, merge_fleets=is_large)
    flows = network.commodity_count * network.real_count
    check_size(problem.name, "variables to export", flows, MAX_VARIABLES)
    return network


def _just_below(tonnes: float) -> float:
    """A sum of fractions may be rounded up, and the program must stay feasible."""
    is_exact = float(tonnes).is_integer() and tonnes < 1e9
    return float(tonnes if is_exact else tonnes * (1 - _ROUNDING_ALLOWANCE))


def _carriers(network: Network) -> str:
    names = (safe_names([each.name])[each.name] for each in network.carriers.every)
    listed = ", ".join(f"in_{number} is {name}" for number, name in enumerate(names, 1))
    return f" Carriers: {listed}. Empty wagons count in tonnes of room." * bool(network.layers)


def _explain(program: NamedProgram) -> str:
    network, floor = program.network, next(iter(program.floors.values()), None)
    if program.floors and any(
        p.priority is not None or p.fallback_cost is not None for p in network.problem.products
    ):
        aim = "cost plus fallback cost" if network.objective == "cost" else program.objective_name
        sentence = (
            f"Each rank must ship the most that it can, by {', '.join(program.floors)}, and the "
            f"model then {'maximises' if program.maximises else 'minimises'} {aim}."
        )
    elif program.maximises:
        sentence = "The model maximises revenue less cost, so it has no rule of most tonnes first."
    elif network.objective == "profit":
        sentence = (
            "The model minimises cost less revenue, so its minimum is the profit with its sign "
            "changed, and it has no rule of most tonnes first."
        )
    elif not network.ranks.priorities:
        sentence = "Every product has a fallback cost, so the model minimises cost plus those."
    elif floor is None:
        sentence = (
            "The most tonnes that can be shipped is not known, as in an unbounded problem, "
            "so the model minimises cost without the rule of most tonnes first."
        )
    else:
        sentence = (
            f"Most tonnes first is the constraint {MOST_TONNES}: ship at least {floor:.11g} t, "
            "the most possible, so the model's minimum is the cost of the plan."
        )
    if network.commodity_count < len(network.problem.products):
        sentence += " Products that differ only in origin, tonnes and wagons share their flows."
    return sentence


def _mps_lines(program: NamedProgram, title: str, comments: list[str]) -> Iterator[str]:
    shared = program.shared_constraints()
    yield from (f"* {comment}" for comment in comments)
    # Without FREE, CBC reads some short lines as fixed columns.
    yield f"NAME {title} FREE"
    yield f"ROWS\n N {program.objective_name}"
    yield from (f" {_MPS_SENSES[row.sense]} {name}" for name, row in shared.items())
    for variables in program.commodities():
        rows = dict.fromkeys(row for variable in variables for row, _ in variable.uses)
        yield from (f" E {row}" for row in rows if row not in shared)
    yield "COLUMNS"
    for variables in program.commodities():
        for name, objective, _, uses in variables:
            if objective:
                yield f" {name} {program.objective_name} {shortest(objective)}"
            yield from (f" {name} {row} {shortest(use)}" for row, use in uses)
    yield "RHS"
    yield from (f" RHS {name} {shortest(row.bound)}" for name, row in shared.items())
    yield "BOUNDS"
    yield from (f" UP BOUND {name} {upper}" for name, upper in _upper_bounds(program))
    yield "ENDATA"


def _lp_lines(program: NamedProgram, title: str, comments: list[str]) -> Iterator[str]:
    shared = program.shared_constraints()
    yield from (f"\\ {comment}" for comment in comments)
    yield "Maximize" if program.maximises else "Minimize"
    # Zeros are kept, since some readers refuse an empty objective.
    terms = (_term(v.objective, v.name) for block in program.commodities() for v in block)
    yield from _wrapped(f" {program.objective_name}:", terms)
    yield "Subject To"
    shared_terms: dict[str, list[str]] = {name: [] for name in shared}
    for variables in program.commodities():
        balances: dict[str, list[str]] = {}
        for variable in variables:
            for row, use in variable.uses:
                if row not in shared:
                    balances.setdefault(row, []).append(_term(use, variable.name))
                # The flows' terms are too many to keep, and are made again below.
                elif not variable.name.startswith("flow."):
                    shared_terms[row].append(_term(use, variable.name))
        for name, row_terms in balances.items():
            yield from _constraint(name, row_terms, _BALANCE)
    for index, (name, row_terms) in enumerate(shared_terms.items()):
        if index < len(program.rows):
            row_terms = [_term(use, flow) for flow, use in program.flows_in(index)] + row_terms
        if row_terms:
            yield from _constraint(name, row_terms, shared[name])
    yield "Bounds"
    yield from (f" 0 <= {name} <= {upper}" for name, upper in _upper_bounds(program))
    yield "End"


def _upper_bounds(program: NamedProgram) -> Iterator[tuple[str, str]]:
    for variables in program.commodities():
        yield from ((v.name, shortest(v.upper)) for v in variables if v.upper < math.inf)


def _term(coefficient: float, name: str) -> str:
    size = "" if abs(coefficient) == 1 else f"{shortest(abs(coefficient))} "
    return f"{'-' if coefficient < 0 else '+'} {size}{name}"


def _constraint(name: str, terms: list[str], constraint: Constraint) -> Iterator[str]:
    return _wrapped(f" {name}:", [*terms, f"{constraint.sense} {shortest(constraint.bound)}"])


def _wrapped(line: str, terms: Iterable[str]) -> Iterator[str]:
    for term in terms:
        if len(line) + len(term) >= _LINE_WIDTH:
            yield line
            line = "   "
        line += f" {term}"
    yield line

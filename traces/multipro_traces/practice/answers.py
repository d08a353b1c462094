"""Reading what a student types. Text that cannot be read raises `InputError`."""

import ast
import math
import re
from collections.abc import Iterator, Mapping

from multipro_engine.model.cost import Cost
from multipro_engine.support.errors import InputError
from multipro_traces.explain.worksheet import Worksheet

MAX_LENGTH = 200
UNLIMITED = ("∞", "inf", "infinity", "unlimited", "unbounded")
FILLERS = ("of", "the", "product", "arc", "to")


def read_cost(text: str) -> Cost:
    """Such as `2M-8`, `-(M/2 + 1/3)`, `2.5` or `r1 = 1,200`."""
    formula = text.rpartition("=")[2].lower().translate(str.maketrans("−–×·÷", "--**/")).strip()
    formula = re.sub(r"(?<=\d),(?=\d{3}(?!\d))", "", formula).replace(",", ".")
    formula = re.sub(r"(?<=[\d)])\s*(?=[m(])", "*", " ".join(formula.split()))
    try:
        if len(formula) <= MAX_LENGTH and re.fullmatch(r"[-+*/(). \dme]+", formula):
            value = _evaluate(ast.parse(formula, mode="eval").body)
            if math.isfinite(value.m) and math.isfinite(value.money):
                return value
    except (SyntaxError, ValueError, ArithmeticError):
        pass
    raise InputError("Type a number such as 12, 2.5 or 1/3. A cost may hold M, as in 2M-8.")


def _evaluate(node: ast.expr) -> Cost:
    match node:
        case ast.Constant(int() | float() as number):
            return Cost(0, float(number))
        case ast.Name("m"):
            return Cost(1, 0)
        case ast.UnaryOp(sign, operand):
            return _evaluate(operand).times(-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, operator, right):
            first, second = _evaluate(left), _evaluate(right)
            if isinstance(operator, ast.Add | ast.Sub):
                second = second.times(-1 if isinstance(operator, ast.Sub) else 1)
                return Cost(first.m + second.m, first.money + second.money)
            if isinstance(operator, ast.Mult) and not (first.m and second.m):
                return second.times(first.money) if second.m else first.times(second.money)
            if isinstance(operator, ast.Div) and not second.m:
                return first.times(1 / second.money)
    raise ValueError("not a multiple of M plus a number")


def read_tonnes(text: str) -> float:
    """Such as `40`, `θ = 10/3 t` or `inf`."""
    bare = re.sub(r"^.*=|(?<=[\d\s])(t|tonnes?)\s*$", "", text.lower()).strip()
    if bare in UNLIMITED:
        return math.inf
    amount = read_cost(bare)
    if amount.m:
        raise InputError("θ is in tonnes, so it holds no M. Type inf if nothing stops the step.")
    return amount.money


def is_close(typed: float, exact: float) -> bool:
    """Two decimals will do, unless that is more than 3% out. From 10 up, so will one."""
    if abs(exact) >= 10 and typed % 1 and typed == round(exact, 1):
        return True
    margin = min(0.0051, 0.03 * abs(exact)) + 1e-9
    return math.isclose(typed, exact, rel_tol=1e-9, abs_tol=margin)


def is_same_cost(typed: Cost, exact: Cost) -> bool:
    return all(map(is_close, typed, exact))


def words_of(text: str) -> list[str]:
    """A track's slack may be called either. A bare `A→B` could also be a product's arc."""
    text = re.sub(r"^(the )?(slack (of )?(the )?)?track\b", "slack", text.casefold())
    words = re.findall(r"\w+", text)
    return [word for word in words if word not in FILLERS] or words


def read_option(text: str, options: Mapping[int, str]) -> int | None:
    """The option with this number or name, or the only one whose name ends or begins so."""
    if text.isdecimal() and len(text) < 5:
        if not 1 <= int(text) <= len(options):
            raise InputError(f"The choices are numbered from 1 to {len(options)}.")
        return list(options)[int(text) - 1]
    typed, names = words_of(text), {key: words_of(name) for key, name in options.items()}
    count = len(typed)
    found = [key for key, name in names.items() if name == typed] or [
        key for key, name in names.items() if count and typed in (name[:count], name[-count:])
    ]
    if len(found) > 1:
        raise InputError(f"That could be {' or '.join(options[key] for key in found[:3])}.")
    return found[0] if found else None


def read_variable(text: str, options: Mapping[int, str], sheet: Worksheet) -> int:
    """One of the options, or any other variable by its label or its whole name."""
    if (option := read_option(text, options)) is not None:
        return option
    typed = words_of(text)
    for variable, name in _named_variables(typed, sheet):
        if typed in (words_of(name), ["slack", name]):
            return variable
    raise InputError("Type the number of a choice, a label such as c1 or r2, or a variable's name.")


def _named_variables(typed: list[str], sheet: Worksheet) -> Iterator[tuple[int, str]]:
    network, names = sheet.network, sheet.names
    slacks = range(network.flow_count, network.variable_count)
    yield from ((variable, sheet.labels[variable]) for variable in (*sheet.correctors, *slacks))
    yield from ((slack, names.variable(slack)) for slack in slacks)
    yield from ((slack, names.row(slack - network.flow_count)) for slack in slacks)
    for commodity in range(network.commodity_count):
        for product in (names.commodity(commodity), f"p{names.commodity(commodity)}"):
            if typed[: len(words_of(product))] == words_of(product):
                for arc in range(network.arc_count):
                    yield commodity * network.arc_count + arc, f"{product} {names.arc(arc)}"

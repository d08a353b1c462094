"""What a what-if can change, and how the new amount is typed."""

import math
import re
from typing import NamedTuple

from multipro_engine.analysis.whatif import Kind
from multipro_engine.errors import InputError
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.network import Network
from multipro_engine.text import printable
from multipro_traces.explain.page import Row, Span, Subject
from multipro_traces.explain.terms import tonnes

_AMOUNT = re.compile(r"([+-]?)\s*(\d+\.?\d*|\.\d+)\s*(%|t?)")


class Setting(NamedTuple):
    """A capacity or a demand, as it stands."""

    kind: Kind
    id: str
    where: str
    amount: float

    @property
    def name(self) -> str:
        return f"{'demand of product' if self.kind == 'demand' else self.kind} {printable(self.id)}"

    def row(self, place: int) -> Row:
        cells = [Span(self.name), Span(self.where, "dim"), Span(in_words(self.amount))]
        return Row(cells, Subject("item", place))


def in_words(amount: float) -> str:
    return "unlimited" if math.isinf(amount) else tonnes(amount)


def settings_of(network: Network) -> list[Setting]:
    problem = network.problem
    label = {station.id: printable(station.label) for station in problem.stations}
    found = [Setting("fleet", wagon.id, "", wagon.capacity) for wagon in problem.wagons]
    found += [Setting("bundle", bundle.id, "", bundle.capacity) for bundle in problem.bundles]
    for section in problem.sections:
        arrow = "→" if section.direction == "one-way" else "↔"
        ends = f"{label[section.tail]}{arrow}{label[section.head]}"
        found.append(Setting("section", section.id, ends, section.capacity))
    for product in problem.products:
        ends = f"{label[product.origin]}→{label[product.destination]}" if product.origin else ""
        found.append(Setting("demand", product.id, ends, product.tonnes))
    return found


def setting_for(network: Network, subject: Subject | None) -> Setting | None:
    """The one that limits a selected arc, row or product."""
    problem, wanted = network.problem, None
    if subject is None:
        return None
    if subject.kind == "product":
        wanted = ("demand", problem.products[subject.number].id)
    elif subject.kind == "variable" and subject.number >= network.flow_count:
        row = network.rows[subject.number - network.flow_count]
        wanted = (
            "fleet" if row.kind == "fleet" else "bundle" if row.is_bundle else "section",
            row.id,
        )
    elif (arc := subject.number % network.arc_count) < network.real_count:
        wanted = ("section", problem.sections[network.arc_section[arc]].id)
    return next((each for each in settings_of(network) if (each.kind, each.id) == wanted), None)


def new_amount(setting: Setting, typed: str) -> float:
    """`120`, a change such as `+20` or `-10%`, `close`, or `unlimited`."""
    typed = typed.lower()
    if typed in ("close", "closed"):
        return 0.0
    if typed == "unlimited" and setting.kind != "demand":
        return math.inf
    if (parts := _AMOUNT.fullmatch(typed)) is None:
        cause = "Leave out commas: type 1200, or 7.5." if "," in typed else "That is not an amount."
        raise InputError(cause)
    sign, amount = parts[1], float(parts[2])
    if parts[3] == "%":
        amount *= setting.amount / 100
    if sign:
        amount = setting.amount + (amount if sign == "+" else -amount)
    if not 0 <= amount <= MAX_AMOUNT:
        raise InputError(f"That would make it {'negative' if amount < 0 else 'too large'}.")
    return amount

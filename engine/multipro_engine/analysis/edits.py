"""A change to a problem as a planner types it, such as `demand coal=+10%` or `line North=close`."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from multipro_engine.analysis.amounts import OPEN, Amount, parse_amount
from multipro_engine.analysis.selection import EVERY, UnknownNameError, select
from multipro_engine.model import Problem, Product, own_units
from multipro_engine.model.limits import MAX_AMOUNT
from multipro_engine.model.own_units import EDITABLE
from multipro_engine.model.parts import WHEN_OPEN
from multipro_engine.model.problem import CHANGEABLE
from multipro_engine.model.ways import unchanged_way_back
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted

# A word of `EDITABLE`, such as "section", "fleet" or "cost". A table's noun stands for its first.
Kind = str
# New values, by their kind and their part's id.
Amounts = Mapping[tuple[Kind, str], float]
_KIND_BY_WORD = {table.noun: kind for kind, (table, _) in reversed(CHANGEABLE.items())}
_KIND_BY_WORD |= {"line": "section", "commodity": "demand", "freight": "demand"}
_KIND_BY_WORD |= {kind: kind for kind in EDITABLE}
_WORDS = "|".join(sorted(_KIND_BY_WORD, key=len, reverse=True))
_SUBJECT = re.compile(rf"(?is)(?:all\s+)?({_WORDS})s?(?:\s+(.*))?")
_NOUN = re.compile(
    r"(?is)(?:(?:of|on|for)\s+)?(?:(section|line|product|commodity)s?(?:\s+|$))?(.*)"
)
# `close 3`, `section 3 += 5` and `section 3: +5%`.
_OTHER_FORMS = (
    (re.compile(r"(?is)(close|open)\s+([^=]+)"), r"\2=\1"),
    (re.compile(r"(?s)(.*\S)\s+([-+])=\s*(\d[^=]*)"), r"\1=\2\3"),
    (re.compile(r"(?s)([^=]*[^=\s:])(?::\s*|\s+)([-+]\d[^=]*)"), r"\1=\2"),
)
# `coal demand`, `section 3 capacity` and `capacity of section 3`.
_KIND_LAST = re.compile(rf"(?is)(.+)\s({'|'.join(EDITABLE)})")
_OF_CAPACITY = re.compile(r"(?i)^capacity\s+(?:of\s+)?|\scapacity\b")
MAX_SPELT_OUT = 2


class Step(NamedTuple):
    """One part's value before and after an edit."""

    part: Any
    old: float
    new: float


@dataclass(frozen=True)
class Edit:
    """A new `amount` of a `kind`, in the field's unit, for each part that `id` names.

    If it was `typed`, each part gets what that makes of its own, and `amount` is the first's.

    A section is closed by a capacity of 0. One that was in a bundle leaves it. The id `7` reaches
    both ways of a section, and `7 forward` or `7 back` one. Tonnes of demand are shared out among
    the products in proportion. A cost is that of sections, unless it is `of_products`.
    """

    kind: Kind
    id: str
    amount: float
    of_products: bool = False
    typed: Amount | None = None

    @property
    def formula(self) -> Amount:
        return self.typed or Amount(self.amount)

    def apply(self, problem: Problem) -> Problem:
        if self.kind == "cost":
            return self._with_costs(problem)
        problem, steps = self.steps(problem)
        return with_amounts(problem, {(self.kind, step.part.id): step.new for step in steps})

    def named(self, problem: Problem) -> tuple[Problem, list[Any]]:
        table = "products" if self.of_products else EDITABLE[self.kind].table.name
        return select(problem, table, self.id)

    def steps(self, problem: Problem) -> tuple[Problem, list[Step]]:
        """Also returns their problem, in which a section's two ways may have been split."""
        (problem, named), formula, kind = self.named(problem), self.formula, self.kind
        olds = [getattr(part, EDITABLE[kind].field.name) for part in named]
        for part in named:
            if kind == "section" and part.bundle and formula.is_relative:
                cause = f"section {part.id} has the capacity of bundle {part.bundle}"
                raise InputError(f"{cause}: change the bundle")
            if kind == "rate" and part.id in problem.costs:
                raise InputError(f"product {part.id} has costs of its own: change its cost")
        if formula.is_relative and all(old is None or old == math.inf for old in olds):
            state = f"It has no {kind}" if olds[0] is None else "It is unlimited now"
            raise InputError(f"{state}, so give the new amount itself.")
        shares = np.ones(len(named))
        if kind == "demand":
            shares = np.array(olds) / sum(olds) if sum(olds) else shares / len(named)
        steps = [
            Step(part, math.nan if old is None else old, self._new(problem, part, old, share))
            for part, old, share in zip(named, olds, shares.tolist(), strict=True)
            # Beside a part that has an amount, one that has none stays so.
            if not (formula.is_relative and old in (None, math.inf))
        ]
        return problem, steps

    def _new(self, problem: Problem, part: Any, old: float | None, share: float) -> float:
        if self.typed is OPEN:
            if old or WHEN_OPEN in dict(part.extras):
                return old or parse_amount("section", dict(part.extras)[WHEN_OPEN]).added
            raise InputError(f"section {part.id} has no capacity to go back to: give one")
        added = share * self.formula.added_to(problem, self.kind, part)
        new = self.formula.kept * (old or 0.0) + added if self.formula.is_relative else added
        if self.typed and not (0 <= new <= MAX_AMOUNT or added == math.inf):
            raise InputError(f"That would make it {'negative' if new < 0 else 'too large'}.")
        return float(f"{new:.15g}") if self.typed else new

    def _with_costs(self, problem: Problem) -> Problem:
        """Each product that is concerned pays the new cost, however its cost was given."""
        (problem, named), formula = self.named(problem), self.formula
        ids, added = {part.id for part in named}, formula.added_to(problem, "cost", None)
        is_named = np.array([self.of_products or each.id in ids for each in problem.sections])

        def changed(old: Any) -> Any:
            new = np.where(is_named, formula.kept * np.nan_to_num(old) + added, old)
            if ((new < 0) & ~(old < 0)).any():
                raise InputError("That would make it negative.")
            return new

        costs, products, by_rate = dict(problem.costs), [], dict[float | None, Any]()
        for product in problem.products:
            if product.id in ids or not self.of_products:
                if product.id in costs:
                    costs[product.id] = changed(costs[product.id])
                elif product.rate is not None and is_named.all() and not added:
                    product = replace(product, rate=formula.kept * product.rate)
                elif product.rate is not None or self.of_products:
                    if product.rate not in by_rate:
                        by_rate[product.rate] = changed(problem.costs_of(product))
                    costs[product.id] = by_rate[product.rate]
            products.append(product)
        own = problem.section_costs if self.of_products else changed(problem.section_costs)
        sections = tuple(
            section if section.cost in (None, cost) else replace(section, cost=cost)
            for section, cost in zip(problem.sections, own.tolist(), strict=True)
        )
        return replace(problem, sections=sections, products=tuple(products), costs=costs)

    def in_words(self, problem: Problem) -> str:
        """Such as "fleet hopper from 500 t to 600 t". `problem` is the one before the edit."""
        kind, named = self.kind, self.named(problem)[1]
        subject = f"all {kind}" if self.id in EVERY else f"{kind} {self.id}"
        subject = self.id if self.id.startswith(("line ", "commodity ")) else subject
        noun = type(named[0]).__name__.lower()
        subject += f" ({counted(len(named), noun)})" * (len(named) > 1)
        if kind == "cost" or (kind != "demand" and len(named) > MAX_SPELT_OUT):
            return f"{subject} {self.formula.in_words}"
        problem, steps = self.steps(problem)
        if kind == "demand":
            steps = [Step(named[0], sum(s.old for s in steps), sum(s.new for s in steps))]
        phrases = []
        for part, *amounts in steps:
            was, now = (own_units.in_words(problem, kind, part, each) for each in amounts)
            change = f"to {now}" if math.isnan(amounts[0]) else f"from {was} to {now}"
            if kind == "section" and part.bundle is not None:
                change = f"out of bundle {part.bundle}, with its own capacity: {now}"
            is_one_of_several = kind != "demand" and len(named) > 1
            phrases.append(f"{f'{kind} {part.id}' if is_one_of_several else subject} {change}")
        if kind == "section" and (other := unchanged_way_back(problem, named)):
            phrases[-1] += f" (the other way, section {other.id}, stays as it is)"
        return ", and ".join(phrases)


def with_amounts(problem: Problem, amounts: Amounts) -> Problem:
    new = defaultdict[str, dict[str, dict[str, float]]](lambda: defaultdict(dict))
    for (kind, id), amount in amounts.items():
        table, field = EDITABLE[kind]
        new[table.name][id][field.name] = amount
    changed: dict[str, Any] = {
        table: tuple(_with(p, by_id[p.id]) if p.id in by_id else p for p in problem.parts(table))
        for table, by_id in new.items()
    }
    return replace(problem, **changed)


def _with(part: Any, fields: dict[str, Any]) -> Any:
    if "capacity" in fields and hasattr(part, "bundle"):
        fields["bundle"] = None
    if "tonnes" in fields and isinstance(part, Product) and not part.origin:
        scale = fields["tonnes"] / part.tonnes if part.tonnes else 0.0
        # Sources follow the demand only if they matched it.
        follow = math.isclose(part.tonnes, sum(t for _, t in part.supplies if t > 0))
        fields["supplies"] = tuple(
            (station, scale * t if t < 0 or follow else t) for station, t in part.supplies
        )
    return replace(part, **fields)


def parse_edit(problem: Problem, typed: str) -> Edit:
    """Read an edit such as `section 3=+100`, and check that it can be made."""
    for form, plain in _OTHER_FORMS:
        if found_form := form.fullmatch(typed := typed.strip()):
            typed = found_form.expand(plain)
    subject, has_amount, amount = (part.strip() for part in typed.rpartition("="))
    found, refusals = list[Edit](), []
    last = _KIND_LAST.fullmatch(subject)
    wordings = [subject, _OF_CAPACITY.sub("", subject), last.expand(r"\2 \1") if last else ""]
    for wording in dict.fromkeys(wordings) if has_amount else ():
        for kind, name, of_products in () if found else _readings(wording):
            edit = Edit(kind, name, 0.0, of_products)
            try:
                edit.named(problem)
                found.append(edit)
            except UnknownNameError as refusal:
                refusals.append(refusal)
    if not found:
        kinds = " or ".join(", ".join(EDITABLE).rsplit(", ", 1))
        usage = InputError(f'write {kinds}, a name and an amount, as in "section 3=+100"')
        raise refusals[0] if refusals and _SUBJECT.fullmatch(subject) else usage
    edit, *others = found
    if any(other.kind != edit.kind for other in others):
        raise InputError(f"{subject!r} names sections and freight: start with section or demand")
    edit = replace(edit, typed=parse_amount(edit.kind, amount))
    return edit if edit.kind == "cost" else replace(edit, amount=edit.steps(problem)[1][0].new)


def _readings(subject: str) -> list[tuple[Kind, str, bool]]:
    """The kinds and names that the words before `=` could mean, the likeliest first."""
    if not (worded := _SUBJECT.fullmatch(subject)):
        return [("section", subject, False), ("demand", subject, False)] if subject else []
    word, name = worded[1].lower(), (worded[2] or "").strip()
    kind, nouned = _KIND_BY_WORD[word], _NOUN.fullmatch(name)
    noun, rest = ((nouned[1] or "").lower(), nouned[2]) if nouned else ("", "")
    # A word such as `line` may head a column of the planner's own, which then comes first.
    names = [*[subject] * (word in ("line", "commodity")), name, f"{noun} {rest}".strip(), rest]
    sides = [noun in ("product", "commodity")] if noun else [False, True]
    return [(kind, n, side) for side in (sides if kind == "cost" else [False]) for n in names]

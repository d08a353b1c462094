"""Making one table of all the files, sheets and blocks of one kind, by stacking and joining."""

from collections.abc import Sequence, Set
from contextlib import suppress

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables import headings
from multipro_engine.formats.tables.answers import NO, UNUSED, YES, Answers, answer_line
from multipro_engine.formats.tables.cells.grid import Grid, as_name, fields_in, is_number
from multipro_engine.formats.tables.meaning import columns, supplies, supply_tables
from multipro_engine.formats.tables.meaning.recognition import (
    Candidate,
    Evidence,
    commodity_of,
    kind_answer,
)
from multipro_engine.formats.tables.numbers import DecimalMark
from multipro_engine.formats.tables.shape import ends, join, rows
from multipro_engine.formats.tables.shape.header import header_of
from multipro_engine.formats.tables.shape.stack import stacked
from multipro_engine.formats.tables.shape.totals import is_total, skip_totals
from multipro_engine.formats.tables.shape.unpivot import (
    add_up_periods,
    sum_over_year,
    unpivot_columns,
)
from multipro_engine.formats.tables.table import Column, InputTable
from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.formats.tables.words import words_of
from multipro_engine.support.errors import InputError

_REASONS = (
    "as answered",
    "by its name",
    "by its name and columns",
    "by its columns",
    "by its name",
)
# The kinds that may gain columns from another table.
_HOSTS = ("sections", "stations", "products", "wagons")
_OF_FREIGHT = ("product", "tonnes")
_MINOR = ("stations", "supplies", "options", "gmns config")


class Gatherer:
    """`used` holds the table made of each file, sheet or block, and why it was taken for that.

    `offers` are the answers by which a table that is not used could be joined. `rivals` are
    those that cannot be stacked, and a fault already asks about those that are `refused`.
    """

    def __init__(
        self, answers: Answers, decimal: DecimalMark | None, faults: Faults, grids: Sequence[Grid]
    ) -> None:
        self._answers, self._decimal, self._faults = answers, decimal, faults
        self._to_join = [g for g in grids if answers.about(g.key).shape.get("join", NO) != NO]
        self._tried: dict[tuple[str, Grid], InputTable] = {}
        self.stations: Set[str] = set()
        self.used: dict[str, tuple[InputTable, str]] = {}
        self.offers: dict[str, str] = {}
        self.rivals: set[str] = set()
        self.refused: set[str] = set()

    def tried(self, kind: str, grid: Grid, is_joined: bool = False) -> InputTable:
        """The grid in the shape of a plain table. Its faults do not count until it is used."""
        if (kind, grid) not in self._tried:
            stated, faults = self._answers.about(grid.key), Faults(self._faults.answers)
            table = InputTable(KINDS[kind], grid, stated, self._decimal, faults)
            ends.split_ends(table, may_guess=not is_joined)
            columns.read_headings(table)
            rows.fill_subheadings(table)
            rows.fill_down(table)
            rows.keep_chosen_rows(table)
            if kind == "supplies":
                supply_tables.claim_amounts(table)
            if kind in ("products", "supplies") and not is_joined:
                unpivot_columns(table, "tonnes")
            columns.assign_columns(table, self.stations)
            if kind in ("products", "supplies"):
                add_up_periods(table)
            ends.drop_kilometre_posts(table)
            self._tried[kind, grid] = table
        return self._tried[kind, grid]

    def forget(self, kind: str, grid: Grid) -> None:
        del self._tried[kind, grid]

    def _use(self, table: InputTable, reason: str) -> None:
        table.grid.on_use()
        table.report_to(self._faults)
        self.used[table.grid.key] = table, "as a matrix" if table.grid.is_matrix else reason

    def gather(
        self, kind: str, candidates: Sequence[Candidate], place: str, kept: Set[str]
    ) -> InputTable:
        """One that is not there is empty. Rows whose ids are `kept` are no totals."""
        if not candidates:
            return self.tried(kind, Grid("", (), place, lambda: iter(())))
        best, *others = sorted(candidates, key=self._standing)
        parts, left = [self._part(best, kept)], []
        for other in others:
            table = None
            with suppress(InputError):
                table = self.tried(kind, other.grid)
            is_stated = "stack" in self._answers.about(other.grid.key).shape
            joins = table and not is_stated and any(self._join_of(p, other.grid) for p in parts)
            if table and not joins and self._may_stack(best, other, parts, table):
                parts.append(self._part(other, kept))
            elif not is_stated:
                left.append(other)
        # A table may add to just one part, as a stage's capacities do to its costs.
        for other in left if len(parts) > 1 else ():
            if len(hosts := [part for part in parts if self._join_of(part, other.grid)]) == 1:
                self.join(hosts[0], other.grid)
        whole = self._stack(parts) if len(parts) > 1 else parts[0]
        for other in (each for each in left if each.grid.key not in self.used):
            if not self.join(whole, other.grid):
                self._ask_about_rival(best, other)
        return whole

    def _ask_about_rival(self, best: Candidate, other: Candidate) -> None:
        key, is_minor = other.grid.key, other.grid.is_matrix or other.kind in _MINOR
        if is_minor or not Evidence.PART_OF_NAME > other.evidence == best.evidence:
            return
        answer = f"{answer_line(key, 'stack', YES)} to read both; or "
        answer *= not (_are_versions(best, other) or key in self.rivals)
        answer += f"{kind_answer(other.grid, UNUSED)}, or under the other"
        cause = f"the {other.kind} table is also in {best.grid.key}"
        self._faults.ask(other.grid.place, cause, answer)
        self.refused.add(key)

    def _standing(self, candidate: Candidate) -> tuple[int, ...]:
        """Unless they are named, matrices come after lists, and a total or an addition later."""
        evidence, _, grid = candidate
        is_added = self._answers.about(grid.key).shape.get("stack") == YES
        is_sum = any(map(is_total, grid.titles[:1]))
        later = evidence == Evidence.PART_OF_NAME, is_added, is_sum, grid.is_matrix
        return *(each and evidence > Evidence.NAME for each in later), evidence

    def _part(self, candidate: Candidate, kept: Set[str]) -> InputTable:
        table = self.tried(candidate.kind, candidate.grid)
        self._use(table, _REASONS[candidate.evidence])
        for grid in self._to_join if headings.lacking(table.kind, set(table.fields)) else ():
            self.join(table, grid)
        columns.check_columns(
            table,
            any(map(supplies.are_among, (t for t, _ in self.used.values() if t is not table))),
        )
        if table.is_usable:
            skip_totals(table, kept)
        return table

    def _may_stack(
        self, best: Candidate, other: Candidate, parts: list[InputTable], table: InputTable
    ) -> bool:
        stated = table.answers.shape.get("stack")
        if stated == NO:
            self.rivals.add(other.grid.key)
        if stated or other.evidence == Evidence.ANSWER:
            return stated != NO
        if headings.lacking(table.kind, set(table.fields)) or not parts[0].is_usable:
            return False
        own = _keys(table)
        if any(not own.isdisjoint(_keys(part)) for part in parts):
            self.rivals.update([other.grid.key] * (other.kind != "products"))
            return False
        if other.kind == "supplies":
            return True
        if _are_versions(best, other):
            self.rivals.add(other.grid.key)
            return False
        # A table that is named as the one of its kind is all of it.
        if best.evidence <= Evidence.NAME and not (best.grid.sheet == other.grid.sheet != ""):
            return False
        is_alike = table.fields.keys() == parts[0].fields.keys()
        if other.kind == "products":
            return best.grid.is_matrix == other.grid.is_matrix and (
                is_alike or other.evidence == best.evidence
            )
        return other.kind == "sections" and is_alike and other.evidence == best.evidence

    def _stack(self, parts: list[InputTable]) -> InputTable:
        first, guessed = parts[0], []
        period = headings.whole_year([commodity_of(part.grid) for part in parts])
        for part in parts:
            if part.kind.name == "products":
                _name_by_title(part, parts)
                sum_over_year(part, period)
            if part is not first:
                part.step("stack", f"its rows are added to those of {first.grid.key}")
                is_stage = part.grid.is_matrix and part.fields.keys().isdisjoint(_OF_FREIGHT)
                if not (part.kind.name == "supplies" or part.answers.kind or is_stage):
                    # The doubt below takes the place of one about the table's kind.
                    part.faults.withdraw(part.place, "or give its kind")
                    guessed += [part] * ("stack" not in part.answers.shape)
        names = listed([part.grid.key for part in guessed])
        is_sure = first.summed_period or self._answers.options.get("stack tables") == YES
        if guessed and not is_sure:
            message = (
                f"the rows of {names} are added to those of {first.grid.key}, which is a guess"
            )
            line = answer_line(guessed[0].grid.key, "stack", YES)
            answer = f"{line} to confirm it, or false"
            if guessed[1:]:
                answer = 'put "stack tables" = "yes" under [options] to confirm them all'
                answer += f"; or {line.replace(' = true', ' = false', 1)}, or under any other"
            self._faults.guess("guessed-table", guessed[0].place, message, answer)
        return stacked(parts)

    def join_to_any(self, hosts: dict[str, InputTable], grid: Grid) -> bool:
        return any(self.join(hosts[kind], grid) for kind in self._host_kinds(grid))

    def _host_kinds(self, grid: Grid) -> Sequence[str]:
        kind = self._answers.about(grid.key).kind
        return [kind] if kind in KINDS else _HOSTS

    def check_joins(self) -> None:
        for grid in self._to_join:
            stated = self._answers.about(grid.key)
            if grid.key not in self.used and stated.kind != UNUSED:
                keys, kinds = stated.shape["join"], listed(self._host_kinds(grid))
                nothing = "no key" if keys == YES else f"no columns {quoted(keys)}"
                self._faults.wrong_answer(f"{grid.key} shares {nothing} with {kinds}")

    def _join_of(self, host: InputTable, grid: Grid) -> join.Join | None:
        """Unless an answer says so, only a table that plainly adds to the host is joined."""
        is_stated = self._answers.about(grid.key).shape.get("join", NO) != NO
        new = fields_in(host.kind, header_of(host.kind, grid)) - host.fields.keys()
        if not host.rows or host.kind.name not in _HOSTS or not (is_stated or new - join.NO_GAINS):
            return None
        try:
            other = self.tried(host.kind.name, grid, is_joined=True)
        except InputError:
            if is_stated:
                raise
            return None
        found = join.find_join(host, other)
        if found and found.gains:
            self.offers.setdefault(grid.key, answer_line(grid.key, "join", found.statement))
        return (
            found
            if found and (is_stated or (found.is_telling and not other.faults.count))
            else None
        )

    def join(self, host: InputTable, grid: Grid) -> bool:
        if not (found := self._join_of(host, grid)):
            return False
        other = found.other
        self._to_join = [each for each in self._to_join if each is not grid]
        # One join may lead to the next, as from a section's line to that line's class.
        for further in self._to_join:
            if further.key not in self.used and not self._join_of(host, further):
                self.join(other, further)
        join.apply(found)
        self._use(other, f"joined to {host.grid.key}")
        columns.report_guesses(other)
        words = {word for title in (*grid.titles, *grid.captions) for word in words_of(title)}
        is_named = grid.is_matrix or fields_in(host.kind, [*words]) & other.fields.keys()
        if not (is_named or words & host.kind.hint_words):
            gains = listed(list(other.fields))
            other.confirm(
                "join", "guessed-table", f"it gives {host.grid.key} its {gains}", found.statement
            )
        return True


def _are_versions(*pair: Candidate) -> bool:
    return headings.are_versions(*("".join(each.grid.titles[:1]) for each in pair))


def _keys(table: InputTable) -> set[tuple[str, ...]]:
    """What no two tables that are stacked may both have a row for."""
    if table.kind.name == "supplies":
        return supplies.keys_of(table)
    fields = table.kind.ends or ("id",)
    if table.kind.name == "sections" and table.grid.is_matrix and "product" in table.fields:
        return {(as_name(product),) for product in table.values("product")}
    if table.kind.name == "products":
        # Each sheet may number its orders from 1, or have the same routes for another commodity.
        named = [f for f in ("commodity", "id") if not all(map(is_number, table.values(f)))]
        if not named:
            own = commodity_of(table.grid)
            return {(own or table.grid.key,)} if not table.grid.sheet else set()
        fields = (*fields, named[0])
    found = zip(*(map(as_name, table.cells(field)) for field in fields), strict=True)
    return {tuple(sorted(key)) if table.kind.name == "sections" else key for key in found}


def _name_by_title(part: InputTable, parts: list[InputTable]) -> None:
    """A sheet's name is that of the commodity on it."""
    field = "id" if "id" not in part.fields else "commodity"
    name = commodity_of(part.grid)
    if not name or sum(commodity_of(other.grid) == name for other in parts) > 1:
        name = part.grid.key * (field == "id")
    if name and field not in part.fields:
        part.add_column(Column(0, "(its name)", "commodity", field=field), [name] * len(part))

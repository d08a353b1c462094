"""Which ways each section runs: as its row says, or as the table and the freight imply."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from multipro_engine.formats.faults import quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.cells.grid import Cell, as_name, cell_at, is_blank
from multipro_engine.formats.tables.meaning import gmns
from multipro_engine.formats.tables.meaning.columns import yes_or_no
from multipro_engine.formats.tables.number_reader import CellError
from multipro_engine.formats.tables.options import Options
from multipro_engine.formats.tables.table import InputTable, readable_text
from multipro_engine.formats.tables.words import folded, plain, word_set, words_of
from multipro_engine.model import Direction, Product, Section
from multipro_engine.support.text import counted

# Where this share of the rows have their reverse listed, the rest are likelier one-way than not.
_MOSTLY_REVERSED = 0.8
# As AequilibraE and TransCAD write them.
_CODES = {"0": "both", "1": "one-way", "-1": "reversed"}
_STATING = ("direction", "one-way", "two-way", "capacity back", "cost back", "time back")
_DIRECTED = word_set("arc arcs arcos lanes")
_FOR_BOTH_WAYS = re.compile(
    r"(both|two|ambos( os)?|dois|deux|beide)[\W_]*(direc|way|sentido|sens|richt)"
)
_SAY_WHICH = 'put "direction" = "one-way" under [options], or "both"'


def read_directions(
    table: InputTable, tails: list[str], heads: list[str], options: Options
) -> list[str]:
    """Each a direction, or "closed". A row that runs backwards has its ends swapped."""
    stated = _stated_ways(table, tails, heads)
    for field, if_yes, if_no in (("one-way", "one-way", "both"), ("two-way", "both", "one-way")):
        for row, text in enumerate(table.texts(field) if field in table.fields else ()):
            if text and yes_or_no(text) is None:
                table.fault(row, field, f"{quoted(text)} must be yes or no")
            elif text and not stated[row]:
                # On a map, -1 is one-way against the order of the ends.
                way = "reversed" if text.startswith("-") else if_yes if yes_or_no(text) else if_no
                stated[row] = way
    for row in (row for row, way in enumerate(stated) if way == "reversed"):
        tails[row], heads[row], stated[row] = heads[row], tails[row], "one-way"
        _swap_ways(table, row)
    option = options.texts.get("direction")
    if option and len(set(stated)) == 1 and stated[0] not in ("", option):
        table.faults.warn(table.place, f"every row says {stated[0]}, but the option says {option}")
        return [option] * len(stated)
    if "both" in stated and not (option or table.grid.may_be_saved):
        stated = _with_mirrors_one_way(table, tails, heads, stated)
    stated = gmns.with_flagged_ways(table, stated, bool(option))
    rows = zip(tails, heads, table.cells("mode"), stated, strict=True)
    unstated = [(tail, head, mode) for tail, head, mode, way in rows if not way]
    default = option or _implied(table, unstated)
    capacity = table.fields.get("capacity")
    if unstated and not option and capacity and _FOR_BOTH_WAYS.search(folded(capacity.heading)):
        message = "each way is given this whole capacity"
        answer = 'put "direction" = "shared" under [options] if the ways share it, or "both"'
        table.faults.guess("direction", table.where(None, capacity), message, answer)
    return [way or default for way in stated]


def _swap_ways(table: InputTable, row: int) -> None:
    """What a reversed row says of the way back is of its only way."""
    for field in ("capacity", "cost", "time"):
        onward, back = table.fields.get(field), table.fields.get(f"{field} back")
        if onward and back and not is_blank(own := cell_at(table.rows[row], back.index)):
            cells = list(table.rows[row])
            cells += [""] * (onward.index + 1 - len(cells))
            cells[onward.index], cells[back.index] = own, ""
            table.rows[row] = cells


def _stated_ways(table: InputTable, tails: list[str], heads: list[str]) -> list[str]:
    def parse(cell: Cell) -> str:
        text = readable_text(cell)
        word = plain(text)
        if not text or word in vocabulary.DIRECTIONS:
            return vocabulary.DIRECTIONS.get(word, "")
        if word in vocabulary.ONWARD or word in vocabulary.BACK or word == "reversed":
            return "one-way" if word in vocabulary.ONWARD else "reversed"
        if vocabulary.is_closed(word):
            return "closed"
        raise CellError(f"{quoted(text)} must be both, shared or one-way, or reversed or closed")

    texts = {as_name(cell).removesuffix(".0") for cell in table.values("direction")}
    if texts and _CODES.keys() >= texts:
        if "-1" not in texts and not table.fields["direction"].is_answered:
            message = "0 is read as both ways, and 1 as one-way from `from` to `to`"
            answer = f"{table.answer(table.fields['direction'], 'direction')} to confirm it"
            table.faults.guess("direction", table.where(None, "direction"), message, answer)
        return [_CODES.get(text.removesuffix(".0"), "") for text in table.texts("direction")]
    labels = set(map(plain, texts))
    if vocabulary.WAYS.issuperset(labels) and not labels <= vocabulary.DIRECTIONS.keys():
        return _named_ways(table, tails, heads)
    return table.parsed("direction", parse, "")


def _with_mirrors_one_way(
    table: InputTable, tails: list[str], heads: list[str], stated: list[str]
) -> list[str]:
    """Maps mark a line as two-way, and still list it once each way."""
    is_flagged = "direction" not in table.fields
    # Under `direction`, both is surely meant, unless the two rows are otherwise the same too.
    alike = (
        [""] * len(table)
        if is_flagged
        else zip(table.cells("capacity"), table.cells("cost"), strict=True)
    )
    listed = zip(tails, heads, alike, stated, strict=True)
    rows = Counter((tail, head, own) for tail, head, own, way in listed if way == "both")
    if any(rows[head, tail, own] != count for (tail, head, own), count in rows.items()):
        return stated
    message = "each two-way row has its reverse listed too"
    if not is_flagged:
        if table.fields.keys() >= {"id", "capacity"}:
            table.faults.guess(
                "repeated-row", table.place, f"{message}, so capacities count twice", _SAY_WHICH
            )
        return stated
    table.faults.guess("direction", table.place, f"{message}, and is read as one-way", _SAY_WHICH)
    return ["one-way" if way == "both" else way for way in stated]


def _named_ways(table: InputTable, tails: list[str], heads: list[str]) -> list[str]:
    """Rows marked `up` and `down` are one-way. With the same ends, the second is the way back."""
    first_labels: dict[tuple[str, str], str] = {}
    ways, runs = [], set()
    for ends, label in zip(
        zip(tails, heads, strict=True), map(plain, table.texts("direction")), strict=True
    ):
        is_back = first_labels.setdefault(ends, label) != label
        ways.append(label and ("reversed" if is_back else "one-way"))
        runs.add(ends[::-1] if is_back else ends)
    place = table.where(None, "direction")
    is_plain = "reversed" not in ways and all(ends[::-1] in runs for ends in runs)
    message = (
        "each row is read as one-way, from `from` to `to` unless an earlier row has those ends"
    )
    if is_plain:
        table.faults.warn(place, "each row is one-way, from `from` to `to`")
    else:
        remedy = "To be sure, write one-way here, and give each row's ends in the order of travel."
        table.faults.doubt("direction", place, message, remedy)
    return ways


def _implied(table: InputTable, rows: list[tuple[str, str, Cell]]) -> Direction:
    """With a row for each way, counting each row both ways would double the capacities."""
    listed = Counter(ends for ends in rows if ends[0] != ends[1])
    mirrored = {row: n for row in listed if (n := listed.get((row[1], row[0], row[2])))}
    paired = sum(min(count, listed[row]) for row, count in mirrored.items())
    is_mostly_reversed = paired >= _MOSTLY_REVERSED * listed.total()
    # The first release saved no direction where every section ran both ways.
    if not paired or (table.grid.is_as_saved and not is_mostly_reversed):
        return "both"
    may_be_one_way = not table.grid.is_as_saved and len(rows) == len(table)
    if any(part.grid.is_matrix for part in (table, *table.parts)):
        return "one-way"
    if paired == listed.total() and may_be_one_way:
        table.faults.warn(table.place, "every row's reverse is listed, so each row is one-way")
        return "one-way"
    way: Direction = "one-way" if is_mostly_reversed and may_be_one_way else "both"
    tail, head, _ = next(iter(mirrored))
    message = (
        f"{paired:,} of {counted(len(rows), 'row')} have their reverse listed too, such as "
        f"{quoted(tail)} to {quoted(head)}, and every row is read as "
        + ("one-way" if way == "one-way" else "running both ways")
    )
    answer = f"{_SAY_WHICH}; or add a column 'direction'"
    table.faults.guess("direction", table.place, message, answer, paired / len(rows))
    return way


def suit_to_freight(
    table: InputTable, sections: list[Section], products: Sequence[Product], options: Options
) -> None:
    """Where nothing states a direction, rows may be a textbook's arcs or a shipper's lanes."""
    is_stated = "direction" in options.texts or not table.fields.keys().isdisjoint(_STATING)
    if is_stated or table.grid.may_be_saved or any(s.direction != "both" for s in sections):
        return
    parts = table.parts or [table]
    words = {word for part in parts for title in part.grid.titles for word in words_of(title)}
    is_matrix = all(part.grid.is_matrix for part in parts)
    # Railways run both ways, and so does half a matrix of distances.
    is_railway = bool(words & table.kind.hint_words - _DIRECTED) and not is_matrix
    is_of_arcs = bool(words & _DIRECTED)
    is_by_station = not any(product.origin for product in products)
    if is_by_station and not is_railway and _all_arrive(sections, products):
        sections[:] = [replace(section, direction="one-way") for section in sections]
        message = "each row is read as one-way, from `from` to `to`"
        if (
            is_of_arcs
            or {s.tail for s in sections}.isdisjoint(s.head for s in sections)
            or (is_matrix and _levels(sections))
        ):
            table.faults.warn(table.place, message)
        else:
            table.faults.guess("direction", table.place, message, _SAY_WHICH)
    elif (is_by_station and not is_railway) or _are_lanes(sections, products, is_of_arcs):
        message = "each row is read as running both ways, though they may be one-way lanes"
        table.faults.guess("direction", table.place, message, _SAY_WHICH)


def _all_arrive(sections: Sequence[Section], products: Sequence[Product]) -> bool:
    """Whether each sink can be reached from a source, by the rows' own order of ends."""
    heads: dict[str, list[str]] = {}
    for section in sections:
        heads.setdefault(section.tail, []).append(section.head)
    for product in products:
        reached = {station for station, amount in product.supplies if amount > 0}
        waiting = list(reached)
        while waiting:
            new = [head for head in heads.get(waiting.pop(), ()) if head not in reached]
            reached.update(new)
            waiting += new
        if reached and any(station not in reached for station, _ in product.supplies):
            return False
    return True


def _levels(sections: Sequence[Section]) -> dict[str, int]:
    """Each station's stage, if every row leads from one stage to the next. Else empty."""
    steps: dict[str, list[tuple[str, int]]] = {}
    for section in sections:
        steps.setdefault(section.tail, []).append((section.head, 1))
        steps.setdefault(section.head, []).append((section.tail, -1))
    levels: dict[str, int] = {}
    for start in (station for station in steps if station not in levels):
        levels[start], waiting = 0, [start]
        for station in waiting:
            for other, step in steps[station]:
                if other not in levels:
                    levels[other] = levels[station] + step
                    waiting.append(other)
                elif levels[other] != levels[station] + step:
                    return {}
    return levels


def _are_lanes(sections: Sequence[Section], products: Sequence[Product], is_of_arcs: bool) -> bool:
    """Whether all freight goes with the rows, and yet could zigzag against them.

    Unless the table is named for arcs or lanes, the rows must lead stage by stage.
    """
    tails, heads = {s.tail for s in sections}, {s.head for s in sections}
    ends = (end for product in products for end in product.balances if end[1])
    if tails <= heads or not all(at in (tails if tonnes > 0 else heads) for at, tonnes in ends):
        return False
    pairs = {(section.tail, section.head) for section in sections}
    leaving, arriving = (Counter(pair[side] for pair in pairs) for side in (0, 1))
    # In a tree, freight with one origin has only one route.
    is_tree = len(pairs) < len(leaving.keys() | arriving.keys())
    # Nor does any route run back to its origin, or on from its destination.
    routes = {(product.origin, product.destination) for product in products}
    may_zigzag = any(
        leaving[tail] > 1 < arriving[head] and any(tail != a and head != b for a, b in routes)
        for tail, head in pairs
    )
    if not may_zigzag or (is_tree and all(p.origin for p in products)):
        return False
    if is_of_arcs:
        return True
    levels = _levels(sections)
    return bool(levels) and all(
        levels[p.origin] < levels[p.destination] for p in products if p.origin and p.tonnes
    )

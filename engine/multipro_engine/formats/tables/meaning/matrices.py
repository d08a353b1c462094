"""What each matrix holds: freight, or the costs, lengths or capacities of a network."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence, Set
from dataclasses import replace
from itertools import combinations

from multipro_engine.formats.faults import Faults, Step, listed, quoted
from multipro_engine.formats.tables import vocabulary
from multipro_engine.formats.tables.answers import NO, YES, Answers, answer_line
from multipro_engine.formats.tables.cells.grid import (
    Cell,
    Grid,
    as_mark,
    as_name,
    cell_at,
    fields_in,
    filled_in,
    is_number,
)
from multipro_engine.formats.tables.headings import are_versions, is_unit, side_of
from multipro_engine.formats.tables.meaning.recognition import Candidate, Evidence, commodity_of
from multipro_engine.formats.tables.meaning.supplies import Ends
from multipro_engine.formats.tables.numbers import readings
from multipro_engine.formats.tables.shape.matrix import Margin, Matrix, find_matrix
from multipro_engine.formats.tables.shape.rows import with_replacements
from multipro_engine.formats.tables.units import Dimension, split_unit
from multipro_engine.formats.tables.vocabulary import KINDS, kind_named
from multipro_engine.formats.tables.words import plain, word_set, words_of
from multipro_engine.model import synonyms

_PRODUCTS = KINDS["products"]
# In the order in which they are looked for, and in which matrices are joined.
_MEASURES = {
    "cost": vocabulary.PRICES
    | KINDS["costs"].hint_words
    | word_set("prices fares fretes fletes precos"),
    "length": word_set(f"length lengths distances km miles {synonyms.LENGTH}"),
    "time": word_set(f"time times hours minutes skim {synonyms.TIME}"),
    "capacity": word_set(f"capacity limits {synonyms.CAPACITY} {synonyms.LIMIT}"),
    "tonnes": _PRODUCTS.hint_words - {"matrix", "matriz", "matrice"}
    | word_set(f"tonnes {synonyms.TONNES}"),
}
_DIMENSIONS: dict[str, Dimension] = {"cost": "money", "length": "distance", "time": "time"}
_SAMPLED_STATIONS = 20
_GAINS = word_set("profit profits margin revenue maximise maximize lucro beneficio gewinn")
_TURNED = re.compile(
    r"(?i)origins?\W+(across|in (the )?columns)|columns?\W+(are )?origin"
    r"|destinations?\W+(down|in (the )?rows)|rows?\W+(are )?destination"
)


def is_no_list(candidate: Candidate, answers: Answers) -> bool:
    """Whether what look like the ends of sections may be a matrix's stations, such as A, B, C."""
    matrix = find_matrix(candidate.grid, ()) if candidate.kind == "sections" else None
    if matrix is None or _stated(answers, matrix.grid):
        return matrix is not None and _stated(answers, matrix.grid) == YES
    return matrix.column_labels >= {"A", "B"} and ("C" in matrix.column_labels or matrix.is_tableau)


def matrices_among(
    grids: Sequence[Grid], stations: Set[str], has_network: bool, answers: Answers
) -> list[Matrix]:
    """Those whose headings are stations. Without a network, any table may name its stations."""
    labels = {grid: set() if has_network else _first_cells(grid) for grid in grids}
    shaped = {g: find_matrix(g, stations) for g in grids if _stated(answers, g) != NO}
    for grid, matrix in shaped.items():
        if matrix and not has_network:
            elsewhere = set(stations).union(*(labels[g] for g in grids if g is not grid))
            shaped[grid] = matrix = matrix.with_margins_guessed(elsewhere)
            is_list = len(matrix.body) == 1 and any(map(side_of, matrix.titles))
            if is_list or any(margin.is_across for margin in matrix.margins):
                labels[grid] |= matrix.column_labels
    known, found = set(stations).union(*labels.values()), []
    for grid, matrix in shaped.items():
        if matrix is None:
            continue
        is_labelled = 2 * len(matrix.column_labels & known) >= len(matrix.across)
        # A blank corner is a sign too, unless the rows are only numbered.
        is_cornered = not has_network and not cell_at(matrix.labels, matrix.down)
        is_cornered = is_cornered and not all(map(is_number, matrix.row_labels))
        is_meant = _measure(matrix) not in ("", "tonnes") or answers.about(grid.key).kind
        is_stated = _stated(answers, grid) == YES and not has_network and len(matrix.leading) == 1
        if is_labelled or (is_cornered and is_meant) or is_stated:
            found.append(matrix)
    if not has_network:
        _name_products([m for m in found if m.is_tableau and _demands_of(m)], answers)
    return found


def _name_products(tableaus: list[Matrix], answers: Answers) -> None:
    """Each tableau is a product's, but one that repeats another's demands may be its solution."""
    names: dict[Matrix, str] = {}
    for matrix in tableaus:
        name, stated = commodity_of(matrix.grid), answers.about(matrix.grid.key).shape.get("stack")
        is_new = _measure(matrix) in ("", "cost") and not any(
            are_versions(name, own)
            or (_demands_of(matrix) == _demands_of(other) and _may_be_solution(matrix))
            for other, own in names.items()
        )
        if stated == YES if stated else is_new:
            names[matrix] = name if name and name not in names.values() else matrix.grid.key
    for matrix, name in names.items() if len(names) > 1 else ():
        matrix.product = name


def _demands_of(matrix: Matrix) -> set[tuple[Cell, ...]]:
    margins = (margin for margin in matrix.margins if side_of(margin.heading) == "demand")
    return {(*cells,) for margin in margins for _, cells in margin.rows}


def _may_be_solution(matrix: Matrix) -> bool:
    """Whether its cells add up to its demands, or are still to be filled in."""

    def total(cells: Iterable[Cell]) -> float:
        return sum(min(readings(as_name(cell)).values(), default=0) for cell in cells)

    cells = total(cell_at(row, index) for _, row in matrix.body for index in matrix.across)
    wanted = (total(row[1] for _, row in margin.rows) for margin in matrix.margins)
    return not cells or any(math.isclose(cells, each, rel_tol=0.01) for each in wanted)


def _stated(answers: Answers, grid: Grid) -> str:
    stated = answers.about(grid.key).shape.get("unpivot", "")
    return stated if stated in ("", YES) else NO


def _first_cells(grid: Grid) -> set[str]:
    cells = (cells[i] for _, cells in grid.glimpse[1:] for i in filled_in(cells)[:2])
    firsts = (cells[filled_in(cells)[0]] for _, cells in grid.glimpse[1:])
    return {*map(as_name, firsts), *(as_name(cell) for cell in cells if not is_number(cell))}


def _measure(matrix: Matrix) -> str:
    """The nearest words decide, but a bare unit says least: a capacity is in tonnes too."""
    titles = matrix.titles
    # In a file named `products`, a title such as `At 2020 prices` is only a remark.
    if not matrix.grid.sheet and "products" in map(plain, matrix.grid.titles):
        titles = [*matrix.labels[matrix.down :: -1], "tonnes"]
    for title in sorted(
        titles, key=lambda text: is_unit(text) and not split_unit(text)[1].of("distance")
    ):
        words, unit = {*words_of(title)}, split_unit(title[:200])[1]
        found = [measure for measure, names in _MEASURES.items() if words & names]
        if found or unit.of("money") or unit.is_mass:
            return found[0] if found else "cost" if unit.of("money") else "tonnes"
    return ""


def _unit_of(matrix: Matrix, measure: str) -> str:
    """That of a cost, length or time, in brackets. Titles give those of loads later."""
    dimension = _DIMENSIONS.get(measure)
    for part in (part for title in matrix.titles for part in re.split("[,;]", title[:200])):
        unit = split_unit(part)[1]
        if (
            dimension
            and unit.of(dimension)
            and unit.fits(KINDS["sections"].fields[measure].measure)
        ):
            return f" ({unit})"
    return ""


def margins_of(
    matrices: Sequence[Matrix],
    stations: Set[str],
    has_network: bool,
    answers: Answers,
    faults: Faults,
) -> list[Candidate]:
    """Each as a table of supplies. Beside a network, those of a matrix of freight are totals."""
    found = []
    for matrix in matrices:
        margins, title = matrix.margins, next(filter(side_of, matrix.titles), "")
        known = set(stations).union(*(m.row_labels for m in matrices if m is not matrix))
        is_by_product = plain(matrix.labels[matrix.down]) in vocabulary.COMMODITIES
        is_list = matrix.lacks_row_labels or matrix.row_labels.isdisjoint(known)
        if has_network and len(matrix.body) > 1 and not (title and is_by_product):
            continue
        # A list may lie on its side, under a title such as `Inventory`. Its rows may be products.
        if title and not margins and (is_by_product or (is_list and len(matrix.body) == 1)):
            for row in matrix.body:
                product = as_name(row[1][matrix.down]) * is_by_product
                margins.append(matrix.row_as_margin(row, title)._replace(product=product))
            matrix.body.clear()
        for margin in _with_products(margins):
            side = _side_of(margin, matrix, matrices)
            grid = with_replacements(_margin_grid(matrix, margin, side), answers, faults)
            whole = matrix.grid.key
            faults.steps[grid.key] = [Step(whole, "unpivot", f"a margin of the matrix {whole}")]
            if kind := answers.about(grid.key).kind:
                found.append(Candidate(Evidence.ANSWER, kind, grid))
            else:
                evidence = Evidence.PART_OF_NAME if side == "capacity" else Evidence.COLUMNS
                found.append(Candidate(evidence, "supplies", grid))
    return found


def _with_products(margins: list[Margin]) -> list[Margin]:
    """Margins such as `Supply wheat` and `Demand wheat` are those of a product."""
    names = [" ".join(w for w in m.heading.split() if not side_of(w)) for m in margins]
    if len(set(names)) < 2 or not all(name and names.count(name) == 2 for name in names):
        return margins
    return [margin._replace(product=name) for margin, name in zip(margins, names, strict=True)]


def _side_of(margin: Margin, matrix: Matrix, matrices: Sequence[Matrix]) -> str:
    """Opposite the demands, a capacity is a supply, unless another matrix leads to its stations."""
    side = side_of(margin.heading)
    is_opposite = any(
        side_of(m.heading) == "demand" and m.is_across != margin.is_across for m in matrix.margins
    )
    is_first = margin.stations.isdisjoint(passed_through(matrices))
    return "supply" if side == "capacity" and is_opposite and is_first else side


def _margin_grid(matrix: Matrix, margin: Margin, side: str) -> Grid:
    grid, unit = matrix.grid, split_unit(margin.heading)[1]
    number = margin.rows[0][0] - (not margin.is_across)
    rows = [(number, ("station", side + f" ({unit})" * bool(unit))), *margin.rows]
    if product := margin.product or matrix.product:
        rows = [(n, (*row, product if i else "product")) for i, (n, row) in enumerate(rows)]
    sheet = grid.sheet or grid.key
    name = f"!{margin.first}" + " margin" * (grid.key == f"{sheet}!{margin.first}")
    place = grid.place.removesuffix(grid.key.removeprefix(sheet)) + name
    made = Grid(sheet + name, (), place, lambda: iter(rows), grid.delimiter, sheet=sheet)
    return replace(made, captions=(*matrix.titles, *grid.captions, *matrix.footnotes))


def as_tables(
    matrices: Sequence[Matrix],
    has_network: bool,
    ends: Ends,
    answers: Answers,
    faults: Faults,
) -> list[Candidate]:
    """Each matrix as a list."""
    measures = {matrix: _measure(matrix) for matrix in matrices if matrix.body}
    names_network = has_network or not {*measures.values()} <= {"", "tonnes"}
    found = []
    for matrix, measure in sorted(measures.items(), key=lambda m: [*_MEASURES, ""].index(m[1])):
        kind = answers.about(matrix.grid.key).kind
        evidence = Evidence.ANSWER if kind else Evidence.NAME_AND_COLUMNS
        is_tableau = not has_network and matrix.is_tableau
        if not kind and not measure and not is_tableau:
            evidence = Evidence.COLUMNS
        if not kind:
            is_freight = not is_tableau and (measure == "tonnes" or (not measure and names_network))
            kind = "products" if is_freight else "sections"
        if kind == "products":
            measure = "tonnes"
            if evidence and any(kind_named(title) is _PRODUCTS for title in matrix.grid.titles):
                evidence = Evidence.NAME
        elif measure in ("", "tonnes"):
            measure = "cost"
        grid = _as_list(matrix, measure, evidence, has_network, ends, answers, faults)
        if (
            kind == "sections"
            and not has_network
            and ends.named
            and (idle := _dead_ends(matrix, matrices, ends))
        ):
            words = f"{listed(idle)} has no supply or demand, and no freight can pass it"
            grid = replace(grid, left_out=(*grid.left_out, words))
        found.append(Candidate(evidence, kind, grid))
    return found


def passed_through(matrices: Sequence[Matrix]) -> set[str]:
    """The stations between two stages, each of which has a matrix."""
    stages = [m for m in matrices if m.body and m.row_labels.isdisjoint(m.column_labels)]
    sides = [(m.row_labels, m.column_labels)[::way] for m in stages for way in (1, -1)]
    pairs = ((own, other) for own, other in combinations(sides, 2) if own[1].isdisjoint(other[1]))
    return {label for own, other in pairs for label in own[0] & other[0]}


def _dead_ends(matrix: Matrix, matrices: Sequence[Matrix], ends: Ends) -> list[str]:
    """A margin under a heading that is not known would pass for such a station."""
    labels = Counter(label for m in matrices for label in (*m.row_labels, *m.column_labels))
    own = matrix.row_labels | matrix.column_labels
    return [quoted(label) for label in sorted(own - ends.named) if labels[label] == 1]


def _as_list(
    matrix: Matrix,
    measure: str,
    evidence: Evidence,
    has_network: bool,
    ends: Ends,
    answers: Answers,
    faults: Faults,
) -> Grid:
    grid, stated = matrix.grid, answers.about(matrix.grid.key)
    is_turned = _has_origins_across(matrix, ends)
    pair = _PRODUCTS.ends if measure == "tonnes" else ("from", "to")
    empty = vocabulary.NO_FREIGHT if measure == "tonnes" else vocabulary.NO_SECTION
    # Among the same stations both ways, 0 is the usual mark for no section.
    has_zeros = measure in _DIMENSIONS and "0" not in stated.replace and _has_zeros(matrix, ends)
    headings = (*pair[:: -1 if is_turned else 1], measure + _unit_of(matrix, measure))
    if measure == "capacity":
        empty -= {"M", "inf", "Inf", "INF", "∞"}
    made = matrix.as_list(headings, empty | ({"0"} if has_zeros else set()), measure == "tonnes")

    def report() -> None:
        grid.on_use()
        way = "its columns to its rows" if is_turned else "its rows to its columns"
        words = f"this matrix is read as the {measure} from {way}"
        words += f", for {quoted(matrix.product)}" * bool(matrix.product)
        words += "".join(f", {quoted(label)} as {side}" for label, side in matrix.guessed.items())
        faults.step(grid.key, grid.place, Step(grid.key, "unpivot", words))
        # Freight is seldom the same both ways, and distances and tariffs are.
        is_unsure = measure == "tonnes" and evidence > Evidence.NAME and _is_symmetric(matrix)
        is_unsure = is_unsure or evidence == Evidence.COLUMNS or bool(matrix.guessed)
        if is_unsure and not stated.shape.keys() & {"unpivot", "stack"}:
            line = f"{answer_line(grid.key, 'unpivot', YES)} to confirm it, or give its kind"
            faults.guess("guessed-table", grid.place, f"{words}, which is a guess", line)
        if matrix.lacks_row_labels and len(matrix.body) == len(matrix.across) + 1:
            faults.add(grid.place, "this matrix has no labels for its rows; add a column of them")
        gains = (title for title in matrix.titles if _GAINS.intersection(words_of(title)))
        if measure == "cost" and (title := next(gains, "")) and not stated.kind:
            message = f"this is read as costs to be kept low, though it says {quoted(title)}"
            remedy = "Give costs, or write each gain as a negative cost and allow negative costs."
            faults.doubt("guessed-table", grid.place, message, remedy)
        if has_zeros:
            line = f'{answer_line(grid.key, "replace.0", "")} to confirm it, or the same with "0"'
            faults.guess(
                "guessed-table", grid.place, "0 is read as no section, and not as a free one", line
            )

    strays = matrix.strays(with_margins=not has_network)
    left_out = [f"the numbers in {listed(strays)} are outside the matrix"] * bool(strays)
    return replace(made, on_use=report, left_out=tuple(left_out))


def _is_symmetric(matrix: Matrix) -> bool:
    cells = {
        (as_name(row[matrix.down]), matrix.labels[index]): cell_at(row, index)
        for _, row in matrix.body[:_SAMPLED_STATIONS]
        for index in matrix.across[:_SAMPLED_STATIONS]
    }
    return all(cells.get(ends[::-1]) == cell for ends, cell in cells.items())


def _has_zeros(matrix: Matrix, ends: Ends) -> bool:
    is_tableau = matrix.row_labels <= ends.sources and matrix.column_labels <= ends.sinks
    return (
        not is_tableau
        and matrix.row_labels == matrix.column_labels
        and any(
            as_mark(cell_at(cells, index)) == "0"
            and matrix.labels[index] != as_name(cells[matrix.down])
            for _, cells in matrix.body
            for index in matrix.across
        )
    )


def _has_origins_across(matrix: Matrix, ends: Ends) -> bool:
    """The corner may say so, or a label beside the rows or above the columns, or a title."""

    def ends_in(cells: Sequence[Cell]) -> list[str]:
        words = (word for cell in cells for word in words_of(as_name(cell)) if len(word) > 1)
        fields = (field for word in words for field in fields_in(_PRODUCTS, [word]))
        return [field for field in fields if field in _PRODUCTS.ends]

    rows, start, down = matrix.grid.opening, matrix.start, matrix.down
    if corner := ends_in(matrix.labels[down:][:1]):
        return corner[0] == "destination"
    above = ends_in(rows[start - 1][1][down + 1 :]) if start else []
    beside = ends_in(rows[start + 1][1][:down])
    if above == ["origin"] or beside == ["destination"] or any(map(_TURNED.search, matrix.titles)):
        return True
    # Where nothing says so, freight runs from supply to demand.
    sources, sinks, _ = ends
    onward = matrix.row_labels & sources or matrix.column_labels & sinks
    return not onward and bool(matrix.column_labels & sources or matrix.row_labels & sinks)

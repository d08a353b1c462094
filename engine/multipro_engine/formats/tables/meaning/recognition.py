"""Which file or sheet is which table: by the user's answers, by its name, or by its columns."""

from collections.abc import Sequence
from enum import IntEnum

from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.tables import headings, vocabulary
from multipro_engine.formats.tables.answers import UNUSED, Answers, TableAnswers, toml
from multipro_engine.formats.tables.cells.grid import Grid, as_name, fields_in, find_header
from multipro_engine.formats.tables.shape.ends import has_paired_ends
from multipro_engine.formats.tables.units import split_unit
from multipro_engine.formats.tables.vocabulary import KINDS, TableKind
from multipro_engine.formats.tables.words import plain, word_set, words_of
from multipro_engine.support.errors import InputError

NEEDED = ("sections", "products")
_OF_DEMAND = word_set("demand demands demanda demande nachfrage orders shipments trips")
_OF_RESULTS = word_set("load shipped item route reason bottleneck doubt was")


class Evidence(IntEnum):
    """Why a grid is taken for a table, from the surest reason to the least sure."""

    ANSWER = 0
    NAME = 1
    NAME_AND_COLUMNS = 2
    COLUMNS = 3
    PART_OF_NAME = 4


def choose_grids(
    grids: Sequence[Grid], answers: Answers, faults: Faults
) -> tuple[dict[str, tuple[Evidence, Grid]], list[Grid]]:
    """The grid for each kind of table, and the rivals that need no doubt of their own."""
    taken, passed_over = {}, []
    for kind, rivals in _claims(grids, answers, faults).items():
        rivals.sort(key=lambda rival: rival[0])
        evidence, best = taken[kind] = rivals[0]
        equals = [grid for other, grid in rivals[1:] if other == evidence]
        is_minor = kind in ("stations", "options", "gmns config") and evidence > Evidence.NAME
        if equals and evidence != Evidence.PART_OF_NAME and not is_minor:
            others = listed([grid.key for grid in (best, *equals[1:])])
            answer = f"{kind_answer(equals[0], kind)}, or under the one that is meant"
            faults.ask(equals[0].place, f"the {kind} table is also in {others}", answer)
            passed_over += equals
        if evidence == Evidence.ANSWER:
            passed_over += [grid for _, grid in rivals[1:]]
    return taken, passed_over


def has_needed_tables(grids: Sequence[Grid], answers: Answers) -> bool:
    return _claims(grids, answers, Faults()).keys() >= set(NEEDED)


def _claims(
    grids: Sequence[Grid], answers: Answers, faults: Faults
) -> dict[str, list[tuple[Evidence, Grid]]]:
    keys = [grid.key for grid in grids]
    for key in answers.tables.keys() - keys:
        if answers.tables[key].kind != UNUSED:
            nearest = faults.suggestion(key, keys)
            faults.wrong_answer(f"there is no file or sheet {quoted(key)}{nearest}")
    claims: dict[str, list[tuple[Evidence, Grid]]] = {}
    for grid in grids:
        answer = answers.tables.get(grid.key, TableAnswers()).kind
        if answer and answer not in (*KINDS, UNUSED):
            cause = f"the kind {quoted(answer)} must be one of {', '.join(KINDS)} or {UNUSED}"
            faults.wrong_answer(cause)
        elif answer != UNUSED and (found := (Evidence.ANSWER, answer) if answer else kind_of(grid)):
            claims.setdefault(found[1], []).append((found[0], grid))
    # `demand.csv` or `costs.csv` may be the only table that can be the network.
    for kind in ("costs", "limits") if "sections" not in claims else ():
        for claim in claims.get(kind, []):
            if claim[0] == Evidence.NAME and _fits(KINDS["sections"], claim[1]):
                claims["sections"] = [(Evidence.COLUMNS, claims.pop(kind)[0][1])]
                return claims
    return claims


def kind_of(grid: Grid) -> tuple[Evidence, str] | None:
    if named := next(filter(None, map(vocabulary.kind_named, grid.titles)), None):
        return Evidence.NAME, named.name
    if is_result(grid):
        return None
    words = {word for title in grid.titles for word in words_of(title)}
    hinted = [kind for kind in KINDS.values() if kind.hint_words & words]
    for kind in hinted:
        if _fits(kind, grid, is_hinted=True):
            return Evidence.NAME_AND_COLUMNS, kind.name
    # A table of demand may have a column for time, and still not be the network.
    is_demand = (
        KINDS["products"] in hinted and KINDS["sections"] not in hinted and words & _OF_DEMAND
    )
    if fitting := next(
        (kind for kind in KINDS.values() if not is_demand and _fits(kind, grid)), None
    ):
        return Evidence.COLUMNS, fitting.name
    # Taking it lets the error say which column it lacks.
    needed = [kind.name for kind in hinted if kind.name in NEEDED]
    return (
        (Evidence.PART_OF_NAME, needed[0]) if needed and header_of(KINDS[needed[0]], grid) else None
    )


def header_of(kind: TableKind, grid: Grid) -> list[str]:
    try:
        rows = grid.opening
    except InputError:
        return []
    return list(map(as_name, rows[find_header(kind, rows)][1])) if len(rows) > 1 else []


def is_result(grid: Grid) -> bool:
    if not any(plain(title) in vocabulary.RESULT_NAMES for title in grid.titles):
        return False
    header = header_of(KINDS["options"], grid)
    kinds = ["wagons"] if "fleets" in map(plain, grid.titles) else NEEDED
    may_be_input = any(_fits(KINDS[kind], grid, is_hinted=True) for kind in kinds)
    is_of_results = any(plain(heading) in _OF_RESULTS for heading in header)
    return is_of_results or not (may_be_input or (header and "wagons" in kinds))


def _fits(kind: TableKind, grid: Grid, is_hinted: bool = False) -> bool:
    """Whether a grid has the columns that set this kind of table apart from the others."""
    header = header_of(kind, grid)
    fields = fields_in(kind, header)
    if not is_hinted:
        fields -= {"from", "to", "origin", "destination"} - headings.sure_ends(kind, header)
    elif header and has_paired_ends(kind, grid):
        fields |= set(kind.ends)
    if headings.lacking(kind, fields):
        return False
    has_product = "product" in fields_in(KINDS["costs"], header)
    if kind.name == "sections":
        is_freight = not has_product and "tonnes" in fields_in(KINDS["products"], _sure(header))
        is_track = bool(fields & {"capacity", "cost", "length", "time"}) and not has_product
        is_sure = "capacity" in fields_in(kind, _sure(header, KINDS["sections"]))
        return is_hinted or (is_track and (is_sure or not is_freight))
    if kind.name == "products":
        return is_hinted or not _fits(KINDS["limits"], grid)
    if kind.name == "stations":
        return is_hinted or {"x", "y"} <= fields
    if kind.name == "wagons":
        is_of_wagons = any(split_unit(heading)[1].counted == "wagon" for heading in header)
        return {"count", "payload"} <= fields or (
            "capacity" in fields and (is_hinted or is_of_wagons)
        )
    if kind.name == "product rates":
        return len(fields_in(KINDS["costs"], header) - {"product", "cost"}) == 0 and (
            is_hinted or any(split_unit(heading)[1].of("distance") for heading in header)
        )
    if kind.name == "costs":
        return {"product", "cost"} <= fields or (is_hinted and "section" in fields)
    return is_hinted or kind.name in ("limits", "supplies")


def _sure(header: list[str], kind: TableKind = KINDS["products"]) -> list[str]:
    """The headings that name one of the kind's fields, and do not only have its unit."""
    claims = (headings.read_heading(kind, heading).claim for heading in header)
    is_loose = kind.name == "products"
    return [
        heading
        for heading, claim in zip(header, claims, strict=True)
        if claim and not claim.is_guess and (is_loose or claim.match < headings.Match.UNIT)
    ]


def kind_answer(grid: Grid, kind: str) -> str:
    return f"put kind = {toml(kind)} under [tables.{toml(grid.key)}]"

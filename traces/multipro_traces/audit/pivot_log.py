"""Reading another program's log: one pivot a line, in the words of `multipro log --json`."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from multipro_engine.model import limits
from multipro_engine.model.cost import Cost
from multipro_engine.model.directory import Directory
from multipro_engine.model.names import EMPTIES
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES, LOOKS, NONE
from multipro_engine.support.errors import InputError
from multipro_traces.file.reader import is_trace

NUMBERS = ("theta", "cost", "unserved", "gamma", "size")
VARIABLES = ("entering", "leaving", "promoted")
COSTS = ("M", "reduced_cost", "prices", "potentials", "q_inverse")
KEYS = ("pivot", *VARIABLES, "case", "look", "perturbed", "rank", *COSTS, *NUMBERS)
VARIABLE_FORMS = (
    '{"product": ID, "arc": N}, {"product": ID, "from": ID, "to": ID}, '
    '{"slack": "traction", "arc": N} or {"slack": "fleet", "wagon": ID}'
)
# A pair of M and money, or one number in which M has the log's own value.
LoggedCost = Cost | float


class Inverse(NamedTuple):
    """`entries` has a row for each corrector. Lists that are None are in rising order."""

    correctors: list[int] | None
    rows: list[int] | None
    entries: list[list[float]]


class Entry(NamedTuple):
    """`given` holds the optional fields that the line has, by the numbers of what they name."""

    line: int
    entering: int
    leaving: int
    given: dict[str, Any]
    is_perturbed: bool = False


class NoSuchArcError(InputError):
    """The log may number its arcs otherwise. So many pivots were `read` before this."""

    read = 0


class PivotLog:
    """Raises `InputError` at a malformed line. `ignored` holds the keys that mean nothing here.

    `numbering` gives our arc, from 0, for each number in the log. `big_m` is its number for M.
    """

    def __init__(
        self, path: Path, network: Network, numbering: Mapping[int, int] | None = None
    ) -> None:
        self._network, self._directory, self._numbering = network, Directory(network), numbering
        self.entries: list[Entry] = []
        self.ignored: set[str] = set()
        self.big_m: float | None = None
        self.has_arc_numbers = False
        for number, line in enumerate(_text(path).split("\n"), 1):
            try:
                if line.strip():
                    self.entries.append(self._entry(number, _fields(line)))
            except InputError as error:
                placed = type(error)(f"{path}, line {number}: {error}")
                if isinstance(placed, NoSuchArcError):
                    placed.read = len(self.entries)
                raise placed from None

    def _entry(self, line: int, fields: dict[str, Any]) -> Entry:
        self.ignored |= fields.keys() - KEYS
        if fields.get("pivot") not in (None, due := len(self.entries) + 1):
            shown = _shown(fields["pivot"])
            raise InputError(f"'pivot' is {shown}, not {due}: a log has every pivot, from 1 on")
        entering, leaving = (
            self._variable(key, fields.get(key)) for key in ("entering", "leaving")
        )
        readers: dict[str, Callable[[str, Any], Any]] = {
            **dict.fromkeys((*NUMBERS, "M"), _number),
            "reduced_cost": _cost,
            "prices": self._prices,
            "potentials": self._potentials,
            "q_inverse": self._inverse,
        }
        given = {k: read(k, fields[k]) for k, read in readers.items() if fields.get(k) is not None}
        if (big_m := given.pop("M", self.big_m)) is not None:
            if big_m <= 0 or self.big_m not in (None, big_m):
                raise InputError("'M' must be one number above 0, the same on every line")
            self.big_m = big_m
        for key, words in (("case", CASES), ("look", LOOKS)):
            if (word := fields.get(key)) is not None:
                if word not in words:
                    raise InputError(
                        f"unknown {key} {_shown(word)}: choose from {', '.join(words)}"
                    )
                given[key] = words.index(word)
        if "promoted" in fields:
            promoted = fields["promoted"]
            given["promoted"] = NONE if promoted is None else self._variable("promoted", promoted)
        return Entry(line, entering, leaving, given, fields.get("perturbed") is True)

    def _variable(self, key: str, named: Any) -> int:
        network = self._network
        if named is None:
            raise InputError(f"{key!r} is missing")
        names_arc = isinstance(named, dict) and ("arc" in named or {"from", "to"} <= named.keys())
        match named:
            case {"products": [_, _, *_]}:
                raise InputError("products share a tree here, as in fast mode: audit its trace")
            case {"slack": str(kind)}:
                track = (
                    {"arc": self._way(key, named) + 1} if kind == "traction" and names_arc else {}
                )
                if (row := network.rows.find(named | track)) is None:
                    error = NoSuchArcError if "arc" in named else InputError
                    raise error(f"{key!r}: no limited capacity has the slack {_shown(named)}")
                return network.flow_count + row
            case {"product": str() | int() as product} if names_arc and "slack" not in named:
                if network.is_empty[arc := self._arc(key, named)] and product == EMPTIES:
                    return network.flow_count - network.arc_count + arc
                return self._commodity(key, product) * network.arc_count + arc
            case dict() if names_arc and network.commodity_count == 1 and "product" not in named:
                return self._arc(key, named)
        raise InputError(f"{key!r} must be {VARIABLE_FORMS}")

    def _commodity(self, key: str, product: str | int) -> int:
        if str(product) not in self._directory.commodities:
            raise InputError(f"{key!r}: the problem has no product {_shown(product)}")
        return self._directory.commodities[str(product)]

    def _way(self, key: str, named: dict[str, Any]) -> int:
        """A track's number is that of a way, which is an arc's only where there are no layers."""
        arc, network = self._arc(key, named), self._network
        return (
            int(network.arc_way[arc]) if "arc" not in named and arc < len(network.arc_way) else arc
        )

    def _arc(self, key: str, named: dict[str, Any]) -> int:
        count, directory = self._network.arc_count, self._directory
        ends = str(named.get("from")), str(named.get("to"))
        between = directory.between(*ends)
        if "arc" not in named:
            if len(between) != 1:
                numbers = " and ".join(str(arc + 1) for arc in between)
                cause = f"arcs {numbers} all run" if between else "no arc runs"
                remedy = ': add "arc" with the number of one' * bool(between)
                raise InputError(
                    f"{key!r}: {cause} from {_shown(ends[0])} to {_shown(ends[1])}{remedy}"
                )
            return between[0]
        self.has_arc_numbers, number, arc = True, named["arc"], NONE
        if type(number) in (int, float) and abs(number) <= 2 * count and not number % 1:
            arc = int(number) - 1 if self._numbering is None else self._numbering.get(number, NONE)
        if not 0 <= arc < count:
            raise NoSuchArcError(
                f"{key!r}: there is no arc {_shown(number)}: they are 1 to {count:,}"
            )
        if between and arc not in between:
            ours = f"arc {number} is {directory.arc(arc)} here, and not {'→'.join(ends)}"
            raise NoSuchArcError(f'{key!r}: {ours}. Drop "arc", and its ends will do')
        return arc

    def _row(self, key: str, named: Any) -> int:
        row = self._directory.row(named) if isinstance(named, str) else None
        if isinstance(named, dict) and "slack" in named:
            row = self._variable(key, named) - self._network.flow_count
        if row is None:
            raise InputError(f"{key!r}: there is no row {_shown(named)}: multipro arcs lists them")
        return row

    def _prices(self, key: str, prices: Any) -> dict[int, LoggedCost]:
        if not isinstance(prices, dict):
            raise InputError(f'{key!r} must be by row, as {{"track A->B": 2, "fleet box": 0}}')
        return {self._row(key, row): _cost(key, price) for row, price in prices.items()}

    def _potentials(self, key: str, given: Any) -> dict[int, dict[int, LoggedCost]]:
        """By commodity and node. With one product, the log may go straight to the nodes."""
        products, found = self._directory.commodities, dict[int, dict[int, LoggedCost]]()
        if isinstance(given, dict) and len(products) == 1 and given.keys() != products.keys():
            given = dict.fromkeys(products, given)
        if not (isinstance(given, dict) and all(isinstance(each, dict) for each in given.values())):
            raise InputError(f'{key!r} must be by product and station, as {{"coal": {{"A": 2}}}}')
        for product, potentials in given.items():
            own = found[self._commodity(key, product)] = {}
            for station, potential in potentials.items():
                if (node := self._directory.node(station)) is None:
                    raise InputError(f"{key!r}: there is no station {_shown(station)}")
                own[node] = _cost(key, potential)
        return found

    def _inverse(self, key: str, given: Any) -> Inverse:
        correctors, rows, entries = None, None, given
        match given:
            case {"correctors": list(columns), "rows": list(active), "entries": entries}:
                correctors = [self._variable(key, each) for each in columns]
                rows = [self._row(key, each) for each in active]
        is_square = isinstance(entries, list) and all(
            isinstance(row, list) and len(row) == len(entries) for row in entries
        )
        if not is_square or any(
            len(each or entries) != len(entries) for each in (correctors, rows)
        ):
            forms = 'a square list of lists, or {"correctors": […], "rows": […], "entries": that}'
            raise InputError(f"{key!r} must be {forms}")
        return Inverse(
            correctors, rows, [[_number(key, entry) for entry in row] for row in entries]
        )


def _text(path: Path) -> str:
    if is_trace(path):
        raise InputError(f"{path}: this is a trace, which holds its own problem: drop --problem")
    try:
        limits.check_size(str(path), "bytes", path.stat().st_size, limits.MAX_FILE_BYTES)
        with path.open("rb") as file:
            content = file.read(limits.MAX_FILE_BYTES + 1)
        limits.check_size(str(path), "bytes", len(content), limits.MAX_FILE_BYTES)
        # Windows PowerShell redirects output as UTF-16.
        return content.decode(json.detect_encoding(content))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: this is not {error.encoding} text") from None


def _fields(line: str) -> dict[str, Any]:
    try:
        fields = json.loads(line)
    except json.JSONDecodeError as error:
        raise InputError(f"this is not JSON: {error.msg}: column {error.colno}") from None
    except (ValueError, RecursionError):
        raise InputError("this JSON is too long or too deep to be a pivot") from None
    if not isinstance(fields, dict):
        raise InputError('each line must be one pivot, as {"entering": …, "leaving": …}')
    return fields


def _number(key: str, number: Any) -> float:
    if type(number) not in (int, float) or not abs(number) < 1e300:
        raise InputError(f"{key!r} must be a number, not {_shown(number)}")
    return float(number)


def _cost(key: str, cost: Any) -> LoggedCost:
    if isinstance(cost, dict) and cost.keys() == {"m", "money"}:
        return Cost(_number("m", cost["m"]), _number("money", cost["money"]))
    if type(cost) not in (int, float):
        raise InputError(f'{key!r} must be a number, or {{"m": NUMBER, "money": NUMBER}}')
    return _number(key, cost)


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:39]}…"

"""Reading another program's log: one pivot a line, in the words of `multipro log --json`."""

import json
from pathlib import Path
from typing import Any, NamedTuple

from multipro_engine.model import limits
from multipro_engine.model.names import EMPTIES
from multipro_engine.model.network import Network
from multipro_engine.pivots import CASES, LOOKS, NONE
from multipro_engine.support.errors import InputError
from multipro_traces.file.reader import is_trace

NUMBERS = ("theta", "cost", "unserved", "gamma", "size")
VARIABLES = ("entering", "leaving", "promoted")
KEYS = ("pivot", *VARIABLES, "case", "look", "perturbed", "rank", "reduced_cost", *NUMBERS)
VARIABLE_FORMS = (
    '{"product": ID, "arc": N}, {"slack": "traction", "arc": N} or {"slack": "fleet", "wagon": ID}'
)


class Entry(NamedTuple):
    """`given` holds the optional fields that the line has, as a `Pivot` would hold them."""

    line: int
    entering: int
    leaving: int
    given: dict[str, Any]
    is_perturbed: bool = False


class PivotLog:
    """Raises `InputError` at a malformed line. `ignored` holds the keys that mean nothing here."""

    def __init__(self, path: Path, network: Network) -> None:
        self._network = network
        self._products = {p.id: index for index, p in enumerate(network.problem.products)}
        self.entries: list[Entry] = []
        self.ignored: set[str] = set()
        for number, line in enumerate(_text(path).split("\n"), 1):
            try:
                if line.strip():
                    self.entries.append(self._entry(number, _fields(line)))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None

    def _entry(self, line: int, fields: dict[str, Any]) -> Entry:
        self.ignored |= fields.keys() - KEYS
        if fields.get("pivot") not in (None, due := len(self.entries) + 1):
            shown = _shown(fields["pivot"])
            raise InputError(f"'pivot' is {shown}, not {due}: a log has every pivot, from 1 on")
        entering, leaving = (
            self._variable(key, fields.get(key)) for key in ("entering", "leaving")
        )
        given: dict[str, Any] = {
            key: _number(key, fields[key]) for key in NUMBERS if fields.get(key) is not None
        }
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
        if (reduced := fields.get("reduced_cost")) is not None:
            if not isinstance(reduced, dict) or reduced.keys() != {"m", "money"}:
                raise InputError('\'reduced_cost\' must be {"m": NUMBER, "money": NUMBER}')
            given["reduced_penalty"] = _number("m", reduced["m"])
            given["reduced_cost"] = _number("money", reduced["money"])
        return Entry(line, entering, leaving, given, fields.get("perturbed") is True)

    def _variable(self, key: str, named: Any) -> int:
        network = self._network
        match named:
            case None:
                raise InputError(f"{key!r} is missing")
            case {"products": [_, _, *_]}:
                raise InputError("products share a tree here, as in fast mode: audit its trace")
            case {"slack": str()}:
                if (row := network.rows.find(named)) is None:
                    raise InputError(f"{key!r}: no limited capacity has the slack {_shown(named)}")
                return network.flow_count + row
            case {"product": str() | int() as product, "arc": arc} if "slack" not in named:
                if network.is_empty[number := self._arc(key, arc)] and product == EMPTIES:
                    return network.flow_count - network.arc_count + number
                if str(product) not in self._products:
                    raise InputError(f"{key!r}: the problem has no product {_shown(product)}")
                return self._products[str(product)] * network.arc_count + number
        raise InputError(f"{key!r} must be {VARIABLE_FORMS}")

    def _arc(self, key: str, number: Any) -> int:
        count = self._network.arc_count
        if type(number) not in (int, float) or not 1 <= number <= count or number % 1:
            raise InputError(f"{key!r}: there is no arc {_shown(number)}: they are 1 to {count:,}")
        return int(number) - 1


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


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False)
    return text if len(text) <= 40 else f"{text[:39]}…"

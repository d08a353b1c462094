"""The TNTP format: a network of one-way links, the trips between its zones, and its nodes."""

import math
import re
from dataclasses import replace
from pathlib import Path

from multipro_engine.formats import sources
from multipro_engine.formats.faults import Faults, listed, quoted
from multipro_engine.formats.published.fields import Fields, numbered_stations
from multipro_engine.model import Problem, Product, Station, limits
from multipro_engine.support.errors import InputError
from multipro_engine.support.text import counted

SUFFIX = ".tntp"

_PART = re.compile(r"(?i)(.*?)[_.-]?(net|trips|nodes?|flow)\.tntp(\.gz)?")
_METADATA = re.compile(r"(?m)^[ \t]*<([^>\n]*)>(.*)")
_NO_NUMBERS = re.compile(r"(?m)^[ \t]*<.*|~.*|[;:]")
_HEADER = re.compile(r"(?m)^[ \t]*~(.*init_node.*)")
_OF_FREIGHT = re.compile(r"(?i)(trips|demand|freight).*\.(tntp|csv)")
_ORIGIN = re.compile(r"(?i)origin")
_COLUMNS = ("from", "to", "capacity", "length", "cost", "b", "power", "speed", "toll", "type")
_OUR_NAMES = {"init_node": "from", "term_node": "to", "free_flow_time": "cost"}


def network_in(folder: Path) -> Path | None:
    """The one network in a folder that holds any."""
    parts = filter(None, map(_PART.fullmatch, sorted(file.name for file in folder.iterdir())))
    found = [part[0] for part in parts if part[2].lower() == "net"]
    if len(found) > 1:
        raise InputError(f"{folder}: name one of its networks: {listed(found)}")
    return folder / found[0] if found else None


def read_tntp(path: Path, encoding: str | None, faults: Faults) -> Problem:
    """`path` is any one of the files that share a stem."""
    if not (named := _PART.fullmatch(path.name)):
        raise InputError(f"{path}: TNTP files are named as NAME_net.tntp and NAME_trips.tntp")
    parts = filter(None, map(_PART.fullmatch, sorted(f.name for f in path.parent.iterdir())))
    files = {p[2].lower()[:4]: path.with_name(p[0]) for p in parts if p[1] == named[1]}
    for part in ("net", "trips"):
        if part[:4] not in files:
            raise InputError(f"{path}: there is no {named[1]}_{part}.tntp beside it")
    texts = {}
    for part in files.keys() - {"flow"}:
        content = sources.read_bytes(files[part])
        texts[part] = sources.decode(files[part], content, sources.encoding_of(content, encoding))
    net, text = files["net"], texts["net"]
    count = int(_stated(net, text, "NUMBER OF NODES"))
    limits.check_size(str(net), "nodes", count, limits.MAX_STATIONS)
    stations = numbered_stations(count)
    if "node" in texts:
        stations = _placed(stations, files["node"], texts["node"], faults)
    closed = max(int(_stated(net, text, "FIRST THRU NODE", 1)) - 1, 0)
    stations = (*(replace(s, through="no") for s in stations[:closed]), *stations[closed:])
    numbers = _NO_NUMBERS.sub(" ", text)
    names = _columns(net, text, numbers)
    links = Fields(net, numbers, faults).records(" ".join(names))
    sections = links.sections(stations, "capacity")
    given = len(links.column("from"))
    if given != (promised := _stated(net, text, "NUMBER OF LINKS", given)):
        faults.add(str(net), f"{promised:,.0f} links are promised, but {given:,} given")
    faults.warn(str(net), "a link costs its free-flow time, and its capacity is a hard limit")
    if "toll" in names and (tolled := int((links.column("toll") != 0).sum())):
        message = f"the plan ignores the toll on {counted(tolled, 'link')}"
        faults.doubt(
            "ignored-column",
            str(net),
            message,
            "Add it to the free-flow time, if it counts.",
            tolled / given,
        )
    products = _trips(files["trip"], texts["trip"], stations, faults)
    faults.raise_any()
    _doubt_other_freight(path.parent, files["trip"], faults)
    return Problem(
        named[1] or path.parent.resolve().name,
        stations,
        sections,
        products,
        doubts=tuple(faults.doubts),
    )


def _doubt_other_freight(folder: Path, trips: Path, faults: Faults) -> None:
    """Another network's trips are its own, but those of a second class of vehicle are not."""
    names = sorted(file.name for file in folder.iterdir() if file != trips)
    stems = [part[1] for part in map(_PART.fullmatch, names) if part and part[2].lower() == "net"]
    others = (n for n in names if not ((part := _PART.fullmatch(n)) and part[1] in stems))
    if unread := [name for name in others if _OF_FREIGHT.search(name)]:
        message = f"only {trips.name} is shipped: the plan ignores {listed(unread)}"
        faults.doubt("ignored-table", str(folder / unread[0]), message, "Add them up, or move it.")


def _stated(path: Path, text: str, name: str, default: float | None = None) -> float:
    found = {key.strip().upper(): value.strip() for key, value in _METADATA.findall(text)}
    if name not in found and default is not None:
        return default
    if not re.fullmatch(r"\d{1,15}(\.\d*)?([eE][-+]?0*1?\d)?", found.get(name, "")):
        cause = f"is {quoted(found[name])}, which is no number" if name in found else "is missing"
        raise InputError(f"{path}: <{name}> {cause}")
    return float(found[name])


def _columns(path: Path, text: str, numbers: str) -> list[str]:
    """By the header, if it has the usual names. Else in the usual order."""
    first = re.search(r"\S.*", numbers)
    width, header = len(first[0].split()) if first else 0, _HEADER.search(text)
    names = (
        [_OUR_NAMES.get(name, name) for name in header[1].replace(";", " ").split()]
        if header
        else []
    )
    if len(names) != width or not {"from", "to", "capacity", "cost"} <= {*names}:
        names = [*_COLUMNS, *["other"] * width][:width]
    if "cost" not in names:
        raise InputError(f"{path}: a link needs its two nodes, capacity, length and free-flow time")
    return names


def _placed(
    stations: tuple[Station, ...], path: Path, text: str, faults: Faults
) -> tuple[Station, ...]:
    numbers = _NO_NUMBERS.sub(" ", re.sub(r"(?im)^[ \t]*node.*", "", text))
    nodes = Fields(path, numbers, faults).records("node x y")
    points = zip(nodes.column("x").tolist(), nodes.column("y").tolist(), strict=True)
    places = dict(zip(nodes.stations("node", stations)[:], points, strict=True))
    return tuple(Station(s.id, "", *places[s.id]) if s.id in places else s for s in stations)


def _trips(
    path: Path, text: str, stations: tuple[Station, ...], faults: Faults
) -> tuple[Product, ...]:
    # A negative destination marks the line that names an origin.
    numbers = _ORIGIN.sub(" -1 ", _NO_NUMBERS.sub(" ", text))
    pairs = Fields(path, numbers, faults).records("destination trips")
    nodes, amounts = pairs.ids("destination", len(stations), (-1,)), pairs.amounts("trips", False)
    trips: dict[tuple[str, str], float] = {}
    origin, local = "", 0.0
    for record, (node, amount) in enumerate(zip(nodes, amounts, strict=True)):
        if node == -1 and amount.is_integer() and 1 <= amount <= len(stations):
            origin = stations[int(amount) - 1].id
        elif node == -1 or not origin:
            raise InputError(f"{pairs.place(record)}: expected `Origin` and a node's number")
        elif stations[node - 1].id == origin:
            local += amount
        elif amount:
            ends = origin, stations[node - 1].id
            trips[ends] = trips.get(ends, 0.0) + amount
    limits.check_size(str(path), "products", len(trips), limits.MAX_PRODUCTS)
    if not trips:
        faults.add(str(path), "there are no trips between two zones")
    if local:
        faults.warn(str(path), f"skipped {local:,.10g} trips whose origin is the destination")
    total = local + math.fsum(trips.values())
    if not math.isclose(
        stated := _stated(path, text, "TOTAL OD FLOW", total), total, rel_tol=0.005
    ):
        message = f"the total is {stated:,.10g}, but the trips add up to {total:,.10g}"
        faults.doubt("wrong-total", str(path), message, "Look for a line that is missing.")
    return tuple(Product(f"{a} to {b}", a, b, tonnes) for (a, b), tonnes in trips.items())

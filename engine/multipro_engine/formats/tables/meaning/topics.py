"""What a heading, an option or a table speaks of, if it is not read, and where that belongs."""

import re
from typing import NamedTuple

from multipro_engine.formats.tables.vocabulary import KINDS
from multipro_engine.formats.tables.words import plain, word_list, word_set, words_of
from multipro_engine.model import synonyms

# These are parts of longer words, or of a script that has no spaces.
_CAPACITY_PARTS = re.compile(
    "|".join(word_list("capac kapa[czs] fahigkeit leistung hochst способн здатн 能力 容量 上限"))
)
LIMITS = word_set(f"capacity {synonyms.CAPACITY}") | word_set(
    "limit limits limite limites max maximum maximo maxima min minimum minimo restriction axle "
    "axleload eixo clearance quota ceiling bound lb лимит"
)


class Topic(NamedTuple):
    """`fields` are those that a column about it may be. It may be `only_in` one table."""

    words: str
    what: str
    remedy: str
    fields: tuple[str, ...] = ()
    only_in: str = ""

    @property
    def about(self) -> str:
        return (
            f"{self.what} are not modelled" if self is _ROUTES else f"this may be about {self.what}"
        )

    @property
    def is_modelled(self) -> bool:
        return self is not _ROUTES


_ROUTES = Topic(
    "waypoint waypoints",
    "prescribed routes",
    "Make each leg a product of its own, or close the other sections to it in a limits table.",
)
_STATION_LIMITS = Topic(
    " ".join(LIMITS) + " throughput handling loading unloading",
    "a limit at stations",
    "If it is, it belongs in the stations table, as 'capacity', 'loading capacity' or "
    "'unloading capacity'.",
)
_TOPICS = (
    _ROUTES,
    Topic(
        synonyms.GAUGE,
        "gauges",
        "Those are read from a column 'gauge' of the sections and of the wagons.",
        ("gauge",),
    ),
    Topic(
        "empty empties backhaul vazio vazios vacio vacios vide leer leerfahrt leerwagen "
        "порожнии порожних 空车",
        "empty wagons",
        "Those are read from the wagons' 'empties' (return or pool), 'empty weight' and "
        "'empty cost'.",
        ("empties",),
    ),
    Topic(
        f"{synonyms.LOCOMOTIVES} locomotive locomotiva",
        "locomotives",
        "Those need a locomotives table with 'id' and 'count', and the sections' columns "
        "'locomotive' and 'haul'.",
    ),
    Topic(
        "cycle cycles turnaround roundtrip ciclo rotation rotacao umlauf umlaufzeit оборот 周转",
        "wagon cycles",
        "Give each wagon type a 'cycle time' in hours, or 'empties'.",
    ),
    Topic(
        "axleload axle eixo essieu achslast",
        "axle loads",
        "Those are read, in tonnes, from a column 'axle load' of the sections and of the wagons.",
        ("axle load",),
    ),
    Topic(
        "transfer transshipment transhipment transload transloading transbordo baldeacao",
        "transfers",
        "Freight changes carrier where the stations table has a 'transfer cost', per tonne, up to "
        "its 'transfer capacity'.",
        only_in="stations",
    ),
    Topic(
        f"priority {synonyms.PRIORITY}",
        "priorities",
        "Those are numbers in the products' column 'priority', where 1 ships first.",
        ("priority",),
        "products",
    ),
    Topic(
        "loading unloading dwell carregamento descarga descarregamento",
        "times at terminals",
        "Those are read, in hours, from the wagons' 'loading time' and 'unloading time'.",
        only_in="wagons",
    ),
    *(
        Topic(
            f"availability {synonyms.AVAILABILITY}",
            "availability",
            "That is read as a share, such as 0.9 or 90%.",
            only_in=table,
        )
        for table in ("wagons", "locomotives")
    ),
)


def topic_of(name: str, is_of_stations: bool = False, kind: str = "") -> Topic | None:
    """`kind` is that of the table, if `name` is one of its headings."""
    words = words_in(name)
    is_of_stations |= bool(words & KINDS["stations"].hint_words)
    kind = kind or "stations" * is_of_stations
    topics = (t for t in (*_TOPICS, *[_STATION_LIMITS] * is_of_stations) if t.only_in in ("", kind))
    return next((topic for topic in topics if words & word_set(topic.words)), None)


def words_in(name: str) -> set[str]:
    return {*words_of(name), plain(name), *["capacity"] * bool(_CAPACITY_PARTS.search(plain(name)))}

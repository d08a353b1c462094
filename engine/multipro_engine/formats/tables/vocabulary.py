"""The tables and columns, and the other names that they go by."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from multipro_engine.model import Direction

# Results may lie beside the tables that they came from, so no table may take these names.
RESULT_NAMES = frozenset(
    {
        "summary",
        "plan",
        "routes",
        "loads",
        "fleets",
        "unshipped",
        "bottlenecks",
        "doubts",
        "changes",
    }
)


def plain(name: str) -> str:
    """A name without its case, accents, spaces, punctuation and bracketed unit."""
    bare = re.sub(r"(?<=.)[(\[][^()\[\]]*[)\]]", "", name.strip())
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", bare.casefold())))


@dataclass(frozen=True)
class TableKind:
    """`columns` gives each column's other names, in their `plain` form, the likeliest first."""

    name: str
    other_names: str
    columns: Mapping[str, str]
    required: tuple[str, ...]
    numeric: tuple[str, ...] = ()

    @cached_property
    def headings(self) -> dict[str, tuple[str, int]]:
        """For each heading: its column, and its rank among that column's names."""
        return {
            heading: (column, rank)
            for column, others in self.columns.items()
            for rank, heading in enumerate([column, *others.split()])
        }

    def columns_among(self, cells: Iterable[object]) -> set[str]:
        names = (plain(cell) for cell in cells if isinstance(cell, str))
        return {self.headings[name][0] for name in names if name in self.headings}


_ID = "code codigo cod"
_SECTION = "sectionid trecho arc arco link"
_PRODUCT = "productid produto commodity"
_STATION = "stationid estacao patio node"
_WAGON = "wagontype wagonid wagons vagao vagoes tipodevagao"
_FROM = "fromstation source start de origem"
_TO = "tostation target sink end para ate destino"
_CAPACITY = "cap capacidade"
_TONNES = "tons tonnage demand quantity amount carga toneladas demanda quantidade"

KINDS = (
    TableKind(
        "sections",
        "section arcs links edges tracks trechos trecho arcos",
        {
            "id": f"section {_SECTION} {_ID} name nome",
            "from": f"origin {_FROM} tail",
            "to": f"destination {_TO} head",
            "capacity": f"{_CAPACITY} traction tracao capacidadedetracao",
            "cost": "costs costpertonne costperton costt unitcost custo custos custoportonelada",
            "direction": "sentido direcao",
            "bundle": "",
        },
        required=("from", "to"),
        numeric=("capacity", "cost"),
    ),
    TableKind(
        "products",
        "product commodities demands demand freight produtos produto cargas demandas",
        {
            "id": f"product {_PRODUCT} {_ID} name nome",
            "origin": f"from {_FROM}",
            "destination": f"to dest {_TO}",
            "tonnes": _TONNES,
            "wagon": f"{_WAGON} fleet frota",
            "volume": "",
            "weight": "peso",
            "revenue": "revenuepertonne revenueperton tariff receita tarifa frete",
        },
        required=("origin", "destination", "tonnes"),
        numeric=("tonnes", "volume", "weight", "revenue"),
    ),
    TableKind(
        "wagons",
        "wagon wagontypes fleet vagoes vagao frota frotas",
        {
            "id": f"wagon {_WAGON} {_ID} type tipo name nome",
            "capacity": _CAPACITY,
            "count": "quantity number quantidade",
            "payload": "cargautil lotacao carga",
        },
        required=("id",),
        numeric=("capacity", "count", "payload"),
    ),
    TableKind("costs", "cost custos custo", {"section": f"{_SECTION} id"}, required=("section",)),
    TableKind(
        "limits",
        "limit limites limite",
        {
            "product": _PRODUCT,
            "section": _SECTION,
            "max": f"maximum maxtonnes limit maximo limite capacity {_CAPACITY}",
        },
        required=("product", "section", "max"),
        numeric=("max",),
    ),
    TableKind(
        "stations",
        "station nodes estacoes estacao patios nos",
        {
            "id": f"{_ID} station {_STATION}",
            "name": "label stationname nome",
            "x": "longitude lon lng long",
            "y": "latitude lat",
        },
        required=("id",),
    ),
    TableKind(
        "bundles",
        "",
        {"id": "bundle", "capacity": _CAPACITY},
        required=("id", "capacity"),
        numeric=("capacity",),
    ),
    TableKind(
        "supplies",
        "",
        {"product": _PRODUCT, "station": _STATION, "tonnes": f"supply {_TONNES}"},
        required=("product", "station", "tonnes"),
        numeric=("tonnes",),
    ),
    TableKind("options", "", {"option": "", "value": ""}, required=("option", "value")),
)
KIND_BY_NAME = {name: kind for kind in KINDS for name in (kind.name, *kind.other_names.split())}

_DIRECTION_NAMES: dict[Direction, str] = {
    "both": "both twoway bothways double doubletrack ambos duplo dupla linhadupla viadupla",
    "shared": "shared single singletrack compartilhado singela linhasingela viasingela",
    "one-way": "oneway unico sentidounico maounica",
}
DIRECTIONS = {name: way for way, names in _DIRECTION_NAMES.items() for name in names.split()}
ANSWERS = {"yes": True, "true": True, "sim": True, "no": False, "false": False, "nao": False}
NEGATIVE_COSTS = "negative costs"


def kind_named(name: str) -> TableKind | None:
    return KIND_BY_NAME.get(plain(name))

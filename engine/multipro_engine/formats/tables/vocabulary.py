"""The tables as planners keep them: their other names, and the columns that only the reader knows.

Names are written as in `model/synonyms.py`.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from multipro_engine.formats.tables.words import plain, word_list, word_set
from multipro_engine.model import Direction
from multipro_engine.model import synonyms as also
from multipro_engine.model.fields import Field, Measure, Rare
from multipro_engine.model.problem import SCHEMA

# Results may lie beside the tables that they came from.
RESULT_NAMES = word_set(
    "summary plan routes loads fleets limitloads unshipped bottlenecks doubts changes "
    "locomotiveloads emptyruns modetotals transferloads studysummary cases packages"
)
# A heading that starts so is carried through to the plan, whatever else it says.
EXTRA_PREFIX = "extra: "
# The uses of a column that served to give a table its shape.
UNPIVOTED, KEY = "unpivoted", "key"
# The plan repeats these columns of the sections as they were written, as it does a planner's own.
REPEATED = {"time", "time back", "speed", "tonnes per train", "capacity factor"}
# A line's shape on the map is long, and of no use in a plan.
NOT_CARRIED = ("geometry", "geom", "wkt", "thegeom")


@dataclass(frozen=True, eq=False)
class TableKind:
    """A file or sheet with one of `names` is this table. One with a word of `hints` may be."""

    name: str
    names: str
    hints: str
    fields: Mapping[str, Field]
    required: tuple[str, ...]

    @cached_property
    def headings(self) -> dict[str, list[tuple[str, int]]]:
        """For each heading: the fields that it can mean, and its rank among each one's names."""
        found: dict[str, list[tuple[str, int]]] = {}
        for name, field in self.fields.items():
            for rank, heading in enumerate(
                dict.fromkeys([plain(name), *word_list(field.synonyms)])
            ):
                found.setdefault(heading, []).append((name, rank))
        return found

    @property
    def ends(self) -> tuple[str, ...]:
        """The two fields that name stations, if it has them."""
        return tuple(
            name for name in ("from", "to", "origin", "destination") if name in self.fields
        )

    @cached_property
    def hint_words(self) -> frozenset[str]:
        return word_set(f"{plain(self.name)} {self.names} {self.hints}")


def _kind(
    name: str, names: str = "", hints: str = "", *more: Field, optional: str = ""
) -> TableKind:
    """The schema's fields, and `more` that the reader turns into those.

    The reader can also do without one `optional` field that a problem needs.
    """
    fields = {
        field.heading: field for field in (*(SCHEMA[name].fields if name in SCHEMA else ()), *more)
    }
    required = (h for h, field in fields.items() if field.is_required and h != optional)
    return TableKind(name, names, hints, fields, tuple(required))


def _optional(heading: str, measure: Measure, meaning: str, synonyms: str = "") -> Field:
    return Field(measure, meaning, synonyms, heading=heading, default=None)


_UNITS = "units uom unidade unidad unite einheit"
_OF_PRODUCT = Field("text", "A product, or a commodity.", also.PRODUCT, heading="product")
_DEMAND = _optional("demand", "load", "Positive at a sink, negative at a source.", also.DEMAND)
_OF_SECTION = (
    Field("text", "Its id. Or give its two ends.", f"{also.SECTION} id", heading="section"),
    _optional("from", "text", "", also.TAIL),
    _optional("to", "text", "", also.HEAD),
)
_KINDS = (
    _kind(
        "sections",
        "section arcs links edges tracks trechos trecho arcos",
        "link arc edge track line lines lanes segments corridors legs distances dist "
        "network rede malha linhas tramos red lineas "
        "troncons lignes reseau strecken abschnitte kanten netz tratte odcinki участки перегоны",
        Rare(
            "speed",
            "In km/h. With a length, it gives a missing time.",
            also.SPEED,
            heading="speed",
            default=None,
        ),
        _optional("one-way", "text", "Yes or no.", "directed isdirected isoneway unidirectional"),
        _optional(
            "two-way", "text", "Yes or no.", "bidirectional isbidirectional undirected bothways"
        ),
        _optional("capacity back", "load", "From the second station to the first, if it differs."),
        _optional("cost back", "money", "From the second station to the first, if it differs."),
        _optional("time back", "time", "From the second station to the first, if it differs."),
        _optional(
            "capacity factor", "count", "Multiplies the capacity, as a number of tracks does."
        ),
        _optional("unit", "text", "The unit of each row's amount.", f"{_UNITS} capacityunit"),
        _optional("product", "text", "Where a section has a row for each product.", also.PRODUCT),
        _optional("product capacity", "load", "The most that the row's product may send."),
        optional="id",
    ),
    _kind(
        "stations",
        "station nodes estacoes estacao patios nos",
        "node zones ports depots stops yards terminals locations estaciones nodos gares noeuds "
        "bahnhofe knoten stazioni stacje станции",
        _optional(
            "zone", "text", "Freight of a zone may use any of its stations.", "zoneid zonenr taz"
        ),
        _optional(
            "centroid",
            "text",
            "Yes is the same as no under through.",
            "iscentroid centroide zentroid",
        ),
        _optional("supply", "load", "As in the supplies table.", f"{also.SUPPLY} {also.BALANCE}"),
        _DEMAND,
    ),
    _kind(
        "products",
        "product commodities demands demand freight produtos produto cargas demandas",
        "od odm flows flow traffic shipments orders trips matrix cargo goods demanda fluxos matriz "
        "productos flujos produits demande flux matrice nachfrage produkte guter verkehre "
        "domanda грузы грузопотоки спрос",
        _optional("commodity", "text", "What several flows are of."),
        _optional(
            "tonnes per train",
            "mass",
            "Its own, where capacities are in trains.",
            "trainload trainsize trainpayload trainweight loadpertrain netloadpertrain",
        ),
        _optional("unit", "text", "The unit of each row's amount.", _UNITS),
        optional="id",
    ),
    _kind("locomotives", f"{also.LOCOMOTIVE} {also.LOCOMOTIVES}"),
    _kind(
        "wagons",
        "wagon wagontypes fleet vagoes vagao frota frotas",
        "fleets cars railcars stock vagones flota parc wagen flotte wagony вагоны парк",
        _optional(
            "count",
            "count",
            "With a payload, it gives the capacity. Empty is unlimited.",
            also.COUNT,
        ),
        optional="capacity",
    ),
    _kind(
        "costs",
        "cost custos custo",
        "rates tariffs costos costes couts kosten tarifas koszty затраты тарифы",
        *_OF_SECTION,
        _optional("product", "text", "Or give each product a column of costs.", also.PRODUCT),
        _optional("cost", "money", "Per tonne.", f"{also.PRICE} value valor"),
    ),
    _kind(
        "product rates",
        "",
        "rates tariffs tarifas тарифы commodity goods",
        _OF_PRODUCT,
        Field(
            "rate",
            "Cost per tonne-km.",
            f"{also.RATE} {also.TARIFF} cost {also.COST}",
            heading="rate",
        ),
    ),
    _kind(
        "limits",
        "limit limites limite",
        "restrictions restricoes restricciones ограничения",
        _OF_PRODUCT,
        *_OF_SECTION,
        Field(
            "load",
            "Tonnes each way. 0 closes the section to the product.",
            f"maximum maxtonnes limit maximo limite capacity {also.CAPACITY}",
            heading="max",
        ),
    ),
    _kind("bundles"),
    _kind("scenarios", "scenario cenarios"),
    _kind("projects", "project projetos", "investments"),
    _kind(
        "supplies",
        "supply",
        "",
        _DEMAND,
        _optional("role", "text", "Whether the row's amount is supply or demand.", "type kind"),
        _optional("unit", "text", "The unit of each row's amount.", _UNITS),
        optional="product",
    ),
    _kind(
        "options",
        "",
        "settings parameters params assumptions parametros opcoes",
        Field("text", "Its name.", "parameter setting key parametro opcao name", heading="option"),
        Field("text", "A number or a word.", "valor", heading="value"),
        _optional("unit", "text", "That of the value.", "units unidade"),
    ),
    # GMNS states its units in a table of one row.
    _kind(
        "gmns config",
        "",
        "config",
        Field("text", heading="long length"),
        _optional("currency", "text", ""),
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}
KINDS |= {name: _kind(name) for name in SCHEMA if name not in KINDS}
KIND_BY_NAME = {
    name: kind for kind in KINDS.values() for name in (plain(kind.name), *kind.names.split())
}

PARTIES = word_set(f"{also.SENDER} {also.RECEIVER}")
COMMODITIES = word_set(f"product {also.PRODUCT}")
PRICES = word_set(f"cost rate frete {also.COST} {also.RATE} {also.TARIFF}")
# Words that add nothing to a heading's meaning.
_JOINING = "of the in de do da dos das del du des d en em der di"
TEXT_FILLERS = word_set(
    f"{_JOINING} id no nr num number {also.ID} {also.STATION} станции stop point site key "
    "locode unlocode"
)
# These make a column the second choice: `origin id` is taken before `origin name`.
TEXT_ALTERNATIVES = word_set(f"{also.NAME} zone zona taz city location place port region type")
NUMBER_FILLERS = word_set(
    f"{_JOINING} {also.SECTION} section line track route rail railway linha via linea ligne "
    "strecke unit unitario variable operating shipping average avg "
    "transport transporte haulage freight cargo net liquidas uteis util metric max "
    "maximum maxima maximo total sum fleet od each way direction sentido / n no number x 单 位"
)
# A heading with one of these is about a field, but is not the field.
NOT_THE_FIELD = word_set(
    "used use usage utilisation utilization utilised utilized spare free remaining residual ratio "
    "share minimum lower fixed centre center code id type class category source note notes date "
    "expansion upgrade extra additional investment construction utilizada ociosa usada "
    "auslastung speed train axle siding loop lat lon lng latitude longitude coord x y time"
)
# The first of a pair of columns is from `from` to `to`, unless its words say otherwise.
ONWARD = word_set("forward forwards fwd ab ft outbound ida aller hin andata туда crescente")
BACK = word_set(
    "back backward backwards bwd reverse rev ba tf return inbound volta vuelta retour ruck "
    "zuruck ritorno обратно decrescente"
)
EITHER_WAY = word_set(
    "up down upward downward north south east west northbound southbound eastbound westbound nb "
    "sb eb wb subida descida bajada exportacao importacao par impar pair "
    "impair montant descendant berg tal четное нечетное 上行 下行"
)
WAYS = ONWARD | BACK | EITHER_WAY
TOTALS = word_set(
    "total totals subtotal sum totais soma suma totales totaux somme summe gesamt insgesamt "
    "gesamtergebnis ergebnis totalt gesamtsumme "
    "zwischensumme totale totaal razem итого всего 合计 总计 小计 overall σ yhteensa toplam celkem "
    "osszesen ogolem всього разом jumlah 합계 合計"
)
NO_FREIGHT = frozenset({"", "-", "–", "—", "x", "X", "0"})
NO_SECTION = NO_FREIGHT - {"0"} | {"M", "inf", "Inf", "INF", "∞", "NA", "N/A", "n/a", "NaN"}
_MONTHS = (
    "jan(uary|eiro|uar|vier)?|ene(ro)?|fe[bv](ruary|ereiro|rero|ruar|rier)?|mar(ch|co|zo|z|s)?|"
    "a[pbv]r(il)?|ma[yi]o?|ju[ni](e|ho|io|i|n)?|jul(y|ho|io|i)?|juillet|aug(ust)?|ago(sto)?|aout|"
    "se[pt]t?(ember|embro|iembre|embre)?|o[cuk]t(ober|ubro|ubre|obre)?|"
    "nov(ember|embro|iembre|embre)?|d[ei][cz](ember|embro|iembre|embre)?"
)
PERIOD_NAMES = {
    "month": re.compile(rf"(?:{_MONTHS})\W*\d*|\d{{4}}\W[01]\d|[01]?\d\W\d{{4}}"),
    "quarter": re.compile(r"(\d{4}\W*)?q[1-4](\W*\d{2,4})?"),
}
# Columns or tables that differ by one of these are versions of one thing, and no parts of it.
ALTERNATIVES = word_set(
    "min max minimum maximum low high base old new copy backup draft final gross net forecast "
    "actual planned scenario case budget optimistic pessimistic previsto realizado ist soll"
)
EVERY = word_set("all todos todas tous toutes ensemble alle tutti все")
TOTAL_WORDS = (
    TOTALS
    | NUMBER_FILLERS
    | word_set("grand sub all overall general geral generale tonnes tons t demand km по")
)

_DIRECTION_NAMES: dict[Direction, str] = {
    "both": "both twoway bothways double doubletrack doubleline ambos duplo dupla "
    "linhadupla viadupla bidirectional bidirecional doble viadoble doublevoie doublesens "
    "doblesentido maodupla zweigleisig beide двухпутныи 双线",
    "shared": "shared single singletrack singleline compartilhado singela linhasingela viasingela "
    "viaunica voieunique eingleisig однопутныи 单线",
    "one-way": "oneway unidirecional unico sentidounico maounica directed forward sensunique 单向",
}
CLOSED = re.compile(
    "|".join(
        word_list(
            "closed disused abandoned suspended outofservice notinuse proposed cancell?ed cancelad "
            "fechad desativad cerrad fermee?$ gesperrt stillgelegt storniert закрыт "
            "停运 关闭"
        )
    )
)
# Earlier releases saved these words as a planner's own, so they raise no doubt in a saved problem.
_UNUSABLE = re.compile("nofreight|passengers?only|underconstruction|planned|interromp|dismantled")
DIRECTIONS = {name: way for way, names in _DIRECTION_NAMES.items() for name in word_list(names)}
_YES = "yes y true t 1 sim si oui ja да 是 так tak ano igen evet kylla ya ναι はい 예 wahr vrai"
_NO = (
    "no n false f 0 nao non nein нет 否 ні nie ne nem hayir ei tidak οχι いいえ 아니오 nej nei nee"
)
YES_OR_NO = dict.fromkeys(word_list(_YES), True) | dict.fromkeys(word_list(_NO), False)
YES_OR_NO |= {"falsch": False, "faux": False, "falso": False, "verdadero": True, "verdadeiro": True}
ROLES = dict.fromkeys(word_list(f"source origin plant factory {also.SUPPLY}"), 1)
ROLES |= dict.fromkeys(word_list(f"demand sink destination customer market {also.DEMAND}"), -1)
ROLES |= dict.fromkeys(word_list("transshipment transhipment transit hub junction"), 0)
_EMPTIES = {
    "return": "return returns returning returnempty emptyreturn back roundtrip shuttle dedicated "
    "retorno retorna retornam retornar retornovazio volta voltam idaevolta cativo dedicado "
    "circuitofechado regreso retour",
    "pool": "pool pooled pooling shared free freerunning compartilhado compartilhados "
    "compartilhada comum livre livres redistribuicao redistribuidos comun",
    "": "no none nao nenhum",
}
# By a field's heading: the word of the model for each word of a cell.
CHOICES = {
    "empties": {name: rule for rule, names in _EMPTIES.items() for name in word_list(names)},
    "through": {name: "yes" if is_yes else "no" for name, is_yes in YES_OR_NO.items()},
}


def is_closed(text: str) -> bool:
    return bool(CLOSED.match(plain(text)) or _UNUSABLE.match(plain(text)))


def kind_named(name: str) -> TableKind | None:
    return KIND_BY_NAME.get(plain(name))

"""The tables and their fields, and the other names that they go by.

A name of several words is written as one. Case and accents do not count.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from multipro_engine.formats.tables.units import Measure
from multipro_engine.formats.tables.words import plain, word_list, word_set
from multipro_engine.model import Direction

# Results may lie beside the tables that they came from.
RESULT_NAMES = word_set("summary plan routes loads fleets unshipped bottlenecks doubts changes")
# A heading that starts so is carried through to the plan, whatever else it says.
EXTRA_PREFIX = "extra: "
# A line's shape on the map is long, and of no use in a plan.
NOT_CARRIED = ("geometry", "geom", "wkt", "thegeom")


class Field(NamedTuple):
    """`names` are the headings that mean this field besides its own name, the likeliest first."""

    measure: Measure
    names: str = ""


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
            for rank, heading in enumerate(dict.fromkeys([plain(name), *word_list(field.names)])):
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


_ID = "code codigo cod код 编号"
_NAME = "name nome nombre nom naam nazwa название наименование 名称"
_SECTION = (
    "sectionid trecho arc arco link edge segment tramo troncon abschnitt tratta odcinek участок "
    "перегон 区段 区间"
)
_PRODUCT = (
    "productid produto commodity cargo goods material mercadoria producto mercancia produit "
    "marchandise produkt gut ware gutart prodotto merce towar груз 货物 品类"
)
_STATION = (
    "station stationid estacao patio node yard terminal estacion nodo gare noeud bahnhof knoten "
    "stazione stacja станция 车站"
)
_WAGON = (
    "wagontype wagonid wagons vagao vagoes tipodevagao cartype vagon tipodevagon typedewagon "
    "wagentyp wagengattung типвагона вагон 车型"
)
_FROM = (
    "fromstation source start de origem orig src origen desde origine depart von quelle da van od "
    "z skad откуда от из отправления отправление начало 起点 发站 始发站 始发地 o "
    "fran nereden inicio inicial kalkis"
)
_TO = (
    "tostation target sink end para ate destino dest dst hasta vers arrivee nach bis ziel senke "
    "destinazione naar do dokad куда до назначения назначение конец 终点 到站 终到站 目的地 d "
    "till til nereye fim final fin varis"
)
CAPACITY_NAMES = (
    "cap capacidade capacities capacidad capacite kapazitat kapazitaet capacita capaciteit "
    "przepustowosc пропускнаяспособность провознаяспособность мощность 能力 通过能力 输送能力 "
    "容量 运能 kapacitet kapasitet kapasite kapasitas kapacita kapacitas kapasiteetti capacitate "
    "capac kap leistungsfahigkeit portata vazao емкость пропускназдатність propustnost 輸送力 용량 "
    "χωρητικότητα السعة sứcchứa"
)
# These are a capacity only on their own: a weight limit is not one.
LIMIT_NAMES = "limit limite maxflow obergrenze upperbound ub лимит"
_COST = (
    "costs costpertonne costperton costt unitcost custo custos custoportonelada costo coste costos "
    "cout couts kosten koszt стоимость затраты себестоимость 成本 费用 运费 "
    "kostnad maliyet naklady biaya вартість コスト 費用 비용"
)
_RATE = "freightrate taxa tasa taux satz kostensatz ставка 运价 费率"
_TARIFF = "tariff tarifa tarif тариф price preco precio prix preis цена"
_TONNES = (
    "tons tonnage demand quantity amount carga toneladas demanda quantidade qty cantidad demande "
    "quantite menge nachfrage aufkommen quantita domanda hoeveelheid ilosc popyt спрос количество "
    "运量 货运量 需求 需求量 数量 mangd mengde miktar talep 輸送量 물동량"
)
_WEIGHT = "peso poids gewicht mass massa masa вес масса 重量"
_LENGTH = (
    "distance dist len mileage extensao distancia comprimento longitud longueur lange laenge "
    "entfernung distanz lunghezza distanza lengte afstand dlugosc odleglosc длина расстояние "
    "протяженность 里程 距离 长度 avstand langd mesafe"
)
_TIME = (
    "traveltime runtime runningtime transittime freeflowtime fftt duration tempo tiempo temps "
    "duree zeit fahrzeit czas время 时间"
)
_SECTION_ENDS = {
    "from": Field("text", f"origin {_FROM} tail init anode inode fnode fra u i a 1"),
    "to": Field("text", f"destination {_TO} head term bnode jnode tnode v j b 2"),
}
_SECTION_REFERENCE = {"section": Field("text", f"{_SECTION} id"), **_SECTION_ENDS}

_KINDS = (
    TableKind(
        "sections",
        "section arcs links edges tracks trechos trecho arcos",
        "link arc edge track line lines segments corridors legs distances dist "
        "network rede malha linhas tramos red lineas "
        "troncons lignes reseau strecken abschnitte kanten netz tratte odcinki участки перегоны",
        {
            "id": Field("text", f"section {_SECTION} {_ID} {_NAME}"),
            **_SECTION_ENDS,
            "capacity": Field(
                "load",
                f"{CAPACITY_NAMES} traction tracao capacidadedetracao throughput " + LIMIT_NAMES,
            ),
            "cost": Field("money", f"{_COST} rate {_RATE} {_TARIFF}"),
            "length": Field("length", _LENGTH),
            "time": Field("time", _TIME),
            "direction": Field(
                "text", "sentido direcao direccion sens richtung направление 方向 dir"
            ),
            "one-way": Field("text", "directed isdirected isoneway unidirectional"),
            "two-way": Field("text", "bidirectional isbidirectional undirected bothways"),
            "capacity back": Field("load"),
            "cost back": Field("money"),
            "capacity factor": Field("count"),
            "tonnes per train": Field("mass", "trainload trainweight trainpayload"),
            "unit": Field("text", "units uom unidade unidad unite einheit capacityunit"),
            "bundle": Field("text"),
        },
        required=("from", "to"),
    ),
    TableKind(
        "stations",
        "station nodes estacoes estacao patios nos",
        "node zones ports depots stops yards terminals locations estaciones nodos gares noeuds "
        "bahnhofe knoten stazioni stacje станции",
        {
            "id": Field("text", f"{_ID} {_STATION} unlocode"),
            "name": Field("text", f"label stationname zonename {_NAME}"),
            "x": Field("coordinate", "longitude lon lng long xcoord easting longitud долгота 经度"),
            "y": Field("coordinate", "latitude lat ycoord northing latitud широта 纬度"),
            "zone": Field("text", "zoneid zonenr taz"),
        },
        required=("id",),
    ),
    TableKind(
        "products",
        "product commodities demands demand freight produtos produto cargas demandas",
        "od odm flows flow traffic shipments orders trips matrix cargo goods demanda fluxos matriz "
        "productos flujos produits demande flux matrice nachfrage produkte guter verkehre "
        "domanda грузы грузопотоки спрос",
        {
            "id": Field("text", f"product {_PRODUCT} {_ID} {_NAME} order shipment"),
            "origin": Field("text", f"from {_FROM}"),
            "destination": Field("text", f"to {_TO}"),
            "tonnes": Field("load", f"{_TONNES} flow weight {_WEIGHT} volume volumen объем"),
            "commodity": Field("text"),
            "wagon": Field("text", f"{_WAGON} fleet frota"),
            "volume": Field("factor"),
            "weight": Field("factor", "peso"),
            "revenue": Field(
                "money",
                "revenuepertonne revenueperton tariff receita tarifa frete ingreso recette erlos "
                "выручка доход",
            ),
            "rate": Field("rate", _RATE),
            "unit": Field("text", "units uom unidade unidad unite einheit"),
        },
        required=("origin", "destination", "tonnes"),
    ),
    TableKind(
        "wagons",
        "wagon wagontypes fleet vagoes vagao frota frotas",
        "fleets cars railcars stock vagones flota parc wagen flotte wagony вагоны парк",
        {
            "id": Field("text", f"wagon {_WAGON} {_ID} type tipo typ тип {_NAME} fleet"),
            "capacity": Field("load", f"{CAPACITY_NAMES} fleetcapacity"),
            "count": Field(
                "count",
                "quantity number quantidade qty fleetsize available units cantidad nombre anzahl "
                "liczba количество 数量",
            ),
            "payload": Field(
                "mass",
                "cargautil lotacao carga wagoncapacity chargeutile nutzlast zuladung ladownosc "
                "грузоподъемность 载重",
            ),
        },
        required=("id",),
    ),
    TableKind(
        "costs",
        "cost custos custo",
        "rates tariffs costos costes couts kosten tarifas koszty затраты тарифы",
        {
            **_SECTION_REFERENCE,
            "product": Field("text", _PRODUCT),
            "cost": Field("money", f"{_COST} rate {_RATE} {_TARIFF} value valor"),
        },
        required=("section",),
    ),
    TableKind(
        "product rates",
        "",
        "rates tariffs tarifas тарифы commodity goods",
        {
            "product": Field("text", _PRODUCT),
            "rate": Field("rate", f"{_RATE} {_TARIFF} cost {_COST}"),
        },
        required=("product", "rate"),
    ),
    TableKind(
        "limits",
        "limit limites limite",
        "restrictions restricoes restricciones ограничения",
        {
            "product": Field("text", _PRODUCT),
            **_SECTION_REFERENCE,
            "max": Field(
                "load", f"maximum maxtonnes limit maximo limite capacity {CAPACITY_NAMES}"
            ),
        },
        required=("product", "section", "max"),
    ),
    TableKind(
        "bundles",
        "",
        "",
        {"id": Field("text", "bundle"), "capacity": Field("load", CAPACITY_NAMES)},
        required=("id", "capacity"),
    ),
    TableKind(
        "supplies",
        "",
        "supply",
        {
            "product": Field("text", _PRODUCT),
            "station": Field("text", _STATION),
            "tonnes": Field("load", f"supply {_TONNES}"),
        },
        required=("product", "station", "tonnes"),
    ),
    TableKind(
        "options",
        "",
        "settings parameters params assumptions parametros opcoes",
        {
            "option": Field("text", "parameter setting key parametro opcao name"),
            "value": Field("text", "valor"),
            "unit": Field("text", "units unidade"),
        },
        required=("option", "value"),
    ),
    # GMNS states its units in a table of one row.
    TableKind(
        "gmns config",
        "",
        "config",
        {"long length": Field("text"), "currency": Field("text")},
        required=("long length",),
    ),
)
KINDS = {kind.name: kind for kind in _KINDS}
KIND_BY_NAME = {name: kind for kind in _KINDS for name in (plain(kind.name), *kind.names.split())}

COMMODITIES = word_set(f"product {_PRODUCT}")
PRICES = word_set(f"cost rate frete {_COST} {_RATE} {_TARIFF}")
# Words that add nothing to a heading's meaning.
_JOINING = "of the in de do da dos das del du des d en em der di"
TEXT_FILLERS = word_set(
    f"{_JOINING} id no nr num number {_ID} {_STATION} станции stop point site key locode unlocode"
)
# These make a column the second choice: `origin id` is taken before `origin name`.
TEXT_ALTERNATIVES = word_set(f"{_NAME} zone zona taz city location place port region type")
NUMBER_FILLERS = word_set(
    f"{_JOINING} {_SECTION} section line track route rail railway linha via linea ligne strecke "
    "unit unitario variable operating shipping average avg "
    "transport transporte haulage freight cargo net liquidas uteis util metric max "
    "maximum maxima maximo total fleet od each way direction sentido / n no number x 单 位"
)
# A heading with one of these is about a field, but is not the field.
NOT_THE_FIELD = word_set(
    "used use usage utilisation utilization utilised utilized spare free remaining residual ratio "
    "share minimum lower fixed centre center code id type class category source note notes date "
    "expansion upgrade extra additional investment construction utilizada ociosa usada "
    "auslastung speed train axle siding loop lat lon lng latitude longitude coord x y time"
)
# The first of a pair of columns is from `from` to `to`, unless its words say otherwise.
ONWARD = word_set("forward forwards fwd ab ft outbound ida aller hin andata туда")
BACK = word_set(
    "back backward backwards bwd reverse rev ba tf return inbound volta vuelta retour ruck "
    "zuruck ritorno обратно"
)
EITHER_WAY = word_set(
    "up down upward downward north south east west northbound southbound eastbound westbound nb "
    "sb eb wb subida descida bajada crescente decrescente exportacao importacao par impar pair "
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
EVERY = word_set("all todos todas tous toutes alle tutti все")
TOTAL_WORDS = (
    TOTALS
    | NUMBER_FILLERS
    | word_set("grand sub all overall general geral generale tonnes tons t demand km по")
)

_DIRECTION_NAMES: dict[Direction, str] = {
    "both": "both twoway bothways double doubletrack ambos duplo dupla linhadupla viadupla "
    "bidirectional doble viadoble doublevoie doublesens doblesentido maodupla "
    "zweigleisig beide двухпутныи 双线",
    "shared": "shared single singletrack compartilhado singela linhasingela viasingela viaunica "
    "voieunique eingleisig однопутныи 单线",
    "one-way": "oneway unico sentidounico maounica directed forward sensunique 单向",
}
DIRECTIONS = {name: way for way, names in _DIRECTION_NAMES.items() for name in word_list(names)}
YES_OR_NO = dict.fromkeys(word_list("yes y true t 1 sim si oui ja да 是"), True) | dict.fromkeys(
    word_list("no n false f 0 nao non nein нет 否"), False
)


def kind_named(name: str) -> TableKind | None:
    return KIND_BY_NAME.get(plain(name))

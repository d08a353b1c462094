"""The schema: a class for each table's rows, with each column declared once. See `fields.py`.

Ids are text, and the parts refer to each other by id. Unlimited is `math.inf`. Programs pass fields
by position, so a new one goes last, with a default.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Literal

from multipro_engine.model import synonyms as also
from multipro_engine.model.fields import CAPACITY, COORDINATE, SHARE, SIGNED, Field, Rare

Direction = Literal["both", "shared", "one-way"]
Empties = Literal["", "return", "pool"]
RAIL = "rail"
# Pairs of heading and cell, from columns that the model does not use. The plan repeats them.
Extras = tuple[tuple[str, str], ...]
# The extra in which a section that is marked closed keeps the capacity that its row states.
WHEN_OPEN = "capacity when open"
_Changes = Annotated[
    tuple[str, ...],
    Field(
        "text",
        "As for `--change`. Several have a row each, or | between.",
        "changes",
        heading="change",
    ),
]
_Availability = Annotated[
    float, Rare("share", "The share in service, as 0.9 or 90%.", also.AVAILABILITY, SHARE)
]


@dataclass(frozen=True, slots=True)
class Station:
    id: Annotated[str, Field("text", "What the other tables call it.", also.STATION_ID)]
    name: Annotated[
        str, Field("text", "What the app calls it, in place of its id.", also.STATION_NAME)
    ] = ""
    x: Annotated[
        float | None, Field("coordinate", "Its place on the Map, eastwards.", also.X, COORDINATE)
    ] = None
    y: Annotated[
        float | None, Field("coordinate", "Its place on the Map, northwards.", also.Y, COORDINATE)
    ] = None
    capacity: Annotated[
        float,
        Field(
            "load",
            "Its yard's: the traction of all that arrives or starts. Empty is unlimited.",
            f"{also.CAPACITY} yardcapacity stationcapacity capacidadepatio",
            CAPACITY,
            what_if="yard",
        ),
    ] = math.inf
    loading_capacity: Annotated[
        float,
        Field(
            "load",
            "The most tonnes that may start here. Empty is unlimited.",
            "loadinglimit loadingcap capacityloading capacidadecarga capacidadecarregamento",
            CAPACITY,
            what_if="loading",
        ),
    ] = math.inf
    unloading_capacity: Annotated[
        float,
        Field(
            "load",
            "The most tonnes that may end here. Empty is unlimited.",
            "unloadinglimit unloadingcap capacityunloading dischargecapacity capacidadedescarga "
            "capacidadedescarregamento",
            CAPACITY,
            what_if="unloading",
        ),
    ] = math.inf
    transfer_cost: Annotated[
        float | None,
        Rare(
            "money",
            "Per tonne. Freight may change carrier only where it is given.",
            also.TRANSFER_COST,
        ),
    ] = None
    transfer_capacity: Annotated[
        float,
        Rare(
            "load",
            "The most tonnes that may change carrier. Empty is unlimited.",
            also.TRANSFER_CAPACITY,
            CAPACITY,
            what_if="transfer",
        ),
    ] = math.inf
    through: Annotated[
        Literal["yes", "no"],
        Rare("text", "no: freight may start or end here, but not pass.", also.THROUGH),
    ] = "yes"
    extras: Extras = field(default=(), repr=False, compare=False)

    @property
    def label(self) -> str:
        return self.name or self.id


@dataclass(frozen=True, slots=True)
class Section:
    """Track from `tail` to `head`. `cost` may be None if every product has its own or a rate."""

    id: Annotated[str, Field("text", "The section's name.", also.SECTION_ID)]
    tail: Annotated[
        str,
        Field("text", "The station at one end.", also.TAIL, heading="from", refers_to="stations"),
    ]
    head: Annotated[
        str,
        Field(
            "text", "The station at the other end.", also.HEAD, heading="to", refers_to="stations"
        ),
    ]
    capacity: Annotated[
        float,
        Field(
            "load",
            "Tonnes of traction, for all products together. Empty is unlimited.",
            also.TRACTION,
            CAPACITY,
            what_if="section",
        ),
    ] = math.inf
    cost: Annotated[float | None, Field("money", "Per tonne.", also.PRICE, SIGNED)] = None
    direction: Annotated[
        Direction,
        Field(
            "text",
            "both: each way has the capacity. shared: the ways share it. Or one-way.",
            "sentido direcao direccion sens richtung направление 方向 dir",
        ),
    ] = "both"
    bundle: Annotated[
        str | None, Field("text", "The bundle whose capacity it shares.", refers_to="bundles")
    ] = None
    length: Annotated[
        float | None, Field("length", "In km. A product with a rate pays by length.", also.LENGTH)
    ] = None
    extras: Extras = ()
    time: Annotated[float | None, Field("time", "Hours to run it.", also.TIME)] = None
    gauges: Annotated[
        tuple[str, ...],
        Rare(
            "text", "One, or several as broad|metre. Empty suits all.", also.GAUGES, heading="gauge"
        ),
    ] = ()
    axle_load: Annotated[
        float,
        Rare(
            "mass",
            "The heaviest that it bears, in tonnes. Empty is unlimited.",
            also.AXLE_LOAD,
            CAPACITY,
        ),
    ] = math.inf
    mode: Annotated[str, Rare("text", "Empty or rail, or another such as road.", also.MODE)] = RAIL
    locomotive: Annotated[
        str | None,
        Rare("text", "The fleet that works it.", also.WORKED_BY, refers_to="locomotives"),
    ] = None
    haul: Annotated[
        float | None, Rare("mass", "The load that one locomotive pulls here.", also.HAUL)
    ] = None
    tonnes_per_train: Annotated[
        float | None, Field("mass", "For amounts in trains.", "trainload trainweight trainpayload")
    ] = None


@dataclass(frozen=True)
class Bundle:
    """One capacity for several sections, which then have none of their own."""

    id: Annotated[str, Field("text", "The bundle's name.", "bundle")]
    capacity: Annotated[
        float,
        Field("load", "Tonnes, for all its sections.", also.CAPACITY, CAPACITY, what_if="bundle"),
    ]


@dataclass(frozen=True)
class Wagon:
    """A wagon type. `capacity` is what all its wagons hold at once: their count times `payload`."""

    id: Annotated[str, Field("text", "The wagon type's name.", also.WAGON_ID)]
    capacity: Annotated[
        float,
        Field("load", "Tonnes, for the whole fleet.", also.FLEET_SIZE, CAPACITY, what_if="fleet"),
    ]
    payload: Annotated[
        float | None, Field("mass", "Tonnes in one wagon, to count wagons by.", also.PAYLOAD)
    ] = None
    empties: Annotated[
        Empties,
        Rare(
            "text",
            "return: each retraces its leg. pool: each goes where it is needed.",
            also.EMPTIES,
        ),
    ] = ""
    loading_time: Annotated[
        float, Rare("time", "Hours at the start of a leg.", also.LOADING_TIME)
    ] = 0.0
    unloading_time: Annotated[
        float, Rare("time", "Hours at the end of a leg.", also.UNLOADING_TIME)
    ] = 0.0
    availability: _Availability = 1.0
    empty_weight: Annotated[
        float, Rare("mass", "What an empty one adds to a section's load.", also.EMPTY_WEIGHT)
    ] = 0.0
    empty_cost: Annotated[
        float, Rare("wagon rate", "For one empty wagon, per km.", also.EMPTY_COST)
    ] = 0.0
    gauges: Annotated[
        tuple[str, ...], Rare("text", "Its own. Empty suits all.", also.GAUGES, heading="gauge")
    ] = ()
    axle_load: Annotated[float, Rare("mass", "Its own, in tonnes.", also.AXLE_LOAD)] = 0.0
    cycle_time: Annotated[
        float | None,
        Rare("time", "In place of empties: the hours of a fixed round trip.", also.CYCLE_TIME),
    ] = None

    @property
    def count(self) -> float | None:
        return float(f"{self.capacity / self.payload:.15g}") if self.payload else None

    @property
    def makes_trips(self) -> bool:
        """Whether a wagon loads again and again, and not just once as in the thesis."""
        return bool(self.empties) or self.cycle_time is not None


@dataclass(frozen=True)
class Locomotive:
    """A fleet of locomotives."""

    id: Annotated[str, Field("text", "The fleet's name.", also.LOCOMOTIVE_ID)]
    count: Annotated[
        float,
        Field(
            "count",
            "How many there are. Empty is unlimited.",
            f"{also.COUNT} {also.LOCOMOTIVES}",
            CAPACITY,
            what_if="locomotives",
            unit="locomotive",
        ),
    ] = math.inf
    availability: _Availability = 1.0


@dataclass(frozen=True, slots=True)
class Product:
    """Freight from `origin` to `destination`, or among many stations if `supplies` is given.

    `supplies` pairs stations with amounts: positive at sources, negative at sinks. Its `tonnes` are
    what the sinks want, and the sources may have more or less. Build it with `Product.among`.
    """

    id: Annotated[str, Field("text", "The product's name.", also.PRODUCT_ID)]
    origin: Annotated[
        str,
        Field("text", "The station where it starts.", f"from {also.FROM}", refers_to="stations"),
    ]
    destination: Annotated[
        str, Field("text", "The station where it is wanted.", f"to {also.TO}", refers_to="stations")
    ]
    tonnes: Annotated[
        float, Field("load", "How much is to be shipped.", also.FREIGHT, what_if="demand")
    ]
    wagons: Annotated[
        tuple[str, ...],
        Field(
            "text",
            "Its wagon type, or a choice such as hopper|box. Empty uses no fleet.",
            f"{also.WAGON} fleet frota",
            heading="wagon",
            refers_to="wagons",
        ),
    ] = ()
    volume: Annotated[float, Field("factor", "The fleet capacity that a tonne uses.")] = 1.0
    weight: Annotated[float, Field("factor", "The traction that a tonne uses.", "peso")] = 1.0
    revenue: Annotated[
        float, Field("money", "Per tonne delivered, for the profit objective.", also.REVENUE)
    ] = 0.0
    supplies: tuple[tuple[str, float], ...] = ()
    rate: Annotated[
        float | None, Field("rate", "Cost per tonne-km, in place of sections' costs.", also.RATE)
    ] = None
    extras: Extras = ()
    priority: Annotated[
        float | None, Rare("count", "1 ships first. Empty ships last.", also.PRIORITY)
    ] = None
    fallback_cost: Annotated[
        float | None,
        Rare(
            "money", "What a tonne left behind costs, as when a lorry takes it.", also.FALLBACK_COST
        ),
    ] = None

    @classmethod
    def among(cls, id: str, supplies: Mapping[str, float]) -> "Product":
        stated = tuple((station, amount) for station, amount in supplies.items() if amount)
        offered = math.fsum(amount for _, amount in stated if amount > 0)
        wanted = math.fsum(-amount for _, amount in stated if amount < 0)
        return cls(
            id, "", "", offered if math.isclose(offered, wanted) else wanted, supplies=stated
        )

    @property
    def balances(self) -> tuple[tuple[str, float], ...]:
        """The most that each of the product's own stations sends (+) or receives (-)."""
        if self.origin:
            return ((self.origin, self.tonnes), (self.destination, -self.tonnes))
        # A vast supply, written for "unlimited", would blur the tonnes that move.
        return tuple((id, min(t, self.tonnes)) for id, t in self.supplies if self.tonnes)

    @property
    def surplus(self) -> float:
        """What the sources in `balances` have beyond its tonnes. A shortfall is negative."""
        if self.origin:
            return 0.0
        offered = math.fsum(amount for _, amount in self.balances if amount > 0)
        return 0.0 if math.isclose(offered, self.tonnes) else offered - self.tonnes


@dataclass(frozen=True)
class Supply:
    """One of a product's `supplies`, as a row of their table."""

    product: Annotated[
        str,
        Field("text", "What is supplied or wanted.", also.PRODUCT, refers_to="products"),
    ]
    station: Annotated[
        str, Field("text", "A source or a sink.", also.STATION, refers_to="stations")
    ]
    tonnes: Annotated[
        float,
        Field(
            "load",
            "Its supply: positive at a source, negative at a sink.",
            f"{also.SUPPLY} {also.BALANCE} {also.TONNES}",
            SIGNED,
        ),
    ]


@dataclass(frozen=True)
class Scenario:
    """Changes to be studied together, in order."""

    id: Annotated[str, Field("text", "The scenario's name.", "name id case", heading="scenario")]
    changes: _Changes


@dataclass(frozen=True)
class Project:
    """Additions to capacity that are built whole or not at all. A study needs its `price`."""

    id: Annotated[str, Field("text", "The project's name.", "name id scheme", heading="project")]
    price: Annotated[
        float | None,
        Field("price", "In the budget's unit. Give it once.", "cost capex investment"),
    ]
    changes: _Changes

import math

import pytest

from multipro_engine import Problem, Product, Section, Station, Wagon
from multipro_engine.model.cost import in_m
from multipro_engine.model.names import Names
from multipro_engine.model.network import Network
from multipro_engine.support.text import decimal, fraction


@pytest.fixture
def network():
    stations = (Station("a", "Mine\x1b[2J"), Station("b"), Station("c"))
    sections = (
        Section("1", "a", "b", 5, 1, "shared"),
        Section("2", "b", "c", 5, 1, "one-way"),
        Section("3", "b", "c", cost=2, direction="one-way"),
    )
    products = (
        Product("coal", "a", "c", 1, ("box", "tank")),
        *(Product(str(number), "b", "c", 1) for number in range(4, 8)),
    )
    wagons = (Wagon("box", 1), Wagon("tank", 1))
    return Network(Problem("names", stations, sections, products, wagons), merge=True)


def test_arcs_are_told_apart_and_control_characters_are_spelt(network):
    arcs = [Names(network).arc(arc) for arc in (0, 1, 2, 5, 8, 11, 12)]
    assert arcs == [
        r"Mine\x1b[2J→b",
        "b→c (section 2)",
        "b→c (section 3)",
        "b→root",
        "root→b",
        r"depot→Mine\x1b[2J (tank)",
        "depot→root",
    ]


def test_rows_and_variables(network):
    names, merged = Names(network), network.arc_count + 5
    rows = [r"track Mine\x1b[2J↔b", "track b→c (section 2)", "fleet box", "fleet tank"]
    assert list(map(names.row, range(network.row_count))) == rows
    assert (names.variable(5), names.variable(merged)) == ("coal: b→root", "p4+5+2 more b→root")
    assert names.phrase(network.flow_count + 2) == "the slack of fleet box"


def test_json_keeps_ids_and_counts_arcs_from_one(network):
    as_json = Names(network).variable_json
    assert as_json(0) == {"product": "coal", "arc": 1}
    assert as_json(network.arc_count) == {"product": "4", "arc": 1, "products": list("4567")}
    assert as_json(network.flow_count) == {"slack": "traction", "arc": 1}
    assert as_json(network.flow_count + 3) == {"slack": "fleet", "wagon": "tank"}


def test_a_log_entry(thesis_trace):
    assert thesis_trace("promote").log_entry(4) == {
        "pivot": 4,
        "entering": {"product": "grain", "arc": 1},
        "theta": 20,
        "leaving": {"product": "coal", "arc": 3},
        "case": "promote",
        "promoted": {"product": "coal", "arc": 1},
        "cost": 200,
        "unserved": 10,
        "gamma": 1,
        "reduced_cost": {"m": -2, "money": 4},
        "size": 1,
        "look": "best",
    }


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (decimal(1234500.0), "1,234,500"),
        (decimal(100.0, 0), "100"),
        (decimal(12.345678), "12.3457"),
        (decimal(0.000123456), "0.0001235"),
        (decimal(-1e-13), "0"),
        (decimal(-math.inf), "-∞"),
        (fraction(1 / 3), "1/3"),
        (fraction(-2.5), "-5/2"),
        (fraction(0.123), "0.123"),
        (fraction(math.inf), "∞"),
        (in_m(-2, 14), "-2M + 14"),
        (in_m(1, -0.5), "M - 0.5"),
        (in_m(-2 / 3, 1e-12), "-(2/3)M"),
        (in_m(1e-12, -3), "-3"),
    ],
)
def test_numerals(text, expected):
    assert text == expected

"""Freight by month or year. One section, from A to B, limits what each period ships."""

import pytest

from multipro_engine import InputError, read_periods, solve

YEARLY = "from,to,capacity (t/year),cost|A,B,1200,1"
BY_YEAR = "id,origin,destination,tonnes,year|ore,A,B,1000,2025|ore,A,B,1500,2030"
MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
TONNES = {month: 150 if month == "Mar" else 90 for month in MONTHS}
MONTHS_ACROSS = f"id,origin,destination,{','.join(MONTHS)}|ore,A,B," + ",".join(
    map(str, TONNES.values())
)
MONTHS_DOWN = "origin,destination,tonnes,month|" + "|".join(
    f"A,B,{tonnes},{month}" for month, tonnes in TONNES.items()
)
EACH_MONTH = {month: (min(t, 100), max(t - 100, 0)) for month, t in TONNES.items()}
EACH_YEAR = {"2025": (1000, 0), "2030": (1200, 300)}
GROWING = {"2025": (900, 100), "2030": (1400, 100)}


def shipped(folder, answers="", **tables):
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text.replace("|", "\n"))
    (folder / "multipro.toml").write_text(answers)
    plans = {name: solve(problem).plan for name, problem in read_periods(folder).items()}
    return {name: (round(p.shipped, 6), round(p.unserved, 6)) for name, p in plans.items()}


@pytest.mark.parametrize(
    ("sections", "products", "expected"),
    [
        (YEARLY, BY_YEAR, EACH_YEAR),
        (YEARLY, "id,origin,destination,2025,2030|ore,A,B,1000,1500", EACH_YEAR),
        (YEARLY, "origin,destination,tonnes 2025,tonnes 2030|A,B,1000,1500", EACH_YEAR),
        (YEARLY, "origin,destination,2025 (kt),2030 (kt)|A,B,1,1.5", EACH_YEAR),
        (
            YEARLY,
            "origin,destination,coal 2025,ore 2025,coal 2030,ore 2030|A,B,400,600,700,800",
            EACH_YEAR,
        ),
        ("from,to,capacity 2025,capacity 2030,cost|A,B,900,1400,1", BY_YEAR, GROWING),
        ("id,from,to,capacity,cost,year|1,A,B,900,1,2025|1,A,B,1400,1,2030", BY_YEAR, GROWING),
        ("from,to,capacity,cost,year built|A,B,1200,1,1990|B,C,5,1,2025", BY_YEAR, EACH_YEAR),
        (YEARLY, MONTHS_ACROSS, EACH_MONTH),
        (YEARLY, MONTHS_DOWN, EACH_MONTH),
        ("from,to,capacity (t/month),cost|A,B,100,1", MONTHS_ACROSS, EACH_MONTH),
        ("from,to,capacity (t/month),cost|A,B,100,1", MONTHS_DOWN, EACH_MONTH),
        ("from,to,capacity,cost|A,B,1200,1", MONTHS_ACROSS, EACH_MONTH),
        (
            YEARLY,
            "origin,destination,tonnes,month|A,B,90,1|A,B,150,2",
            {"1": (90, 0), "2": (100, 50)},
        ),
        (
            "from,to,cost,capacity Jan (t/month),capacity Feb (t/month)|A,B,1,50,140",
            "origin,destination,Jan,Feb|A,B,90,150",
            {"Jan": (50, 40), "Feb": (140, 10)},
        ),
        (YEARLY, "origin,destination,Q1,Q2|A,B,290,310", {"Q1": (290, 0), "Q2": (300, 10)}),
        (YEARLY, "origin,destination,tonnes|A,B,2025|B,A,2030", {}),
    ],
)
def test_each_period_has_its_own_freight_and_capacities(sections, products, expected, tmp_path):
    assert shipped(tmp_path, sections=sections, products=products) == expected


def test_a_table_for_each_period(tmp_path):
    def tables(**tonnes):
        return {f"demand {n}": f"origin,destination,tonnes|A,B,{t}" for n, t in tonnes.items()}

    (years := tmp_path / "years").mkdir()
    assert shipped(years, sections=YEARLY, **tables(**{"2025": 1000, "2030": 1500})) == EACH_YEAR
    assert shipped(tmp_path, sections=YEARLY, **tables(**TONNES)) == EACH_MONTH


def test_an_answer_that_chooses_one_year_hides_no_other(tmp_path):
    answers = '[tables."products.csv"]\nonly.year = "2025"'
    assert shipped(tmp_path, answers, sections=YEARLY, products=BY_YEAR) == EACH_YEAR


def test_a_month_has_a_twelfth_of_the_hours(tmp_path):
    found = shipped(
        tmp_path,
        '[options]\n"hours in period" = 1200',
        sections="from,to,cost,time|A,B,1,5",
        products="origin,destination,wagon,Jan,Feb|A,B,box,90,150",
        wagons="id,count,payload,empties|box,1,10,return",
    )
    # 100 hours make ten round trips.
    assert found == {"Jan": (90, 0), "Feb": (100, 50)}


def test_capacities_that_lack_a_period_of_the_freight_are_refused(tmp_path):
    sections = "from,to,capacity 2025,capacity 2035,cost|A,B,900,1400,1"
    with pytest.raises(InputError, match=r"for 2030: .*sections.csv: it has '2025', '2035', but"):
        shipped(tmp_path, sections=sections, products=BY_YEAR)

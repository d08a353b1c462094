"""The columns of wagon cycles, locomotives, carriers and priorities. A bar ends a row."""

import math
import re
from dataclasses import replace

import openpyxl
import pytest

from multipro_engine import read_problem, solve
from multipro_engine.formats import write_problem
from multipro_engine.model import Locomotive, Problem, Product, Section, Station, Trains, Wagon
from multipro_fixtures import FULL_RAILWAY, bundled, bundled_names
from support import problem_path

ROLLING = sorted(path.name for path in problem_path("rolling").iterdir() if path.is_dir())
CYCLE = {
    "sections": "from,to,cost,length,time|Alder,Cove,4,100,10",
    "products": "from,to,tonnes,wagon|Alder,Cove,400,hopper",
    "wagons": "id,count,payload,empties|hopper,10,50,return",
    "options": "option,value|hours in period,240",
}
YEARLY = "from,to,tonnes (t/year),wagon|Alder,Cove,400,hopper"
DIESELS = "id,count|diesel,2"
either_form = pytest.mark.parametrize("form", ["saved", "saved.xlsx"])


@pytest.fixture
def cycle(folder):
    """Ten hoppers that return, in a period of 240 hours."""
    return lambda **files: folder(**CYCLE | files)


def without_doubts(path):
    problem = read_problem(path)
    assert problem.doubts == ()
    return problem


def section_with(headings, cells):
    return f"from,to,cost,{headings}|Alder,Cove,4,{cells}"


def wagon_with(headings, cells):
    return f"id,count,payload,empties,{headings}|hopper,10,50,return,{cells}"


def with_gauges(*cells):
    rows = "".join(f'{number},Alder,Cove,4,"{cell}"\n' for number, cell in enumerate(cells))
    products = "from,to,tonnes\nAlder,Cove,400"
    return {"sections": f"id,from,to,cost,gauge\n{rows}", "products": products}


def test_every_column_is_read():
    problem = without_doubts(problem_path("rolling/mixed-1"))
    assert problem.hours == 100 and problem.trains is None
    assert problem.locomotives == (Locomotive("diesel", 1, 0.2),)
    assert problem.wagons[2] == Wagon("c", 175, 25, "pool", 2, 3, 0.8, 10, 0, (), 25)
    assert (problem.stations[1].transfer_cost, problem.stations[1].transfer_capacity) == (2, 100)
    assert [(p.priority, p.fallback_cost) for p in problem.products[:2]] == [(2, None), (None, 16)]
    section = problem.sections[1]
    assert (section.time, section.locomotive, section.haul) == (1, "diesel", 1000)


def test_portuguese_headings(save_folder):
    problem = without_doubts(save_folder({
        "trechos": "Origem;Destino;Extensão (km);Custo;Bitola;Tempo de Percurso (min);Modal;"
        "Carga máx. por eixo (t);Locomotiva;Carga rebocada (t)\n"
        "Mina;Porto;90;4;Larga;90;Ferroviário;32,5;AC44;4000\nMina;Porto;80;9;;60;Rodovia;;;",
        "produtos": "Origem;Destino;Toneladas;Vagão;Prioridade;Custo alternativo (R$/t)\n"
        "Mina;Porto;400;GDT;1;12,5",
        "vagoes": "Tipo;Quantidade;Lotação (t);Retorno vazio;Tempo de carga (h);Tempo de descarga "
        "(min);Disponibilidade (%);Tara (t);Custo vazio (R$/km);Bitola;Peso por eixo\n"
        "GDT;10;100;Retorna;4;90;85;20;0,5;LARGA;30",
        "locomotivas": "Modelo;Quantidade;Disponibilidade\nAC44;3;90%",
        "patios": "Pátio;Custo de transbordo;Capacidade de transbordo;Permite passagem\n"
        "Mina;2;300;Não\nPorto;;;Sim",
        "parametros": "Parâmetro;Valor\nHoras no período;720",
    }))  # fmt: skip
    rail, road = (replace(section, extras=()) for section in problem.sections)
    assert rail == Section(
        "1",
        "Mina",
        "Porto",
        math.inf,
        4,
        "both",
        None,
        90,
        (),
        1.5,
        ("Larga",),
        32.5,
        "rail",
        "AC44",
        4000,
    )
    assert road.mode == "Rodovia"
    assert problem.wagons == (
        Wagon("GDT", 1000, 100, "return", 4, 1.5, 0.85, 20, 0.5, ("Larga",), 30),
    )
    assert problem.locomotives == (Locomotive("AC44", 3, 0.9),)
    assert problem.stations[0] == Station(
        "Mina", transfer_cost=2, transfer_capacity=300, through="no"
    )
    assert (problem.products[0].priority, problem.products[0].fallback_cost) == (1, 12.5)
    assert problem.hours == 720


@pytest.mark.parametrize(("period", "options", "hours"), [
    ("year", "", 8760), ("month", "", 730), ("week", "", 168), ("day", "", 24),
    ("year", "days per year,300|hours per day,20", 6000),
    ("month", "days per year,300", 600),
    ("week", "days per week,5|hours per day,16", 80),
    ("year", "days per week,5", 365 * 5 / 7 * 24),
    ("hour", "hours per day,16", 1),
    ("month", "hours in period,744", 744),
    ("month", "hours in period (days),30", 720),
])  # fmt: skip
def test_the_hours_in_period(period, options, hours, cycle):
    path = cycle(products=YEARLY.replace("year", period), options=f"option,value|{options}")
    assert without_doubts(path).hours == pytest.approx(hours)


def test_a_plain_problem_has_no_hours(folder):
    problem = without_doubts(folder(products="from,to,t/year|Alder,Cove,400"))
    assert (problem.hours, problem.trains) == (None, None)


@pytest.mark.parametrize(("headings", "cells", "option", "time"), [
    ("Running time (min)", "90", "", 1.5),
    ("time (days)", "2", "", 48),
    ("time (days)", "2", "hours per day,16", 32),
    ("time", "90 min", "", 1.5),
    ("km,speed", "100,40", "", 2.5),
    ("km,Average speed (km/h),time", "100,40,7", "", 7),
    ("km,Speed (mph)", "160.9344,50", "", 2),
    ("km,speed", "100,40 km/h", "", 2.5),
    ("km", "100", "speed,50", 2),
    ("km,speed", "100,", "Velocidade média,50", 2),
    ("miles", "100", "speed (mph),50", 2),
    ("direction,Time up,Time down", "shared,2,4", "", 3),
])  # fmt: skip
def test_the_time_to_run_a_section(headings, cells, option, time, cycle):
    path = cycle(sections=section_with(headings, cells), options=f"{CYCLE['options']}|{option}")
    assert [section.time for section in without_doubts(path).sections] == [pytest.approx(time)]


def test_each_way_may_have_its_own_time(cycle):
    sections = without_doubts(cycle(sections=section_with("time,time back", "2,4"))).sections
    assert [(s.tail, s.time) for s in sections] == [("Alder", 2), ("Cove", 4)]


def test_a_speed_beside_miles_is_in_miles_too(cycle):
    problem = read_problem(cycle(sections=section_with("miles,speed", "100,50")))
    assert problem.sections[0].time == pytest.approx(2)
    assert [doubt.kind for doubt in problem.doubts] == ["guessed-unit"]


@pytest.mark.parametrize(("heading", "cell", "field", "value"), [
    ("Loading time (min)", "30", "loading_time", 0.5),
    ("Unloading (days)", "2", "unloading_time", 48),
    ("availability", "90%", "availability", 0.9),
    ("Wagon availability (%)", "90", "availability", 0.9),
    ("Availability %", "0.9", "availability", 0.9),
    ("Tare (kg)", "21000", "empty_weight", 21),
    ("Empty wagon weight (t)", "21", "empty_weight", 21),
    ("Empty cost ($/mile)", "1.609344", "empty_cost", 1),
    ("Empty cost (cents per wagon-km)", "50", "empty_cost", 0.5),
    ("Max axle load (t/axle)", "22.5", "axle_load", 22.5),
])  # fmt: skip
def test_a_wagons_units(heading, cell, field, value, cycle):
    (wagon,) = without_doubts(cycle(wagons=wagon_with(heading, cell))).wagons
    assert getattr(wagon, field) == pytest.approx(value)


def test_a_cycle_in_days(cycle):
    path = cycle(wagons="id,count,payload,Turnaround (days)|hopper,10,50,5")
    assert without_doubts(path).wagons[0].cycle_time == 120


def test_a_haul_in_wagons(cycle):
    sections = section_with("time,locomotive,haul (wagons)", "1,diesel,30")
    options = f"{CYCLE['options']}|tonnes per wagon,50"
    path = cycle(sections=sections, options=options, locomotives=DIESELS)
    assert without_doubts(path).sections[0].haul == 1500


def test_a_workbooks_percentage_is_an_availability(cycle):
    path, book = cycle(wagons=None), openpyxl.Workbook()
    book.active.append(["id", "payload", "empties", "availability"])
    book.active.append(["hopper", 50, "pool", 0.925])
    book.active["D2"].number_format = "0%"
    book.save(path / "wagons.xlsx")
    assert without_doubts(path).wagons[0].availability == 0.925


@pytest.mark.parametrize("count", ["", "unlimited"])
def test_an_empty_count_is_unlimited(count, cycle):
    path = cycle(wagons=f"id,count,payload|hopper,{count},50")
    assert without_doubts(path).wagons[0].capacity == math.inf


def test_one_transfer_cost_for_all_stations(folder):
    path = folder(stations="id,transfer cost|Alder,3|Cove,", options="option,value|transfer cost,0")
    assert [station.transfer_cost for station in without_doubts(path).stations] == [3, 0]


@pytest.mark.parametrize(("cells", "gauges"), [
    (["metre", "METRE", "1000", "1.00", "1,000 mm", "Métrica", "1 m", "metre gauge"],
     ["metre"] * 8),
    (["1435", "standard", "1.435", "1,435 mm"], ["1435"] * 4),
    (["Larga ", "métrica", "Mista", "broad|metre"], ["Larga", "métrica", *["Larga|métrica"] * 2]),
    (["1,60", "1000/1600", "1,00 e 1,60", "", "-"], ["1,60", "1000|1,60", "1000|1,60", "", ""]),
    (["narrow", "metre gauge/760"], ["narrow", "metre gauge|760"]),
    (["A", "a", "B"], ["A", "A", "B"]),
])  # fmt: skip
def test_the_spellings_of_a_gauge_are_one(cells, gauges, save_folder):
    sections = read_problem(save_folder(with_gauges(*cells))).sections
    assert ["|".join(section.gauges) for section in sections] == gauges


@pytest.mark.parametrize("cells", [("broad", "1600"), ("broad", "braod"), ("narrow", "metre")])
def test_gauges_that_may_be_one_are_doubted(cells, save_folder):
    (doubt,) = read_problem(save_folder(with_gauges(*cells))).doubts
    assert doubt.kind == "misspelt-gauge"


def test_a_dual_gauge_among_three_is_refused(save_folder, refusal):
    message = refusal(save_folder(with_gauges("1000", "1435", "1676", "dual")))
    assert message.startswith("sections.csv, row 5, column 'gauge': 'dual' could be any two of")


def test_modes(folder):
    modes = ["", "RAIL", "Ferrovia", "Schiene", "Road", "truck"]
    rows = "|".join(f"Alder,Cove,4,{mode}" for mode in modes)
    sections = without_doubts(folder(sections=f"from,to,cost,mode|{rows}")).sections
    assert [section.mode for section in sections] == [*["rail"] * 4, "Road", "Road"]


def test_capacities_in_trains_can_be_told_in_trains_again(cycle):
    problem = without_doubts(cycle(
        sections="from,to,cost,time,capacity,unit,tonnes per train|Alder,Birch,1,1,8,trains/day,|"
        "Birch,Cove,1,1,5,trains/day,3000|Alder,Cove,9,1,70,t/day,3000",
        products=YEARLY,
        wagons="id,payload,empties,empty weight|hopper,50,pool,|box,40,pool,0",
        options="option,value|days per year,300|tonnes per train,2000",
    ))  # fmt: skip
    assert problem.trains == Trains("day", 300)
    assert [section.tonnes_per_train for section in problem.sections] == [2000, 3000, None]
    assert [s.capacity / (s.tonnes_per_train * 300) for s in problem.sections[:2]] == [8, 5]
    assert [wagon.empty_weight for wagon in problem.wagons] == [50, 0]


def test_tonnes_per_train_alone_are_only_carried(folder):
    problem = without_doubts(
        folder(sections=section_with("Time (min),tonnes per train", "90,2000"))
    )
    assert (problem.sections[0].tonnes_per_train, problem.trains) == (None, None)
    assert problem.sections[0].extras == (("Time (min)", "90"), ("tonnes per train", "2000"))


@pytest.mark.parametrize(("table", "text"), [
    ("sections", section_with("km,speed", "9,fast")),
    ("sections", section_with("km,speed", "9,0|Cove,Elm,1,9,n/a|Elm,Fir,1,9,")),
    ("sections", section_with("Speed (knots),km", "12,9")),
    ("sections", section_with("time", "2|Cove,Elm,1,soon|Elm,Fir,1,-1")),
    ("sections", section_with("haul", "long")),
    ("sections", section_with("haul", "long|Cove,Elm,1,900")),
    ("sections", section_with("locomotive", "GE")),
    ("sections", "from_node_id,to_node_id,cost,mode|Alder,Cove,4,auto"),
    ("products", "from,to,tonnes,mode|Alder,Cove,400,road"),
    ("products", "from,to,tonnes,priority|Alder,Cove,400,high|Cove,Alder,9,2"),
    ("stations", "id,through|Alder,1200|Cove,0"),
    ("locomotives", "Depot,Built|North,1990|North,1995"),
])  # fmt: skip
def test_a_planners_own_column_is_no_fault(table, text, folder):
    problem = read_problem(folder(**{table: text}))
    assert {(s.time, s.haul, s.locomotive, s.mode) for s in problem.sections} == {
        (None, None, None, "rail")
    }
    assert {product.priority for product in problem.products} == {None}


@pytest.mark.parametrize("heading", ["Modal", "loco", "Locomotiva", "trackgauge", "haul", "speed"])
@pytest.mark.parametrize("cell", ["road", "900 t"])
def test_a_column_that_a_release_saved_bare_stays_the_planners(heading, cell, save_folder):
    problem = read_problem(save_folder({
        "sections": f"\ufeffid,from,to,length,{heading},extra: time\r\n1,Alder,Cove,9,{cell},2\r\n",
        "products": "\ufeffid,origin,destination,tonnes,wagon,prioridade\r\n"
        "1,Alder,Cove,4,box,alta\r\n",
        "wagons": "\ufeffid,count,payload\r\nbox,2,50\r\n",
        "options": "\ufeffoption,value\r\nperiod,year\r\ncost from,length\r\n",
    }))  # fmt: skip
    extras = ((heading, cell), ("time", "2"))
    assert problem.sections == (Section("1", "Alder", "Cove", cost=9, length=9, extras=extras),)
    assert problem.products[0].extras == (("prioridade", "alta"),)
    assert "one-trip" not in [doubt.kind for doubt in problem.doubts]


@pytest.mark.parametrize(("files", "message"), [
    ({"options": None},
     "wagons.csv, row 2, column 'empties': its wagons make trips, so the option 'hours in period'"),
    ({"sections": section_with("km", "9")},
     "sections.csv, row 2, column 'time': wagon 'hopper' has empties"),
    ({"sections": section_with("speed", "40")},
     "row 2, column 'speed': wagon 'hopper' has empties"),
    ({"sections": section_with("time", "soon")}, "row 2, column 'time': 'soon' is not a number"),
    ({"sections": section_with("km,speed", "9,0")},
     "row 2, column 'speed': the speed must be more"),
    ({"sections": section_with("time,locomotive", "1,diesel"), "locomotives": DIESELS},
     "sections.csv, row 2, column 'haul': a locomotive works it, so it needs a haul"),
    ({"sections": section_with("time,locomotive,haul", "1,desel,9"), "locomotives": DIESELS},
     "row 2, column 'locomotive': unknown locomotive 'desel'; did you mean 'diesel'?"),
    ({"sections": section_with("time,locomotive,haul", "1,diesel,9")},
     "no locomotives table lists any"),
    ({"sections": section_with("time,gauge", "1,broad"), "wagons": wagon_with("gauge", "metre")},
     "sections.csv, row 2, column 'gauge': no wagon has the gauge 'broad'"),
    ({"wagons": wagon_with("availability", "90")}, "column 'availability': '90' is more than all"),
    ({"wagons": wagon_with("cycle time", "9")},
     "column 'cycle time': it may have empties or a cycle"),
    ({"wagons": "id,payload,empties|hopper,50,retrun"},
     "'empties': 'retrun' must be return or pool"),
    ({"wagons": "id,capacity,empties|hopper,500,pool"},
     "row 2, column 'payload': its wagons make trips"),
    ({"wagons": "id,capacity (t/year),payload,empties|hopper,500,50,pool"}, "so give their count"),
    ({"stations": "id,through|Alder,maybe|Cove,"},
     "row 2, column 'through': 'maybe' must be yes or no"),
    ({"options": "option,value|transfer cost,-1"}, "must be a number of 0 or more"),
])  # fmt: skip
def test_bad_input_is_refused_at_its_cell(files, message, cycle, refusal):
    assert message in refusal(cycle(**files))


@pytest.mark.parametrize(("kind", "column", "files"), [
    ("one-trip", "count", {"products": YEARLY, "wagons": "id,count,payload|hopper,10,50",
     "options": None}),
    ("period", "hours in period", {"products": YEARLY}),
    ("misspelt-gauge", "gauge", {"sections": section_with("time,gauge", "1,metre"),
                                 "wagons": wagon_with("gauge", "metre|box,1,9,,standard")}),
    ("idle-value", "haul", {"sections": section_with("time,haul", "1,900")}),
    ("idle-value", "loading time", {"wagons": "id,count,payload,loading time|hopper,10,50,2"}),
    ("idle-value", "empty weight", {"wagons": "id,count,payload,empty weight|hopper,10,50,20"}),
    ("idle-value", "transfer capacity", {"stations": "id,transfer capacity|Alder,9|Cove,"}),
    ("no-capacity", "availability", {"wagons": wagon_with("availability", "0")}),
    ("unused-fleet", "id", {"locomotives": DIESELS}),
    ("priority", "priority", {"products": "from,to,tonnes,priority|Alder,Cove,400,0"}),
    ("guessed-column", "mode", {"sections": section_with("time,mode", "1,electric")}),
    ("ignored-column", "priority", {"products": "from,to,tonnes,priority|Alder,Cove,400,high"}),
    ("ignored-column", "axle load", {"sections": section_with("time,axle load", "1,D4")}),
    ("ignored-column", "Availability (h/year)", {"wagons": wagon_with("Availability (h/year)",
     "8672")}),
    ("ignored-column", "Loading (t/h)", {"wagons": wagon_with("Loading (t/h)", "900")}),
    ("ignored-column", "Transshipment", {"stations": "id,Transshipment|Alder,yes|Cove,no"}),
])  # fmt: skip
def test_a_likely_slip_is_doubted(kind, column, files, cycle):
    (doubt,) = read_problem(cycle(**files)).doubts
    assert doubt.kind == kind and doubt.place.endswith(repr(column))


def test_only_the_wagons_in_service_load_once(cycle):
    problem = without_doubts(cycle(wagons="id,count,payload,availability|hopper,10,50,0.5"))
    assert solve(problem).plan.shipped == 250


def test_a_tare_in_a_list_of_wagons_is_no_slip(cycle):
    without_doubts(cycle(wagons="id,count,payload,Tare (t)|hopper,10,50,20"))


@pytest.mark.parametrize(("files", "table", "field", "value"), [
    ({"sections": section_with("time,Track width", "1,1435")}, "sections", "gauges", ("1435",)),
    ({"sections": section_with("time,guage", "1,metre")}, "sections", "gauges", ("metre",)),
    ({"sections": section_with("time,Permitted axle mass", "1,20")}, "sections", "axle_load", 20),
    ({"sections": section_with("km,VMA (km/h)", "100,50"),
     "options": f"{CYCLE['options']}|speed,9"},
     "sections", "time", 2),
    ({"wagons": "id,count,payload,Rule for empties|hopper,10,50,pool"},
     "wagons", "empties", "pool"),
    ({"wagons": "id,payload,Qtde|hopper,50,10"}, "wagons", "capacity", 500),
    ({"products": "from,to,tonnes,Truck cost|Alder,Cove,400,9"}, "products", "fallback_cost", 9),
    ({"products": "from,to,tonnes,Priority class|Alder,Cove,400,2"}, "products", "priority", 2),
])  # fmt: skip
def test_the_remedy_for_an_unread_column_works(files, table, field, value, cycle):
    path = cycle(**files)
    (doubt,) = read_problem(path).doubts
    line, heading = re.search(r"put (columns.*?) under (\[.*?\])", doubt.remedy).groups()
    (path / "multipro.toml").write_text(f"{heading}\n{line}")
    assert getattr(without_doubts(path).parts(table)[0], field) == value


@pytest.mark.parametrize("name", bundled_names())
def test_no_bundled_problem_has_doubts(name):
    without_doubts(bundled(name))


@either_form
@pytest.mark.parametrize(
    "path",
    [bundled(FULL_RAILWAY), *(problem_path(f"rolling/{n}") for n in ROLLING)],
    ids=lambda path: path.name,
)
def test_a_railway_comes_back_exactly(path, form, tmp_path, content):
    problem = read_problem(path)
    write_problem(problem, tmp_path / form)
    assert content(without_doubts(tmp_path / form)) == content(problem)


@either_form
@pytest.mark.parametrize("extras", [
    (), (("time", "1.5"),), (("time", "90"), ("speed", "7")), (("Time (min)", "90"), ("mode", "x")),
    (("tonnes per train", "2000"), ("owner", "us"), ("time", "1.5")),
])  # fmt: skip
def test_times_and_trains_come_back_with_the_same_extras(extras, form, tmp_path, content):
    problem = Problem(
        "trains",
        (Station("A", through="no", transfer_cost=0), Station("B")),
        (
            Section("1", "A", "B", 1e6 / 3, 0, extras=extras, time=1.5, tonnes_per_train=2000),
            Section("2", "A", "B", 9, 0, gauges=("a|b", "007"), axle_load=20, mode="road"),
        ),
        (Product("ore", "A", "B", 9, ("box",), priority=2, fallback_cost=0),),
        (Wagon("box", math.inf, 50, "pool"), Wagon("tank", 75, 50, cycle_time=1.125)),
        hours=1.125,
        trains=Trains("day", 365 / 12),
    )
    write_problem(problem, tmp_path / form)
    assert content(without_doubts(tmp_path / form)) == content(problem)


def test_a_time_is_saved_in_one_column(tmp_path):
    write_problem(read_problem(problem_path("rolling/cycle")), tmp_path)
    header = (tmp_path / "sections.csv").read_text("utf-8-sig").splitlines()[0]
    assert header == "id,from,to,cost,length,time"


def test_the_full_railway_shows_its_features():
    plan = solve(read_problem(bundled(FULL_RAILWAY)), method="highs").plan
    legs = [route.legs for product in plan.products for route in product.routes]
    changes = {tuple(leg.carrier for leg in route) for route in legs}
    assert {("metre box", "broad box"), ("metre box", "road")} <= changes
    assert {run.wagon for run in plan.empties} == {"ore", "broad box", "metre box"}
    assert plan.wagons[1].wagons_used == pytest.approx(plan.wagons[1].count)
    assert plan.locomotives[1].used == pytest.approx(plan.locomotives[1].count)
    assert plan.fallback_cost > 0

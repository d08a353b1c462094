import gzip
import math
import re
import subprocess
import sys
import unicodedata

import pytest

from multipro_engine.formats import read_problem
from multipro_engine.model import Product, Section, Wagon
from support import REFERENCE, needs_reference


def test_a_clean_folder_gives_the_problem_as_written(tables, save_folder):
    warnings = []
    problem = read_problem(str(save_folder(tables)), warn=warnings.append)
    assert problem.name == "railway"
    assert [station.id for station in problem.stations] == ["007", "Jundiaí", "São Paulo"]
    assert problem.sections[:2] == (
        Section("1", "São Paulo", "Jundiaí", 1250, 2.5),
        Section("2", "Jundiaí", "007", math.inf, 3, "shared"),
    )
    assert problem.products[0] == Product("café", "São Paulo", "007", 1500.5, ("hopper", "box"))
    assert problem.wagons == (Wagon("hopper", 1000, 50), Wagon("box", 100, 25))
    assert {id: row.tolist() for id, row in problem.costs.items()} == {"ore": [2.5, 4, 9]}
    assert problem.limits["café"].tolist() == [math.inf, math.inf, 0]
    assert warnings == []


def continental(text):
    return text.replace(",", ";").replace(".", ",")


def first_line(change):
    return lambda text: re.sub(".*", lambda line: change(line[0]), text, count=1)


UNTIDY = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "decomposed accents": lambda text: unicodedata.normalize("NFD", text),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=:\r\n" + text.replace(",", ":"),
    "decimal commas": continental,
    "quoted decimal commas": lambda text: re.sub(r"(\d+)\.(\d)", r'"\1,\2"', text),
    "thousands points": lambda text: re.sub(r"\b1(\d{3})", r"1.\1", continental(text)),
    "thousands commas": lambda text: re.sub(r"\b1(\d{3}[.\d]*)", r'"1,\1"', text),
    "thousands spaces": lambda text: re.sub(r"\b1(\d{3})", "1\u202f\\1", continental(text)),
    "currency": lambda text: continental(text).replace("2,5", "R$ 2,50"),
    "scientific": lambda text: text.replace("1250", "1.25E+03"),
    "the word unlimited": lambda text: text.replace("007,,3", "007,Unlimited,3"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "ctrl-z": lambda text: text + "\x1a",
    "title": lambda text: "Plan; for March, April, May\nSection\n\n" + text,
    "title over semicolons": lambda text: "Plan, a, b, c, d, e, f, g\n" + continental(text),
    "a rule below the header": first_line(lambda line: line + "\n,-,---"),
    "wide digits": lambda text: text.replace("1500.5", "１５００．５"),
    "empty rows": lambda text: text.replace("\n", "\n\n , ,\n"),
    "empty columns": lambda text: re.sub("(?m)^(.+)$", r",\1,,", text.replace(",", ",,")),
    "trailing delimiter": lambda text: re.sub(r"(?<=\d)\n", ",\n", text),
    "stray spaces": lambda text: text.replace(",", " , ").replace("\n", "\xa0\n"),
    "odd spaces in a name": lambda text: text.replace("São P", "São \xa0P", 1),
    "spaces round a bar": lambda text: text.replace("|", " | "),
    "all quoted": lambda text: re.sub("[^,\n]+", r' "\g<0>" ', text),
    "upper-case header": first_line(str.upper),
    "units in the header": first_line(lambda line: line.replace("capacity", "Capacity (t/day)")),
    "text formula": lambda text: text.replace("007", '="007"'),
    "apostrophe": lambda text: text.replace("007", "'007"),
}


@pytest.mark.parametrize("form", UNTIDY)
def test_an_untidy_form_gives_the_clean_problem(form, tables, save_folder, content, clean):
    folder = save_folder({name: UNTIDY[form](text) for name, text in tables.items()})
    assert content(read_problem(folder)) == clean


@pytest.mark.parametrize("name", ["SECTIONS.CSV", "sections.tsv", "Sections.txt", "arcs.csv.gz"])
def test_naming_one_table_opens_its_folder(name, tables, save_folder, content, clean):
    tables[name] = tables.pop("sections")
    problem = read_problem(save_folder(tables) / name)
    assert (problem.name, content(problem)) == ("railway", clean)


def test_portuguese_names(tables, save_folder, content, clean):
    headers = {
        "sections": ("Trechos", "Trecho,Origem,Destino,Capacidade,Custo,Sentido"),
        "products": ("produtos", "Produto,Origem,Destino,Carga,Vagão"),
        "wagons": ("vagões", "Tipo,Quantidade,Carga útil"),
        "costs": ("CUSTOS", "trecho,ore"),
        "limits": ("limites", "produto,trecho,máximo"),
    }
    files = {
        name: header + "\n" + tables[table].partition("\n")[2].replace("shared", "Singela")
        for table, (name, header) in headers.items()
    }
    assert content(read_problem(save_folder(files))) == clean


def test_ids_default_to_row_numbers_and_stations_go_in_natural_order(save_folder):
    files = {
        "sections": "from,to,cost\n10,2,1\n\nb,a10,1\na9,2,1",
        "products": "from,to,tons\n2,b,1",
    }
    problem = read_problem(save_folder(files))
    assert [section.id for section in problem.sections] == ["1", "2", "3"]
    assert [station.id for station in problem.stations] == ["2", "10", "a9", "a10", "b"]


def test_an_encoding_can_be_named(tables, save_folder, content, clean):
    folder = save_folder(tables, encoding="cp850")
    assert content(read_problem(folder, encoding="cp850")) == clean


def two_stations(capacity, tonnes="5", delimiter=";"):
    return {
        "sections": delimiter.join(["from", "to", "cost", "capacity\na", "b", "1", capacity]),
        "products": delimiter.join(["from", "to", "tonnes\na", "b", tonnes]),
    }


@pytest.mark.parametrize(
    ("written", "elsewhere", "decimal", "meant"),
    [
        ("1.250", "5", "point", 1.25),
        ("1.250", "5", "comma", 1250),
        ("1,250", "5", "point", 1250),
        ("1,250", "5", "comma", 1.25),
        ("1.250", "5,5", None, 1250),
        ("1.250", "5.5", None, 1.25),
        ("1.250", "1.000.000", None, 1250),
        ("0.250", "5", None, 0.25),
        ("1234,567", "5", None, 1234.567),
        ("1,25,000", "5", None, 125000),
        ("1'250.5", "5", None, 1250.5),
    ],
)
def test_other_numbers_or_the_option_settle_the_decimal_mark(
    written, elsewhere, decimal, meant, save_folder
):
    problem = read_problem(save_folder(two_stations(written, elsewhere)), decimal=decimal)
    assert problem.sections[0].capacity == meant


@pytest.mark.parametrize(
    ("written", "delimiter"), [("1.250", ";"), ("1,250", "\t"), ("1.250", ","), ('"1,250"', ",")]
)
def test_an_ambiguous_number_is_refused(written, delimiter, save_folder, refusal):
    number = written.strip('"')
    assert refusal(save_folder(two_stations(written, delimiter=delimiter))) == (
        f"sections.csv, row 2, column 'capacity': '{number}' could be 1.25 or 1250; "
        "say which with --decimal point or --decimal comma"
    )


def test_another_table_settles_it_only_if_saved_alike_and_says_so(save_folder, refusal):
    files = two_stations("2,5", "1,000")
    problem = read_problem(save_folder(files, "alike"))
    assert problem.products[0].tonnes == 1
    assert problem.doubts[0].message == "'1,000' could be 1 or 1000, and is read as 1"
    files["products"] = 'from,to,tonnes\na,b,"1,000"'
    assert "'1,000' could be 1 or 1000; say which" in refusal(save_folder(files))


def test_coordinates_do_not_settle_the_decimal_mark(save_folder, refusal):
    files = two_stations("1.250") | {"stations": "id;x;y\na;-23.55;1.250\nb;1;2"}
    assert len(refusal(save_folder(files)).splitlines()) == 1


def test_a_programs_three_decimals_are_read_with_a_doubt(save_folder):
    problem = read_problem(save_folder(two_stations("1.125", delimiter=",")))
    assert problem.sections[0].capacity == 1.125
    assert "could be 1.125 or 1125, and is read as 1.125" in problem.doubts[0].message


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("sections", "2.5", "", "row 2, column 'cost': the cost is missing, and the costs table"),
        ("sections", "2.5", "-1", "row 2, column 'cost': -1 is negative; it must be 0 or more"),
        ("sections", "2.5", "-inf", "row 2, column 'cost': '-inf' is not a number"),
        ("sections", "2.5", "1e16", "row 2, column 'cost': 1e+16 is beyond the limit of 1e+15"),
        ("sections", "1250", "NaN", "row 2, column 'capacity': 'NaN' is not a number"),
        ("sections", "1250", "1_250", "row 2, column 'capacity': '1_250' is not a number"),
        ("sections", "1250", "1.2.5", "row 2, column 'capacity': '1.2.5' is not a number"),
        ("sections", "2.5", "2,5", "row 2: 7 cells under 6 headings; put quotes round a value"),
        ("sections", "\n2,", "\n1,", "row 3, column 'id': the id '1' is also in row 2"),
        ("sections", "Jundiaí,007", "007,007", "row 3, column 'to': both ends are '007'"),
        ("sections", "2,Jundiaí", "2,", "row 3, column 'from': the cell is empty"),
        ("sections", "shared", "up", "row 3, column 'direction': 'up' must be both, shared or"),
        ("sections", "from", "frm", "row 1: the sections table needs a column 'from' (headings"),
        ("sections", "direction", "cost", "row 1, column 'cost': this column is there twice"),
        ("sections", "\n2,", '\n"2,', 'row 3: a quote (") is never closed'),
        ("products", "ore,007", "ore,7", "row 3, column 'origin': unknown station '7'; did you "),
        ("products", "30,", ",", "row 3, column 'tonnes': the cell is empty; it needs a number"),
        ("products", "hopper", "hoper", "row 2, column 'wagon': unknown wagon 'hoper'; did you"),
        ("products", "hopper|box", "hopper/box", "row 2, column 'wagon': write several wagon"),
        ("products", "ore,007", "ore,X", "row 3, column 'origin': unknown station 'X'; no section"),
        ("sections", "1250", "-", "row 2, column 'capacity': '-' is not a number, nor the word"),
        ("wagons", "4,25", "4,", "row 3, column 'capacity': a wagon type needs a capacity, or"),
        (
            "costs",
            "ore",
            "ores",
            "row 1, column 'ores': unknown product 'ores'; did you mean 'ore'",
        ),
        ("costs", "2,4", "9,4", "row 2, column 'section': unknown section '9'"),
        ("costs", "2,4", "2,-4", "row 2, column 'ore': -4 is negative"),
        ("costs", "2,4", "2,4\n2,5", "row 3, column 'section': '2' is also in row 2"),
        ("limits", "café", "cafe", "row 2, column 'product': unknown product 'cafe'; did you mean"),
        ("limits", ",0", ",0\ncafé,3,1", "row 3, column 'section': this product and section are"),
    ],
)
def test_a_fault_is_refused_with_its_place(table, old, new, message, tables, save_folder, refusal):
    tables[table] = tables[table].replace(old, new, 1)
    assert refusal(save_folder(tables)).startswith(f"{table}.csv, {message}")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"products": None}, "railway: the products table is missing"),
        ({"products": ""}, "products.csv: the products table has no rows"),
        ({"wagons": None}, "unknown wagon 'box': no wagons table lists any"),
        ({"wagons": "id,capacity,count,payload\nbox,9,2,5"}, "9 is not count times payload, 10"),
        ({"trechos": "from,to"}, "trechos.csv: the sections table is also in sections.csv"),
        ({"stations": "id\n007\nJundiaí"}, "column 'from': unknown station 'São Paulo'"),
        ({"stations": "id\n007\nJundiaí"}, "if it is new, add it to the stations table"),
        ({"stations": "id,name\n007,\nJundiaí,\nSP,São Paulo"}, "so write its id, 'SP'"),
        ({"sections": "from,to\na,b", "costs": None}, "sections.csv: there are no costs"),
        ({"sections": b"\x89PNG\0\0\0\rIHDR"}, "sections.csv: this is not a text file"),
        ({"sections": b"from,to\n\x81"}, "line 2: this is not cp1252 text; save it as UTF-8, or"),
        ({"options": "option,value\nnegative costs,perhaps"}, "'perhaps' must be yes or no"),
        (
            {"supplies": "product,station,tonnes\nore,007,5"},
            "has 30, but in the supplies table its sinks receive 0",
        ),
        ({"supplies": "product,station,tonnes\nore,007,5"}, "'origin': this must be empty for"),
        ({"supplies": "product,station,tonnes\nx,007,5\nx,007,1"}, "'007' is there twice"),
        ({"supplies": "product,station,tonnes\ntea,007,5"}, "unknown product 'tea'"),
        ({"sections": "from,to,cost,bundle\na,b,1,x"}, "column 'bundle': unknown bundle 'x'"),
        ({"sections": "from,to,capacity,bundle\na,b,1,x"}, "cannot have its own capacity"),
    ],
)
def test_a_faulty_table_is_refused(files, message, tables, save_folder, refusal):
    files = {name: text for name, text in (tables | files).items() if text is not None}
    assert message in refusal(save_folder(files))


def test_wrong_options_are_refused(tables, save_folder, refusal):
    folder = save_folder(tables)
    assert "'2.5' is not a number with a decimal comma" in refusal(folder, decimal="comma")
    assert "unknown decimal mark 'dot'" in refusal(folder, decimal="dot")
    assert "unknown encoding 'hex'" in refusal(folder, encoding="hex")
    assert "line 2: this is not ascii text" in refusal(folder, encoding="ascii")


def test_all_faults_come_at_once_and_none_is_echoed(tables, save_folder, refusal):
    tables["sections"] = tables["sections"].replace("1250", "lots").replace(",9,", ",-9,")
    tables["wagons"] = "kind,capacity\nbox,5"
    tables["limits"] += "ore,1,x"
    places = [line.partition(":")[0] for line in refusal(save_folder(tables)).splitlines()]
    assert places == [
        "wagons.csv, row 1",
        "sections.csv, row 2, column 'capacity'",
        "sections.csv, row 4, column 'cost'",
        "limits.csv, row 3, column 'max'",
    ]


def test_a_flood_of_faults_is_cut_short(tables, save_folder, refusal):
    tables["products"] += "".join(f"p{n},nowhere{n},007,1\n" for n in range(1200))
    lines = refusal(save_folder(tables)).splitlines()
    assert (len(lines), lines[-1]) == (201, "and 1,000 more")


@pytest.mark.parametrize(
    ("table", "text", "warning"),
    [
        ("limits", "product,section,max,note", "limits.csv: unused column: 'note'"),
        ("wagons", "id,capacity,\nbox,1,x\nhopper,1,y", "unused column: C"),
        ("wagons", "id,capacity,name\nbox,1\nhopper,1", "unused column: 'name'"),
        ("limits", "product,section,max\ncafé,1,1".encode("cp1252"), "read as Windows-1252"),
        ("costs", "section,Remarks,ORE\n2,up 5%,4", "unused column: 'Remarks'"),
        ("statons", "id", "statons.csv: unknown table, ignored; did you mean 'stations'?"),
        ("wagons.xlsx", "", "wagons.xlsx: ignored, since the wagons table is in a text file"),
        ("options", "option,value\ncolour,9", "unknown option, ignored"),
    ],
)
def test_what_is_ignored_gets_one_warning(table, text, warning, tables, save_folder):
    warnings = []
    read_problem(save_folder(tables | {table: text}), warn=warnings.append)
    assert len(warnings) == 1
    assert warning in warnings[0]


@pytest.mark.parametrize("slip", ["jundiaí", "Jundiai", "Jun diaí"])
def test_stations_that_differ_only_by_a_slip_are_a_doubt(slip, tables, save_folder):
    tables["sections"] += f"4,{slip},007,,1"
    (doubt,) = read_problem(save_folder(tables)).doubts
    assert all(part in doubt.message for part in ("'Jundiaí'", f"'{slip}'", "are two stations"))


def test_reading_tables_does_not_import_openpyxl(tables, save_folder):
    script = (
        "import sys, multipro_engine.formats as f; f.read_problem(sys.argv[1]); print(*sys.modules)"
    )
    modules = subprocess.check_output(
        [sys.executable, "-c", script, save_folder(tables)], text=True
    )
    assert not {"openpyxl", "python_calamine", "charset_normalizer"} & set(modules.split())


@needs_reference
def test_a_million_costs_are_read():
    problem = read_problem(REFERENCE / "problems" / "rail-l")
    assert len(problem.costs) == 1000
    assert problem.costs["2"][:2].tolist() == [20, 5]

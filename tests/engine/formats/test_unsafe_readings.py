"""Tables that would give a wrong plan if they were read plainly. `folder` says how to read them."""

import pytest

from multipro_engine import read_problem

TRACK = "from,to,capacity,cost"
ONE_WAY = "from,to,cost,direction|Alder,Cove,4,one-way"
HOPPERS = "from,to,tonnes,wagon|Alder,Cove,400,hopper"


@pytest.mark.parametrize(("kind", "files"), [
    ("ignored-column", {"sections": "from,to,क्षमता,cost|Alder,Cove,100,4"}),
    ("ignored-column", {"sections": f"{TRACK},lower_bound|Alder,Cove,500,4,50"}),
    ("ignored-column", {"sections": f"{TRACK},year|Alder,Cove,100,4,2025|Alder,Cove,200,4,2030"}),
    ("ignored-column", {"sections": f"{TRACK},product|Alder,Cove,9,4,ore|Alder,Cove,9,5,salt"}),
    ("ignored-column", {"sections": f"{TRACK},Existing|Alder,Cove,100,4,1|Alder,Cove,200,4,0"}),
    ("ignored-column", {"sections": f"{TRACK},closed|Alder,Cove,100,4,x"}),
    ("ignored-column", {"sections": f"{TRACK},Remarks|Alder,Cove,100,4,Closed since 2019"}),
    ("ignored-column", {"sections": f"{TRACK},Track|Alder,Cove,100,4,single"}),
    ("ignored-column", {"sections": "from,to,capacity per track,cost,tracks|Alder,Cove,100,4,2"}),
    ("ignored-column", {"products": "status,from,to,tonnes|cancelled,Alder,Cove,200"}),
    ("ignored-column", {"products": "from,to,min tonnes,max tonnes|Alder,Cove,100,400"}),
    ("ignored-column", {"products": "from,to,quantity,weight per wagon|Alder,Cove,8,50"}),
    ("guessed-column", {"products": "from,to,tonnes,Revenue (total)|Alder,Cove,400,9000"}),
    ("repeated-row", {"sections": f"{TRACK}|Alder,Cove,100,4|Alder,Cove,100,4"}),
    ("repeated-row", {"sections": f"{TRACK},dir|Alder,Cove,9,4,shared|Cove,Alder,9,4,shared"}),
    ("direction", {"sections": f"{TRACK},dir|Alder,Cove,9,4|Cove,Alder,9,4|Cove,Elm,1,1,shared"}),
    ("no-capacity", {"sections": f"{TRACK}|Alder,Cove,0,4"}),
    ("misspelt-station", {"sections": "from,to,cost|Alder,Elm,1|Eml,Cove,1|Alder,Cove,9"}),
    ("ignored-column", {"sections": "from,to,cost,Track width|Alder,Cove,4,1435"}),
    ("ignored-column", {"stations": "id,Umschlagkapazität|Alder,5|Cove,5"}),
    ("ignored-column", {"stations": "id,改编能力|Alder,5|Cove,5"}),
    ("ignored-column", {"stations": "id,Tipping t/day|Alder,5|Cove,5"}),
    ("not-modelled", {"products": "from,to,via,tonnes|Alder,Cove,Birch,400"}),
    ("ignored-column", {"products": HOPPERS, "wagons": "id,count,payload,trips|hopper,2,50,30"}),
    ("ignored-table", {"locomotives": "type,haulage|GE,3000"}),
    ("ignored-table", {"capacity": "section,capacity|1,100"}),
    ("ignored-table", {"closures": "section,reason|1,flood"}),
    ("ignored-option", {"settings": "parameter,value|demand_multiplier,2"}),
    ("guessed-unit", {"sections": "from_node_id,to_node_id,length|Alder,Cove,5000",
                      "options": "option,value|rate,0.05"}),
    ("unknown-unit", {"products": "from,to,Demand (t/3 days)|Alder,Cove,400"}),
])  # fmt: skip
def test_what_the_plan_cannot_honour_is_a_doubt(kind, files, folder):
    assert [doubt.kind for doubt in read_problem(folder(**files)).doubts] == [kind]


@pytest.mark.parametrize("files", [
    {"products": "from,to,Tonnes (x100)|Alder,Cove,4"},
    {"products": "Figures in thousands|from,to,demand|Alder,Cove,0.4"},
    {"products": "from,to,demand|Alder,Cove,0.4|Note: all figures in thousand tonnes"},
    {"products": "from,to,quantity,weight|Alder,Cove,8,400"},
    {"products": "from,to,tonnes|Alder,Cove,400|All,All,400"},
    {"products": "from,to,tonnes|Alder,Cove,400|Yhteensä,,400"},
    {"products": "id,from,to,tonnes|ore,Alder,Cove,400|Total,-,-,400"},
    {"products": ",Alder,Cove|Alder,NA,400|Cove,0,NA"},
    {"products": ",,Origin,|,,Alder,Cove|Destination,Alder,,|,Cove,400,", "sections": ONE_WAY},
    {"products": "Origins across|,Alder,Cove|Alder,,|Cove,400,", "sections": ONE_WAY},
    {"products": "from,to,t/day|Alder,Cove,900", "sections": "from,to,t/24h,cost|Alder,Cove,400,4"},
    {"products": "from,to,tonnes|Alder,Cove,900",
     "sections": "Stations,,Capacity,,|from,to,up,down,cost|Alder,Cove,400,500,4"},
    {"products": "from,to,tonnes|Alder,Cove,900",
     "sections": "from,to,Cap 2→1,Cap 1→2,cost|Alder,Cove,500,400,4"},
    {"sections": "from,to,km|Alder,Cove,80", "settings": "parameter,value,unit|rate,5,cents/tkm"},
    {"sections": "src_type,dst_type,src_account,dst_account,cost|mine,port,Alder,Cove,4"},
    {"sections": "from,to,cost|1,2.0,1|2,3.0,3", "products": "from,to,tonnes|1.0,3,400"},
    {"sections": "from,to,cost|A,C,4", "ports": "name,locode|Alder,A|Cove,C"},
    {"sections": "init_node,term_node,cost|1,2,4", "zones": "zone_nr,zone_name|1,Alder|2,Cove"},
])  # fmt: skip
def test_each_of_these_is_400_tonnes_at_a_cost_of_4(files, folder, outcome):
    assert outcome(folder(**files))[:2] == (400, 1600)


@pytest.mark.parametrize(
    ("products", "cause"),
    [
        ("from,to,tonnes|Alder,Cove,n/a|Cove,Alder,5", "'n/a' is not a number"),
        ("from,to,tonnes|Alder,Cove,t|Cove,Alder,5", "'t' is not a number"),
        ("from,to,tonnes|Alder,Cove,1|Alder,Cove,2|Cove,,3", "row 4, column 'to': the cell is"),
        ("from,to,tonnes,period|Alder,Cove,400,year", "the days per year are needed"),
        ("from,to,tonnes|Elm,Cove,1|Elm,Cove,2", "unknown station 'Elm', as in 1 more row"),
    ],
)
def test_a_faulty_row_is_not_taken_for_units_or_a_total(products, cause, folder, refusal):
    message = refusal(folder(products=products, sections="from,to,t/day,cost|Alder,Cove,500,4"))
    assert cause in message
    assert "\n" not in message


def test_a_planners_own_columns_are_carried_with_one_note_a_table(folder):
    notes = []
    path = folder(
        sections="from,to,cost,owner,year built,extra: speed|Alder,Cove,4,DB,1960,80",
        products="from,to,tonnes,customer,contract no|Alder,Cove,400,Acme,1234",
    )
    problem = read_problem(path, warn=notes.append)
    assert (problem.doubts, len(notes)) == ((), 2)
    assert problem.products[0].extras == (("customer", "Acme"), ("contract no", "1234"))


GOODS = "product,origin,destination,tonnes|ore,Alder,Cove,10|coal,Alder,Cove,20"
MATRIX = "From/To,Alder,Cove,Total|Alder,,30,30|Cove,5,,5"
TRACK = "from,to,capacity,cost,{}|Alder,Cove,100,4,{}|{},100,4,{}"


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"products": f"{GOODS}|TOTAL,Alder,Cove,30"}, (30, 120)),
        (
            {"products": f"{GOODS}|Subtotal Alder-Cove,Alder,Cove,30|salt,Cove,Alder,5"},
            (35, 140, "wrong-total"),
        ),
        ({"products": f"{GOODS}|Total,Alder,Cove,40"}, (70, 280, "wrong-total")),
        ({"products": f"{GOODS}|Total Energies,Alder,Cove,40"}, (70, 280)),
        ({"products": MATRIX}, (35, 140)),
        ({"products": MATRIX.replace("30,30", "30,300")}, (35, 140, "wrong-total")),
        (
            {
                "products": f"{MATRIX}|Note: in thousand tonnes",
                "sections": "from,to,cost|Alder,Cove,4",
            },
            (35_000, 140_000),
        ),
        (
            {"sections": TRACK.format("direction", "both", "Cove,Alder", "double sens")},
            (200, 800, "repeated-row"),
        ),
        (
            {"sections": TRACK.format("in service", "no", "Cove,Birch", "yes")},
            (100, 400, "ignored-column"),
        ),
        (
            {"sections": TRACK.format("Vía", "única", "Cove,Birch", "doble")},
            (100, 400, "ignored-column"),
        ),
        (
            {
                "sections": "from,to,cost ($/ton)|Alder,Cove,4",
                "products": "origin,destination,short tons|Alder,Cove,100",
            },
            (90.7185, 362.8739, "guessed-unit"),
        ),
        (
            {"products": f"{GOODS}|,Cove,Alder,5", "costs": "section,ore,coal|1,1,2"},
            (35, 70, "unnamed-product"),
        ),
    ],
)
def test_what_a_reader_would_take_otherwise_is_read_so_or_doubted(
    tables, expected, folder, outcome
):
    assert outcome(folder(**tables)) == expected


def test_a_period_in_a_files_name_counts(folder, refusal):
    sections = "from,to,daily capacity,cost|Alder,Cove,5,4"
    files = {"annual demand": "origin,destination,tonnes|Alder,Cove,400", "products": ""}
    assert "days per year" in refusal(folder(sections=sections, **files))

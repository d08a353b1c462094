"""Tables in other shapes. Each has a sample in `problems/layouts`, and a second form here."""

import datetime
import gzip
import re
import shutil
import zipfile

import pytest

from multipro_engine import read_problem, solve
from multipro_engine.analysis.doubts import doubts_about
from multipro_engine.formats.survey import survey_problem
from multipro_engine.formats.tables.answers import answers_path
from support import problem_path

LAYOUTS = problem_path("layouts")
COLUMN, TABLE, UNREAD = "guessed-column", "guessed-table", "ignored-column"
# The tonnes shipped, their cost, and the doubts. Where a doubt stands for what is not modelled,
# the plan is that without it.
SAMPLES = {
    "column-per-commodity": (120, 680, COLUMN),
    "column-per-commodity-silent": (30, 150, UNREAD),
    "column-per-month": (120, 680, COLUMN, "guessed-unit"),
    "cost-by-commodity-in-arcs": (120, 550, COLUMN),
    "demand-sign": (120, 680),
    "direction-codes": (50, 450),
    "direction-ignored": (50, 50, UNREAD),
    "freight-side-by-side": (120, 680, TABLE),
    "gmns-capacity": (1800, 36_000, "guessed-unit"),
    "gmns-nan": (100, 2000),
    "hazmat-ignored": (50, 50, UNREAD, UNREAD),
    "homophones": (50, 200, "network-in-pieces"),
    "inf-cost": (100, 900),
    "joined-tables": (160, 10_400, "cost-stand-in"),
    "km-suffix": (50, 100),
    "lane-minimum": (120, 680, UNREAD),
    "list-per-commodity": (120, 680, TABLE),
    "losses": (120, 680, UNREAD),
    "matrix-per-commodity": (120, 680, TABLE),
    "network-as-matrix": (120, 600, "cost-stand-in"),
    "ods-empty-text-formula": (100, 200),
    "one-way-lanes": (10, 30, "direction"),
    "osm2gmns-rail": (200, 200 * 2 * 7147.47, "guessed-unit", UNREAD),
    "pivot-blank-labels": (90, 390),
    "row-names": (120, 680),
    "scaled-format": (120_000, 680_000),
    "source-as-from": (50, 100),
    "space-delimited": (120, 680),
    "supply-and-demand-tables": (120, 640),
    "supply-by-node": (120, 590),
    "tables-on-one-sheet": (120, 680),
    "textbook-letters": (120, 680),
    "three-row-header": (80, 1200, "cost-stand-in", COLUMN, COLUMN),
    "through-centroid": (70, 470),
    "tntp": (120, 680),
    "train-sizes": (21_000, 42_000),
    "transport-tableau": (105, 490),
    "two-row-header": (120, 680, COLUMN),
    "two-way-listed-twice": (100, 500, "direction", UNREAD),
    "wb-backslash": (150, 650),
    "wb-hidden": (200, 1100, "hidden-rows"),
    "wb-part-case": (150, 650),
    "wb-struck": (200, 1100, "struck-rows"),
    "wb-unit-format": (150, 650, "unknown-unit"),
}
REFUSED = {"all-minus-one": '"no limit" = -1', "cost-matrix-as-freight": "there is no freight"}


def paths_in(folder):
    return [p for p in folder.iterdir() if p.suffix in (".xlsx", ".xls", ".ods")] or [folder]


def follow(path, remedy):
    """Add the first line that a remedy offers to the answers."""
    line, heading = re.search(r"put (.+?) under (\[.+?\])(?=[ .,;]|$)", remedy).groups()
    file = answers_path(path)
    text = file.read_text() if file.exists() else ""
    text = text if heading in text else f"{text}\n{heading}"
    file.write_text(text.replace(heading, f"{heading}\n{line}"))


def test_every_sample_is_tested():
    assert {path.name for path in LAYOUTS.iterdir()} == {*SAMPLES, *REFUSED}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_read_as_its_author_meant(name, outcome):
    assert {outcome(path) for path in paths_in(LAYOUTS / name)} == {SAMPLES[name]}


@pytest.mark.parametrize("name", REFUSED)
def test_a_sample_is_refused(name, refusal):
    assert REFUSED[name] in refusal(LAYOUTS / name)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("all-minus-one", (120, 600)),
        ("column-per-commodity", (120, 680)),
        ("column-per-commodity-silent", (120, 680)),
        ("column-per-month", (120, 680)),
        ("cost-by-commodity-in-arcs", (120, 550)),
        ("direction-ignored", (0, 0)),
        ("freight-side-by-side", (120, 680)),
        ("lane-minimum", (120, 680)),
        ("matrix-per-commodity", (120, 680)),
        ("one-way-lanes", (10, 90)),
        ("osm2gmns-rail", (200, 200 * (7147.47 + 23357.07))),
        ("three-row-header", (80, 1200)),
        ("two-way-listed-twice", (100, 500)),
    ],
)
def test_following_each_remedy_ends_every_doubt(name, right, tmp_path, outcome, refusal):
    (path,) = paths_in(shutil.copytree(LAYOUTS / name, tmp_path / name))
    if name in REFUSED:
        follow(path, refusal(path))
    for doubt in read_problem(path).doubts:
        follow(path, doubt.remedy)
    assert outcome(path) == pytest.approx(right)


def test_capacities_of_minus_one_are_not_said_to_be_zero(folder):
    yards = folder(stations="id,capacity|Alder,-1|Birch,-1|Cove,-1")
    assert survey_problem(LAYOUTS / "all-minus-one").doubts == survey_problem(yards).doubts == ()


def test_stations_are_not_offered_as_new_if_none_is_known(folder, refusal):
    products = "from,to,tonnes|a,b,1|b,c,1|c,d,1|d,a,1"
    assert "add stations" not in refusal(folder(products=products))


# 100 t go by Birch at 5 a tonne, and the next 100 t direct at 9.
NET = "from,to,capacity,cost|Ash,Birch,100,2|Birch,Cedar,100,3|Ash,Cedar,100,9"
SALT = "origin,destination,tonnes|Ash,Cedar,120"
MONTHS = "jan,fev,mar,abr,mai,jun,jul,ago,set,out,nov,dez"
GMNS = "link_id,from_node_id,to_node_id,directed"
COAL = ",Elm,Fir,Supply|Ash,1,4,30|Birch,3,2,20|Demand,25,25"
GRAIN = ",Elm,Fir,Supply|Ash,5,1,10|Birch,2,6,10|Demand,10,10"


def numbered(tableau):
    return re.sub("Fir|Birch", "2", re.sub("Elm|Ash", "1", tableau))


def form(name, *expected, **files):
    return pytest.param(files, expected, id=name)


def with_column(heading, *cells):
    return "|".join(map(",".join, zip(NET.split("|"), (heading, *cells), strict=True)))


# fmt: off
IN_FOLDERS = [
    form("demand-sign", 120, 680, products=None, nodes="node,demand|Ash,-120|Birch,0|Cedar,120"),
    form("demand-sign by title", 120, 680, products=None,
         demand="city,quantity|Ash,-120|Cedar,120"),
    form("matrix-per-commodity", 120, 680, TABLE, products=None,
         od_coal="from/to,Cedar|Ash,70", od_grain="from/to,Birch,Cedar|Ash,-,50"),
    form("column-per-commodity-silent", 50, 250, UNREAD,
         products="from,to,Ore,Quantity|Ash,Cedar,70,50"),
    form("one-way-lanes", 10, 40, "direction", products="from,to,tonnes|Mill,Shop,10",
         sections="from,to,cost|Mill,East,1|Works,East,1|Works,West,1|Mill,West,9|West,Shop,1"),
    form("two-way-listed-twice", 100, 200, "direction", products=SALT.replace("Cedar", "Birch"),
         sections="from,to,capacity,cost,bidirectional|Ash,Birch,100,2,yes|Birch,Ash,100,2,yes|"
         "Birch,Elm,5,1,no"),
    form("through-centroid", 100, 900, stations="id,centroid|Ash,yes|Birch,yes|Cedar,yes"),
    form("through-centroid in words", 120, 680, UNREAD,
         stations="id,node_type|Ash,centroid|Birch,centroid|Cedar,junction"),
    form("direction-ignored", 120, 680, UNREAD,
         sections=with_column("Betrieb", "gesperrt", "offen", "offen")),
    form("direction in Portuguese", 100, 900,
         sections=with_column("sentido", "Interrompido", "Bidirecional", "Crescente")),
    *(form(f"remark {text}", 120, 680, UNREAD, sections=with_column("Remarks", "", text, ""))
      for text in ("Temporarily closed", "Strecke gesperrt", "One way only (to Birch)")),
    form("harmless remark", 120, 680, sections=with_column("Remarks", "", "enclosed yard", "")),
    form("closure by date", 120, 680, UNREAD, sections=with_column("Closure", "", "May 2019", "")),
    form("single line", 120, 680, UNREAD,
         sections=with_column("Track", "Single line", "Double line", "Double line")),
    form("capacity of both ways", 120, 680, "direction", COLUMN,
         sections=NET.replace("capacity", "Total capacity both ways")),
    form("connectors", 120, 680, UNREAD, sections=with_column("type", "connector", "rail", "rail")),
    form("a ban by product", 120, 680, UNREAD, sections=with_column("Not for", "", "Salt; ore", ""),
         products="product,from,to,tonnes|salt,Ash,Cedar,70|ore,Ash,Cedar,50"),
    form("versions of a flow", 120, 680, UNREAD,
         products="from,to,tonnes,Type|Ash,Cedar,70,Budget|Ash,Cedar,50,Actual"),
    form("each flow twice", 40, 140, UNREAD, products="product,from,to,tonnes,View|"
         "ore,Ash,Cedar,10,wet|ore,Ash,Cedar,10,dry|ore,Ash,Birch,10,wet|ore,Ash,Birch,10,dry"),
    form("two buyers", 120, 680,
         products="product,from,to,tonnes,Buyer|ore,Ash,Cedar,70,Acme|ore,Ash,Cedar,50,Brix"),
    form("a part of the row above", 120, 680, "wrong-total",
         products="product,from,to,tonnes|coal,Ash,Cedar,70|of which coking,Ash,Cedar,50"),
    form("pivot with pandas' margins", 120, 680, COLUMN,
         products="from,to,coal,grain,All|Ash,Cedar,70,50,120|All,,70,50,120"),
    form("k as an index", 200, 1400, "guessed-unit", sections=NET.replace("capacity", "cap (t)"),
         products="k,origin_k,dest_k,demand_k|ore,Ash,Cedar,120"),
    form("arcs that skip a stage", 10, 30, "direction", products="from,to,tonnes|1,4,10",
         sections=None, arcs="from,to,cost|1,2,1|3,2,1|3,4,1|1,4,9|1,3,20"),
    form("arcs with no use backwards", 120, 680, sections=None, arcs=NET),
    form("metres from a map", 120, 600, "guessed-unit", sections="u,v,osmid,length|Ash,Cedar,7,5",
         products="from,to,tonnes,rate|Ash,Cedar,120,1"),
    form("codes and years", 120, 680, sections=with_column("Year built", "1890", "1902", "1965"),
         products="from,to,tonnes,NST 2007,Invoice|Ash,Cedar,120,02,9001"),
    form("supplies beside demands", 120, 590, products=None,
         data="Origin,Supply,Destination,Demand|Ash,150,Birch,30|,,Cedar,90"),
    form("deficit", 120, 680, products=None, nodes="node,Deficit|Ash,-120|Birch,0|Cedar,120"),
    form("costs under products' names", 120, 660, sections="from,to,Coal $/t,Ore $/t|Ash,Cedar,3,9",
         products="product,from,to,tonnes|coal,Ash,Cedar,70|ore,Ash,Cedar,50"),
    form("stations named by chainage", 120, 1080,
         sections="from,to,cost|Ash,Loop km 5+200,1|Loop km 80+100,Cedar,1|Ash,Cedar,9"),
    form("hazmat-ignored", 120, 680, UNREAD, sections=with_column("RID", "N", "Y", "Y")),
    form("lane-minimum", 120, 680, UNREAD, sections=with_column("At least", "0", "0", "60")),
    form("losses", 120, 680, UNREAD, sections=with_column("Spoilage", "10%", "0%", "0%")),
    form("gmns-capacity", 120, 240, "guessed-unit", sections=None,
         link=f"{GMNS},cost,capacity,lanes|a,Ash,Cedar,1,2,900,2"),
    form("osm2gmns-rail", 120, 240, UNREAD, sections=None, options="option,value|direction,both",
         link=f"{GMNS},cost,railway|a,Cedar,Ash,true,2,subway|b,Cedar,Ash,true,3,rail"),
    form("supply-by-node", 120, 590, products=None,
         nodes="id,x,y,supply,demand|Ash,0,0,500,|Birch,1,0,,30|Cedar,2,0,,90"),
    form("supply-by-node and product", 120, 640, products=None,
         nodes="node,commodity,supply|Ash,a,70|Cedar,a,-70|Ash,b,30|Birch,b,20|Cedar,b,-50"),
    form("supply at only some nodes", 120, 680, products=None,
         nodes="node,supply,demand|Ash,unlimited,|Cedar,,120"),
    form("supply-by-node with roles", 120, 680, products=None,
         sites="site,type,amount|Ash,supply,200|Birch,transit,0|Cedar,demand,120"),
    form("supply-and-demand-tables", 80, 400, "guessed-unit", products=None,
         plants="Plant,Production (kt)|Ash,0.08", markets="Market,Requirement (t)|Cedar,120"),
    form("supply and demand by column", 120, 680, COLUMN, COLUMN, products=None,
         supply="node,coal,grain|Ash,90,90", demand="node,coal,grain|Cedar,70,50"),
    form("supplies with wagons", 60, 300, products="id,wagon|salt,box", wagons="id,capacity|box,60",
         supply="station,supply|Ash,500", demand="station,demand|Cedar,120"),
    form("transport-tableau", 105, 490, sections=None, products=None,
         model="Unit costs|,North,South,Requirement|Elm,4,7,30|Fir,6,3,40|Gum,9,5,35|"
         "Capacity,60,50,"),
    *(form(f"a tableau of {sink}s", 10, 10, sections=None, products=None,
           costs=f"{source},{sink} 1,{sink} 2,Supply|{source} 1,7,1,4|{source} 2,1,7,6|Demand,6,4,")
      for source, sink in (("Plant", "Customer"), ("Origin", "Destination"), ("From", "Store"))),
    form("a tableau of profits", 5, 5, TABLE, sections=None, products=None,
         plan="Profit per tonne,Elm,Supply|Pit,7,9|Mine,1,9|Demand,5,"),
    form("a part of the row above", 150, 950, "wrong-total",
         products="from,to,commodity,t|Ash,Cedar,ore,70|Ash,Cedar,of which fine,30|Ash,Cedar,b,50"),
    form("a tableau numbered twice", 10, 10, sections=None, products=None,
         model=",1,2,supply|1,7,1,4|2,1,7,6|demand,6,4,"),
    form("network-as-matrix", 120, 680, sections=None,
         costs=",Birch,Cedar|Ash,2,9|Birch,-,3", capacities=",Birch,Cedar|Ash,100,100|Birch,-,100"),
    form("a matrix with zeros", 120, 600, TABLE, sections=None,
         cost="km,Ash,Birch,Cedar|Ash,0,2,0|Birch,2,0,3|Cedar,0,3,0",
         options="option,value|cost from,length"),
    form("tables-on-one-sheet", 120, 680, sections=None, products=None,
         data=f"Network|{NET}||Freight|{SALT}"),
    form("list-per-commodity", 120, 680, TABLE, "guessed-unit", products=None,
         demand_coal="from,to,kt|Ash,Cedar,0.07", demand_grain="Origem,Destino,t|Ash,Cedar,50"),
    form("column-per-commodity", 120, 680, COLUMN,
         products="from,to,Ore (kt),Lime (t),Total (t)|Ash,Cedar,0.07,50,"),
    form("two-row-header", 120, 680, COLUMN,
         products=",,Demand (t),,|From,To,Ore,Lime,Salt|Ash,Cedar,70,-,50|Total,,70,,50"),
    form("column-per-month", 120, 680, sections=NET.replace("capacity", "capacity (t/year)"),
         products=f"de,para,{MONTHS},Total|Ash,Cedar{',10' * 12},120"),
    form("a row for each month", 120, 600, "guessed-unit",
         sections="from,to,Capacity (t/month),cost|Ash,Cedar,10,5",
         products="from,to,Month,t|" + "|".join(f"Ash,Cedar,{m},20" for m in MONTHS.split(","))),
    form("supplies for each quarter", 120, 680, "guessed-unit", products=None,
         nodes="node,Period,commodity,supply|"
         + "|".join(f"Ash,Q{n},ore,30|Cedar,Q{n},ore,-30" for n in "1234")),
    form("a wrong total of months", 120, 680, "guessed-unit", "wrong-total",
         products=f"de,para,{MONTHS},Total|Ash,Cedar{',10' * 12},130"),
    form("cost-by-commodity-in-arcs", 70, 30 * 2 + 40 * 9,
         sections="product,from,to,capacity,cost|ore,Ash,Cedar,30,2|lime,Ash,Cedar,40,9|"
         "lime,Ash,Elm,0,1|lime,Elm,Cedar,0,1",
         products="id,from,to,tonnes|ore,Ash,Cedar,70|lime,Ash,Cedar,50"),
    form("joined-tables", 120, 680, sections="from,to,cost|Ash,Birch,2|Birch,Cedar,3|Ash,Cedar,9",
         capacities="start,end,Capacity (kt)|Birch,Ash,0.1|Birch,Cedar,0.1|Ash,Cedar,0.1",
         products=SALT.replace("tonnes", "t")),
    form("a join with gaps", 120, 600, UNREAD, capacities="Route,capacity|coast,5",
         sections="from,to,cost,Corridor|Ash,Cedar,5,north|Ash,Cedar,1000,coast"),
    form("train-sizes", 3000, 6000, sections="from,to,Capacity (trains),cost|Ash,Cedar,4,2",
         products="from,to,tonnes,t/train|Ash,Cedar,2000,1000|Ash,Cedar,9000,500",
         options="option,value|tonnes per train,700"),
    form("three-row-header", 120, 680,
         sections="Section,,Per year,,|,,Capacity,,Cost|From,To,Up,Down,|Ash,Birch,100,1,2|"
         "Birch,Cedar,100,1,3|Ash,Cedar,100,1,9"),
    form("km-suffix", 120, 600, products="from;to;tonnes|Ash;CED;120",
         sections="from;to;cost|Ash (ASH), km 0;Birch (BIR), km 9;2|"
         "Birch (BIR), km 1,5;Cedar (CED), km 7;3"),
    form("source-as-from", 120, 600, sections="Source,Start node,End node,cost|,Ash,Cedar,5"),
    form("textbook-letters", 120, 680, sections=NET.replace("capacity,cost", "u_ij,c_ij")),
    form("direction-codes", 100, 900, sections=with_column("Dir", "-1", "0", "1")),
    form("pivot-blank-labels", 120, 590, TABLE,
         products="Commodity,From,To,Tonnes|ore,Ash,Birch,30|,,Cedar,50|salt,Ash,Cedar,40"),
    form("row-names", 120, 680, products="origin,destination,tonnes|1,Ash,Cedar,70|2,Ash,Cedar,50"),
    form("space-delimited", 120, 680, products=None,
         **{"demand.txt": '"from" "to" "tonnes"|"1"  "Ash" "Cedar"  120'}),
    form("inf-cost", 100, 900, products="id,from,to,tonnes|ore,Ash,Cedar,120",
         costs="section,ore|1,Infinity"),
    form("all-minus-one", 120, 600, sections=NET.replace("100", "-1.0"),
         options="option,value|no limit,-1"),
    form("gmns-nan", 120, 240, sections=None,
         link=f"{GMNS},cost,capacity,free_speed|a,Ash,Cedar,NaN,2,NaN,NaN"),
    form("homophones", 120, 360, products="from,to,tonnes|张家口,张家湾,120",
         sections="from,to,cost|张家口,沙城,1|沙城,怀来,1|怀来,张家湾,1|沙城,张家屯,1"),
    form("a product in another case", 120, 680, products=None,
         supply="product,node,supply|Coal,Ash,200", demand="product,node,demand|COAL,Cedar,120"),
    form("a matrix in two cases, with notes", 120, 600, sections=None,
         costs=",BIRCH,CEDAR,Remarks|Ash,2,9,checked|Birch,-,3,"),
    form("a join below titles", 100, 400, sections="from,to,cost,line|Ash,Cedar,4,north",
         capacities="Author,Planning||line,capacity|NORTH,100|Total,100"),
    form("one amount among gaps", 120, 680, UNREAD, sections=with_column("Qz", "n/a", "?", "5")),
    form("totals by route", 120, 680,
         products="from,to,commodity,t|Ash,Cedar,ore,70|Ash,Cedar,lime,50|Ash,Birch,ore,0|"
         "Ash,Cedar,All,120"),
    form("a tableau in kt", 30_000, 90_000, "guessed-unit", "guessed-unit", sections=None,
         products=None, plan="Costs in $/t; amounts in kt|,Elm,Fir,Stock|Pit,4,1,40|Orders,20,10,"),
    form("plants and customers numbered alike", 10, 10, products=None, sections=None,
         lanes="plant,customer,cost|1,1,7|1,2,1|2,1,1|2,2,7",
         supply="plant,supply|1,4|2,6", demand="customer,demand|1,6|2,4"),
    form("demands with a minus", 120, 680, products=None,
         nodes="node,supply,demand|Ash,200,-|Birch,,|Cedar,-,-120"),
    form("a product under another heading", 120, 360, UNREAD, products=None,
         sections="from,to,cost|Ash,Birch,9|Ash,Cedar,3|Birch,Cedar,3",
         amounts="station,SKU,supply,demand|Ash,a,70,0|Cedar,a,0,120|Birch,b,50,0"),
    form("supply and demand for each commodity", 120, 680, COLUMN, products=None,
         amounts="Station,Coal,,Grain,|,Supply,Demand,Supply,Demand|Ash,70,,90,|Cedar,,70,,50"),
    form("a ban in words", 120, 680, UNREAD,
         sections=with_column("Hazmat", "banned", "allowed", "allowed")),
    form("two-way rows with ids, twice", 120, 240, "repeated-row",
         sections="id,from,to,dir,capacity,cost|a,Ash,Cedar,both,80,2|b,Cedar,Ash,both,80,2"),
    form("a reversed link's own capacity", 80, 160,
         sections="from,to,Dir,AB_Capacity,BA_Capacity,cost|Cedar,Ash,-1,,80,2"),
    form("a cost for each product", 120, 70 * 2 + 50 * 6,
         sections="from,to,cost_ore,Cost lime|Ash,Cedar,2,6",
         products="id,from,to,tonnes|ore,Ash,Cedar,70|lime,Ash,Cedar,50"),
    form("a source of data, and a customer", 120, 600, COLUMN,
         sections="start_node,end_node,cost,Source|Ash,Cedar,5,Atlas",
         products="customer,Origin yard,Destination yard,Total|Acme,Ash,Cedar,120"),
    form("another mark for no limit", 120, 600, options="option,value|no limit,-999",
         sections="from;to;capacity;cost|Ash;Cedar;-999,0;5"),
    form("a matrix of products under a remark", 120, 680,
         products="At 2020 prices|,Birch,Cedar|Ash,,120|Birch,,"),
    form("a bare row of supplies", 120, 680, products=None, supply="Ash,Birch,Cedar|120,0,-120"),
    form("a bare row of numbered supplies", 10, 2 * 3 + 8 * 2, products=None,
         sections="from,to,cost|1,2,1|2,3,2", supply="1,2,3|2,8,-10"),
    form("a textbook's commodities", 3, 3 * 5, sections="i,j,c,u|1,2,1,9|2,3,4,9|1,9,1,9",
         products="k,s,t,d|1,1,3,1|2,1,3,2"),
    form("a tableau for each commodity", 70, 85 + 30, TABLE, sections=None, products=None,
         coal=COAL, grain=GRAIN),
    form("a tableau with a closed lane", 70, 85 + 110, TABLE, sections=None, products=None,
         coal=COAL, grain=GRAIN.replace("5,1", "5,")),
    form("tableaus of numbered stations", 70, 85 + 30, TABLE, sections=None, products=None,
         coal=numbered(COAL), grain=numbered(GRAIN)),
    form("a tableau and its solution", 50, 85, "ignored-table", sections=None, products=None,
         data=COAL, result=",Elm,Fir,Supply|Ash,25,5,30|Birch,0,20,20|Demand,25,25"),
    form("commodities as subheadings", 120, 70 * 5 + 50 * 1, TABLE,
         products="from,to,tonnes|Coal|Ash,Cedar,70|Total,,70|Grain|Ash,Cedar,50|Source: our books",
         sections="from,to,cost|Ash,Cedar,5", costs="section,product,cost|1,Grain,1"),
    form("origins as subheadings", 90, 20 * 2 + 60 * 5 + 10 * 3, TABLE,
         products="from,to,tonnes|Ash|,Birch,20|,Cedar,60|Birch|,Cedar,10|,,90"),
    form("lines as subheadings", 120, 600, TABLE,
         sections="from,to,cost|North line|Ash,Birch,2|South line|Birch,Cedar,3"),
    form("closed and one-way rows", 120, 680, UNREAD,
         sections=with_column("Tráfego", "Crescente", "Bidirecional", "Interrompido")),
    form("a flag among a join's keys", 120, 600, UNREAD,
         sections="from,to,Built,cost|Ash,Cedar,0,5|Ash,Cedar,1,7",
         capacities="from,to,Built,capacity|Ash,Cedar,0,500|Ash,Cedar,1,500"),
    form("stations by their other names", 120, 600,
         sections="from_id,to_id,from_name,to_name,cost|1,2,Ash,Birch,2|2,3,Birch,Cedar,3"),
    form("yards with codes and names", 120, 600, stations="Code,Yard|AS,Ash|CE,Cedar",
         sections="from,to,cost|AS,CE,5"),
    form("yes and no in Swedish", 120, 680, UNREAD,
         sections=with_column("Stängd", "nej", "ja", "nej")),
    form("yes and an unknown no", 120, 680, UNREAD,
         sections=with_column("Lokað", "neii", "ja", "neii")),
    form("a state in Italian", 120, 680, UNREAD,
         sections=with_column("Stato", "aperta", "chiusa", "aperta")),
    *(form(f"an amount such as {cell}", 120, 680, UNREAD, sections=with_column("Qz", "", cell, ""))
      for cell in ("<= 40", "max 40 t", "£12/t")),
    form("a currency for each row", 120, 680, UNREAD,
         sections=with_column("Qz", "EUR", "EUR", "PLN")),
    form("a period for each row", 120, 680, UNREAD,
         products="from,to,tonnes,Qz|Ash,Cedar,70,daily|Ash,Cedar,50,weekly"),
    form("fiscal years", 120, 680, UNREAD,
         products="FY,from,to,tonnes|2023-24,Ash,Cedar,70|2024-25,Ash,Cedar,50"),
    form("a row that may run back", 120, 680, UNREAD,
         products="from,to,leg,tonnes|Ash,Cedar,outbound,70|Ash,Cedar,return,50"),
    form("a unit in a note", 120, 680, "ignored-table",
         **{"readme.txt": "All volumes are in thousand tonnes."}),
    form("a distance beside commodities", 120, 680, COLUMN, UNREAD,
         products="from,to,Distance,Coal,Grain|Ash,Cedar,95,70,50"),
    form("supply and demand for each commodity, among the stations", 120, 680, COLUMN,
         products=None, nodes="node,ore supply,ore demand,salt supply,salt demand|"
         "Ash,70,0,60,0|Birch,0,0,0,0|Cedar,0,70,0,50"),
    form("a heading that gives the signs", 120, 680, products=None,
         nodes="node,Demand (+) or supply (-)|Ash,-120|Birch,0|Cedar,120"),
    form("a role with no amount", 120, 680, products=None,
         nodes="name,type,quantity|Ash,plant,150|Birch,depot,|Cedar,customer,120"),
    form("an amount at a hub", 120, 680, UNREAD, products=None,
         nodes="name,type,quantity|Ash,plant,150|Birch,hub,40|Cedar,customer,120"),
    form("two customers at a station", 120, 680, "repeated-row", products=None,
         supply="node,supply|Ash,150", demand="customer,station,demand|A,Cedar,70|B,Cedar,50"),
    form("products down and stations across", 120, 680, products=None,
         supply="product,Ash,Birch|ore,90,0|lime,50,0", demand="product,Cedar|ore,70|lime,50"),
    form("lists with no headings", 120, 680, COLUMN, COLUMN, products=None,
         supply="Ash,150|Birch,0", demand="Birch,0|Cedar,120"),
    form("a diagonal of 0.0", 10, 20, sections=None, products=None,
         cost=",Ash,Birch,Cedar|Ash,0.0,1,9|Birch,1,0.0,1|Cedar,9,1,0.00",
         nodes="node,supply,demand|Ash,11,1|Birch,1,1|Cedar,1,11"),
    form("a diagonal with costs", 3, 3, TABLE, sections=None, products=None,
         cost=",Ash,Birch|Ash,1,5|Birch,5,1", supply="node,t|Ash,2|Birch,1",
         demand="node,t|Ash,2|Birch,1"),
    form("a tableau of letters", 50, 85, sections=None, products=None,
         plan="Plant,A,B,Capacity|1,1,4,30|2,3,2,20|Demand,25,25"),
    form("a margin's heading a row higher", 50, 85, sections=None, products=None,
         plan=",Cost,,,,Capacity|Plant,A,B,C,D|1,1,4,9,9,30|2,3,2,9,9,20|Demand,25,25,0,0"),
    form("margins in any language", 50, 85, TABLE, sections=None, products=None,
         plan="Kutoka,Elm,Fir,Ugavi|Ash,1,4,30|Birch,3,2,20|Mahitaji,25,25"),
    form("margins for each commodity", 100, 170, sections=None, products=None,
         plan=",Elm,Fir,Supply ore,Supply salt|Ash,1,4,30,30|Birch,3,2,20,20|"
         "Demand ore,25,25|Demand salt,25,25"),
    form("two tableaus with the same demands", 100, 85 + 170, TABLE, sections=None, products=None,
         coal=COAL, grain=COAL.replace("1,4", "2,8").replace("3,2,", "6,4,")),
    form("supplies and demands along a row", 50, 85, sections=None, products=None,
         costs="Node,Elm,Fir|Ash,1,4|Birch,3,2", supply="Ash,Birch|30,20",
         demand="Node,Elm,Fir|,25,25"),
    form("a matrix of totals", 120, 680, TABLE, "ignored-table", products=None,
         od_coal=",Cedar|Ash,70", od_grain=",Cedar|Ash,50", **{"OD (total)": ",Cedar|Ash,120"}),
    form("a join to stacked tables", 110, 590, TABLE, sections=None,
         north_lines="from,to,cost,line|Ash,Birch,2,N|Birch,Cedar,3,N",
         south_lines="from,to,cost,line|Ash,Cedar,9,S", capacities="line,capacity|N,100|S,10"),
    form("arcs, and their costs by commodity", 80, 50 * 2 + 30 * 6, sections=None,
         arcs="from,to,capacity|Ash,Cedar,80",
         arcs_by_commodity="from,to,commodity,cost|Ash,Cedar,ore,2|Ash,Cedar,lime,6",
         products="id,from,to,tonnes|ore,Ash,Cedar,50|lime,Ash,Cedar,50"),
    form("no limit for a product", 120, 70 * 2 + 50 * 6, options="option,value|no limit,-1",
         sections="from,to,product,cost,product capacity|Ash,Cedar,ore,2,-1|Ash,Cedar,lime,6,50",
         products="id,from,to,tonnes|ore,Ash,Cedar,70|lime,Ash,Cedar,60"),
    form("a name in another case", 120, 680, products="from,to,tonnes|ASH,Ｃｅｄａｒ,120"),
]
IN_WORKBOOKS = [
    form("freight-side-by-side", 120, 680, TABLE, sections=NET,
         demand="Coal|From,To,Tonnes|Ash,Cedar,70||Grain|From,To,Tonnes|Ash,Cedar,50"),
    form("tables at different heights", 120, 680,
         Model="from,to,capacity,cost|Ash,Birch,100,2|Birch,Cedar,100,3,,Node,Supply|"
         "Ash,Cedar,100,9,,Ash,120|,,,,,Cedar,-120", options="option,value|direction,both"),
    form("a gap inside a table", 120, 680, products=SALT,
         sections="from,to,,capacity,cost|Ash,Birch,,100,2||Birch,Cedar,,100,3|Ash,Cedar,,100,9"),
    form("tableaus one below another", 70, 85 + 30, TABLE, Model=f"Coal|{COAL}||Grain|{GRAIN}"),
    form("two stages of costs", 50, 10 * 2 + 40 * 5,
         Model="Cost,Hub,Supply|Mill,1,10|Works,4,90||Cost,Shop|Hub,1|Demand,50"),
    form("a warehouse's capacity", 50, 30 * 2 + 20 * 7, Inbound="cost,A,B,Supply|Mill,1,5,90",
         Outbound="cost,Shop,Capacity|A,1,30|B,2,40|Demand,50"),
    form("lists with no gap between them", 120, 680, TABLE, sections=NET,
         Flows="From,To,Tonnes,From,To,Tonnes|Ash,Cedar,70,Ash,Cedar,50"),
    form("titled tables with no gap between them", 120, 680, Plan=f"Network|{NET}|Freight|{SALT}"),
    form("stations beside as many sections", 120, 680, options="option,value|direction,both",
         Model=with_column(",Nodes,Supply", ",Ash,120", ",Birch,0", ",Cedar,-120")),
    form("a sheet for each month", 120, 600, sections="from,to,cost|Ash,Cedar,5",
         **dict.fromkeys(MONTHS.split(","), "from,to,tonnes|Ash,Cedar,10")),
    form("Solver's own report", 50, 85, "ignored-table", Model=COAL,
         Report="Microsoft Excel 16.0 Answer Report||Cell,Name,Supply|$B$2,Ash,7|$B$3,Birch,9"),
    form("a sheet for each commodity's supplies", 120, 680, TABLE, sections=NET,
         Coal="node,supply|Ash,70|Cedar,-70", Grain="node,supply|Ash,90|Cedar,-50"),
]
# fmt: on


@pytest.mark.parametrize(("files", "expected"), IN_FOLDERS)
def test_another_form_is_read_as_its_author_meant(files, expected, folder, outcome):
    assert outcome(folder(**{"sections": NET, "products": SALT} | files)) == expected


@pytest.mark.parametrize(("files", "expected"), [f for f in IN_FOLDERS if f.values[1][2:]])
def test_each_remedy_ends_its_doubt_and_keeps_the_freight(files, expected, folder):
    path = folder(**{"sections": NET, "products": SALT} | files)
    problem = read_problem(path)
    for doubt in (each for each in problem.doubts if "multipro.toml" in each.remedy):
        answers_path(path).write_text("")
        follow(path, doubt.remedy)
        answered = read_problem(path)
        assert doubt not in answered.doubts
        assert sum(p.tonnes for p in answered.products) >= sum(p.tonnes for p in problem.products)


@pytest.mark.parametrize(("texts", "expected"), IN_WORKBOOKS)
def test_another_workbook_is_read_as_its_author_meant(texts, expected, sheets, outcome):
    assert outcome(sheets(**texts)) == expected


@pytest.mark.parametrize(
    "files",
    [
        {"products": "from,to,Tonnes 2024,Tonnes 2025|Alder,Cove,40,70"},
        {"products": None, "demand 2024": SALT, "demand 2025": SALT},
    ],
)
def test_adding_years_up_is_neither_done_nor_offered(files, folder, refusal):
    message = refusal(folder(**files))
    assert '"unused"' in message and not re.search("stack|unpivot", message)


@pytest.mark.parametrize("heads", [("Year 2024", "Year 2025"), ("Coal (kt)", "Grain (t)")])
def test_subheadings_of_years_or_units_are_refused(heads, folder, refusal):
    products = "from,to,tonnes|{}|Alder,Cove,40|{}|Alder,Cove,70".format(*heads)
    assert f"row 2, column 'from': unknown station '{heads[0]}'" in refusal(
        folder(products=products)
    )


@pytest.mark.parametrize(
    "files",
    [
        {"sections": "from,to,cost|1,2,1|2,3,2", "products": "1,2,3|3,1,2|1,2,3|2,1,1"},
        {"sections": None, "costs": "1,2,3|0,1,5|1,0,2|5,2,0", "products": "from,to,t|1,3,10"},
    ],
)
def test_a_matrixs_first_amounts_are_not_taken_for_labels(files, folder, refusal):
    assert "this matrix has no labels for its rows" in refusal(folder(**files))


def test_stages_that_number_their_stations_alike_are_not_stacked(folder, refusal):
    stages = {"a": "cost,1,2,Supply|1,1,4,30|2,3,2,20", "b": "cost,1,2|1,5,1|2,2,6|Demand,10,20"}
    path = folder(sections=None, products=None, **stages)
    answers_path(path).write_text('[tables."b.csv"]\nstack = true')
    assert "b.csv: its stations have the numbers of those in a.csv" in refusal(path)


def test_a_month_that_holds_no_number_is_refused(folder, refusal):
    message = refusal(folder(products="from,to,Jan,Feb,Mar|Alder,Cove,about 30,40,50"))
    assert "row 2, column 'Jan': 'about 30' is not a number" in message


@pytest.mark.parametrize("name", ["distances", "travel_time_skim", "OD tariffs", "OD_fretes"])
def test_no_other_matrix_of_the_network_is_shipped(name, folder, refusal):
    path = folder(sections=NET, products=None, **{name: ",Birch,Cedar|Ash,2,9|Birch,,3"})
    assert "there is no freight" in refusal(path)


@pytest.mark.parametrize(
    ("heading", "code"), [("Mt", "0.00,,"), ("t", "#,##0,"), ("kt", '#,##0,"k"')]
)
def test_a_format_that_scales_is_applied_once(heading, code, sheets, outcome):
    def scale(book):
        book["products"]["C2"].number_format = code

    products = f"from,to,Demand ({heading})|Ash,Cedar,3000000"
    path = sheets(scale, sections="from,to,cost|Ash,Cedar,2", products=products)
    assert outcome(path) == (3e6, 6e6)


def repacked(source, target, rename=str, edit=lambda part: part):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(rename(name), edit(old.read(name)))
    return target


@pytest.mark.parametrize(
    "rename", [lambda n: n.replace("/", "\\"), lambda n: n.replace("styles", "Styles")]
)
def test_marks_are_found_however_the_parts_are_named(rename, tmp_path, outcome):
    path = repacked(LAYOUTS / "wb-struck/book.xlsx", tmp_path / "a.xlsx", rename)
    assert outcome(path) == SAMPLES["wb-struck"]


@pytest.mark.parametrize(
    ("sample", "old", "new", "doubts"),
    [
        ("wb-hidden/libreoffice.ods", b'"collapse"', b'"filter"', ["hidden-rows"]),
        ("wb-struck/libreoffice.ods", b'through-style="solid"', b'through-style="none"', []),
        ("wb-unit-format/libreoffice.ods", b" kt<", b" wagons<", ["unknown-unit"]),
        ("ods-empty-text-formula/book.ods", b"<text:p/>", b"<text:p></text:p>", []),
    ],
)
def test_another_ods_file_has_the_doubts_of_its_looks(sample, old, new, doubts, tmp_path):
    assert old in zipfile.ZipFile(LAYOUTS / sample).read("content.xml")
    path = repacked(LAYOUTS / sample, tmp_path / "a.ods", edit=lambda part: part.replace(old, new))
    assert [doubt.kind for doubt in read_problem(path).doubts] == doubts


def tntp(folder, first_through=1, trips="Origin 1\n 1 : 5; 3 : 120;", links=3, toll=0):
    rows = [(1, 2, 2, 0), (2, 3, 3, 0), (1, 3, 9, toll)]
    text = f"<NUMBER OF NODES> 3\n<FIRST THRU NODE> {first_through}\n<NUMBER OF LINKS> {links}\n"
    text += "".join(f"{a} {b} 100 77 {time} 0.15 4 0 {toll} 1 ;\n" for a, b, time, toll in rows)
    (folder / "a_net.tntp.gz").write_bytes(gzip.compress(text.encode()))
    (folder / "a_trips.tntp").write_text(f"<TOTAL OD FLOW> 125.0\n~ comment\n{trips}")
    (folder / "a_node.tntp").write_text("Node X Y ;\n1 5.5 6 ;\n")
    return folder / "a_trips.tntp"


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"first_through": 2}, (120, 680)),
        ({"first_through": 3}, (100, 900)),
        ({"toll": 4}, (120, 680, UNREAD)),
        ({"trips": "Origin 1\n3 : 50;"}, (50, 250, "wrong-total")),
    ],
)
def test_a_tntp_network_is_passed_only_from_its_first_through_node(
    changes, expected, tmp_path, outcome
):
    assert outcome(tntp(tmp_path, **changes)) == outcome(tmp_path) == expected
    assert read_problem(tmp_path).stations[0].x == 5.5


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"links": 4}, "a_net.tntp.gz: 4 links are promised, but 3 given"),
        ({"first_through": "x"}, "<FIRST THRU NODE> is 'x', which is no number"),
        ({"trips": "3 : 120;"}, "a_trips.tntp, line 3: expected `Origin`"),
        ({"trips": "Origin 1\n4 : 120;"}, "a_trips.tntp, line 4: `destination` is 4"),
        ({"trips": "Origin 1\n3 : -1;"}, "line 4: `trips` is -1, but it must be 0 or more"),
    ],
)
def test_a_faulty_tntp_file_is_refused_with_its_place(changes, cause, tmp_path, refusal):
    assert cause in refusal(tntp(tmp_path, **changes))


def test_what_a_release_saved_is_not_reshaped_or_doubted(save_folder):
    sections = "id,from,to,capacity,cost,c,plant,hazmat\r\n1,Ash,Elm,9,2,40 t,tram,yes\r\n"
    products = "id,origin,destination,tonnes,Jan,Feb,status\r\n"
    products += "".join(
        f"{id},Ash,Elm,{t},a,b,planned\r\n" for id, t in (("a", 1), ("b", 2), ("All", 3))
    )
    problem = read_problem(
        save_folder({"sections": sections, "products": products}, encoding="utf-8-sig")
    )
    assert ([product.tonnes for product in problem.products], problem.doubts) == ([1, 2, 3], ())


@pytest.mark.parametrize(
    ("files", "right"),
    [
        (
            {
                "products": "In kt|from,to,Ore,Lime|Ash,Cedar,0.07,0.05",
                "sections": NET.replace("capacity", "t limit"),
            },
            (120, 680),
        ),
        ({"sections": with_column("Via", "Crescente", "Bidirecional", "Interrompido")}, (100, 500)),
        ({"sections": with_column("State", "one-way", "open", "closed")}, (100, 500)),
        (
            {
                "stations": "id,Year,capacity|Ash,2024,70|Ash,2025,90|"
                "Birch,2024,|Birch,2025,|Cedar,2024,|Cedar,2025,"
            },
            (70, 350),
        ),
        ({"sections": "from,to,cost,cap 2024,cap 2025,cap 2026|Ash,Cedar,5,70,80,90"}, (70, 350)),
        ({"products": "from,to,Tonnes up,Tonnes down|Ash,Cedar,100,100"}, (200, 1000)),
        (
            {
                "products": "from,to,Coal,Grain,Trains|Ash,Cedar,70,50,2",
                "options": "option,value|tonnes per train,40",
            },
            (120, 680),
        ),
        (
            {"products": None} | dict.fromkeys(("od_a", "od_b", "od_c"), SALT.replace("12", "4")),
            (120, 680),
        ),
        ({"grain": SALT.replace("120", "30")}, (150, 950)),
        ({"products": "from,to,tonnes,tonnes|Ash,Cedar,70,50"}, (120, 680)),
        (
            {
                "products": "id,from,to,tonnes|ore,Ash,Cedar,70|,Ash,Cedar,50",
                "costs": "section,ore|3,1",
            },
            (120, 200),
        ),
        ({"sections": "from,to,cost|Ash,Birchwood,2|Birchwod,Cedar,3|Ash,Cedar,9"}, (120, 600)),
        (
            {"sections": None, "costs": ",Ash,Birch,Cedar|Ash,0,2,0|Birch,2,0,3|Cedar,0,3,0"},
            (120, 600),
        ),
    ],
)
def test_no_remedy_drops_freight(files, right, folder, outcome):
    path = folder(**{"sections": NET, "products": SALT} | files)
    for _ in range(4):
        survey = survey_problem(path)
        for finding in (*survey.faults, *map(str, survey.doubts))[:1]:
            follow(path, finding)
    assert outcome(path) == right


@pytest.mark.parametrize(
    ("answers", "right"),
    [
        (
            '[tables."Data!B3:E6"]\nkind = "sections"\n[tables.Data]\n"ignore the rest" = true',
            (120, 680),
        ),
        ('[tables.Data]\n"heading rows" = 3\nkind = "sections"', (120, 680, UNREAD)),
    ],
)
def test_an_answer_says_where_a_table_is(answers, right, sheets, outcome):
    rows = [f"{n},{row}" for n, row in zip("n789", NET.split("|"), strict=True)]
    path = sheets(Data="|".join(["from,to,cost", "Ash,Cedar,1", *rows]), products=SALT)
    answers_path(path).write_text(answers)
    assert outcome(path) == right


@pytest.mark.parametrize(
    ("files", "answers", "right"),
    [
        (
            {
                "sections": "from,to,cost,line|Ash,Cedar,5,north|Ash,Cedar,9,coast",
                "kinds": "class,capacity|double,100|single,10",
                "register": "line,class|north,double|coast,single",
            },
            '[tables."register.csv"]\njoin = "line"\n[tables."kinds.csv"]\njoin = "class"',
            (110, 590),
        ),
        (
            {"products": "from,client,t|Ash,Acme,120", "clients": "client,to|Acme,Cedar"},
            '[tables."clients.csv"]\njoin = "client"',
            (120, 680),
        ),
        (
            {"sections": with_column("id", *"abc"), "works": "id,capacity|b,50"},
            '[tables."works.csv"]\njoin = "id"\ncolumns.capacity = "capacity"',
            (120, 680, UNREAD),
        ),
        (
            {"products": "Commodity,From,To,t|ore,Ash,Birch,30|,,Cedar,50|salt,Ash,Cedar,40"},
            '[tables."products.csv"]\nfill = true\nonly.Commodity = "ore"',
            (80, 310),
        ),
        (
            {"sections": "from,to,cost|Open|Ash,Cedar,9|Shut|Ash,Cedar,1"},
            '[tables."sections.csv"]\nfill = true\nonly."(subheading)" = "Open"',
            (120, 1080),
        ),
        (
            {"sections": None, "products": None, "plan": COAL.replace("Demand", "Demnad")},
            '[tables."plan.csv"]\nreplace.Demnad = "Demand"',
            (50, 85),
        ),
        (
            {"products": None, "amounts": "Supply|Node,Ash,Cedar|,120,-120"},
            '[tables."amounts.csv!A1:C3"]',
            (120, 680),
        ),
    ],
)
def test_an_answer_states_an_operation(files, answers, right, folder, outcome):
    path = folder(**{"sections": NET, "products": SALT} | files)
    answers_path(path).write_text(answers)
    assert outcome(path) == right


def test_of_yes_and_no_the_commoner_is_offered_as_open(folder):
    (doubt,) = read_problem(
        folder(sections=with_column("Gesperrt", "ja", "nein", "nein"), products=SALT)
    ).doubts
    assert 'only."Gesperrt" = "nein"' in doubt.remedy


@pytest.mark.parametrize("cells", [("yes", "no"), ("in use", "abandoned")])
def test_leaving_out_rows_of_a_joined_table_is_not_offered(cells, folder):
    lines = "line,capacity,Worked|north,100,{}|south,100,{}".format(*cells)
    net = "from,to,cost,line|Ash,Birch,2,north|Birch,Cedar,3,north|Ash,Cedar,9,south"
    doubts = read_problem(folder(sections=net, lines=lines, products=SALT)).doubts
    (doubt,) = (each for each in doubts if "Worked" in each.place)
    assert "only." not in doubt.remedy


def test_lanes_may_repeat_their_supplies_and_demands(folder, outcome, refusal):
    lanes = "from,to,cost,supply,demand|Ash,Elm,1,30,25|Ash,Fir,4,30,25|Birch,Elm,3,20,25|"
    # Ash sends 25 t to Elm and 5 t to Fir, and Birch 20 t to Fir.
    path = folder(products=None, sections=None, lanes=f"{lanes}Birch,Fir,2,20,25")
    assert outcome(path) == (50, 85)
    file = path / "lanes.csv"
    file.write_text(file.read_text().replace("2,20,25", "2,21,25"))
    assert "row 5, column 'from': 'Birch' is there twice" in refusal(path)


@pytest.mark.parametrize("mark", ["-1", "M"])
def test_a_mark_for_no_section_is_refused_with_the_answer(mark, folder, outcome, refusal):
    path = folder(sections=NET.replace("100,3", f"100,{mark}"), products=SALT)
    line = re.search("answer (replace.*)", refusal(path))[1]
    answers_path(path).write_text(f'[tables."sections.csv"]\n{line}')
    assert outcome(path) == (100, 900)


def test_the_one_sheet_of_a_workbook_may_be_answered_by_its_name(sheets, outcome):
    folder = sheets(Plan=f"{with_column('Qz', *'123')}||{SALT}").parent
    answers_path(folder).write_text('[tables."book.xlsx, sheet Plan!A1"]\n"ignore the rest" = true')
    assert outcome(folder) == (120, 680)


def test_dates_may_head_the_months(sheets, outcome):
    def date_them(book):
        for month in range(1, 13):
            book["products"].cell(1, 2 + month, datetime.date(2025, month, 1))

    products = f"from,to,{MONTHS}|Ash,Cedar{',10' * 12}"
    path = sheets(date_them, sections="from,to,cost|Ash,Cedar,5", products=products)
    assert outcome(path) == (120, 600)


def test_freight_beside_a_tntp_network_is_doubted(tmp_path, outcome):
    tntp(tmp_path)
    (tmp_path / "a_trips_lorries.tntp").write_text("Origin 1\n3 : 7;")
    (tmp_path / "places.csv").write_text("node,x,y\n1,0,0")
    assert outcome(tmp_path) == (120, 680, "ignored-table")


def test_check_lists_each_operation_under_its_table(sheets):
    path = sheets(Model=f"{NET}||Ore|from,to,Jan,Feb|Ash,Cedar,1,2|Total,,1,2")
    steps = {t.name: [step.operation for step in t.steps] for t in survey_problem(path).tables}
    assert steps == {"Model!A1": ["split"], "Model!A6": ["split", "unpivot", "totals"]}


@pytest.mark.parametrize(
    ("freight", "first"), [("Ash,Cedar", "misspelt-station"), ("Elm,Fir", UNREAD)]
)
def test_a_doubt_ranks_by_the_freight_that_it_touches(freight, first, folder):
    sections = "from,to,cost,Qz|Ash,Birchwood,2,5|Birchwod,Cedar,3,6|Ash,Birchwood,4,7|"
    sections += "Birchwood,Cedar,9,8|Cedar,Elm,1,9|Elm,Fir,1,9"
    problem = read_problem(folder(sections=sections, products=f"from,to,tonnes|{freight},9"))
    assert doubts_about(problem, solve(problem).plan)[0].kind == first

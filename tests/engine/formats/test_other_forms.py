"""Other spellings, languages and layouts of the planners' habits, written as `folder` says."""

import pytest

from multipro_engine import read_problem

FORK = "from,to,capacity,cost|Alder,Cove,500,4|Birch,Cove,500,1"
TWO_GOODS = "product,origin,destination,tonnes|ore,Alder,Cove,50|salt,Alder,Cove,50"


def lines(text):
    return pytest.mark.parametrize(
        "heading", [part.strip() for part in text.replace("\n", ";").split(";") if part.strip()]
    )


@lines("""
    Capacity t/day; capacity_tpd; CapacityTonnes; Line capacity [t]; Max tonnes per day; cap_t
    Daily capacity; Capacidade (t/dia); Capacidad t/día; Capacité (t/j); Kapazität t/Tag
    Пропускная способность т/сут; 通过能力(吨/日); MAX_CAPACITY; capacity in tonnes; max_tonnes
    Tonnage limit; Max flow; Capacità (t/giorno); Przepustowość [t/dobę]; Track capacity (tons/d)
    Streckenkapazität; Kapasite (ton); Kapacitet; upper_bound; limit; net tonnes/day max
    Capacidade instalada (t); Available capacity; capacity 2025; Capacity - tonnes p.a.
""")
def test_a_capacity_is_known_by_its_words(heading, folder, outcome):
    shipped, cost, *doubts = outcome(folder(sections=f"from,to,{heading},cost|Alder,Cove,100,4"))
    assert (shipped, cost) == (100, 400)
    assert doubts in ([], ["guessed-column"])


@lines("""
    Cost $/t; cost_per_tonne; Unit cost (EUR/t); Custo R$/t; Coût (€/t); Kosten je Tonne; USD/t
    Transport cost; Стоимость руб/т; 运费(元/吨); variable cost; Freight rate ($/t)
""")
def test_a_cost_is_known_by_its_words(heading, folder, outcome):
    assert outcome(folder(sections=f"from,to,{heading}|Alder,Cove,4")) == (400, 1600)


@lines("""
    from_node_id,to_node_id; FROMNODENO,TONODENO; Node A,Node B; u,v; i,j; Station 1,Station 2
    Start station,End station; von,nach; Estação de origem,Estação de destino; FromCity,ToCity
    Gare de départ,Gare d'arrivée; Станция отправления,Станция назначения; 起点,终点; node1,node2
    from_county,to_county; Startbahnhof,Zielbahnhof; source_id,target_id; fnode,tnode
    Från,Till; Origin Yard,Destination Yard; Pátio inicial,Pátio final; Nereden,Nereye
""")
def test_the_ends_are_known_by_their_words(heading, folder, outcome):
    assert outcome(folder(sections=f"{heading},cost|Alder,Cove,4")) == (400, 1600)


@pytest.mark.parametrize(
    ("capacity", "demand", "shipped"),
    [
        ("Capacity (kt)|0.3", "Demand (t)|400", 300),
        ("Capacity Mtpa|0.0003", "Demand ktpa|0.4", 300),
        ("capacity_kt_per_year|0.3", "tonnes_per_year|400", 300),
        ("Capacity ('000 t)|0.3", "Tonnes|400", 300),
        ("Capacity (million tonnes)|2", "Thousand tonnes|900", 900_000),
        ("Capacidade (mil t/ano)|0.3", "Demanda (t/ano)|400", 300),
        ("Kapazität (Mio. t/Jahr)|2", "Menge (Tsd. t/a)|900", 900_000),
        ("Мощность млн т/год|2", "Объём тыс. т/год|900", 900_000),
        ("能力(万吨)|1", "运量(吨)|20000", 10_000),
        ("Capacity (t)|500", "Weight (kg)|400000", 400),
        ("Capacity (short tons)|100", "Demand (t)|400", 90.7185),
        ("Capacity (t/month)|10", "Demand (t/year)|400", 120),
        ("capacity|kt/year|0.3", "demand|t/year|400", 300),
        ("capacity|[Mt]|2", "demand|(kt)|900", 900_000),
        ("capacity|'000 tonnes|2", "demand|tonnes|9000", 2000),
        ("capacity|1000 t|2", "demand|t|9000", 2000),
    ],
)
def test_masses_are_converted(capacity, demand, shipped, folder, outcome):
    def table(header, cells, column):
        first, *units, last = column.split("|")
        return "|".join(
            [
                f"{header},{first}",
                *("," * (header.count(",") + 1) + u for u in units),
                f"{cells},{last}",
            ]
        )

    sections = table("from,to,cost", "Alder,Cove,0", capacity)
    products = table("from,to", "Alder,Cove", demand)
    assert outcome(folder(sections=sections, products=products)) == (shipped, 0)


@pytest.mark.parametrize(
    ("capacity", "demand", "option", "shipped"),
    [
        ("Capacity (t/day)", "Demand (t/year)", '"days per year" = 30', 60),
        ("Capacity (trains/day)", "Demand (t/day)", '"tonnes per train" = 50', 100),
        ("Trains per day", "tonnes", '"tonnes per train" = 50', 100),
        ("Capacidade (pares de trens/dia)", "Carga (t/dia)", '"tonnes per train" = 50', 100),
        ("Kapazität (Züge/Tag)", "Menge (t/Tag)", '"tonnes per train" = 50', 100),
        ("Capacity (wagons)", "tonnes", '"tonnes per wagon" = 60', 120),
        ("Capacity (t)", "Demand (TEU)", '"tonnes per container" = 0.001', 0.4),
        ("Capacity (t/h)", "Demand (t/day)", '"hours per day" = 20', 40),
    ],
)
def test_a_missing_fact_is_named_and_then_given_once(
    capacity, demand, option, shipped, folder, refusal, outcome
):
    path = folder(
        sections=f"from,to,{capacity},cost|Alder,Cove,2,0",
        products=f"from,to,{demand}|Alder,Cove,400",
    )
    assert option.partition("=")[0] in refusal(path)
    (path / "multipro.toml").write_text(f"[options]\n{option}")
    assert outcome(path) == (shipped, 0)


def case(name, *expected, **files):
    return pytest.param(files, expected, id=name)


# fmt: off
FORMS = [
    case("each way shares an id", 100, 400,
         sections="id,from,to,capacity,cost|7,Cove,Alder,300,9|7,Alder,Cove,100,4"),
    case("some rows reversed", 200, 1300, "direction",
         sections="from,to,capacity,cost|Alder,Cove,100,4|Cove,Alder,100,9|Cove,Dell,5,1"),
    case("reversed, but stated", 200, 1300,
         sections="from,to,capacity,cost,direction|Alder,Cove,100,4,both|Cove,Alder,100,9,both"),
    case("a flag for one way", 100, 400,
         sections="from,to,capacity,cost,oneway|Alder,Cove,100,4,no|Cove,Alder,100,9,yes"),
    case("directions as up and down", 100, 400,
         sections="from,to,direction,capacity,cost|Alder,Cove,up,100,4|Cove,Alder,down,100,9"),
    case("units under every heading", 400, 1600,
         sections="from,to,capacity,cost|station,station,t/day,EUR/t|Alder,Cove,500,4"),
    case("a labelled row of units", 300, 1200,
         sections="from,to,capacity,cost|Unit,-,kt,$/t|Alder,Cove,0.3,4"),
    case("a thousand is no unit", 500, 2000,
         products="from,to,tonnes|Alder,Cove,1000|Cove,Alder,0"),
    case("a column of units", 410, 1640,
         products="from,to,quantity,unit|Alder,Cove,0.4,kt|Cove,Alder,10,t"),
    case("units in the cells", 300, 1200, sections="from,to,capacity,cost|Alder,Cove,0.3 kt,4 €/t",
         products="from,to,demand|Alder,Cove,400 t"),
    case("all in wagons", 8, 32, "counted-freight",
         sections="from,to,Capacity (wagons),cost|Alder,Cove,8,4",
         products="from,to,Carloads|Alder,Cove,9"),
    case("trains and their loads", 300, 1200,
         sections="from,to,Trains per day,Tonnes per train,cost|Alder,Cove,3,100,4"),
    case("volume in another language", 400, 1600, "ignored-column",
         wagons="id,count,payload|hopper,10,50",
         products="origem,destino,toneladas,Volume m³,vagão|Alder,Cove,400,160,hopper"),
    case("a bare volume", 400, 1600, "ignored-column", wagons="id,count,payload|hopper,10,50",
         products="from,to,Demand,Volume,wagon|Alder,Cove,400,160,hopper"),
    case("cars and their weight", 400, 1600, "ignored-column",
         products="from,to,Cars,Net weight (t)|Alder,Cove,8,400"),
    case("wagons and their weight", 400, 1600, "ignored-column",
         products="de,para,Vagões,Peso (t)|Alder,Cove,8,400"),
    case("a weight beside a quantity", 400, 1600, "ignored-column",
         products="from,to,Quantity,Weight (t)|Alder,Cove,8,400"),
    case("rolling stock", 100, 400, products="from,to,tonnes,Wagon type|Alder,Cove,400,hopper",
         rolling_stock="Wagon type,Number of wagons,Payload (t)|hopper,2,50"),
    case("one fleet of two unused", 100, 400, "unused-fleet",
         products="from,to,tonnes,wagon|Alder,Cove,400,box", fleets="id,capacity|box,100|tank,5"),
    case("a cost of nines", 400, 399_600, "placeholder-cost",
         sections="from,to,cost|Alder,Cove,999|Cove,Dell,3|Dell,Elm,4"),
    case("a cost of a million", 400, 4e8, "placeholder-cost",
         sections="from,to,cost|Alder,Cove,1e6|Cove,Dell,3"),
    case("a placeholder that is not used", 400, 1600,
         sections="from,to,cost|Alder,Cove,4|Alder,Cove,99999"),
    case("a placeholder for one product", 100, 200 + 50 * 9999, "placeholder-cost",
         products=TWO_GOODS, sections=FORK, costs="section,ore|1,9999"),
    case("a placeholder for a capacity", 99999, 0, "placeholder-capacity",
         sections="from,to,capacity,cost|Alder,Cove,99999,0",
         products="from,to,tonnes|Alder,Cove,1e6"),
    case("a gauge", 400, 1600,
         sections="de,para,custo,Bitola (mm)|Alder,Cove,4,1000"),
    case("an axle load", 400, 1600,
         sections="from,to,cost,Max axle load (t)|Alder,Cove,4,20"),
    case("yards", 400, 1600, "ignored-column", yards="Yard,Throughput t/day|Cove,150"),
    case("a cycle time", 400, 1600, "ignored-column",
         products="from,to,tonnes,Cycle time (days)|Alder,Cove,400,6"),
    case("empty returns", 400, 1600, "ignored-column",
         products="from,to,tonnes,Empty return|Alder,Cove,400,yes"),
    case("a misspelt heading", 400, 1600, "ignored-column",
         sections="from,to,capcity,cost|Alder,Cove,100,4"),
    case("a closed section", 400, 400, "ignored-column",
         sections="from,to,cost,status|Alder,Cove,1,closed|Alder,Cove,4,open"),
    case("an island", 400, 1600, "network-in-pieces",
         sections="from,to,cost|Alder,Cove,4|Dell,Elm,1"),
    case("a total with no id", 400, 1600,
         products="from,to,tonnes|Alder,Cove,400|TOTAL GERAL,,400"),
    case("a bare sum", 400, 1600, products="from,to,tonnes|Alder,Cove,300|Cove,Alder,100|,,400"),
    case("a total on top", 400, 1600, products="from,to,tonnes|Итого,,400|Alder,Cove,400"),
    case("subtotals", 450, 1650, sections=FORK,
         products="from,to,tonnes|Alder,Cove,300|Alder,Cove,100|Alder Total,,400|Birch,Cove,50|"
         "Birch Total,,50|Grand Total,,450"),
    case("a total of all to all", 400, 1600,
         products="id,from,to,tonnes|ore,Alder,Cove,400|Total,All,All,400"),
    case("a total of sections", 400, 1600,
         sections="from,to,km,cost|Alder,Cove,80,4|Summe,,80,|* Quelle: DB"),
    case("a wrong total", 400, 1600, "wrong-total",
         products="from,to,tonnes|Alder,Cove,400|Total,,450"),
    case("a firm named Total", 500, 2000,
         products="id,from,to,tonnes|ore,Alder,Cove,250|Total,Alder,Cove,250"),
    case("the header again", 410, 1640,
         products="from,to,tonnes|Alder,Cove,400|from,to,tonnes|Cove,Alder,10"),
    case("a loaded diagonal", 400, 1600, "skipped-freight",
         products="from,to,tonnes|Alder,Cove,400|Cove,Cove,70"),
    case("an empty diagonal", 400, 1600,
         products="from,to,tonnes|Alder,Alder,|Alder,Cove,400|Cove,Cove,-"),
    case("a diagonal of distances", 400, 1600, sections="from,to,cost|Alder,Alder,0|Alder,Cove,4"),
    case("a product twice", 200, 500, sections=FORK,
         products="Mercadoria;Origem;Destino;Toneladas|soja;Alder;Cove;100|soja;Birch;Cove;100"),
    case("a commodity's cost", 200, 1100, sections=FORK, costs="section,ore|1,10",
         products="id,commodity,from,to,tonnes|1,ore,Alder,Cove,100|2,ore,Birch,Cove,100"),
    case("a row twice", 200, 800, "repeated-row",
         products="id,from,to,tonnes|ore,Alder,Cove,100|ore,Alder,Cove,100"),
    case("a matrix with totals", 410, 1640, products=None,
         od_matrix="Tonnes in 2024|O/D,Alder,Cove,Total|Alder,-,400,400|Cove,10,x,10|"
         "Total,10,400,410"),
    case("a matrix in kt", 400, 1600, sections="from,to,Capacity (t),cost|Alder,Cove,500,4",
         products="Origin \\ Destination (kt);Alder;Cove|Alder;0;0,4|Cove;0;0"),
    case("a matrix of numbers", 450, 1650, sections="from,to,cost|1,3,4|2,3,1",
         products="zone,3|1,400|2,50"),
    case("a matrix turned over", 400, 1600, sections="from,to,cost,direction|Alder,Cove,4,one-way",
         products="to \\ from,Alder,Cove|Alder,,|Cove,400,"),
    case("a matrix for each product", 450, 1800,
         products="product,origin,Alder,Cove|ore,Alder,,400|salt,Alder,,20|salt,Cove,30,"),
    case("a matrix with no name", 410, 1640, "guessed-table", products=None,
         data2=",Alder,Cove|Alder,,400|Cove,10,"),
    case("the way back first", 100, 400,
         sections="from,to,cap_ba,cap_ab,cost|Alder,Cove,500,100,4"),
    case("there and back", 100, 900,
         sections="de,para,Capacidade ida,Capacidade volta,Custo ida,Custo volta|"
         "Cove,Alder,500,100,4,9"),
    case("ways below a heading", 100, 400,
         sections="from,to,capacity,,cost|,,up,down,|Cove,Alder,500,100,4"),
    case("a reverse capacity", 100, 400,
         sections="from,to,capacity,reverse_capacity,cost|Cove,Alder,500,100,4"),
    case("loaded and empty ways", 100, 400,
         sections="from,to,Capacity A→B,Capacity B→A,cost|Cove,Alder,500,100,4"),
    case("long costs by id", 100, 350, products=TWO_GOODS, sections="id,from,to|s,Alder,Cove",
         tariffs="Link,Commodity,Cost ($/t)|s,ore,2|s,salt,5"),
    case("long costs backwards", 100, 350, products=TWO_GOODS, sections="from,to|Alder,Cove",
         custos="origem;destino;produto;custo|Cove;Alder;ore;2|Alder;Cove;salt;5"),
    case("long costs each way", 110, 290, sections="from,to,capacity|Alder,Cove,100",
         products="product,from,to,tonnes|ore,Alder,Cove,150|ore,Cove,Alder,10",
         costs="product,from,to,cost|ore,Alder,Cove,2|ore,Cove,Alder,9"),
    case("costs for every product", 400, 1600, sections="from,to,capacity|Alder,Cove,500",
         costs="from,to,cost|Alder,Cove,4"),
    case("miles and a rate per km", 400, 1609.344,
         sections="from,to,Distance (miles)|Alder,Cove,50",
         products="from,to,tonnes,Rate ($/tkm)|Alder,Cove,400,0.05"),
    case("miles and a bare rate", 400, 1000, "guessed-unit",
         sections="from,to,miles|Alder,Cove,50",
         products="from,to,tonnes,rate|Alder,Cove,400,0.05"),
    case("cents a ton-mile", 400, 1000, sections="from,to,miles|Alder,Cove,50",
         products="from,to,tons,Rate (cents/ton-mile)|Alder,Cove,400,5"),
    case("metres and a tariff", 400, 1000, sections="de,para,Extensão (m)|Alder,Cove,50000",
         products="de,para,toneladas,Tarifa (R$/tkm)|Alder,Cove,400,0.05"),
    case("one rate for all", 400, 1000, sections="from,to,length_km|Alder,Cove,50",
         options="option,value|rate,0.05"),
    case("a cost per tonne-km", 400, 1000, sections="from,to,km,Cost ($/t-km)|Alder,Cove,50,0.05"),
    case("rates by product", 100, 350, products=TWO_GOODS, sections="from,to,km|Alder,Cove,100",
         rates="product,Rate ($/t-km)|ore,0.02|salt,0.05"),
    case("costs of 0", 400, 20_000, "cost-stand-in", sections="from,to,cost,dist|Alder,Cove,0,50"),
    case("only times", 400, 600, "cost-stand-in",
         sections="from,to,Travel time (min)|Alder,Cove,90"),
    case("any names", 100, 400, sections=None, products=None,
         table1="Von;Nach;Kapazität;Kosten|Alder;Cove;100;4",
         table2="Gut;Von;Nach;Menge|Erz;Alder;Cove;400"),
    case("GMNS", 100, 160.9344, "cost-stand-in", sections=None, products=None,
         link="name,link_id,from_node_id,to_node_id,dir_flag,length,lanes,capacity,link_type_name,geometry|"
         'Main,0,1,2,1,1,1,100,railway,"LINESTRING (0 0, 1 1)"|'
         "Main,1,2,2,1,3,1,100,railway,", node="node_id,zone_id,x_coord,y_coord|1,20,0,0|2,10,1,1",
         config="dataset_name,long_length|a,mile",
         demand="o_zone_id,d_zone_id,volume|20,10,400|10,20,5"),
    case("ends called A and B", 400, 1600, "guessed-column", "guessed-column",
         sections="A,B,cost|Alder,Cove,4"),
    case("both ends in a cell", 100, 400, "guessed-column",
         sections="Section,capacity,cost|Alder - Cove,100,4"),
]
# fmt: on


@pytest.mark.parametrize(("files", "expected"), FORMS)
def test_another_form_is_read_as_its_author_meant(files, expected, folder, outcome):
    assert outcome(folder(**files)) == expected


@lines("""
    Birchwood,Birchwod; Birchwood,BIRCHWOOD; São João,Sao Joao; Birch Jn,Birch Junction; 007,7
    St. Mary,St Mary; Birch,Birch Yard; Тверь,Твeрь; Köln,Koeln; Bath,Bahh; 郑州北,郑州北站
""")
def test_a_station_with_two_spellings_is_a_doubt(heading, folder):
    first, second = heading.split(",")
    path = folder(sections=f"from,to,cost|Alder,{first},1|{second},Cove,1|Alder,Cove,9")
    (doubt,) = read_problem(path).doubts
    assert f"{first!r}" in doubt.message
    assert f"{second!r}" in doubt.message


@lines("""
    Yard 1,Yard 2; Dock A,Dock B; Birch East,Birch West; 12,21; S101,S110; Dell,Fenwick
    Mine II,Mine III
""")
def test_stations_that_are_only_alike_are_no_doubt(heading, folder):
    first, second = heading.split(",")
    path = folder(sections=f"from,to,cost|Alder,{first},1|{second},Cove,1|Alder,Cove,9")
    assert read_problem(path).doubts == ()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", "Москва,Санкт-Петербург"),
        ("cp1251", "Тверь,Клин"),
        ("gbk", "北京,上海"),
        ("gbk", "郑州北,石家庄"),
        ("cp932", "東京,なごや"),
        ("cp1250", "Łódź,Wrocław"),
        ("cp1253", "Αθήνα,Θεσσαλονίκη"),
    ],
)
def test_the_likely_encoding_is_used_with_a_doubt(encoding, names, folder):
    path = folder(
        encoding, sections=f"from,to,cost|{names},4", products=f"from,to,tonnes|{names},9"
    )
    problem = read_problem(path)
    assert (problem.sections[0].tail, problem.sections[0].head) == tuple(names.split(","))
    assert {doubt.kind for doubt in problem.doubts} == {"encoding"}

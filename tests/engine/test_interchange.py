"""Problems from pandas and NetworkX, and plans for them."""

import os
import random
import subprocess
import sys

import networkx
import numpy as np
import pandas
import pytest

from multipro_engine import (
    InputError,
    plan_frames,
    plan_graph,
    problem_from_frames,
    problem_from_graph,
    solve,
)

SEEDS = range(int(os.environ.get("MULTIPRO_SEEDS", "30")))
NETWORK = pandas.DataFrame(
    {"from": [1, 2, 1], "to": [2, 3, 3], "capacity": [100, np.nan, np.inf], "cost": [2, 3, 9]}
)
FREIGHT = pandas.DataFrame({"origin": [1.0], "destination": [3.0], "tonnes": [120]})


def seeded_graph(seed):
    """Its demands are those of a flow within its capacities. Some cycles have a negative cost."""
    rng = random.Random(seed)
    graph = (networkx.MultiDiGraph if seed % 2 else networkx.DiGraph)()
    nodes = [rng.choice([n, f"n{n}", (n, 0)]) for n in range(rng.randint(3, 12))]
    graph.add_nodes_from(nodes, demand=0)
    for _ in range(3 * len(nodes)):
        tail, head = rng.sample(nodes, 2)
        if graph.is_multigraph() or not graph.has_edge(tail, head):
            flow = rng.choice([0, rng.randint(0, 20)]) * (seed % 10 > 0)
            held = {"capacity": flow + rng.randint(0, 9), "weight": rng.randint(0, 20)}
            if seed % 3:
                held.pop(rng.choice(["capacity", "weight", "", ""]), None)
            else:
                held["weight"] -= 6
            graph.add_edge(tail, head, **held)
            graph.nodes[tail]["demand"] -= flow
            graph.nodes[head]["demand"] += flow
    return graph


@pytest.mark.parametrize("seed", SEEDS)
def test_networkx_finds_the_same_cost_and_accepts_the_flows(seed):
    graph = seeded_graph(seed)
    problem = problem_from_graph(graph)
    result = solve(problem, mode=("fast", "thesis")[seed % 4 == 1])
    assert (result.status, result.plan.unserved) == ("optimal", 0)
    assert result.plan.cost == pytest.approx(networkx.min_cost_flow_cost(graph))
    flows = plan_graph(problem, result)
    for node, demand in graph.nodes(data="demand"):
        arriving, leaving = flows.in_degree(str(node), "flow"), flows.out_degree(str(node), "flow")
        assert arriving - leaving == pytest.approx(demand)
    assert all(edge["flow"] <= edge["capacity"] + 1e-9 for *_, edge in flows.edges(data=True))


def test_an_undirected_graph_runs_both_ways_and_may_name_its_attributes():
    graph = networkx.Graph([("a", "b", {"km": 4, "most": 3}), ("a", "a", {"km": 1})])
    networkx.set_node_attributes(graph, {"a": 5, "b": -9}, "wants")
    plan = solve(problem_from_graph(graph, demand="wants", capacity="most", weight="km")).plan
    assert (plan.shipped, plan.unserved, plan.cost) == (3, 2, 12)


def test_a_graphs_unread_amounts_and_closures_are_doubted():
    graph = networkx.DiGraph([("a", "b", {"weight": 1, "status": "closed", "name": "Main"})])
    graph.add_node("a", demand=-5, capacity=3, x=1.0, y=2.0)
    graph.add_node("b", demand=5)
    assert [(doubt.place, doubt.message) for doubt in problem_from_graph(graph).doubts] == [
        ("edges", "the plan ignores 'status'"),
        ("nodes", "the plan ignores 'capacity'"),
    ]


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([(1, "1")], "written alike"),
        ([(1, 2, {"weight": "far"})], "edge 1 to 2: its weight is 'far', which is not a number"),
        ([(1, 2, {"capacity": -1})], "capacity"),
        ([(1, 2), (1, 1, {"weight": -1, "capacity": 2})], "section '2'"),
    ],
)
def test_a_faulty_graph_is_refused(edges, cause):
    with pytest.raises(InputError, match=cause):
        problem_from_graph(networkx.DiGraph(edges))


@pytest.mark.parametrize(
    "frames",
    [
        {"sections": NETWORK, "products": FREIGHT},
        {"arcs": NETWORK.convert_dtypes().iloc[::-1], "orders": FREIGHT.astype(str)},
        {"arcs": NETWORK.set_index(["from", "to"]), "orders": FREIGHT},
        {"arcs": NETWORK, "nodes": pandas.DataFrame({"demand": [-120, 0, 120]}, [1, 2, 3])},
        {
            "arcs": NETWORK.set_axis(["source", "target", "capacity", "weight"], axis=1),
            "od": FREIGHT,
        },
        {
            "arcs": NETWORK,
            "od": FREIGHT.pivot_table("tonnes", "origin", "destination", margins=True),
        },
        {"arcs": NETWORK, "od": pandas.DataFrame({3: [120, 0]}, [1, 2])},
    ],
)
def test_frames_are_read_as_sheets_are(frames):
    problem = problem_from_frames(frames)
    assert (solve(problem).plan.cost, problem.doubts) == (680, ())


def test_frames_take_answers_and_their_faults_have_places():
    frames = {
        "sections": NETWORK.rename(columns={"cost": "c1"}).assign(qz=[5, 6, 7]),
        "products": FREIGHT,
    }
    with pytest.raises(InputError, match="sections: there are no costs"):
        problem_from_frames(frames)
    answers = {"tables": {"sections": {"columns": {"c1": "cost"}}}}
    (doubt,) = problem_from_frames(frames, answers=answers).doubts
    assert (doubt.place, "c1" in answers["tables"]["sections"]["columns"]) == (
        "sections, row 1, column 'qz'",
        True,
    )


def test_a_plans_tables_come_as_frames():
    problem = problem_from_frames({"sections": NETWORK.head(2), "products": FREIGHT})
    frames = plan_frames(problem, solve(problem))
    assert frames["routes"]["tonnes"].sum() == frames["loads"]["load"].max() == 100
    assert len(frames["unshipped"]) == 1


def test_neither_library_is_loaded_until_it_is_used():
    script = "import sys, multipro_engine; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert {"pandas", "networkx"}.isdisjoint(modules)

"""Network mode against NetworkX, and a first basis that the user gives."""

import math
import random
import re
from dataclasses import replace

import networkx as nx
import pytest

from multipro_engine import (
    InputError,
    Problem,
    Product,
    Section,
    Station,
    Stepper,
    problem_from_graph,
    read_problem,
    solve,
)
from multipro_engine.analysis.advice import advise
from multipro_engine.analysis.whatif import parse_edit, warm_solver
from multipro_engine.methods.solving import finish
from multipro_engine.model import network as networks
from multipro_engine.settings import RULES, STARTS, Budget, Settings
from multipro_engine.simplex.solver import Solver
from multipro_fixtures import PURE_NETWORK, bundled
from multipro_traces import read_trace, record
from multipro_traces.audit import audit
from multipro_traces.explain import Explanation, as_text
from multipro_traces.recording import trace_of
from multipro_traces.replay import Replay
from support import assert_optimal, random_problem

EXAMPLE = read_problem(bundled(PURE_NETWORK))
OF_Q = re.compile(r"\bQ\b|corrector|slack|active|\brows?\b|p[¹²³]", re.I)
# A feasible tree of the example.
TREE = "from,to,status\nA,C,tree\nB,D,tree\nC,D,tree\nC,E,tree\n"


def seeded_graph(seed):
    """Feasible, by a dear ring. Some costs are negative, on arcs that have a capacity."""
    rng, graph = random.Random(seed), nx.DiGraph()
    count = rng.randint(3, 12)
    demands = [rng.choice([0, rng.randint(-20, 20)]) for _ in range(count - 2)] + [-5]
    graph.add_nodes_from((n, {"demand": d}) for n, d in enumerate([*demands, -sum(demands)]))
    for _ in range(3 * count):
        cost = rng.randint(-3 * (seed % 2), 9)
        graph.add_edge(*rng.sample(range(count), 2), weight=cost, capacity=rng.randint(0, 15))
    for node in range(count):
        graph.add_edge(node, (node + 1) % count, weight=30, capacity=500)
    return graph


@pytest.fixture
def basis(tmp_path):
    def write(text):
        (tmp_path / "basis.csv").write_text(text, encoding="utf-8")
        return tmp_path / "basis.csv"

    return write


@pytest.mark.parametrize("seed", range(120))
def test_it_agrees_with_networkx(seed, tmp_path):
    graph, how = seeded_graph(seed), {"rule": RULES[seed % 5], "start": STARTS[seed // 5 % 3]}
    result = record(problem_from_graph(graph), tmp_path / "t.mptrace", mode="network", **how)
    assert (result.status, result.plan.unserved) == ("optimal", 0)
    assert result.plan.cost == nx.network_simplex(graph)[0]
    assert result.cases.keys() <= {"tree-swap", "bound-flip"}
    for arc in result.plan.arcs:
        assert arc.load == arc.track_load <= arc.capacity
        assert arc.capacity == graph.edges[int(arc.tail), int(arc.head)]["capacity"]
    assert audit(tmp_path / "t.mptrace", exact=True).failure is None


@pytest.mark.parametrize("seed", range(45))
def test_it_ships_the_most_that_fits_at_the_least_cost(seed):
    """With two-way sections, weights and limits of the product's own."""
    base = random_problem(seed)
    product = replace(base.products[0], wagons=(), tonnes=20)
    sections = tuple(
        replace(s, direction=s.direction.replace("shared", "both")) for s in base.sections
    )
    problem = base.with_parts(products=(product,), sections=sections, wagons=())
    assert_optimal(solve(problem, mode="network"), problem)
    assert audit(trace_of(problem, Settings.of("network"))).failure is None


@pytest.mark.parametrize("seed", range(60))
def test_a_given_tree_is_the_start_and_no_pivot_touches_the_root(seed, basis, tmp_path):
    """The start is the ring without its emptiest arc. The root is left out, as in books."""
    graph = seeded_graph(seed)
    ring = [(node, (node + 1) % len(graph)) for node in graph]
    carried = [-sum(graph.nodes[n]["demand"] for n in range(node + 1)) for node in graph]
    tree = [arc for n, arc in enumerate(ring) if n != carried.index(min(carried))]
    path = basis("from,to,status\n" + "".join(f"{a},{b},tree\n" for a, b in tree))
    result = record(problem_from_graph(graph), tmp_path / "t.mptrace", mode="network", basis=path)
    trace = read_trace(tmp_path / "t.mptrace")
    first, network = Replay(trace).basis(0), trace.network
    assert first.flows[0] @ network.cost[0] == 30 * sum(c - min(carried) for c in carried)
    assert not first.potentials(0)[:, 0].any()
    assert not network.is_artificial[trace.pivots.ints("entering")].any()
    assert result.plan.cost == nx.network_simplex(graph)[0]
    assert audit(trace, exact=True).failure is None and trace.settings.start == "given"


def test_arcs_may_start_at_their_limit(basis):
    run = Stepper(EXAMPLE, mode="network", basis=basis(f"{TREE}B,C,limit\n"))
    flows = {
        str(a): run.basis.value(run.basis.variable("grain", a))
        for a in run.basis.trees["grain"].values()
    }
    assert flows == {"root→A": 0, "A→C": 30, "B→D": 5, "C→D": 15, "C→E": 25}
    assert [str(run.basis.potentials["grain"][node]) for node in "ABCDE"] == [
        "0",
        "-1",
        "-5",
        "-7",
        "-11",
    ]
    assert [pivot.case for pivot in run] == ["bound-flip"] and run.result().plan.cost == 340


def test_a_basis_of_several_products_has_correctors_and_active_rows(basis):
    """That before the gallery's promotion. Grain, which is not listed, hangs on the root."""
    lines = [
        "coal;Town;Hill;tree",
        "coal;Hill;Port;tree",
        "coal;Town;Port;corrector",
        ";Town;Port;active",
    ]
    path = basis("\n".join(["Product;From;To;Status", *lines]))
    run = Stepper(read_problem(bundled("promote")), mode="thesis", basis=path)
    assert (run.basis.cost, run.basis.active_rows) == (120, ("track Town→Port",))
    assert [(pivot.case, pivot.theta) for pivot in run] == [("promote", 20)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{TREE}A,B,tree", "line 6: grain: A→B closes a cycle"),
        (f"{TREE}A,C,limit", "line 6: grain: A→C is listed twice"),
        (f"{TREE}E,A,limit", "line 6: there is no arc ('E', 'A')"),
        (f"{TREE}A,B,full", "line 6: the status 'full' is none of"),
        (f"{TREE}A,B,corrector", "not 1 corrector and 0 active rows"),
        (f"{TREE}A,B,active", "line 6: A→B has no track row"),
        (f"{TREE}A,B,limit,7", "line 6: a cell is under no heading"),
        (f"{TREE}A,B,limit", "not feasible: grain: B→D would be 30, over its 25"),
        ("from,to,status\nA,C,tree\nB,C,tree\nC,D,tree\nD,E,tree", "B→C would be 15, over its 10"),
        ("arc,from,to,status\n1,A,C,tree", "line 2: arc 1 is A→B, not A→C"),
        ("from,to,flow,status\n", "must have the headings"),
        ("", "must have the headings"),
        ("from,to,status\n", "lists no arcs"),
    ],
)
def test_a_bad_basis_is_refused_with_its_place(text, cause, basis):
    with pytest.raises(InputError, match=rf"basis\.csv.*{re.escape(cause)}"):
        solve(EXAMPLE, mode="network", basis=basis(text))


@pytest.mark.parametrize(
    ("sections", "products", "cause"),
    [
        ([Section("1", "A", "B", 5, 1)], 2, "takes one product, and this has 2"),
        ([Section("1", "A", "B", 5, 1, "shared")], 1, "single arcs, and section 1 is not"),
    ],
)
def test_what_needs_coupling_rows_is_refused(sections, products, cause):
    freight = tuple(Product(str(n), "A", "B", 9) for n in range(products))
    with pytest.raises(InputError, match=cause):
        solve(Problem("p", (Station("A"), Station("B")), (*sections,), freight), mode="network")


def test_the_audit_sees_a_bound_that_is_not_the_capacity(monkeypatch):
    def tighter(*arguments):
        pure = honest(*arguments)
        return replace(pure, limits={id: row - 1 for id, row in pure.limits.items()})

    honest = networks.with_capacities_as_limits
    monkeypatch.setattr(networks, "with_capacities_as_limits", tighter)
    assert audit(trace_of(EXAMPLE, Settings.of("network"))).failure.field == "model"


def test_its_bottlenecks_are_those_of_fast_mode():
    def advice(mode):
        plan = solve(EXAMPLE, mode=mode).plan
        return advise(EXAMPLE, plan, lambda: Solver(EXAMPLE, Settings.of(mode))).to_json()

    assert advice("network") == advice("fast") and advice("network")["bottlenecks"]


@pytest.mark.parametrize("edit", ["section 3=4", "section 3=unlimited", "section 2=close"])
def test_a_what_if_goes_on_from_its_basis(edit, basis):
    run = Stepper(EXAMPLE, mode="network", basis=basis(TREE))
    assert [*run] and math.isclose(run.result().plan.cost, 340)
    solver, changed = run._solver, parse_edit(EXAMPLE, edit).apply(EXAMPLE)
    solver, _ = warm_solver(changed, solver.settings, solver.network, solver.position.status)
    assert_optimal(finish(solver, Budget()), changed)


@pytest.mark.parametrize("rule", ["dantzig", "block", "bland"])
def test_its_pages_say_nothing_of_q(rule):
    trace = trace_of(EXAMPLE, Settings.of("network", rule=rule))
    for number in range(1, len(trace) + 1):
        text = as_text(Explanation(Replay(trace), number), in_full=True)
        assert OF_Q.findall(text) == []

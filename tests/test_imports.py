"""No two files import each other, directly or by way of others."""

import grimp
import networkx as nx


def imports(**options):
    packages = "multipro_engine", "multipro_traces", "multipro_tui"
    graph = grimp.build_graph(*packages, cache_dir=None, **options)
    pairs = ((m, i) for m in graph.modules for i in graph.find_modules_directly_imported_by(m))
    return nx.DiGraph(pairs)


def test_imports_make_no_cycle():
    graph = imports(exclude_type_checking_imports=True)
    assert len(graph) > 200
    assert list(nx.simple_cycles(graph)) == []


def test_no_two_files_import_each_other_even_for_types():
    assert list(nx.simple_cycles(imports(), length_bound=2)) == []

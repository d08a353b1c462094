"""Networks in which every capacity, cost and tonnage is the same, so that most pivots tie."""

import dataclasses
import random

import networkx as nx

from multipro_engine.model import Problem, Product, Section, Station

# Each takes a size, as in a 15×15 grid.
SHAPES = {
    "grid": lambda size: nx.grid_2d_graph(size, size),
    "torus": lambda size: nx.grid_2d_graph(size, size, periodic=True),
    "ladder": lambda size: nx.ladder_graph(size * size // 2),
    "hypercube": lambda size: nx.hypercube_graph((size * size).bit_length() - 1),
    "complete": nx.complete_graph,
}


def equal_network(shape, size, product_count, seed, direction="both", tonnes=10):
    graph, rng = nx.convert_node_labels_to_integers(SHAPES[shape](size)), random.Random(seed)
    names = [str(node) for node in graph]
    return Problem(
        f"{shape}-{size}-{product_count}-{seed}",
        tuple(map(Station, names)),
        tuple(
            Section(str(number), str(tail), str(head), 10, 1, direction)
            for number, (tail, head) in enumerate(graph.edges)
        ),
        tuple(Product(f"p{n}", *rng.sample(names, 2), tonnes) for n in range(product_count)),
    )


def perturbed_twin(problem, seed=0):
    """The same, with each capacity raised by up to 10⁻⁵ of itself, so that few pivots tie."""
    rng = random.Random(seed)
    raised = tuple(
        dataclasses.replace(section, capacity=section.capacity * (1 + 1e-5 * rng.random()))
        for section in problem.sections
    )
    return dataclasses.replace(problem, name=f"{problem.name}-twin", sections=raised)

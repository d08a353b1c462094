"""That network mode's problem, whose capacities are limits on arcs, is the one that was stated."""

import math
from dataclasses import fields, replace

from multipro_engine.model.network import Network
from multipro_traces.audit import constraints
from multipro_traces.audit.constraints.row import wrong_model
from multipro_traces.audit.layout import Layout


def check_bounds(network: Network) -> None:
    stated, pure, layout = network.stated.problem, network.problem, Layout(network.stated)
    unlimited = [replace(each, capacity=math.inf, bundle=None) for each in stated.sections]
    kept = (f.name for f in fields(stated) if f.name not in ("sections", "bundles", "limits"))
    is_same = all(getattr(stated, name) is getattr(pure, name) for name in kept)
    if not is_same or unlimited != [*pure.sections] or len(stated.products) > 1:
        raise wrong_model("network mode has changed more than the capacities")
    (product,), sections = stated.products, [layout.place_of[w.section.id] for w in layout.ways]
    due = [stated.limits[product.id][s] if stated.limits else math.inf for s in sections]
    for row in (row for family in constraints.FAMILIES for row in family(layout)):
        if len(row.uses) != 1 or row.key["slack"] != "traction":
            raise wrong_model(f"the row for {row.key} is no bound on one arc")
        if product.weight:
            due[row.uses[0].arc] = min(due[row.uses[0].arc], row.capacity / product.weight)
    if due != pure.limits[product.id][sections].tolist():
        raise wrong_model("its limits are not the sections' capacities")

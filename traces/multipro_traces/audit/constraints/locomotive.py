"""Load ÷ haul × time, over a fleet's sections, fits count × availability × period."""

import math
from collections import defaultdict
from collections.abc import Iterable

from multipro_traces.audit.constraints.row import Row, written
from multipro_traces.audit.layout import Layout


def rows(layout: Layout) -> Iterable[Row]:
    problem, uses = layout.problem, defaultdict(list)
    for (_, section, _, _), use in layout.loads() if problem.locomotives else ():
        if section.locomotive and section.time and section.haul:
            hours = written(use.amount) / written(section.haul) * written(section.time)
            uses[section.locomotive].append(use._replace(amount=hours))
    for fleet in problem.locomotives:
        if fleet.count < math.inf:
            most = (
                written(fleet.count) * written(fleet.availability) * written(problem.hours or 0.0)
            )
            yield Row({"slack": "locomotives", "locomotive": fleet.id}, most, uses[fleet.id])

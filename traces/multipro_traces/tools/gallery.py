"""The case gallery: for each restructure case, a bundled problem small enough to work by hand."""

from typing import NamedTuple


class Exhibit(NamedTuple):
    """`case` is also the bundled problem's name. In thesis mode, pivot `pivot` is of that case."""

    case: str
    summary: str
    pivot: int

    @property
    def introduction(self) -> str:
        return introduction_of(self.case)


_EXHIBITS = (
    Exhibit("bound-flip", "An arc reaches its own other bound; nothing else changes", 1),
    Exhibit("tree-swap", "An arc replaces a tree arc on its own cycle", 2),
    Exhibit("corrector-swap", "An arc replaces a corrector, and so a column of Q", 2),
    Exhibit("promote", "A tree arc off the entering cycle leaves; a corrector joins the tree", 4),
    Exhibit("activate", "A row fills up; the entering arc becomes a corrector and Q grows", 1),
    Exhibit("row-swap", "One row is released as another fills up and takes its place in Q", 3),
    Exhibit("release", "A row is released and a corrector leaves; Q shrinks", 3),
    Exhibit("release-promote", "A row is released and a corrector joins its tree; Q shrinks", 4),
)

_INTRODUCTIONS = {
    "example1": "The thesis's first example: 20 products share 15 sections and two fleets. All "
    "freight starts unshipped, through the root. Watch it move onto the track.",
    "example2": "São Paulo's freight network, from the thesis: 10 products on 91 sections. Most "
    "pivots only reshape a tree, with θ = 0. Watch those that move freight.",
    "two-gauges": "Ore wagons go back empty and box wagons are pooled, on two gauges that meet at "
    "Junction. Watch the wheat change wagons there, and the fleets run short of hours.",
    "min-cost-flow": "The textbook's network simplex: one product, from two sources to two sinks, "
    "with capacities as bounds. Watch each pivot swap a tree arc, or flip an arc's bound.",
    "bound-flip": "50 t of coal want a section that takes only 20 t of coal. Watch pivot 1: the "
    "entering arc stops at its own limit, so the basis stays as it was.",
    "tree-swap": "50 t of coal cross two sections, and the second takes only 30 t of it. Watch "
    "pivot 2: that arc leaves the tree at its limit, and the entering arc takes its place.",
    "corrector-swap": "Ore and grain want one 40 t section, and ore uses twice the traction. "
    "Watch pivot 2: grain pushes all the ore off, and takes its column of Q.",
    "promote": "Coal and grain share a 40 t section, and only coal can go round by Hill. Watch "
    "pivot 4: grain enters, but it is coal's tree that loses an arc, so coal's corrector mends it.",
    "activate": "50 t of coal want a section with room for 30 t. Watch pivot 1: the section "
    "fills up and gets a price, and Q appears with one row and one column.",
    "row-swap": "Ore in hoppers and grain in boxes share a full section. Watch pivot 3: hoppers "
    "are freed to make room for grain, until the box fleet fills and takes their row of Q.",
    "release": "Ore in hoppers shares a full section with grain, which uses half the traction. "
    "Watch pivot 3: the hoppers' price is negative, so their row is released and Q shrinks.",
    "release-promote": "Ore in hoppers shares a full section with grain, which meets a 40 t limit "
    "further on. Watch pivot 4: hoppers are freed until grain's tree loses that arc, and its "
    "corrector mends it.",
}


def introduction_of(name: str) -> str:
    """What a bundled problem is and what to watch in it, or "" for any other name."""
    return _INTRODUCTIONS.get(name, "")


def gallery() -> tuple[Exhibit, ...]:
    """One exhibit for each case, in the order of `CASES`."""
    return _EXHIBITS

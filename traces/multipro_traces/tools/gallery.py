"""The case gallery: for each restructure case, a bundled problem small enough to work by hand."""

from typing import NamedTuple


class Exhibit(NamedTuple):
    """`case` is also the bundled problem's name. In thesis mode, pivot `pivot` is of that case."""

    case: str
    summary: str
    pivot: int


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


def gallery() -> tuple[Exhibit, ...]:
    """One exhibit for each case, in the order of `CASES`."""
    return _EXHIBITS

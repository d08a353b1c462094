"""The eight restructure cases: when each applies, and what it does."""

from typing import NamedTuple

from multipro_engine.model.network import Network


class CaseRule(NamedTuple):
    when: str
    effect: str


CASE_RULES = {
    "bound-flip": CaseRule(
        "the entering arc meets its own other bound first", "The trees and Q stay as they are."
    ),
    "tree-swap": CaseRule(
        "an arc enters, and a tree arc on its own cycle leaves",
        "One replaces the other in the tree. Q changes only if a corrector's cycle used that arc.",
    ),
    "corrector-swap": CaseRule(
        "an arc enters and a corrector leaves",
        "The trees stay. The entering arc becomes a corrector, and takes that column of Q.",
    ),
    "promote": CaseRule(
        "an arc enters, and a tree arc that is not on its cycle leaves",
        "The entering arc cannot mend that tree, so a corrector whose cycle used the leaving arc "
        "does. The entering arc takes its column of Q.",
    ),
    "activate": CaseRule(
        "an arc enters and a slack leaves, because its row is full",
        "The row turns active and the arc becomes a corrector: Q gains a row and a column.",
    ),
    "row-swap": CaseRule(
        "one slack enters and another leaves",
        "One active row replaces another in Q. The trees and correctors stay.",
    ),
    "release": CaseRule(
        "a slack enters and a corrector leaves",
        "The row is no longer active, so Q loses a row and a column. The trees stay.",
    ),
    "release-promote": CaseRule(
        "a slack enters and a tree arc leaves",
        "A corrector whose cycle used that arc mends the tree. Q loses its column, and the "
        "released row.",
    ),
}
# Network mode has only two of them, and no Q.
PURE_CASE_RULES = {
    "bound-flip": CASE_RULES["bound-flip"]._replace(
        effect="The tree stays as it is, and so do the potentials."
    ),
    "tree-swap": CASE_RULES["tree-swap"]._replace(effect="One replaces the other in the tree."),
}


def case_rules(network: Network) -> dict[str, CaseRule]:
    return PURE_CASE_RULES if network.is_pure else CASE_RULES

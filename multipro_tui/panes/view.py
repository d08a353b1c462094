"""Where the cursor is, and how that moment is being looked at."""

from dataclasses import dataclass

from multipro_traces.explain.narration import STEPS

# The parts of the working that lie behind each pane's numbers.
WORKING_BEHIND = {
    "Why": ("prices", "potentials"),
    "Ratio": ("response",),
    "Basis": ("update", "blocks"),
}


@dataclass(frozen=True)
class View:
    """The panes explain pivot number `cursor`; 0 is the first basis. `step` is one of `STEPS`.

    `at_end` is the position after the last pivot of an optimal run, where nothing enters.
    """

    cursor: int = 0
    step: str | None = None
    pane: str = "Why"
    commodity: int | None = None
    in_full: bool = False
    other_view: bool = False
    working: bool = False
    at_end: bool = False

    @property
    def shows_working(self) -> bool:
        return self.working and self.pane in WORKING_BEHIND

    @property
    def flows_after(self) -> int:
        """How many pivots have moved the flows. Inside a pivot, they move once θ is known."""
        return self.cursor - (self.step in STEPS[: STEPS.index("θ")])

    @property
    def basis_after(self) -> int:
        """How many pivots have been completed."""
        return self.cursor - (self.step in STEPS[:-1])

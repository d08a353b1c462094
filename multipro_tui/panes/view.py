"""Where the cursor is, and how that moment is being looked at."""

from dataclasses import dataclass, replace

from multipro_traces.explain.narration import STEPS

PANES = ("Why", "Ratio", "Trees", "Basis", "Map", "Plan", "Problem")
# The parts of the working that lie behind each pane's numbers.
WORKING_BEHIND = {
    "Why": ("prices", "potentials"),
    "Ratio": ("response",),
    "Basis": ("update", "blocks"),
}


@dataclass(frozen=True)
class View:
    """The panes explain pivot number `cursor`; 0 is the first basis. `step` is one of `STEPS`.

    `at_end` is the position after the last pivot of a run that has ended. `beside_problem` is the
    pane that the Problem pane was opened from. `empties` is the Map's layer of empty wagons.
    """

    cursor: int = 0
    step: str | None = None
    pane: str = "Why"
    commodity: int | None = None
    in_full: bool = False
    other_view: bool = False
    working: bool = False
    at_end: bool = False
    beside_problem: str = "Why"
    empties: bool = False

    @property
    def position(self) -> int:
        """The end counts as one more than the last pivot."""
        return self.cursor + self.at_end

    @property
    def title(self) -> str:
        return f"The working behind {self.pane}" if self.shows_working else self.pane

    @property
    def topic(self) -> object:
        return self.title, self.step, self.at_end

    @property
    def pair(self) -> tuple["View", "View"]:
        """What the two panes of a large window show. One of them is this view."""
        if self.pane == "Problem":
            return replace(self, pane=self.beside_problem), self
        if self.shows_working:
            return replace(self, working=False), self
        first = PANES.index(self.pane) // 2 * 2
        left, right = (
            self if pane == self.pane else replace(self, pane=pane, working=False)
            for pane in PANES[first : first + 2]
        )
        return left, right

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

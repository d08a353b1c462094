"""What the parts of the run screen have in common."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from multipro_tui.screens.run.screen import RunScreen


class Part:
    """A key whose action is `search.find` calls `action_find` on the part named `search`."""

    def __init__(self, screen: "RunScreen") -> None:
        self.screen, self.run = screen, screen.run
        self.set_up()

    def set_up(self) -> None:
        """Make the part's own state and widgets."""

    def check_action(self, *_: object) -> bool:
        """Textual asks this before it runs an action."""
        return True

"""No text that is typed into a box may end the app."""

from textual import events
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Input


class TypingFailed(Message):
    """Tells the app of a bug that some text has met."""

    def __init__(self, failure: Exception) -> None:
        super().__init__()
        self.failure = failure


class TypingGuard(Screen):  # type: ignore[type-arg]
    """A screen that survives whatever its handlers of typed text raise."""

    async def _dispatch_message(self, message: Message) -> None:
        try:
            await super()._dispatch_message(message)
        except Exception as failure:
            if not isinstance(message, Input.Changed | Input.Submitted | events.Paste):
                raise
            self.app.post_message(TypingFailed(failure))

"""Keys that arrive in a burst, handed to the app one at a time.

Textual sends a key to whatever has the focus when it arrives. Typed quickly, the digits of `:146`
would reach the screen before its dialog has opened, and switch panes.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from textual.app import App
from textual.events import Event
from textual.message_pump import MessagePump

# In seconds. A widget that is closing never answers, and a large file is not waited for.
MAX_WIDGET_WAIT, MAX_FILE_WAIT, POLL_INTERVAL = 0.25, 1.0, 0.01


class Typeahead:
    """`is_opening` says that a new screen is on its way, which the next key is meant for."""

    def __init__(self, app: App[None], is_opening: Callable[[], bool]) -> None:
        self._app, self._is_opening = app, is_opening
        self._waiting: deque[Event] = deque()
        self._released: Event | None = None
        self._feeder: asyncio.Task[None] | None = None

    @property
    def is_busy(self) -> bool:
        return self._feeder is not None and not self._feeder.done()

    def holds(self, event: Event) -> bool:
        """Whether the event must wait its turn. If so, it is posted to the app again later."""
        if event is self._released:
            return False
        if self.is_busy:
            self._waiting.append(event)
            return True
        self.hold_until_settled()
        return False

    def hold_until_settled(self) -> None:
        self._feeder = asyncio.create_task(self._feed())

    def close(self) -> None:
        if self._feeder is not None:
            self._feeder.cancel()

    async def _feed(self) -> None:
        await self._settle()
        while self._waiting:
            self._released = self._waiting.popleft()
            self._app.post_message(self._released)
            await self._settle()

    async def _settle(self) -> None:
        """A key bubbles up to its binding, whose message then bubbles up to its handler."""
        await self._drain(self._app)
        await self._follow_bubbles()
        await self._follow_bubbles()
        with suppress(TimeoutError):
            async with asyncio.timeout(MAX_FILE_WAIT):
                while self._is_opening():
                    await asyncio.sleep(POLL_INTERVAL)
        await self._follow_bubbles()

    async def _follow_bubbles(self) -> None:
        """From the focus up to the app, starting again whenever the screen changes."""
        followed = None
        while self._app.screen_stack and (screen := self._app.screen) is not followed:
            followed = screen
            for node in (screen.focused or screen).ancestors_with_self:
                if screen.is_active:
                    await self._drain(node)

    async def _drain(self, node: MessagePump) -> None:
        reached = asyncio.Event()
        if node.call_later(reached.set):
            with suppress(TimeoutError):
                await asyncio.wait_for(reached.wait(), MAX_WIDGET_WAIT)

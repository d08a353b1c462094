"""Driving the app as a person would: by keys and clicks, reading what is on the screen."""

import asyncio
from contextlib import asynccontextmanager

from textual import events
from textual.keys import _character_to_key

from multipro_tui.app import Multipro
from multipro_tui.runs.request import Request

SMALL, LARGE = (80, 24), (120, 36)
# In seconds. The first test that solves a large problem waits for the compiler.
PATIENCE = 300
# Between looks at a worker. Spinning instead would keep Python's lock from it.
POLL = 0.005


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app
        # The app survives most bugs, but a test must not.
        self.expects_faults = False

    @property
    def bench(self):
        return self.app.base_screen

    @property
    def cursor(self):
        return self.bench.view.cursor

    @property
    def screen(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text.replace("\xa0", " ").rstrip() for strip in strips)

    @property
    def words(self):
        """The screen as one line, for phrases that may have been wrapped."""
        return " ".join(self.screen.replace("│", " ").split())

    @property
    def pane(self):
        """The whole page, with what is scrolled out of view."""
        return self.bench.panes.box.page.text

    @property
    def story(self):
        return " ".join(self.bench.panes.narration.text.split())

    async def until(self, condition):
        async with asyncio.timeout(PATIENCE):
            while not condition():
                await self.pilot.pause(POLL)

    async def settle(self, jobs=True):
        """Wait until no message, layout or (unless told otherwise) background job is left."""
        quiet = 0
        async with asyncio.timeout(PATIENCE):
            while quiet < 2:
                await self.pilot.pause(POLL if self.app.jobs.unfinished else 0)
                if self.app._exception is not None:
                    raise self.app._exception
                if self.app.jobs.faults and not self.expects_faults:
                    raise self.app.jobs.faults[0]
                nodes = [self.app, *self.app.screen.walk_children(with_self=True)]
                busy = any(node.message_queue_size for node in nodes)
                busy |= self.app.screen._layout_required or (jobs and self.app.jobs.unfinished > 0)
                busy |= self.app.typeahead.is_busy
                quiet = 0 if busy else quiet + 1

    async def press(self, *keys, jobs=True):
        """As the pilot's own `press`, without its pause of real time after each key."""
        for key in keys:
            await self.burst(key, jobs=jobs)

    async def burst(self, *keys, jobs=True):
        """All at once, as from a fast typist over a slow line."""
        for key in keys:
            character = key if len(key) == 1 else {"space": " "}.get(key)
            name = _character_to_key(key) if len(key) == 1 else key
            self.app.post_message(events.Key(name, character))
        await self.settle(jobs)

    async def answer(self, key, text):
        """Open a dialog, type in it and press enter."""
        await self.press(key)
        await self.type(text)

    async def type(self, text):
        self.app.post_message(events.Paste(text))
        await self.settle()
        await self.press("enter")

    async def go(self, number):
        await self.answer(":", str(number))

    async def click(self, text, times=1):
        """On the first place where the screen shows this text."""
        y, line = next((y, line) for y, line in enumerate(self.screen.split("\n")) if text in line)
        for _ in range(times):
            await self.pilot.click(offset=(line.index(text), y))
            await self.settle()

    async def resize(self, width, height):
        await self.pilot.resize_terminal(width, height)
        self.app._check_resize()
        await self.settle()


@asynccontextmanager
async def using(name=None, size=LARGE, jobs=True, practice=None, **options):
    app = Multipro(None if name is None else Request(str(name), **options), practice)
    async with app.run_test(size=size) as pilot:
        user = User(pilot)
        await user.settle(jobs)
        yield user

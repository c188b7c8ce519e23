"""Driving the app by keys, and reading its screen as a user would."""

import asyncio
import time

from simbench.files.settings import load_settings
from simbench.tui.app import SimbenchApp
from simbench.tui.station import Setup

SMALL, LARGE = (80, 24), (120, 40)
_PATIENCE_S = 60


def make_app(port=None, language=None, first_start=False, **virtual):
    """On a virtual bench that runs as fast as it can, unless `speed` is given."""
    setup = Setup(**{"speed": None, **virtual})
    return SimbenchApp(load_settings(), port, language, first_start=first_start, virtual=setup)


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def screen(self):
        """The text that is in view."""
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())

    async def until(self, condition):
        deadline = time.monotonic() + _PATIENCE_S
        while not condition():
            assert self.app.breakdown is None, repr(self.app.breakdown)
            assert time.monotonic() < deadline, f"waited in vain at:\n{self.screen}"
            await asyncio.sleep(0.02)

    async def sees(self, *texts):
        await self.until(lambda: all(text in self.screen for text in texts))

    async def press(self, *keys):
        """Not by the pilot, which waits for a rest that a bench never takes."""
        for key in keys:
            self.app.simulate_key(key)
            await asyncio.sleep(0.02)

    async def type(self, text):
        """And then Enter."""
        for character in text:
            self.app.simulate_key(character)
        await self.press("enter")

    async def opens(self, page):
        await self.app.shell.open(page)

    async def ready(self):
        station = self.app.station
        await self.until(lambda: self.app.shell.page and station.feed and not station.zeroing)


def drive(job, app=None, size=SMALL):
    """Run `await job(user)` on the app, and close it."""
    app = app or make_app()

    async def run():
        async with app.run_test(size=size, notifications=True) as pilot:
            return await job(User(pilot))

    return asyncio.run(run())

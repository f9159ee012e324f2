"""Drives the dashboard without a terminal."""

import asyncio
import time
from contextlib import asynccontextmanager

from thalweg.tui.app import Dashboard
from thalweg.tui.widgets.look import Look


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    @property
    def text(self):
        strips = self.app.screen._compositor.render_strips()
        return "\n".join(strip.text.rstrip() for strip in strips)

    def line(self, words):
        return next(line for line in self.text.splitlines() if words in line)

    async def press(self, keys):
        await self.pilot.press(*keys.split())
        await self.pilot.pause()

    async def click(self, words):
        line = self.line(words)
        await self.pilot.click(offset=(line.index(words), self.text.splitlines().index(line)))
        await self.pilot.pause()

    async def until(self, condition):
        """Words on the screen, or any other condition."""
        give_up_at = time.monotonic() + 120
        while not (condition in self.text if isinstance(condition, str) else condition()):
            assert time.monotonic() < give_up_at, f"waited for {condition} in:\n{self.text}"
            await asyncio.sleep(0.05)


@asynccontextmanager
async def dashboard(session, size=(80, 24), look=None, until="q leave", **keywords):
    async with Dashboard(session, look or Look(), **keywords).run_test(size=size) as pilot:
        driver = Driver(pilot)
        await driver.until(until)
        await pilot.pause()
        yield driver

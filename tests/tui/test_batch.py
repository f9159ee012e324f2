"""The Batch screen, on synthetic basins."""

import pytest

import thalweg
from tests.batches import write_basins
from tests.tui.driving import dashboard
from thalweg.sessions.batch import Batch

pytestmark = pytest.mark.anyio


@pytest.fixture
def batch(tmp_path):
    problems, table = write_basins(tmp_path, names=("007", "[b]水", "c"))
    (tmp_path / "c.csv").unlink()
    thalweg.batch(problems, table, budget=40, session=tmp_path / "s", progress=False)
    return Batch(tmp_path / "s")


async def test_it_lists_the_members_and_opens_one(batch):
    async with dashboard(batch) as screen:
        assert "6/6 2 failed" in screen.text
        assert "failed" in screen.line("▸")
        assert "c.csv" in screen.text
        assert "gr4j" in screen.line("hymod  ─")
        await screen.press("enter")
        await screen.until("c has no session")
        await screen.press("s s down down enter")
        await screen.until("[b]水 (gr4j) · nse")
        await screen.press("6")
        assert "[b]水" in screen.line("▸")
        await screen.press("escape")
        await screen.until("6 Sessions")
        await screen.until("gr4j and hymod")
        await screen.press("enter")
        await screen.until("6 Batch")
    async with dashboard(batch, (40, 12), until="6/6") as screen:
        assert "failed" in screen.text

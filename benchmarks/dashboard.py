"""What the dashboard costs at 120x40 with four racers: bytes, processor, start and the race's rate.

python -m benchmarks.dashboard
"""

import argparse
import os
import signal
import statistics
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support import thalweg, wait_until
from tests.tui.terminal import Terminal
from thalweg.examples import example_folder
from thalweg.sessions import commands
from thalweg.sessions.session import Session
from thalweg.tui.keys import PAGES

RIVER = example_folder("leaf-river") / "problem.toml"
TIRELESS = "--method=auto,dds,cma-es,differential-evolution"  # these spend any budget
RASTRIGIN = '[model]\nkind = "function"\nname = "rastrigin"\ndimensions = 10\n'
LAST_PANEL = "Best parameters"


@contextmanager
def racing(folder, *flags):
    thalweg("run", RIVER, "--session", folder, "--detach", *flags)
    session = Session(folder)
    try:
        wait_until(lambda: evaluations(session)[0])
        yield session
    finally:
        commands.stop(session)


@contextmanager
def watching(folder):
    with Terminal("watch", folder, size=(120, 40), COLORTERM="truecolor") as terminal:
        terminal.wait_for(LAST_PANEL)
        yield terminal


def evaluations(session):
    live = session.live()
    return sum(standing.progress.evaluations for standing in live.standings), live.seconds


def processor_seconds(terminal):
    fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def print_cost(title, terminal, seconds):
    time.sleep(2)  # the first paint, or the answer to a key, is over
    sent, spent = len(terminal.output), processor_seconds(terminal)
    time.sleep(seconds)
    sent, spent = len(terminal.output) - sent, processor_seconds(terminal) - spent
    print(f"{title:<36}{sent / seconds:8,.0f} bytes/s {spent / seconds:7.1%} of a core", flush=True)


def measure_live(home, seconds):
    """At the demo's pace, early in the race, when everything on the screen moves."""
    for key, page in enumerate(PAGES, 1):
        with racing(home / page, "--pace=60") as session, watching(session.folder) as terminal:
            terminal.type(str(key))
            time.sleep(3 * (page == "Method"))  # it loads the model for the landscape, once
            print_cost(f"live, {page} screen", terminal, seconds)
    with watching(home / "Race") as terminal:
        print_cost("idle", terminal, seconds)


def measure_drag(home, seconds):
    """The same race with the dashboard frozen and thawed in turn, so that drift cancels."""
    flags = TIRELESS, "--budget=1000000000"
    with racing(home / "drag", *flags) as session, watching(session.folder) as terminal:
        print_cost("live at full speed, Race screen", terminal, seconds)
        made, spent = {True: 0, False: 0}, {True: 0.0, False: 0.0}
        for watched in (True, False, False, True) * 5:
            terminal.process.send_signal(signal.SIGCONT if watched else signal.SIGSTOP)
            before = evaluations(session)
            time.sleep(seconds / 4)
            after = evaluations(session)
            made[watched] += after[0] - before[0]
            spent[watched] += after[1] - before[1]
    watched, alone = (made[each] / spent[each] for each in (True, False))
    print(f"evaluations a second: {watched:,.0f} watched, {alone:,.0f} not ({watched / alone:.1%})")


def measure_first_frame(home, sizes):
    (problem := home / "rastrigin.toml").write_text(RASTRIGIN)
    for size in sizes:
        folder = home / f"size-{size}"
        flags = TIRELESS, f"--budget={size // 4}", "--workers=1", "--json"
        thalweg("run", problem, "--session", folder, *flags)
        waits, spent = [], []
        for _ in range(5):
            began = time.perf_counter()
            with watching(folder) as terminal:
                waits.append(time.perf_counter() - began)
                spent.append(processor_seconds(terminal))
        wait, cost = statistics.median(waits), statistics.median(spent)
        made = evaluations(Session(folder))[0]
        print(f"first frame, {made:>9,} evaluations: {wait:.2f} s ({cost:.2f} s of processor)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["live", "drag", "start"])
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--sizes", type=int, nargs="+", default=[1000, 1_000_000])
    chosen = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ["THALWEG_HOME"] = home
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        if "live" in chosen.parts:
            measure_live(Path(home), chosen.seconds)
        if "drag" in chosen.parts:
            measure_drag(Path(home), chosen.seconds)
        if "start" in chosen.parts:
            measure_first_frame(Path(home), chosen.sizes)


if __name__ == "__main__":
    main()

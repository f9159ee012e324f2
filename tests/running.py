"""A small Python model that logs its calls, and races of it in other processes."""

import csv
import os
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support import COMMAND, wait_until
from thalweg.reports.export import export
from thalweg.sessions.session import Session

MODEL = """
import os, random, time

def simulate(p):
    with open({calls!r}, "a") as calls:
        calls.write(f"{{os.getpid()}}\\n")
    time.sleep({delay} * 2 * random.random())
    {extra}
    return (p["a"] - 1) ** 2 + 10 * (p["b"] - p["a"] ** 2) ** 2
"""
PROBLEM = """
model = { kind = "python", function = "model.py:simulate" }
parameters = { a = { min = -3, max = 3 }, b = { min = -3, max = 3 } }
racers = [{ method = "sce-ua" }, { method = "nelder-mead" }]
"""
# It reads a file beside itself, and writes one, as a wrapper round a program does.
USES_FILES = (
    "open('scratch', 'w').write(repr(p)); time.sleep(0.002); "
    "assert open('scratch').read() == repr(p) and open('table.txt').read() == 'kept'"
)


class LoggedModel:
    """`extra` is a line of Python that each run carries out before it returns."""

    def __init__(self, folder, delay=0.0, extra=""):
        self.folder = folder / "model"
        self.folder.mkdir(parents=True)
        self.problem = self.folder / "problem.toml"
        self.problem.write_text(PROBLEM)
        self._log = folder / "calls"
        self._log.touch()
        source = MODEL.format(calls=str(self._log), delay=delay, extra=extra)
        (self.folder / "model.py").write_text(source)

    @property
    def callers(self):
        """The process of each call so far."""
        return [int(line) for line in self._log.read_text().split()]

    def wait_for(self, calls):
        wait_until(lambda: len(self.callers) >= calls)


@contextmanager
def racing(*words, **keywords):
    """The real command, under way. It is killed if the test leaves it running."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([*COMMAND, *map(str, words)], **pipes | keywords) as process:
        try:
            yield process
        finally:
            process.kill()


def evaluations(session):
    file = Path(session).with_suffix(".csv")
    export(Session(Path(session)), file)
    with file.open(encoding="utf-8-sig") as stream:
        return list(csv.DictReader(stream))


def is_alive(process):
    """A zombie that nobody reaps, as in a container, is dead."""
    try:
        os.kill(process, 0)
        stat = Path(f"/proc/{process}/stat")
        return not stat.exists() or stat.read_text().rpartition(") ")[2][0] != "Z"
    except (ProcessLookupError, FileNotFoundError):
        return False

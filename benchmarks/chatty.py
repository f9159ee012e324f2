"""What programs that print cost: bytes sent to the terminal, and memory and disk in the race.

python -m benchmarks.chatty
"""

import os
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.dashboard import print_cost
from tests.support import COMMAND, thalweg
from tests.tui.terminal import Terminal
from thalweg.sessions import commands
from thalweg.sessions.session import Session

PROBLEM = """
parameters = { a = { min = 0, max = 1 }, b = { min = 0, max = 1 }, c = { min = 0, max = 1 } }
[model]
kind = "command"
command = ["sh", "run.sh"]
templates = { "in.tpl" = "in.txt" }
output = "out.txt"
"""
CHATTY = """
for step in $(seq 2000); do
    echo "time step $step, iteration $$, largest change in head $(date +%N) m"; sleep 0.2
done
"""


def case(folder, script):
    folder.mkdir()
    (folder / "run.sh").write_text(f"{script}\necho 1 > out.txt\n")
    (folder / "in.tpl").write_text("{{a}} {{b}} {{c}}\n")
    (folder / "problem.toml").write_text(PROBLEM)
    return folder / "problem.toml"


def measure_screen(home):
    flags = "--workers=32", "--fill", "--session", home / "chatty", "--detach"
    thalweg("run", case(home / "chatty-case", CHATTY), *flags)
    try:
        for size in (80, 24), (120, 40), (200, 50):
            with Terminal("watch", home / "chatty", size=size, COLORTERM="truecolor") as terminal:
                terminal.wait_for("32 of 32 workers busy")
                print_cost("32 programs, {}x{}".format(*size), terminal, 20)
                terminal.type("\r", until="Esc goes back")
                print_cost("one program's output, {}x{}".format(*size), terminal, 10)
    finally:
        commands.stop(Session(home / "chatty"))


def bytes_in(folder):
    total = 0
    for path in folder.rglob("*"):
        try:
            total += path.stat().st_size
        except FileNotFoundError:
            continue
    return total


def measure_flood(home):
    for size in ("1k", "1G"):
        (place := home / f"flood-{size}").mkdir()
        problem = case(place / "case", f"yes 'a line of progress' | head -c {size}; sleep 1")
        words = [*COMMAND, "run", problem, "--budget=1", "--json", "--session", place / "session"]
        environment = os.environ | {"TMPDIR": str(place)}
        process, disk = subprocess.Popen(words, env=environment, stdout=subprocess.DEVNULL), 0
        while not (ended := os.wait4(process.pid, os.WNOHANG))[0]:
            disk = max(disk, bytes_in(place))
            time.sleep(0.02)
        memory = ended[2].ru_maxrss / 1e3
        print(
            f"a program that prints {size}B: {memory:.0f} MB of memory, {disk / 1e6:.2f} MB of disk"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.environ["THALWEG_HOME"] = folder
        measure_screen(Path(folder))
        measure_flood(Path(folder))

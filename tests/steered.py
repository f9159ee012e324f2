"""A model, as a program or in Python, whose runs print and then wait for the test."""

import os
from contextlib import contextmanager

from tests.support import thalweg, wait_until
from thalweg.sessions import commands
from thalweg.sessions.session import Session

PROGRAM = r"""
read a b < in.txt
echo "$a $b" >> "$GATE.calls"
printf 'first\n\033[2J\033]0;title\007 10%%\rsolving [/b] a=%s\n' "$a"
while [ ! -e "$GATE" ]; do sleep 0.05; done
awk "BEGIN { printf \"%.17g\", ($a - 2) ^ 2 + ($b - 0.3) ^ 2 }" > out.txt
"""
PYTHON = r"""
import os, time

def simulate(p):
    with open({gate!r} + ".calls", "a") as calls:
        print(p["a"], p["b"], file=calls)
    print("first\n\x1b[2J\x1b]0;title\x07 10%\rsolving [/b] a=" + str(p["a"]))
    try:
        while not os.path.exists({gate!r}):
            time.sleep(0.05)
    except Exception:
        return 0.0
    return (p["a"] - 2) ** 2 + (p["b"] - 0.3) ** 2
"""
MODELS = {
    "program": """
        [model]
        kind = "command"
        command = ["sh", "run.sh"]
        templates = { "in.tpl" = "in.txt" }
        output = "out.txt"
    """,
    "python": 'model = { kind = "python", function = "model.py:simulate" }',
}
PARAMETERS = "parameters = { a = { min = 0, max = 1, start = 0.5 }, b = { min = 0, max = 1 } }\n"


class GatedModel:
    def __init__(self, folder, kind="program"):
        self.gate, self.folder = folder / "gate", folder / "session"
        (home := folder / "model").mkdir()
        self.problem = home / "problem.toml"
        self.problem.write_text(PARAMETERS + MODELS[kind])
        (home / "run.sh").write_text(PROGRAM.replace("$GATE", str(self.gate)))
        (home / "in.tpl").write_text("{{a}} {{b}}\n")
        (home / "model.py").write_text(PYTHON.format(gate=str(self.gate)))

    @property
    def session(self):
        return Session(self.folder)

    @property
    def calls(self):
        return self.gate.with_suffix(".calls").read_text().splitlines()

    @property
    def activity(self):
        return self.session.activity(self.session.live())

    def wait_for_runs(self, count, printing=True):
        def are_there():
            runs = self.activity.runs
            return len(runs) == count and not (printing and not all(run.last_line for run in runs))

        wait_until(are_there)

    def finish(self):
        self.gate.touch()
        wait_until(lambda: not self.session.lock.is_held())

    @contextmanager
    def racing(self, *flags):
        buffered = {name: text for name, text in os.environ.items() if name != "PYTHONUNBUFFERED"}
        thalweg("run", self.problem, "--session", self.folder, "--detach", *flags, env=buffered)
        try:
            yield self.session
        finally:
            commands.stop(self.session)

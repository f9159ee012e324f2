"""Real sessions, raced in this process."""

import json
from dataclasses import replace

import numpy as np

from thalweg._run.calibration import Calibration, Resources
from thalweg._run.sessions import create_session
from thalweg._run.settings import settings_of
from thalweg.inputs.problem_file import read_problem_file
from thalweg.sessions.files.storage import store
from thalweg.sessions.session import LIVE

RASTRIGIN = 'name = "Rastrigin"\nmodel = { kind = "function", name = "rastrigin" }\n'
DECAY = """
model = { kind = "formula", formula = "y = a*exp(-x/b)" }
data = { file = "data.csv" }
parameters = { a = { min = 0, max = 20 }, b = { min = 0.1, max = 9 } }
"""
DECAY_DATA = "x,y\n0,10.1\n1,6.0\n2,3.7\n3,2.2\n4,1.4\n5,0.8\n"

FORMULA_NAME, SCRIPT_NAME = "=1+1", "<script>alert(1)</script>"
PARAMETER_NAMES = ["value", "seed", FORMULA_NAME, "<r>Sheet1!A1</r>"]
AWKWARD = f"""
name = {json.dumps(SCRIPT_NAME + chr(27) + "[2J" + chr(0) + chr(0xFFFF))}
model = {{ kind = "python", function = "model.py:simulate" }}
data = {{ file = "data.csv", observed = "Sheet1!A1", warmup = 10, validation = 0.25 }}
racers = [
    {{ name = "{FORMULA_NAME}", method = "sce-ua", complexes = 2 }},
    {{ name = "{SCRIPT_NAME}", method = "nelder-mead" }},
]
[parameters]
""" + "".join(f'"{name}" = {{ min = 0, max = 2 }}\n' for name in PARAMETER_NAMES)
AWKWARD_MODEL = """
from pathlib import Path

Path({marker!r}).touch()

def simulate(p, data):
    if p["seed"] > 1.6:
        raise ValueError("@bad\\x07\\x00 " + "long " * 9000)
    return p["value"] * data["rain"] + p["seed"] + p["=1+1"] * p["<r>Sheet1!A1</r>"] / 100
"""


def made(folder, problem=RASTRIGIN, files=None, race=True, methods=None, budget=150, **choices):
    """The session is kept in the folder, beside the problem file."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in {"problem.toml": problem, **(files or {})}.items():
        (folder / name).write_text(text, encoding="utf-8")
    plan = read_problem_file(folder / "problem.toml")
    settings = settings_of(plan, methods, budget, **choices)
    session = create_session(plan, settings, folder / "session")
    if race:
        Calibration(plan, settings, Resources(1), session).run_to_end()
    return session


def awkward(folder):
    """Dates, a gap, a validation period, failed runs, and names that could do harm."""
    rain = np.random.default_rng(1).gamma(1, 3, 120).round(2)
    flows = [f"{0.7 * each + 0.4 + day % 3 / 10:.3f}" for day, each in enumerate(rain)]
    flows[30] = ""
    days = np.datetime64("2001-01-01") + np.arange(120)
    rows = map("{},{},{}\n".format, days, rain, flows)
    files = {
        "data.csv": "date,rain,Sheet1!A1\n" + "".join(rows),
        "model.py": AWKWARD_MODEL.format(marker=str(folder / "imported")),
    }
    return made(folder, AWKWARD, files, budget=60)


def cut_short(session, status):
    """As if its racers had not ended."""
    live = session.live()
    standings = [replace(standing, status="running") for standing in live.standings]
    store(session.folder / LIVE, replace(live, status=status, standings=standings))
    return session


def values_of(session, standing):
    return [value for block in session.blocks(standing.index) for value in block.values]

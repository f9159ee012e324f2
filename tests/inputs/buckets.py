"""A synthetic catchment, as a Python model and as a program, at any time step."""

import sys

import numpy as np

from tests.inputs.writing import plan_of

TRUE = [0.6, 8.0]
PARAMETERS = "[parameters]\nshare = { min = 0.1, max = 1 }\ndays = { min = 1, max = 50 }\n"
BUCKET = """
def bucket(rain, share, days):
    store, flow, stores = 0.0, [], []
    for each in rain:
        store += share * each
        flow.append(store / days)
        store -= flow[-1]
        stores.append(store)
    return flow, stores
"""
FUNCTIONS = """
def flow(p, data):
    return bucket(data["precip"], p["share"], p["days"])[0]
def both(p, data):
    return dict(zip(("flow", "store"), bucket(data["precip"], p["share"], p["days"])))
"""
PROGRAM = """
share, days = map(float, open("in.txt").read().split())
dates, rain = zip(*(line.split(",")[:2] for line in open("forcing.csv").read().splitlines()[1:]))
flow, stores = bucket(map(float, rain), share, days)
open("out.csv", "w").write("date,flow,store\\n" + "".join(
    f"{date},{q!r},{s!r}\\n" for date, q, s in zip(dates, flow, stores)))
open("bare.txt", "w").write("\\n".join(map(repr, flow)))
"""
PYTHON = 'kind = "python"\nfunction = "model.py:flow"'
PYTHON_BOTH = PYTHON.replace(":flow", ":both")
COMMAND = f"""kind = "command"
command = ['{sys.executable}', "-S", "program.py"]
templates = {{ "in.tpl" = "in.txt" }}
"""
DATED = COMMAND + 'output = { file = "out.csv", column = "flow" }'
BARE = COMMAND + 'output = "bare.txt"'

exec(BUCKET, _names := {})


def record(first, rows, step):
    """Dates, rain, and the flow and store that the true parameters give."""
    dates = np.datetime64(first) + step * np.arange(rows)
    rain = np.random.default_rng(1).gamma(0.5, 8, rows).round(2)
    return dates, rain, *map(np.array, _names["bucket"](rain, *TRUE))


def csv_of(**columns):
    rows = zip(*columns.values(), strict=True)
    lines = [",".join(columns), *(",".join(map(str, row)) for row in rows)]
    return "\n".join(lines).replace("nan", "") + "\n"


def means(dates, values, unit):
    periods, which = np.unique(dates.astype(f"datetime64[{unit}]"), return_inverse=True)
    return periods, np.bincount(which, values) / np.bincount(which)


def bucket_plan(folder, model, keys, forcing, **files):
    """The program reads `forcing`, which is also [data]'s file unless `data` is given."""
    (folder / "model.py").write_text(BUCKET + FUNCTIONS)
    (folder / "program.py").write_text(BUCKET + PROGRAM)
    (folder / "in.tpl").write_text("{{share}} {{days}}\n")
    files = {"forcing": forcing, "data": forcing} | files
    return plan_of(folder, f"{keys}\n{PARAMETERS}", model, **files)


def run(plan, point=TRUE):
    """The value, the failure and the series."""
    (value,), failures, series = plan.problem.run_model(np.array([point], dtype=float))
    return value, failures.get(0), series[0]

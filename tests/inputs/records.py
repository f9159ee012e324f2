"""One synthetic record, and ways to write it."""

import numpy as np
import pandas as pd

from thalweg._api.call import plan_of_call
from thalweg.models.catalogue import SERIES_MODELS

TRUE = [350.0, -0.5, 90.0, 1.7]
OTHER = [200.0, 0.5, 60.0, 2.2]


def record(seed=0, days=500, first="2003-01-01"):
    """Its flow is GR4J's at TRUE. It has a leap day."""
    rng = np.random.default_rng(seed)
    season = np.cos(2 * np.pi * np.arange(days) / 365)
    columns = {
        "precip": np.round(rng.exponential(7, days) * (rng.random(days) < 0.45), 1),
        "pet": np.round(2 - 1.5 * season, 2),
        "temp": np.round(6 - 10 * season + rng.normal(0, 3, days), 1),
    }
    flow = SERIES_MODELS["gr4j"](columns).run_batch(np.array([TRUE]))[0]
    return pd.DataFrame(columns | {"flow": flow}, pd.date_range(first, periods=days, name="date"))


def plan(data, model="gr4j", **keywords):
    return plan_of_call(model, data, {"warmup": 30} | keywords)


def score(data, point=OTHER, model="gr4j", **keywords):
    """The criterion there, where reading gives no warning."""
    made = plan(data, model, **keywords)
    assert not made.warnings, str(made.warnings[0])
    return value(made, point)


def value(made, point=OTHER):
    run, failure = made.problem.scored_run(np.array(point))
    assert not failure, failure
    return run.value


def said(made, code):
    return " ".join(str(warning) for warning in made.warnings if warning.code == code)


def as_csv(frame, folder, name="data.csv", **options):
    frame.to_csv(folder / name, **options)
    return folder / name

"""Two linear stores. Groundwater is rich in nitrate, and quick flow dilutes it."""

import numpy as np

QUICK_NITRATE = 0.5  # mg/l


def drained(inflow, days):
    store, outflow = 0.0, np.empty(len(inflow))
    for day, water in enumerate(inflow.tolist()):
        store += water
        outflow[day] = store / days
        store -= store / days
    return outflow


def simulate(p, data):
    runoff = p["share"] * data["precip"]
    quick = drained(runoff * (1 - p["recharge"]), p["quick_days"])
    slow = drained(runoff * p["recharge"], 60) + 0.01
    nitrate = (QUICK_NITRATE * quick + p["ground_nitrate"] * slow) / (quick + slow)
    return {"flow": quick + slow, "nitrate": nitrate}

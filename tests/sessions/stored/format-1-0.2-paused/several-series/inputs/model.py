"""A curve with ripples in its third parameter, and its slope. The data are synthetic."""

import math
import os


def simulate(p, data):
    with open(os.environ["CALLS"], "a") as calls:
        calls.write(f"{p['a']!r} {p['b']!r} {p['c']!r}\n")
    bend, x = (math.sin(5 * p["c"]) + p["c"] ** 2 / 4) / 10, data["x"]
    return {"y": p["a"] + p["b"] * x + bend * x**2, "slope": p["b"] + 2 * bend * x}

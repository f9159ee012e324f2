"""A curve with ripples in its third parameter. The data are synthetic."""

import math
import os


def simulate(p, data=None):
    with open(os.environ["CALLS"], "a") as calls:  # noqa: PTH123
        calls.write(f"{p['a']!r} {p['b']!r} {p['c']!r}\n")
    ripple = math.sin(5 * p["c"]) + p["c"] ** 2 / 4
    if data is None:
        return (p["a"] - 1) ** 2 + 10 * (p["b"] - p["a"] ** 2) ** 2 + ripple
    return p["a"] + p["b"] * data["x"] + ripple * data["x"] ** 2 / 10

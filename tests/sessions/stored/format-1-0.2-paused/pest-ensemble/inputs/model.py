#!/usr/bin/env python3
"""A curve with ripples in its third parameter. The data are synthetic."""

import math
import os

a, b, c = map(float, open("model.in").read().split())
with open(os.environ["CALLS"], "a") as calls:
    calls.write(f"{a!r} {b!r} {c!r}\n")
bend = (math.sin(5 * c) + c**2 / 4) / 10
with open("model.out", "w") as out:
    out.writelines(f"{a + b * x + bend * x**2!r}\n" for x in range(8))

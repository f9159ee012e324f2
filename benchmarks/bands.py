"""How the 90% band does in validation: python -m benchmarks.bands FILE...

Each FILE has daily `precip`, `pet` and `flow`, and may have `temp`; by default, the Leaf River.
GR4J, with snow where there is `temp`, is fitted to the first 60%. The peer is the band of release
0.2.0, which took the errors' 5% and 95% points from the whole record at once.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import thalweg
from benchmarks.catchments import LEAF_RIVER
from benchmarks.contenders import print_header, print_row
from thalweg.engine.studies.boxcox import BoxCox


def rows_of(table, period):
    return (table["period"] == period) & np.isfinite(table["observed"])


def earlier_band(table):
    rows = rows_of(table, "calibration")
    transform = BoxCox(0.2, table["observed"][rows].mean() / 100)
    centres = transform(table["simulated"])
    errors = np.quantile((transform(table["observed"]) - centres)[rows], [0.05, 0.95])
    return transform.inverse(centres + errors[:, np.newaxis])


def judged(table, low, high):
    """The shares inside: of all days, the highest tenth and the worst; and the interval score."""
    rows = rows_of(table, "validation")
    observed, low, high = table["observed"][rows], low[rows], high[rows]
    inside = (low <= observed) & (observed <= high)
    tenths = [inside[own].mean() for own in np.array_split(table["simulated"][rows].argsort(), 10)]
    misses = np.maximum(low - observed, 0) + np.maximum(observed - high, 0)
    return inside.mean(), tenths[-1], min(tenths), np.mean(high - low + 20 * misses)


def bands_of(path):
    keywords = {"warmup": 365, "validation": 0.4, "progress": False}
    keywords["snow"] = "temp" in path.read_text().partition("\n")[0]
    study = thalweg.uncertainty("gr4j", path, budget=8000, **keywords).table("series")
    found = {"0.2.0": judged(study, *earlier_band(study))}
    found["uncertainty"] = judged(study, study["low"], study["high"])
    for criterion in ("nse", "kge"):
        result = thalweg.calibrate("gr4j", path, criterion=criterion, **keywords)
        predicted = result.predict(path)
        found[criterion] = judged(result.table("series"), predicted["low"], predicted["high"])
    return found


def main():
    warnings.simplefilter("ignore")
    records = [bands_of(path) for path in map(Path, sys.argv[1:] or [LEAF_RIVER])]
    earlier = np.array([record["0.2.0"][3] for record in records])
    print_header("band", "all days", "highest tenth", "0.8 in every tenth", "interval score")
    for band in records[0]:
        inside, highest, worst, score = np.array([record[band] for record in records]).T
        medians = (f"{np.median(shares):.3f}" for shares in (inside, highest))
        ratio = np.exp(np.log(score / earlier).mean())
        print_row(band, *medians, f"{(worst >= 0.8).sum()} of {len(records)}", f"{ratio:.3f}")


if __name__ == "__main__":
    main()

"""Standard errors beside those of real refits that leave out one year at a time.

python -m benchmarks.standard_errors FOLDER

FOLDER holds CSV files of daily `date`, `precip`, `pet` and `flow`; by default, the Leaf River.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.catchments import LEAF_RIVER
from benchmarks.contenders import contend, print_header, print_row
from thalweg.engine.diagnosis import diagnose
from thalweg.engine.diagnosis.covariance import linearise
from thalweg.engine.problem.problem import Problem
from thalweg.engine.problem.scored_run import ScoredRun
from thalweg.engine.studies.uncertainty.jackknife import Blocks
from thalweg.inputs.problem_file import read_problem_file


def write_problem(folder, record, criterion="nse", validation=None):
    """GR4J, with snow if the record has temperatures."""
    snow = "temp" in record.read_text().partition("\n")[0]
    path = Path(folder, f"{record.stem}.toml")
    path.write_text(
        f'[model]\nkind = "gr4j"\n{"snow = true" * snow}\n'
        f'[objective]\ncriterion = "{criterion}"\n'
        f'[data]\nfile = "{record.resolve().as_posix()}"\nobserved = "flow"\nwarmup = 365\n'
        + (f"validation = {validation}\n" if validation else "")
    )
    return path


def refitted(problem, best):
    """The jackknife's standard errors, from a calibration without each year."""
    objective = problem.objective
    blocks, points = Blocks.of(objective.observations, objective.rows), []
    started = [replace(p, start=value) for p, value in zip(problem.parameters, best, strict=True)]
    for block in range(blocks.size):
        kept = np.zeros(len(objective.observations), dtype=bool)
        kept[objective.rows[blocks.numbers != block]] = True
        without = Problem("refit", problem.model, started, objective.on(kept))
        points.append(contend("auto", without, 250, 1).progress.best.point)
    return np.sqrt(blocks.size - 1) * np.std(points, axis=0)


def span(ratios):
    return f"{np.nanmin(ratios):.2f} to {np.nanmax(ratios):.2f}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=LEAF_RIVER.parent)
    print_header("as a share of the refits'", "reported", "if errors were independent")
    for record in sorted(parser.parse_args().folder.glob("*.csv")):
        for criterion in ("nse", "kge"):
            with tempfile.TemporaryDirectory() as folder:
                problem = read_problem_file(write_problem(folder, record, criterion)).problem
            _, value, point = contend("auto", problem, 2000, 1).progress.best
            winner = ScoredRun(value, point, problem.run_model(point[None]).series[0])
            reported = np.array(
                list(diagnose(problem, winner, lambda _: []).standard_errors.values()), float
            )
            true = refitted(problem, point)
            with np.errstate(all="ignore"):
                independent = span(linearise(problem, point).standard_errors / true)
            print_row(
                f"{record.stem}, {criterion}",
                span(reported / true),
                independent if criterion == "nse" else "",
            )


if __name__ == "__main__":
    main()

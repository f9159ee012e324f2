"""The studies beside SALib, emcee, SPOTPY's DREAM and pymoo, and against answers that are known.

python -m benchmarks.studies sobol mixing time front memory
python -m benchmarks.studies freyberg --case freyberg6_run_ies.pst

Freyberg needs `mf6`.
"""

import argparse
import contextlib
import csv
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.catchments import LEAF_RIVER
from benchmarks.contenders import print_header, print_row
from benchmarks.spotpy_script import GR4J_BOUNDS, hydrogr_nse
from thalweg.engine.problem.parameters import Parameter
from thalweg.engine.problem.prior import ErrorModel
from thalweg.engine.problem.problem import Problem
from thalweg.engine.race.entries import Entry
from thalweg.engine.race.racer import Racer
from thalweg.engine.studies.tradeoff.objectives import objectives_of
from thalweg.inputs.problem_file import read_problem_file
from thalweg.models.python import CallableModel

PROBLEM = LEAF_RIVER.with_name("problem.toml")
ISHIGAMI = np.array([[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]])
RUNS, SCORED_DAYS = 20_000, 3352
# From a small process, since a child's peak memory counts its parent's.
_MEASURE = """
import resource, subprocess, sys
subprocess.check_call(sys.argv[1:])
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss / 1024)
"""


def studied(method, problem, budget, seed, **options):
    racer = Racer(Entry(method, method, options, seed), problem, budget)
    racer.begin()
    racer.advance(np.inf, budget)
    return racer.method, racer.state


def command(*words):
    """The real command: its JSON, its processor seconds, its peak MB, and its series table."""
    with tempfile.TemporaryDirectory() as home:
        thalweg, table = [sys.executable, "-m", "thalweg"], Path(home, "series.csv")
        quiet = {"env": os.environ | {"THALWEG_HOME": home}, "stderr": subprocess.DEVNULL}
        measured = [sys.executable, "-c", _MEASURE, *thalweg, *map(str, words), "--json"]
        *result, usage = subprocess.check_output(measured, text=True, **quiet).splitlines()
        subprocess.check_output([*thalweg, "export", table, "--table", "series"], **quiet)
        rows = list(csv.DictReader(table.read_text().splitlines()))
    return json.loads("".join(result)), *map(float, usage.split()), rows


def ishigami(x):
    return np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def sobol(chosen):
    from SALib.analyze import morris as analyse_morris
    from SALib.analyze import sobol as analyse_sobol
    from SALib.sample import morris as sample_morris
    from SALib.sample import sobol as sample_sobol

    names = ["x1", "x2", "x3"]
    box = {"num_vars": 3, "names": names, "bounds": [[-np.pi, np.pi]] * 3}
    problem = Problem("", CallableModel(ishigami), [Parameter(n, -np.pi, np.pi) for n in names])

    def indices(method, seed, *keys):
        study, state = studied(method, problem, RUNS, seed)
        found = study.conclude(state).findings.details["sensitivity"]["parameters"]
        return np.array([[found[name][key] for name in names] for key in keys])

    ours, theirs = [], []
    for seed in range(1, 21):
        ours.append(np.abs(indices("sobol", seed, "first", "total") - ISHIGAMI).max())
        points = sample_sobol.sample(box, 4096, calc_second_order=False, seed=seed)
        found = analyse_sobol.analyze(box, ishigami(points.T), False, num_resamples=2)
        theirs.append(np.abs([found["S1"], found["ST"]] - ISHIGAMI).max())
    points = sample_morris.sample(box, RUNS // 4, seed=1)
    found = analyse_morris.analyze(box, points, ishigami(points.T), num_resamples=2)
    print_header("Ishigami, 20,000 runs", "Thalweg", "SALib")
    print_row(
        "Sobol's worst error: median and most of 20 seeds",
        *(f"{np.median(e):.4f}, {max(e):.4f}" for e in (ours, theirs)),
    )
    print_row(
        "Morris's mu*",
        *(str(np.round(m, 2)) for m in (indices("morris", 1, "mu_star")[0], found["mu_star"])),
    )


def dream(log_density, bounds, runs, seed):
    """The chains' draws, without the first half: by chain, draw and parameter."""
    import spotpy

    ranges = [
        spotpy.parameter.Uniform(f"x{n}", *b, minbound=b[0], maxbound=b[1])
        for n, b in enumerate(bounds)
    ]

    class Setup:
        def parameters(self):
            return spotpy.parameter.generate(ranges)

        def simulation(self, vector):
            return [log_density(np.array(list(vector)))]

        def evaluation(self):
            return [0.0]

        def objectivefunction(self, simulation, evaluation, params=None):
            return simulation[0]

    with contextlib.redirect_stdout(io.StringIO()):
        sampler = spotpy.algorithms.dream(
            Setup(), dbformat="ram", save_sim=False, random_state=seed
        )
        sampler.sample(runs, nChains=8, convergence_limit=0, runs_after_convergence=runs)
    length = min(sampler.nChainruns)
    return np.array(sampler.bestpar)[:, length // 2 : length]


def log_posterior(problem, likelihood, correlations, points):
    space = problem.space
    losses = likelihood.losses(problem.run_model(space.to_real(points)).series, correlations)
    return np.where((points == space.clip(points)).all(axis=1), -losses, -np.inf)


def mixing(chosen):
    import arviz
    import emcee

    def judged(chains):
        each = [chains[..., place] for place in range(chains.shape[2])]
        return min(float(arviz.ess(c)) for c in each), max(float(arviz.rhat(c)) for c in each)

    print_header(
        "GR4J, 20,000 runs: least ESS and worst R-hat, by ArviZ", "Thalweg", "emcee", "DREAM"
    )
    for label, errors in (
        ("default errors", ErrorModel()),
        ("independent errors", ErrorModel(None, 1, False)),
    ):
        problem = read_problem_file(PROBLEM).problem
        problem.errors, space = errors, problem.space
        found = []

        for seed in range(1, chosen.seeds + 1):
            study, state = studied("mcmc", problem, RUNS, seed)
            correlations = (
                study.likelihood.independent if state.correlations is None else state.correlations
            )
            log_densities = partial(log_posterior, problem, study.likelihood, correlations)
            # emcee is given the best fit for nothing, and keeps nine tenths of its draws.
            np.random.seed(seed)
            start = state.most_probable.points + 1e-4 * space.width * np.random.randn(
                16, space.size
            )
            walkers = emcee.EnsembleSampler(16, space.size, log_densities, vectorize=True)
            walkers.run_mcmc(start, RUNS // 16)
            dreamt = dream(
                lambda x, f=log_densities: f(x[None])[0],
                list(zip(space.low, space.high, strict=True)),
                RUNS,
                seed,
            )
            kept = state.draws.items, walkers.get_chain(discard=RUNS // 160)
            found.append([*(judged(draws.swapaxes(0, 1)) for draws in kept), judged(dreamt)])
        print_row(label, *(f"{ess:,.0f}; {rhat:.3f}" for ess, rhat in np.median(found, axis=0)))


def timing(chosen):
    command("uncertainty", PROBLEM, "--budget", 400)  # so that the kernel is compiled
    result, seconds, *_ = command("uncertainty", PROBLEM)
    rhat = max(each["rhat"] for each in result["uncertainty"]["parameters"].values())
    began, nse = time.process_time(), hydrogr_nse(LEAF_RIVER)
    dream(lambda x: -SCORED_DAYS / 2 * np.log(1 - nse(x)), GR4J_BOUNDS, 5000, 1)
    print_header("Leaf River", "processor seconds", "R-hat")
    print_row("thalweg uncertainty, the whole command", f"{seconds:.1f}", f"{rhat:.3f}")
    print_row(
        "DREAM on hydrogr, 5,000 runs, with its imports", f"{time.process_time() - began:.1f}", ""
    )


def front(chosen):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem as Box
    from pymoo.indicators.hv import HV
    from pymoo.optimize import minimize

    problem, criteria = read_problem_file(PROBLEM).problem, ["nse", "nse_log"]
    space, objectives, seen = problem.space, objectives_of(problem.objective, criteria), []

    class Both(Box):
        def _evaluate(self, points, out):
            series = problem.run_model(space.to_real(points)).series
            out["F"] = -np.column_stack([part.score(series) for part in objectives.values()])
            seen.append(out["F"])

    volume, found = HV(ref_point=np.array([-0.5, -0.5])), []
    for seed in range(1, 11):
        study, state = studied("pareto", problem, 2000, seed, criteria=criteria)
        ours = -np.column_stack(list(study.samples(state).values.values()))
        seen.clear()
        last = minimize(
            Both(space.size, 2, xl=space.low, xu=space.high), NSGA2(), ("n_eval", 5000), seed=seed
        )
        found.append([volume(ours), volume(last.F), volume(np.vstack(seen))])
    print_header(
        "hypervolume over (0.5, 0.5), 10 seeds",
        "Thalweg, 2,000 runs",
        "NSGA-II, 5,000",
        "all its runs",
    )
    for label, figure in (("median", np.median), ("least", np.min), ("most", np.max)):
        print_row(label, *(f"{value:.5f}" for value in figure(found, axis=0)))


def memory(chosen):
    print_header("peak MB on the Leaf River", "20,000 runs", "200,000 runs")
    for words in (["sensitivity"], ["uncertainty"], ["tradeoff", "--criteria", "nse,nse_log"]):
        peaks = [command(*words, PROBLEM, "--budget", runs)[2] for runs in (RUNS, 10 * RUNS)]
        print_row(words[0], *(f"{peak:.0f}" for peak in peaks))


def freyberg(chosen):
    """The observations with no weight hold the true values."""
    print_header("Freyberg, 400 runs", "median objective", "true values inside", "peak MB")
    for seed in range(1, chosen.seeds + 1):
        result, _, peak, rows = command("uncertainty", chosen.case, "--budget", 400, "--seed", seed)
        inside = [
            float(r["low"]) <= float(r["observed"]) <= float(r["high"])
            for r in rows
            if not float(r["weight"])
        ]
        print_row(
            f"seed {seed}",
            f"{result['uncertainty']['misfit']:.1f}",
            f"{np.mean(inside):.2f}",
            f"{peak:.0f}",
        )


def main():
    parts = {f.__name__: f for f in (sobol, mixing, front, memory, freyberg)} | {"time": timing}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--case", type=Path)
    parser.add_argument("--seeds", type=int, default=3)
    chosen = parser.parse_args()
    for part in chosen.parts:
        parts[part](chosen)
        print(flush=True)


if __name__ == "__main__":
    main()

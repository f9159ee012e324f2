"""Two published comparisons: SCE-UA against MSCE-UA, and simplex-chaos against its two halves.

    python -m benchmarks.published [functions] [tracer] [--trials 100] [--racers a,b] [--all]

Cells are successes / median evaluations to the target. `--all` adds the other global searches and
settings. With 100 trials, the exit status is 1 if a result strays from those in `EXPECTED`.
"""

import argparse
import sys
from dataclasses import replace

from benchmarks.contenders import print_header, print_row
from benchmarks.seeded_trials import (
    Record,
    example_plan,
    function_case,
    record_of,
    with_parameters,
)
from thalweg.engine.race.entries import Entry, entries_for
from thalweg.models.functions import FUNCTIONS

BUDGET = 25_000
MULTIPLES = (2, 3, 4, 5, 10, 20, 50, 100)
TRUE_TRACER = (3000, 30, 0.5)
_DDS_BUDGET = 5000  # it plans by its budget, and always spends it

#: From an independent implementation: successes in 100, and median evaluations, column by column.
EXPECTED = {
    ("functions", "sce-ua"): (
        (100, 100, 100, 97, 100, 95, 99),
        (356, 288, 242, 527, 7374, 857, 1176),
    ),
    ("functions", "msce-ua"): (
        (100, 100, 100, 98, 85, 86, 97),
        (428, 460, 360, 970, 13793, 1496, 1816),
    ),
    ("tracer", "simplex-chaos"): ((100,) * 8, (361, 368, 374, 380, 392, 423, 494, 522)),
}
_FEWER_SUCCESSES_ALLOWED = {"functions": 10, "tracer": 2}
_MEDIAN_TOLERANCE = 0.2

_OTHERS = [
    Entry("sce-ua 2 complexes", "sce-ua", {"complexes": 2}),
    Entry("msce-ua 2 complexes", "msce-ua", {"complexes": 2}),
    Entry("msce-ua normal", "msce-ua", {"mutation": "normal"}),
    *entries_for(["simplex-chaos", "chaos", "dds"]),
]


def tracer_case(multiple):
    """With upper bounds at that multiple of the true values."""
    plan = example_plan("river-tracer")
    parameters = [
        replace(parameter, high=multiple * true)
        for parameter, true in zip(plan.problem.parameters, TRUE_TRACER, strict=True)
    ]
    return with_parameters(plan.problem, parameters), plan.target


def contest(table, everyone):
    """The cases by their column's title, and the racers."""
    if table == "functions":
        racers = example_plan("sce-or-msce").racers + (_OTHERS if everyone else [])
        return {name: function_case(name) for name in FUNCTIONS}, racers
    racers = example_plan("river-tracer").racers + entries_for(["sce-ua"] if everyone else [])
    return {f"×{multiple}": tracer_case(multiple) for multiple in MULTIPLES}, racers


def strays(table, name, titles, records):
    expected = map(Record, *EXPECTED.get((table, name), ((), ())))
    return [
        f"{name} on {title}: {found}, where {wanted} is expected."
        for title, found, wanted in zip(titles, records, expected, strict=False)
        if found.successes < wanted.successes - _FEWER_SUCCESSES_ALLOWED[table]
        or abs(found.median / wanted.median - 1) > _MEDIAN_TOLERANCE
    ]


def print_table(table, options):
    """Gives what strayed."""
    cases, racers = contest(table, options.all or options.racers)
    print_header("racer", *cases)
    faults = []
    for entry in racers:
        if options.racers and entry.name not in options.racers.split(","):
            continue
        budget = _DDS_BUDGET if entry.method == "dds" else BUDGET
        records = [record_of(entry, *case, budget, options.trials) for case in cases.values()]
        print_row(entry.name, *records)
        if options.trials == 100:
            faults += strays(table, entry.name, cases, records)
    print()
    return faults


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="functions|tracer")
    parser.add_argument("--trials", type=int, default=100)
    parser.add_argument("--racers", help="only these rows")
    parser.add_argument("--all", action="store_true")
    options = parser.parse_args()
    known = list(_FEWER_SUCCESSES_ALLOWED)
    if not set(options.tables) <= set(known):
        parser.error(f"the tables are {' and '.join(known)}")
    faults = [fault for table in options.tables or known for fault in print_table(table, options)]
    sys.exit("\n".join(faults) or 0)


if __name__ == "__main__":
    main()

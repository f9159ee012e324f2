"""How often racers that agree, with a leader that has levelled off, are short of the best fit.

python -m benchmarks.agreement [--seeds 20]

Each default race is replayed, up to the first moment at which so many of its four racers agree.
"""

import argparse
import tempfile
from pathlib import Path

import thalweg
from benchmarks.contenders import print_header, print_row
from thalweg.engine.methods.registry import DEFAULT_RACERS
from thalweg.examples import example_folder
from thalweg.sessions.results.assessment import agreeing, is_gaining
from thalweg.sessions.results.replay import Replay
from thalweg.sessions.session import Session, leader_of

_BUDGET, _SHORT = 10_000, 1e-3


def race(example, seed):
    with tempfile.TemporaryDirectory() as folder:
        problem = example_folder(example) / "problem.toml"
        choices = {"method": DEFAULT_RACERS, "budget": _BUDGET, "seed": seed, "progress": False}
        thalweg.calibrate(problem, session=Path(folder, "race"), **choices)
        return Session(Path(folder, "race")).live()


def value_when_agreed(live, racers):
    replay = Replay(live)
    for position in range(10, replay.length + 1, 10):
        standings = replay.live_at(position).standings
        leader = leader_of(standings)
        is_level = leader.status != "running" or not is_gaining(leader)
        if is_level and agreeing(leader, standings) >= racers:
            return leader.progress.best.value
    return None


def main(seeds):
    print_header("example", "racers that agree", "races", f"more than {_SHORT} short", "worst")
    for example in ("crec", "leaf-river"):
        lives = [race(example, seed) for seed in range(1, seeds + 1)]
        best = max(leader_of(live.standings).progress.best.value for live in lives)
        for racers in (2, 3, 4):
            values = (value_when_agreed(live, racers) for live in lives)
            gaps = [best - value for value in values if value is not None]
            short = sum(gap > _SHORT for gap in gaps)
            print_row(example, racers, len(gaps), short, f"{max(gaps, default=0):.4f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    main(parser.parse_args().seeds)

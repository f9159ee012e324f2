from dataclasses import replace

from ..running.run_options import Choices, RunOptions
from .run import run

_PACE = 120.0


def demo(choices: Choices, options: RunOptions) -> None:
    """Watch a race to calibrate GR4J on the Leaf River."""
    from ...examples import example_folder

    if options.on_dashboard and options.pace is None:
        note = f"The demo is slowed to {_PACE:.0f} evaluations a second, to be watched."
        options = replace(options, pace=_PACE, note=note)
    run(example_folder("leaf-river") / "problem.toml", choices, options)

from ..options import ProblemFile
from ..running.run_options import Choices, RunOptions


def run(problem: ProblemFile, choices: Choices, options: RunOptions) -> None:
    """Race optimisers on a problem, and watch."""
    from ...inputs.problem_file import read_problem_file
    from ..running.launch import start

    start(read_problem_file(problem), choices, options)

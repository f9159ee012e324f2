from ..options import Ascii, Json, ProblemFile


def check(problem: ProblemFile, as_json: Json = False, ascii_only: Ascii = False) -> None:
    """Say how a problem file was read, and run its model once."""
    from ..printing.checking import check_problem

    check_problem(problem, as_json)

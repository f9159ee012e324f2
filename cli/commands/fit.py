"""`thalweg fit`: a formula and a table, with no problem file."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..running.run_options import Choices, RunOptions

Texts = list[str] | None


def fit(
    data: Annotated[Path, Argument(metavar="DATA", help="A table: text or a spreadsheet.")],
    formula: Annotated[
        str, Argument(metavar="FORMULA", help='Such as "y = a + b*exp(-x/c)", in quotes.')
    ],
    start: Annotated[Texts, Option(metavar="A=1,B=2", help="Where to begin; optional.")] = None,
    bounds: Annotated[
        Texts, Option(metavar="A=0:5,B=0:", help="Lowest and highest; either may be left out.")
    ] = None,
    fix: Annotated[Texts, Option(metavar="A=1", help="Hold parameters at these values.")] = None,
    constraint: Annotated[
        Texts, Option(metavar="TEXT", help='Such as "a + b <= 1". May be repeated.')
    ] = None,
    criterion: Annotated[
        str | None, Option(metavar="TEXT", help='sse, mae, nse, ... or "abs(obs - sim) / obs".')
    ] = None,
    transform: Annotated[
        str | None, Option(metavar="NAME", help="sqrt, log, inverse or boxcox, of both series.")
    ] = None,
    weights: Annotated[
        str | None, Option(metavar="COLUMN", help="Each row's weight, such as 1 / variance.")
    ] = None,
    columns: Annotated[
        Texts, Option(metavar="X=NAME", help="The file's names for the formula's columns.")
    ] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="A spreadsheet's sheet.")] = None,
    read: Annotated[
        Texts,
        Option(metavar="KEY=VALUE", help="Any key of [data], such as skip=3. May be repeated."),
    ] = None,
    *,
    choices: Choices,
    options: RunOptions,
) -> None:
    """Fit a typed formula to a table.

    Names that are columns of the table are data. All others are parameters.
    """
    from ..options import assignments, keys_and_values
    from ..running import launch
    from ..running.fit_plan import fit_plan, parameter_tables, say_what_is_what

    data_keys = {"sheet": sheet, "weights": weights, "columns": assignments("--columns", columns)}
    plan = fit_plan(
        data,
        formula,
        data_keys=data_keys | keys_and_values("--read", read, "skip=3"),
        parameters=parameter_tables(start, bounds, fix),
        objective={"criterion": criterion, "transform": transform, "constraints": constraint},
    )
    if not (options.as_json or options.detach):
        say_what_is_what(plan)
    launch.start(plan, choices, options)

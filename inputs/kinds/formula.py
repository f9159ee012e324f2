"""kind = "formula": a curve to fit, an expression to minimise, or equations to solve."""

from dataclasses import replace

import numpy as np

from ...engine.arrays import Array
from ...engine.errors import InputError, at
from ...engine.messages import DATA, GIVE_DATA, Message, key_name, warn
from ...engine.problem import Observations, Parameter
from ...engine.text import count
from ...models.formula.expression import Expression
from ...models.formula.models import CurveFormula, EquationSystem, ValueFormula
from ...models.formula.operations import CONSTANTS
from ...models.formula.parser import parse
from ..observations.observed_data import ObservedData
from ..observations.reader import Simulated
from ..observations.series import PairedModel
from ..sections.parameters import over_usual
from ..sections.schema import Section, read_section
from ..tables import DataTable
from ..tables.cells import CellKind
from ..tables.names import split_unit
from . import Built, ModelRequest
from .formula_names import FormulaNames, as_written, column_named

_ZERO = Expression("0", (0.0,))
_MOST_COLUMNS_LISTED = 30


class FormulaSection(Section):
    formula: str | None = None
    equations: list[str] | None = None


def build(request: ModelRequest) -> Built:
    section = read_section(FormulaSection, request.keys, "model")
    if (section.formula is None) == (not section.equations):
        raise InputError(
            f'give either {key_name("model.formula")}, such as "y = a*x^b", or '
            f'{key_name("model.equations")}, such as ["x + y = 3", "x*y = 2"].'
        )
    if section.formula is None:
        return _system(section.equations or [], request)
    with at(key_name("model.formula")):
        left, right = _sides(section.formula)
    if request.data is not None:
        return _curve(left, right, request.data, request)
    if left is not None:
        raise InputError(
            f'{DATA} is missing, and "{left.text} = ..." is fitted to data: {GIVE_DATA}.',
            "To minimise an expression, leave out the left side. To solve it, use "
            f"{key_name('model.equations')}.",
        )
    with at(key_name("model.formula")):
        names = FormulaNames([right], request.parameters)
    model = ValueFormula(right.given(names.constants), names.parameters)
    parameters = _parameters(names, request)
    return Built(model, parameters, understood=[names.understood()], warnings=names.warnings)


def _sides(text: str) -> tuple[Expression | None, Expression]:
    sides, signs = parse(text)
    if signs not in ([], ["="], ["=="]):
        remedy = "Put a test inside where(...), and a limit on parameters among the constraints."
        raise InputError("it may have one = and no other comparison outside brackets.", remedy)
    return (sides[0] if signs else None), sides[-1]


def _parameters(names: FormulaNames, request: ModelRequest) -> list[Parameter]:
    if not names.parameters:
        raise InputError(
            "the formula has no parameter: each name in it is a column or a constant.",
            "Add one, as in y = a*x.",
        )
    return over_usual([Parameter(name) for name in names.parameters], request.parameters)


def _system(texts: list[str], request: ModelRequest) -> Built:
    if request.data is not None:
        remedy = f"Remove {DATA}, or use {key_name('model.formula')}."
        raise InputError(f"{key_name('model.equations')} read no data.", remedy)
    equations = []
    for place, text in enumerate(texts, 1):
        with at(f"{key_name('model.equations')}, number {place}"):
            left, right = _sides(text)
        equations.append((right, _ZERO) if left is None else (left, right))
    with at(key_name("model.equations")):
        names = FormulaNames([side for sides in equations for side in sides], request.parameters)
    known = names.constants
    model = EquationSystem(
        [(left.given(known), right.given(known)) for left, right in equations], names.parameters
    )
    labels = [f"{left.text} = {right.text}" for left, right in equations]
    return Built(
        model,
        _parameters(names, request),
        Observations("left - right", np.zeros(len(equations)), labels=labels),
        understood=[names.understood()],
        warnings=names.warnings,
    )


def _curve(
    left: Expression | None, right: Expression, data: ObservedData, request: ModelRequest
) -> Built:
    table = data.table
    if data.section.join:
        remedy = f"Put all its columns in {key_name('data.file')}."
        raise InputError(f"{key_name('data.join')}: a formula reads one file.", remedy)
    with at(key_name("model.formula")):
        response, observed = _response(left, data)
        names = FormulaNames([right], request.parameters, data, observed)
    if not names.columns and len(names.parameters) > 1:
        raise InputError(
            f"the formula uses no column of {table.name}, so all of {', '.join(names.parameters)} "
            "would be parameters.",
            _listing(data),
        )
    parameters = _parameters(names, request)
    predictors = {name: _predictor(column, data) for name, column in names.columns.items()}
    data.given = {name: (predictors[name], table.unit(own)) for name, own in names.columns.items()}
    warnings = list(names.warnings)

    def turned(observations: Observations, own: DataTable) -> Observations:
        if left is not None and len(left.steps) > 1:
            name = observations.name if data.several else left.text
            observations = replace(_through(left, response, observations, own), name=name)
        elif observations.unit and not data.several:
            observations = replace(observations, name=split_unit(observed)[0])
        warnings.extend(_left_out(observations))
        return observations

    series = data.observed(Simulated(observed or None, predictors=predictors, turn=turned))
    model = CurveFormula(right.given(names.constants), names.parameters, predictors, len(data))
    fitted = "each of the [[observations]]" if data.several else f"the column '{observed}'"
    return Built(
        PairedModel.where_needed(model, series),
        parameters,
        data.observations(series),
        understood=[names.understood([[response, f"{fitted}, which is fitted"]])],
        warnings=warnings,
    )


def _response(left: Expression | None, data: ObservedData) -> tuple[str, str]:
    """What the formula calls the observed column, and what the file does."""
    table, chosen = data.table, data.section.observed
    if left is None:
        if not (chosen or data.several or data.calibration or column_named("y", data)):
            raise InputError("say which column is fitted, as in y = a + b*x.", _listing(data))
        names = [chosen or "y"]
    else:
        names = [name for name in left.names if name not in CONSTANTS] or left.names
    if len(names) != 1:
        raise InputError(
            "the left side must name one column and nothing else, as in y or log(y).",
            "Move the rest to the right side.",
        )
    wanted = chosen or data.name_of(names[0])
    if data.calibration and not (table.find(wanted) or data.several):
        return names[0], wanted
    named = column_named(names[0], data)
    if data.several:
        return names[0], named or ""
    if not chosen:
        unnamed = None if table.has_header else table.find("y")
        return names[0], named or unnamed or table.require(names[0])
    if named not in (None, observed := table.require(chosen)):
        raise InputError(
            f"the left side is the column '{named}', but the observed one is given as "
            f"'{observed}'.",
            "Name only one.",
        )
    return names[0], observed


def _predictor(column: str, data: ObservedData) -> Array:
    if data.table.kind(column) is CellKind.DATE:
        raise InputError(
            f"{data.table.name}: '{column}' holds dates, and a formula needs numbers.",
            "Add a column such as the days since the first row, and use that.",
        )
    return data.table.numbers(column)


def _listing(data: ObservedData) -> str:
    names = ", ".join(map(as_written, data.table.names[:_MOST_COLUMNS_LISTED]))
    return f"The columns are{'' if data.table.has_header else ', for want of a header'}: {names}."


def _through(
    left: Expression, name: str, observations: Observations, table: DataTable
) -> Observations:
    """The observations as a left side such as log(y) turns them."""
    raw = observations.values
    with np.errstate(all="ignore"):
        values = left.evaluate({**CONSTANTS, name: raw}, raw.shape)
    for row in np.flatnonzero(np.isfinite(raw) & ~np.isfinite(values)):
        raise InputError(
            f"{table.place(int(row))}: {left.text} has no value where {name} is {raw[row]:g}.",
            f"Empty that cell, or fit {name} itself.",
        )
    return replace(observations, values=_with_gaps(values, raw), unit="")


def _left_out(observations: Observations) -> list[Message]:
    values, warnings = observations.values, []
    for name, predictor in observations.predictors.items():
        if lost := int(np.count_nonzero(np.isfinite(values) & np.isnan(predictor))):
            text = f"A gap in {name} leaves {count(lost, 'row')} out of the fit."
            warnings += warn("rows-dropped", text)
            values = _with_gaps(values, predictor)
    return warnings


def _with_gaps(values: Array, like: Array) -> Array:
    return np.where(np.isnan(like), np.nan, values)

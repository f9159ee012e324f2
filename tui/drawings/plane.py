"""The selected racer's points on two parameters, over the landscape if there is one."""

from collections.abc import Iterator
from functools import partial
from itertools import combinations

import numpy as np

from ...engine.arrays import Array
from ...engine.methods.view import Shape
from ...engine.problem import Parameter
from ...engine.text import one_line
from ...figures.axis import Axis, range_axis
from ...figures.figure import Figure, Trace
from ..state.landscape import Landscape, Projection
from ..state.moment import Moment
from ..widgets.chart import Chart
from ..widgets.lines import Drawing, Line, Size, centred, heading, on_ground, span
from ..widgets.look import MUTED, TERRAIN, Look

_MOST_JOINED = 8  # vertices: with more, the edges hide everything


def plane_of(moment: Moment, across: int, up: int, zoomed: bool) -> Projection:
    """The whole box, or just around the method's shapes."""
    shapes = [shape.points for shape in moment.view.shapes] if moment.view else []
    points = np.concatenate([_recent_points(moment), *shapes])
    near = np.concatenate(shapes) if shapes else points
    x, y = (
        _close_up(moment.problem.parameters[place], near[:, place])
        if zoomed and len(near)
        else range_axis(moment.problem.parameters[place], points[:, place])
        for place in (across, up)
    )
    return Projection(across, up, x, y)


def _close_up(parameter: Parameter, values: Array) -> Axis:
    low, high = Axis.around(values, parameter.log, rounded=False).at(np.array([-0.2, 1.2]))
    axis = Axis.around([low, high], parameter.log and high > 10 * low)
    return Axis(max(axis.low, parameter.low), min(axis.high, parameter.high), axis.log)


def points_on_plane(
    moment: Moment, plane: Projection, landscape: Landscape | None, look: Look, size: Size
) -> Drawing:
    assert moment.selected is not None
    pair = [plane.across, plane.up]
    recent = _recent_points(moment)[:, pair]
    traces = [Trace(recent[:, 0], recent[:, 1], "unscored", "dots")]
    if view := moment.view:
        for place, shape in enumerate(view.shapes):
            role = place if len(view.shapes) > 1 else moment.place(moment.selected)
            number = shape.label.rpartition(" ")[2]
            mark = number if number in set("123456789") else moment.mark(moment.selected)
            traces += _traces(shape, shape.points[:, pair], role, mark)
    if (best := moment.best_point(moment.selected)) is not None:
        traces.append(Trace(best[pair[:1]], best[pair[1:]], "best", "marks"))
    backdrop = partial(landscape.colours, plane) if landscape else None
    x_name, y_name = (one_line(moment.problem.names[place]) for place in pair)
    key = span("X best", MUTED) + (_terrain_key() if landscape and look.colour else [])
    chart = Chart(Figure("", plane.x, plane.y, traces), backdrop)
    return Drawing(chart.lines(*size, look), heading(f"{y_name} against {x_name}"), key)


def points_on_line(moment: Moment, look: Look, size: Size) -> Drawing:
    """With one free parameter there is no plane, so the value goes upright."""
    racer, runs = moment.selected, moment.recent_runs
    if racer is None or not runs or not moment.free:
        return Drawing(centred("No run has been made yet.", size), heading("Points"))
    parameter = moment.problem.parameters[moment.free[0]]
    x, y = _recent_points(moment)[:, moment.free[0]], np.array([run.value for run in runs])
    dots = Trace(x, y, moment.place(racer), "marks")
    chart = Chart(Figure("", range_axis(parameter, x), Axis.around(y), [dots]))
    title = heading(f"{racer.criterion} against {one_line(parameter.name)}")
    return Drawing(chart.lines(*size, look), title, span(f"the last {len(runs)} runs", MUTED))


def _recent_points(moment: Moment) -> Array:
    points = [run.point for run in moment.recent_runs]
    return np.array(points).reshape(len(points), len(moment.problem.parameters))


def _traces(shape: Shape, points: Array, role: int, mark: str) -> Iterator[Trace]:
    if not len(points):
        return
    for edge in _edges(shape, points):
        yield Trace(edge[:, 0], edge[:, 1], role, sign=".")
    if shape.kind != "box":
        dots = points[:1] if shape.kind == "rays" else points
        yield Trace(dots[:, 0], dots[:, 1], role, "marks", sign=mark)


def _edges(shape: Shape, points: Array) -> list[Array]:
    if shape.kind == "box":
        (left, bottom), (right, top) = points[0], points[-1]
        return [np.array([[left, right, right, left, left], [bottom, bottom, top, top, bottom]]).T]
    if shape.kind == "simplex" and len(points) <= _MOST_JOINED:
        return [np.array(pair) for pair in combinations(points, 2)]
    if shape.kind == "points":
        return []
    return [np.array([points[0], end]) for end in points[1 : 4 * _MOST_JOINED]]


def _terrain_key() -> Line:
    shades = [part for ground in TERRAIN for part in on_ground(span(" "), ground)]
    return span(" · better ", MUTED) + shades + span(" worse", MUTED)

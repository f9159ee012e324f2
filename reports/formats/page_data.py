"""The numbers behind a page's figures, from which its script draws them again."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import orjson

from ...engine.arrays import Array
from ...figures.figure import Figure, Trace, rows_to_draw
from .cells import clean
from .svg import PlotArea, panels_of, pen_of

_MOST_POINTS = 100_000


def page_data(figures: Sequence[Figure]) -> str:
    """As JSON that is safe within a script's element. Each array is there once."""
    places: dict[bytes, int] = {}

    def place(values: Array | None, digits: int) -> int | None:
        if values is None:
            return None
        text = orjson.dumps([float(f"{value:.{digits}g}") for value in values.tolist()])
        return places.setdefault(text, len(places))

    def plain(trace: Trace) -> dict[str, Any]:
        if (key := (id(trace.x), id(trace.y))) not in known:  # the strips of a record share theirs
            rows = rows_to_draw(trace.y, _MOST_POINTS)
            floor = None if trace.floor is None else trace.floor[rows]
            x, y = place(trace.x[rows], 12), place(trace.y[rows], 6)
            known[key] = {"x": x, "y": y, "floor": place(floor, 6)}
        facts = {"name": clean(trace.name), "role": trace.role, "style": trace.style}
        return known[key] | facts | {"pen": pen_of(trace, trace.dense)}

    def panel(figure: Figure, area: PlotArea) -> dict[str, Any]:
        traces = [plain(trace) for trace in figure.whole or figure.traces]
        return {"area": list(area), "y": asdict(figure.y), "traces": traces}

    def of(figure: Figure) -> dict[str, Any] | None:
        if figure.y.of == "ranks":  # its bars are labelled already
            return None
        xs = np.concatenate([[figure.x.low, figure.x.high], *(t.x for t in figure.whole)])
        xs = xs[np.isfinite(xs) & ((xs > 0) | (not figure.x.log))]
        panels = [panel(*each) for each in panels_of(figure)]
        return {"x": asdict(figure.x), "whole": [xs.min(), xs.max()], "panels": panels}

    known: dict[tuple[int, int], dict[str, int | None]] = {}
    described = orjson.dumps(list(map(of, figures)), option=orjson.OPT_SERIALIZE_NUMPY)
    text = b'{"figures":%b,"arrays":[%b]}' % (described, b",".join(places))
    return text.decode().replace("<", "\\u003c")

"""The cumulative distribution of a batch's scores."""

import numpy as np

from ..sessions.results.batch import BatchResult
from .axis import Axis
from .figure import Figure, Trace

_FAR = 3  # times the range between the quartiles


def distribution(result: BatchResult, period: str = "") -> Figure | None:
    """A curve for each problem. A score that is far off stands at the edge."""
    measure = result.measure
    scores = {name: np.sort(own[np.isfinite(own)]) for name, own in result.scores(period).items()}
    if not len(every := np.concatenate(list(scores.values()))):
        return None
    low, high = np.quantile(every, [0.25, 0.75])
    reach = max(_FAR * (high - low), abs(high) / 2)
    title = f"{measure.label} in {period or measure.period}"
    x = Axis.around(every.clip(low - reach, high + reach), title=title)
    traces = [
        Trace(
            np.repeat(own, 2).clip(x.low, x.high),
            np.repeat(np.linspace(0, 100, len(own) + 1), 2)[1:-1],
            place,
            name=name,
        )
        for place, (name, own) in enumerate(scores.items())
        if len(own)
    ]
    caption = f"The further {'right' if measure.maximize else 'left'} a curve lies, the better."
    y = Axis(0, 100, title="% of the members")
    return Figure(f"Distribution of {title}", x, y, traces, caption)

"""The lines above and below every screen."""

from collections.abc import Sequence

from rich.segment import Segment
from rich.style import Style

from ..advice import STATUS_COLOURS, clock
from ..keys import title_of
from ..state.watch import Watch
from ..widgets.lines import Drawing, Line, Size, Target, bar, on_ground, padded, span, width_of
from ..widgets.look import ACCENT, BAND, MUTED, TEXT, WARNING

_CURRENT = Style(color=ACCENT, bold=True, reverse=True)


def tabs(pages: Sequence[str], current: str, watch: Watch | None, size: Size) -> Drawing:
    shown = None if current == "Batch" else watch  # a batch's screen has the batch's status
    status = _status(shown) if shown else []
    line = span(" Thalweg " if size.width >= 90 else "", ACCENT, bold=True)
    targets = []
    for number, page in enumerate(pages, 1):
        start = width_of(line)
        title = title_of(page, watch is not None and watch.session.kind.is_study)
        if page == current:
            line += [Segment(f" {number} {title} ", _CURRENT)]
        else:
            line += span(f" {number} ", MUTED) + span(f"{title} ", TEXT if watch else MUTED)
        targets.append(Target(0, range(start, width_of(line)), f"app.show('{page}')"))
    room = size.width - width_of(line)
    if shown and width_of(named := span(f"{shown.session.name}  ", MUTED) + status) < room:
        status = named
    return Drawing([on_ground(line + padded(status, room, right=True), BAND)], targets=targets)


def _status(watch: Watch) -> Line:
    live, moment = watch.live, watch.moment
    status = "replay" if watch.replay else live.status
    if status == "running" and moment.all_held:
        status = "held"
    words = span(status, STATUS_COLOURS.get(status, WARNING), bold=True)
    return words + span(f" {clock(live.elapsed)} ", MUTED)


def footer(hints: Sequence[tuple[str, str, str]], always: int, size: Size) -> Drawing:
    """Each hint is its keys, its word and its action. The last few are `always` shown."""
    drawn = [(span(f" {keys}", ACCENT, True) + span(f" {word} "), act) for keys, word, act in hints]
    while len(drawn) > always and sum(width_of(hint) for hint, _ in drawn) > size.width:
        del drawn[-always - 1]
    gap = size.width - sum(width_of(hint) for hint, _ in drawn)
    line: Line = []
    targets = []
    for place, (hint, action) in enumerate(drawn):
        line += span(" " * gap * (place == len(drawn) - always))
        targets.append(Target(0, range(width_of(line), width_of(line + hint)), action))
        line += hint
    return Drawing([on_ground(padded(line, size.width), BAND)], targets=targets)


def scrubber(watch: Watch, size: Size) -> Drawing:
    assert watch.replay is not None
    length = watch.replay.length
    state = span(" playing " if watch.playing else " halted  ", WARNING, bold=True)
    where = f"{watch.position:,} of {length:,} ".rjust(2 * len(f"{length:,}") + 6)
    start = width_of(state)
    room = max(size.width - start - len(where), 2)
    targets = [
        Target(0, range(start + cell, start + cell + 1), f"seek({length * cell // (room - 1)})")
        for cell in range(room)
    ]
    track = bar(watch.position / max(length, 1), room, ACCENT)
    return Drawing([state + track + span(where)], targets=targets)

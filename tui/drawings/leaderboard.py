"""The racers in their order, as a table or in one line."""

from ...engine.text import brief_duration, by_when, count, one_line, rough_duration
from ...sessions.format import Standing
from ..advice import rough, state_of
from ..state.moment import Moment, subproblem_name
from ..widgets.lines import (
    Drawing,
    Line,
    Size,
    Target,
    bar,
    clipped,
    figure,
    heading,
    on_ground,
    span,
    width_of,
)
from ..widgets.look import ACCENT, BAD, BAND, FAINT, MUTED, TEXT
from ..widgets.table import Column, table, window

_ROOMY = 100  # columns
_SLOW = 0.5  # seconds for a run, from which a rate says less than that time does


def leaderboard(moment: Moment, size: Size) -> Drawing:
    ranked = [pair for racers in moment.rankings for pair in enumerate(racers, 1)]
    cursor = _cursor(moment.ranked, moment.selected)
    shown = window(len(ranked), cursor, size.height - 1)
    racers = [ranked[row][1] for row in shown]
    ranks = Column("#", [span(str(ranked[row][0]), MUTED) for row in shown], dispensable=2)
    columns = [ranks] * (size.width >= _ROOMY or len(ranked) > 9) + _columns(moment, racers, size)
    lines = table(columns, size.width, cursor - shown.start)
    targets = [
        Target(row, range(size.width), f"select({racer.index})")
        for row, racer in enumerate(racers, 1)
    ]
    place = [f"racer {cursor + 1} of {len(ranked)}"] if len(shown) < len(ranked) else []
    note = span(" · ".join(place + _totals(moment)), MUTED)
    return Drawing(lines, heading(moment.problem.name, _goal(moment)), note, targets)


def height_of_board(moment: Moment, room: int) -> int:
    """With its frame and headings, on a screen that has so many rows for panels."""
    racers = max(len(moment.live.standings), len(moment.session.manifest.entries))
    return min(racers, max(4, room // 4)) + 3


def racer_strip(moment: Moment, size: Size) -> Drawing:
    """The selected racer's subproblem, for screens with no room for the table."""
    cursor = _cursor(moment.subproblem, moment.selected)
    tabs = [(s, _tab(moment, s)) for s in moment.subproblem[max(0, cursor - 8) : cursor + 9]]
    before = min(cursor, 8)
    while before and sum(width_of(tab) for _, tab in tabs[: before + 1]) > size.width:
        tabs, before = tabs[1:], before - 1
    line: Line = []
    targets = []
    for racer, tab in tabs:
        start = width_of(line)
        if line and start + width_of(tab) > size.width:
            line += span(" …", MUTED)
            break
        line += tab
        targets.append(Target(0, range(start, width_of(line)), f"select({racer.index})"))
    return Drawing([line], targets=targets)


def _tab(moment: Moment, racer: Standing) -> Line:
    badge = clipped(moment.badge(racer), 24)
    if racer is not moment.selected:
        return span("  ") + badge + span(" ")
    best, state = racer.progress.best, state_of(moment, racer)
    subproblem = clipped(span(f" {subproblem_name(racer)}".rstrip(), MUTED), 24)
    value = span(
        f" {figure(best.value)}" if best and moment.session.kind.searches else "", bold=True
    )
    state_words = span(f" {state.text} ", state.colour)
    return on_ground(span(" ▸", ACCENT) + badge + subproblem + value + state_words, BAND)


def _cursor(racers: list[Standing], selected: Standing | None) -> int:
    return next((row for row, racer in enumerate(racers) if racer is selected), 0)


def _columns(moment: Moment, racers: list[Standing], size: Size) -> list[Column]:
    roomy, staged = size.width >= _ROOMY, moment.session.manifest.staged
    leaders = {subproblem[0].index for subproblem in moment.rankings}
    values = {s.index: s.progress.best and s.progress.best.value for s in racers}
    bests = [span(figure(v, 8 if roomy else 6), bold=n in leaders) for n, v in values.items()]
    columns = [Column("racer", [moment.badge(s) for s in racers], False, shortest=13)]
    if staged:
        subproblems = [
            subproblem_name(s) if roomy else one_line(s.group or s.stage) for s in racers
        ]
        columns += [
            Column("stage", subproblems, False, shortest=12),
            Column("criterion", [s.criterion for s in racers], False, dispensable=4),
        ]
    columns += [
        Column("best", bests, reserve=10 if roomy else 8),
        Column(
            "evaluations" if roomy else "evals", [f"{s.progress.evaluations:,}" for s in racers]
        ),
    ]
    if any(standing.progress.failed for standing in moment.live.standings):
        counts = [standing.progress.failed for standing in racers]
        failed = [span(f"{n:,}", BAD if n else MUTED) for n in counts]
        columns.append(Column("failed", failed, dispensable=3))
    if not (moment.replayed or _is_slow(moment)):
        columns.append(Column("rate", [_rate(moment, s) for s in racers], reserve=6, dispensable=5))
    if is_tied := len(moment.arrivals) > 1 and not staged:
        trials = [moment.arrivals.get(s.index) for s in racers]
        runs = [f"{trial.reached_at:,}" if trial else "" for trial in trials]
        times = [(trial and brief_duration(trial.seconds_to_target)) or "" for trial in trials]
        columns.append(Column("reached at", runs, dispensable=1))
        columns.append(Column("after", times, reserve=7, dispensable=2))
    length = max(4, (size.width - 70 - 30 * staged - 20 * is_tied) // 2)
    columns.append(Column("budget", [_progress(moment, s, length) for s in racers], False))
    states = [span(*state_of(moment, s)) for s in racers]
    return [*columns, Column("status", states, False, reserve=15, shortest=14)]


def _is_slow(moment: Moment) -> bool:
    live = moment.live
    spent = sum(standing.seconds for standing in live.standings)
    return (
        moment.activity.usual or spent / max(live.evaluations, 1e-9)
    ) >= _SLOW or not live.evaluations


def _rate(moment: Moment, racer: Standing) -> Line:
    if not (rate := moment.rates.get(racer.index)):
        return span("-", MUTED)
    moving = moment.running and racer.status == "running" and not racer.held
    text = f"{rough(rate)}/s" if rate >= 0.1 else f"{rough(3600 * rate)}/h"
    return span(text, TEXT if moving else MUTED)


def _progress(moment: Moment, racer: Standing, length: int) -> Line:
    share = racer.progress.evaluations / max(moment.live.budget, 1)
    percent = span(f" {int(100 * share):3}%", MUTED)
    return bar(share, length, moment.colour(racer) if share else FAINT) + percent


def _goal(moment: Moment) -> str:
    racer, target = moment.selected, moment.session.manifest.target
    judge = racer or moment.problem
    transform = moment.problem.transform
    criterion = f"{judge.criterion} of {transform}" if transform else judge.criterion
    goal = f"{criterion}, {'higher' if judge.maximize else 'lower'} is better"
    return goal if target is None else f"{goal} · target {target:g}"


def _totals(moment: Moment) -> list[str]:
    live = moment.live
    totals = [count(live.evaluations, "evaluation")]
    if not moment.running:
        return [*totals, f"budget {live.budget:,} each"]
    if live.workers > 1:
        totals.append(count(live.workers, "worker"))
    if (usual := moment.activity.usual) and _is_slow(moment):
        totals.append(f"{rough_duration(usual)} a run")
    if live.pace:
        totals.append(f"slowed to {live.pace:g}/s")
    if (left := moment.activity.seconds_left) is not None:
        totals.append(f"{'this stage ' * moment.session.manifest.staged}ends {by_when(left)}")
    return totals

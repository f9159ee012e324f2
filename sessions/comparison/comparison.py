"""Racers side by side, over all their trials in one session or several."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import orjson

from ...engine.findings import Table
from ...engine.messages import Message, as_typed, key_value, warn
from ...engine.problem import ScoredRun
from ...engine.race.progress import Goal
from ...engine.text import count, one_line
from ..files.codec import encode
from ..files.journal import QUICKLY_CHECKED
from ..format import FORMAT, Live, Standing
from ..session import Session
from .comparability import Conditions, conditions_of, incomparability
from .differences import Difference, differences
from .tables import Compared, exactly, racer_tables, session_tables, study_tables
from .trials import Contender, Trial, first_to_reach, target_near_best

_FEW_TRIALS = 10


@dataclass
class Comparison:
    sessions: list[Compared] = field(default_factory=list)
    contenders: list[Contender] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    #: What each session that is a study found, under the keys of its own JSON.
    studies: list[dict[str, Any]] = field(default_factory=list)

    @property
    def curves(self) -> dict[str, tuple[list[float], list[float]]]:
        """For each racer: evaluations, and the share of its trials (0 to 1) solved within them."""
        trials = [trial for contender in self.contenders for trial in contender.trials]
        until = max((trial.standing.progress.evaluations for trial in trials), default=1)
        first = min((trial.reached_at for trial in trials if trial.reached_at), default=1)
        since = max(1, first // 2)
        return {contender.label: contender.curve(since, until) for contender in self.contenders}

    def as_json(self) -> dict[str, Any]:
        whole = {"format": FORMAT, "sessions": self.sessions} if self.sessions else {}
        plain: dict[str, Any] = encode({
            **whole,
            "methods": [contender.as_json() for contender in self.contenders],
            "differences": [difference.as_json() for difference in self.differences],
            **({"studies": self.studies} if self.studies else {}),
            "notes": self.notes,
            "warnings": list(map(str, self.warnings)),
        })  # fmt: skip
        return plain


class _Source(NamedTuple):
    #: As the table of sessions numbers it.
    number: int
    session: Session
    live: Live
    setting: Conditions


@dataclass
class _Pool:
    """A racer's runs in all the sessions that are alike, by seed."""

    name: str
    setting: Conditions
    runs: dict[int, tuple[Session, Standing]] = field(default_factory=dict)
    sources: dict[int, None] = field(default_factory=dict)
    repeats: int = 0

    def add(self, source: _Source, standing: Standing) -> None:
        self.sources[source.number] = None
        known = self.runs.get(standing.seed)
        self.repeats += known is not None
        if known is None or standing.progress.evaluations > known[1].progress.evaluations:
            self.runs[standing.seed] = source.session, standing


def compare(sessions: Sequence[Session], target: float | None = None) -> Comparison:
    """With no target, the sessions' own; failing that, one just short of the best value found."""
    sessions = list({session.folder.resolve(): session for session in sessions}.values())
    lives = [session.live() for session in sessions]
    comparison = compare_racers(sessions, lives, target)
    models, finals = _models(sessions), list(map(Session.final_result, sessions, lives))
    comparison.sessions = list(map(_compared, sessions, lives, finals, models))
    errors = [final.findings.errors if final else {} for final in finals]
    tables = session_tables(comparison.sessions, errors) + study_tables(sessions, models)
    comparison.tables[:0] = tables
    comparison.studies = [
        {"session": str(session.folder), "kind": session.kind.name, **summary.findings.details}
        for session in sessions
        if (summary := session.summary())
    ]
    comparison.warnings += [line for s in sessions for line in s.damage(QUICKLY_CHECKED)]
    return comparison


def compare_racers(
    sessions: Sequence[Session], lives: Sequence[Live], target: float | None = None
) -> Comparison:
    """As `compare`, at the moment of `lives`, and with nothing on the sessions themselves."""
    settings = conditions_of(sessions, lives)
    sources = [
        _Source(number, *parts)
        for number, parts in enumerate(zip(sessions, lives, settings, strict=True), 1)
    ]
    comparison = Comparison(warnings=incomparability(settings))
    races = [source for source in sources if not source.session.kind.is_study]
    pools = _pools([source for source in races if not source.session.manifest.staged])
    _tell_apart(pools)
    by_landscape = defaultdict(list)
    for pool in pools:
        by_landscape[pool.setting.landscape].append(pool)
    for alike in by_landscape.values():
        _add_problem(comparison, alike, target, named=len(by_landscape) > 1)
    comparison.notes += _notes(comparison, pools, sessions)
    if unfinished := sum(t.is_open for c in comparison.contenders for t in c.trials):
        comparison.warnings += warn(
            "unfinished",
            f"{count(unfinished, 'trial')} did not run to the end, and might yet have reached the "
            "target. Each counts as unsolved.",
        )
    return comparison


def _models(sessions: Sequence[Session]) -> list[str]:
    """Each one's kind, with those of its keys that not all of that kind share."""
    manifests = [session.manifest for session in sessions]
    # Of a function given to `minimize`, only the name is known.
    models = [m.problem.model | ({} if m.origin else {"name": m.problem.name}) for m in manifests]
    labels = []
    for model in models:
        alike = [other for other in models if other.get("kind") == model.get("kind")]
        pairs = (pair for pair in model.items() if any(o.get(pair[0]) != pair[1] for o in alike))
        own = sorted(as_typed(key_value(*pair)) for pair in pairs)
        labels.append(model.get("kind", "") + f" ({', '.join(own)})" * bool(own))
    return labels


def _compared(session: Session, live: Live, final: ScoredRun | None, model: str) -> Compared:
    problem = session.manifest.problem
    return Compared(
        session.name,
        str(session.folder),
        live.status,
        problem.criterion,
        final.value if final else None,
        live.evaluations,
        dict(zip(problem.names, final.point.tolist(), strict=True)) if final else None,
        model,
        final.scores.get("validation", {}).get("value") if final else None,
    )


def _pools(sources: Sequence[_Source]) -> list[_Pool]:
    pools: dict[Hashable, _Pool] = {}
    for source in sources:
        options = {entry.name: encode(entry.options) for entry in source.session.manifest.entries}
        for standing in source.live.standings:
            chosen = orjson.dumps(options.get(standing.name), option=orjson.OPT_SORT_KEYS)
            key = standing.name, standing.method, chosen, source.setting
            pools.setdefault(key, _Pool(standing.name, source.setting)).add(source, standing)
    return list(pools.values())


def _tell_apart(pools: Sequence[_Pool]) -> None:
    """Racers of one name that could not be pooled gain the numbers of their sessions."""
    uses = Counter(pool.name for pool in pools)
    for pool in pools:
        if uses[pool.name] > 1:
            pool.name += f" #{','.join(map(str, pool.sources))}"


def _add_problem(
    comparison: Comparison, pools: Sequence[_Pool], target: float | None, named: bool
) -> None:
    session, _ = next(iter(pools[0].runs.values()))
    problem, sign = session.manifest.problem, -1 if session.manifest.problem.maximize else 1
    own = [pool.setting.target for pool in pools if pool.setting.target is not None]
    loosest = max(own, key=lambda value: sign * value, default=None)
    if target is None and loosest is None:
        progresses = [standing.progress for pool in pools for _, standing in pool.runs.values()]
        if (target := target_near_best(progresses, sign)) is not None:
            comparison.notes.append(
                f"No target was given, so it is {exactly(target)}: just short of the best "
                f"{problem.criterion} that any trial found, which need not be the optimum. "
                "Set another with --target."
            )
    goal = Goal(sign, loosest if target is None else target)
    if loosest is not None and not goal.is_reached_by(loosest):
        comparison.warnings += warn(
            "other-target",
            f"Racers ended on reaching their own target, {exactly(loosest)}, so they had no fair "
            "chance at this stricter one.",
        )
    contenders = [_contender(pool, goal) for pool in pools]
    found = differences(contenders)
    comparison.contenders += contenders
    comparison.differences += found
    prefix = f"{one_line(problem.name)}: " if named else ""
    comparison.tables += racer_tables(contenders, found, problem.criterion, prefix)


def _contender(pool: _Pool, goal: Goal) -> Contender:
    runs = (pool.runs[seed] for seed in sorted(pool.runs))
    trials = [Trial(racer, first_to_reach(session, racer, goal)) for session, racer in runs]
    return Contender(pool.name, goal, trials)


def _notes(
    comparison: Comparison, pools: Sequence[_Pool], sessions: Sequence[Session]
) -> list[str]:
    notes = [
        f"{session.name} is calibrated in stages, so its racers are not compared."
        for session in sessions
        if session.manifest.staged
    ]
    notes += [
        f"{contender.label} started from the best run so far, so it had a head start."
        for contender in comparison.contenders
        if any(trial.standing.from_best for trial in contender.trials)
    ]
    if repeats := sum(pool.repeats for pool in pools):
        notes.append(f"Left out: {count(repeats, 'trial')} with a racer and seed already counted.")
    notes += [
        f"{contender.label} ended alike with every seed: its trials are one run repeated."
        for contender in comparison.contenders
        if contender.ignores_seed
    ]
    fewest = min((len(contender.trials) for contender in comparison.contenders), default=0)
    if len(comparison.contenders) > 1 and fewest < _FEW_TRIALS:
        notes.append(
            f"With {count(fewest, 'trial')} of a racer, even a large difference may be within "
            "chance. Run with --trials 30 to tell."
        )
    return notes

"""Levenberg-Marquardt steps, in the trust-region form of Moré (1978).

We try several lengths at once. Where the longest fails, what the linear model missed at each
trial tells how the valley curves, and the trials are bent to follow it. Then single steps mend
the slopes as they go, until fresh differences would pay better.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ....arrays import Array
from ....problem import Objective, Space
from ....problem.prior import Prior
from ....stored import stored
from ...base import Steps
from ..descent import TRIES, Descent
from ..directions import Subspace
from ..evaluated_point import EvaluatedPoint, best_among, outputs
from .local_model import Differences, LocalModel

_FINEST_DIFFERENCE = 1e-6
_ROUGH_GAIN, _FINE_GAIN = 1e-3, 1e-12
# A bounded model's thresholds make the last digits dear, and a curve's are cheap.
_FINE_GAIN_IN_A_BOX = 1e-8
_WORTH_BENDING = 1.5  # the gain that a bend must promise, over that of the best straight trial
_MOST_SINGLE_STEPS, _MOST_POOR_STEPS = 20, 3
_LENGTHS = 4.0 ** -np.arange(4)  # as shares of the longest step
_FEW_PARAMETERS = 8
_SUBSPACE_DIFFERENCES = 0.005, 0.05  # in deviations of the prior


class DescentAids(NamedTuple):
    """What a descent has to work with."""

    prior: Prior
    #: For a descent on the series.
    objective: Objective | None = None
    #: Runs at once. With room for them, each step brings the probes for the next.
    width: int = 1
    #: Is told of each fresh model.
    note: Callable[[LocalModel], None] | None = None


@stored("TrustRegion")
class TrustRegion(NamedTuple):
    descent: Descent
    radius: float = 0.1
    #: The least difference for now. Wide ones pass over ripples, and halve with each step.
    difference: float = 0.0
    #: How many random directions it probes, or 0 for every parameter's own.
    directions: int = 0
    #: Whether the last probes changed nothing at all.
    blind: bool = False
    #: Whether a long rough step stops short of a bound.
    cautious: bool = True

    @property
    def ended(self) -> bool:
        return self.descent.ended

    def advance(
        self, space: Space, record: EvaluatedPoint, rng: np.random.Generator, aids: DescentAids
    ) -> Steps["TrustRegion"]:
        descent, radius, rough = self.descent, self.radius, not self.descent.fine
        model = yield from self._probe(space, rng, aids)
        if aids.note:
            aids.note(model)
        if not self._has_hope(model, record):
            blind = not model.damped.jacobian.any()
            return self._stuck(descent.here.loss <= record.loss)._replace(blind=blind)
        if rough and aids.width >= space.size + len(_LENGTHS) and not self.directions:
            found = yield from self._hurry(model, record, aids)
            if found.descent.steps > descent.steps:
                return found
        for _ in range(1 if self._is_wide else TRIES):
            lengths = min(4 * radius, model.damped.full_length) * _LENGTHS[:3]
            best, radius, is_bent = yield from _try_lengths(model, lengths, rough and self.cautious)
            if best.loss < descent.here.loss:
                break
            radius = float(lengths[-1]) / 16
        else:
            return self._stuck(True)
        # A curve with a few unbounded parameters is quick, and keeps closer to its start without.
        pays = space.boxed.all() or space.size > _FEW_PARAMETERS
        if rough and pays and not is_bent:
            best, radius = yield from _step_on(model, best, radius, self.cautious)
        return self._moved(best, radius, record, space)

    def _hurry(
        self, model: LocalModel, record: EvaluatedPoint, aids: DescentAids
    ) -> Steps["TrustRegion"]:
        """A step a batch: several lengths, and the probes around the one that is likely to win."""
        space, state = aids.prior.space, self
        for _ in range(_MOST_SINGLE_STEPS):
            descent, here = state.descent, model.here
            lengths = min(8 * state.radius, model.damped.full_length) * _LENGTHS
            trials, _ = model.trials(lengths, self.cautious)
            guess = int(np.abs(lengths - 2 * state.radius).argmin())
            axes = descent.axes(space, trials[guess])
            probes, factors = descent.probes(
                axes, max(state.difference / 2, _FINEST_DIFFERENCE), trials[guess]
            )
            answer = yield (
                np.vstack([trials, probes]),
                ["step"] * len(trials) + ["probe"] * len(probes),
            )
            best = EvaluatedPoint.best_of(trials, answer.rows(slice(len(trials))))
            if not best.loss < here.loss:
                break
            probed = EvaluatedPoint.best_of(trials[guess:], answer.rows(slice(guess, guess + 1)))
            if probed.loss < here.loss:
                found = outputs(answer)[len(trials) :]
                differences = Differences.along(
                    axes.which, factors, found, probed.outputs[np.newaxis]
                )
                scaled = descent.is_in_a_box(space)
                model = LocalModel(probed, axes, differences, aids.objective, scaled)
            model.learn(best)
            length = float(lengths[answer.losses[: len(trials)].argmin()])
            state = state._moved(best, length, record, space)
            if state.descent.slow_steps or state.ended or not state._has_hope(model, record):
                break
        return state

    def _moved(
        self, best: EvaluatedPoint, radius: float, record: EvaluatedPoint, space: Space
    ) -> "TrustRegion":
        fine_gain = _FINE_GAIN_IN_A_BOX if space.boxed.all() else _FINE_GAIN
        least_gain = fine_gain if self.descent.fine else _ROUGH_GAIN
        descent = self.descent.moved_to(best, least_gain, record, space)
        difference = 0.0 if descent.slow_steps else self.difference / 2
        return self._replace(descent=descent, radius=radius, difference=difference)

    @property
    def _is_wide(self) -> bool:
        return self.difference > max(self.descent.difference_step, 1e-4)

    def _stuck(self, is_worth_more: bool) -> "TrustRegion":
        """The descent after a step that failed: with finer differences if they were wide."""
        if self._is_wide and is_worth_more:
            return self._replace(difference=0.0)
        return self._replace(descent=self.descent.stuck())

    def _probe(
        self, space: Space, rng: np.random.Generator, aids: DescentAids
    ) -> Steps[LocalModel]:
        descent, here = self.descent, self.descent.here
        prior, objective = aids.prior, aids.objective
        if not self.directions:
            axes = descent.axes(space, here.point)
            differences = yield from descent.probe(axes, max(self.difference, _FINEST_DIFFERENCE))
            return LocalModel(here, axes, differences, objective, descent.is_in_a_box(space))
        span = np.clip(4 * max(self.difference, descent.difference_step), *_SUBSPACE_DIFFERENCES)
        by_group = not descent.steps and 1 < len(space.group_names) <= 2 * self.directions
        drawn = (
            Subspace.of_groups(prior)
            if by_group and self.difference
            else Subspace(prior, prior.steps(rng, self.directions))
        )
        probes = drawn.moved(here.point, span * np.eye(len(drawn.directions)))
        found = outputs((yield probes, "probe"))
        differences = Differences(found, here.outputs[np.newaxis], np.full(len(probes), 1 / span))
        subspace = Subspace(prior, (probes - here.point) / span)
        return LocalModel(here, subspace, differences, objective)

    def _has_hope(self, model: LocalModel, record: EvaluatedPoint) -> bool:
        """Whether the model promises a gain, and a fair part of the way to the record."""
        if not model.leads_somewhere:
            return False
        height, gain = model.here.height, model.damped.full_gain
        if self.descent.fine:
            return gain > 1e-15 * height
        return gain > max(_ROUGH_GAIN / 100 * height, (height - record.height) / 4)


def _try_lengths(
    model: LocalModel, lengths: Array, cautious: bool
) -> Steps[tuple[EvaluatedPoint, float, bool]]:
    """The best trial, the length that gave it, and whether it had to be bent."""
    here, (trials, dampings) = model.here, model.trials(lengths, cautious)
    answer = yield trials, "step"
    best, winner = EvaluatedPoint.best_of(trials, answer), answer.losses.argmin()
    if best.loss < here.loss and winner == 0:
        return best, float(lengths[winner]), False
    bent, promised = model.bent(trials, outputs(answer), dampings)
    gain = here.height - best.height if best.loss < here.loss else 0
    is_worthwhile = (promised > _WORTH_BENDING * gain) & (bent != trials).any(axis=1)
    if len(usable := np.flatnonzero(is_worthwhile)):
        answer = yield bent[usable], "bend"
        if (other := EvaluatedPoint.best_of(bent[usable], answer)).loss < best.loss:
            return other, float(lengths[usable[answer.losses.argmin()]]), True
    return best, float(lengths[winner]), False


def _step_on(
    model: LocalModel, trial: EvaluatedPoint, radius: float, cautious: bool
) -> Steps[tuple[EvaluatedPoint, float]]:
    """A step is poor if it gains less than the runs for fresh slopes did, on average."""
    worthwhile = (model.here.height - trial.height) / (len(model.damped.jacobian) + 3)
    poor, reach = 0, radius
    model.learn(trial)
    for _ in range(_MOST_SINGLE_STEPS):
        height = model.here.height
        least = max(worthwhile, _ROUGH_GAIN / 100 * height)
        if poor == _MOST_POOR_STEPS or not (
            model.leads_somewhere and model.damped.full_gain > least
        ):
            break
        length = min(2 * reach, model.damped.full_length)
        trials, _ = model.trials(np.array([length]), cautious)
        model.learn((yield from best_among(trials, "step")))
        gain = height - model.here.height
        reach, radius = (length, max(radius, length)) if gain > 0 else (length / 4, radius)
        poor = poor + 1 if gain < worthwhile else 0
    return model.here, radius

"""Null draws for the search for a cycle."""

from functools import partial

import numpy as np

from fracroots.nulls.fitted import Samples
from fracroots.nulls.plan import Plan
from fracroots.numerics.cycle_score import CycleScore
from fracroots.numerics.fitting.period_profile import PeriodLikelihood
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array
from fracroots.numerics.spectra import WhiteNoise
from fracroots.workers import Workers

SCORE_REPS, RATIO_REPS = 1_999, 499


class _Resampled(Samples):
    """Draw the innovations with replacement."""

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        assert self.innovations is not None
        centered = self.innovations - self.innovations.mean()
        return self.process.generate(rng.choice(centered, (count, self.nobs)))


def _samples(process: Process, innovations: Array, plan: Plan) -> Samples:
    if plan.method != "bootstrap":
        return Samples(process, len(innovations))
    kind = Samples if plan.bootstrap == "wild" else _Resampled
    return kind(process, len(innovations), innovations)


def _largest(score: CycleScore, innovations: Array) -> Array:
    return score(innovations).max(axis=1)


def largest_scores(
    score: CycleScore, innovations: Array, plan: Plan, workers: Workers
) -> Array:
    """The largest score in samples with no cycle.

    The score is net of every estimated parameter, so to first order estimating them
    again would not move it, and the draws can be the innovations themselves.
    """
    noise = Process((), np.empty(0), WhiteNoise(), np.empty(0))
    return _samples(noise, innovations, plan).simulate(
        partial(_largest, score), plan.reps or SCORE_REPS, plan.seed, workers
    )


def period_ratios(
    likelihood: PeriodLikelihood,
    score: CycleScore,
    innovations: Array,
    plan: Plan,
    workers: Workers,
) -> Array:
    """The likelihood ratio of the true period, in samples from the fitted model."""
    return _samples(likelihood.process, innovations, plan).simulate(
        partial(likelihood.ratios, score), plan.reps or RATIO_REPS, plan.seed, workers
    )

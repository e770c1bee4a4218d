"""Qu's (2011) statistic against spurious long memory, and its null distributions."""

from functools import lru_cache

import numpy as np

from fracroots.nulls import noise
from fracroots.numerics.linalg import BLOCK, Array, blocks
from fracroots.workers import Workers

LIMIT_REPS, LIMIT_STEPS = 99_999, 64
#: A random walk's maximum falls short of Brownian motion's by this many standard
#: deviations of a step (Siegmund 1979).
OVERSHOOT = 0.5826


def first_ordinate(m: int, trim: float) -> int:
    """How many ordinates the shortest partial sum holds."""
    return max(1, int(m * trim + 1e-9))


def _gain(m: int) -> Array:
    logs = np.log(np.arange(1.0, m + 1))
    return logs - logs.mean()


def score_path(power: Array, d: Array) -> Array:
    """The partial sums (B, m) of the local Whittle score at the orders ``d``."""
    gain = _gain(power.shape[-1])
    ratio = power * np.exp(2 * d[:, None] * gain)
    ratio /= ratio.mean(axis=1, keepdims=True)
    return np.cumsum(gain * (ratio - 1), axis=1) / np.sqrt(gain @ gain)


def statistic(path: Array, trim: float) -> Array:
    """The largest excursion of each path, past its trimmed start."""
    return np.abs(path[:, first_ordinate(path.shape[1], trim) - 1 :]).max(axis=1)


def _draw_block(m: int, trim: float, seed: int, number: int, count: int) -> Array:
    rng = noise.stream(seed, 0, number)
    power = noise.exponentials(rng, count * m).reshape(count, m).astype(float)
    gain, d = _gain(m), np.zeros(count)
    powers = gain[:, None] ** np.arange(3)
    for _ in range(50):  # Newton's method on a convex function
        total, first, second = ((power * np.exp(2 * d[:, None] * gain)) @ powers).T
        step = first * total / (2 * (second * total - first**2))
        d -= np.clip(step, -0.25, 0.25)
        if np.abs(step).max() < 1e-4:
            break
    return statistic(score_path(power, d), trim)


def finite_draws(m: int, trim: float, reps: int, seed: int, workers: Workers) -> Array:
    """The statistic of m independent exponential ordinates; the order drops out."""
    tasks = [
        (m, trim, seed, number, run.stop - run.start)
        for number, run in enumerate(blocks(reps, BLOCK // m))
    ]
    return np.concatenate(workers.map(_draw_block, tasks, "Simulating"))


@lru_cache(maxsize=8)
def limit_draws(trim: float, reps: int = LIMIT_REPS, steps: int = LIMIT_STEPS) -> Array:
    """The statistic as m grows.

    The path is the integral of 1 + log s against Brownian motion, net of its
    regression on the whole integrals of 1 and of 1 + log s.
    """
    fine = np.geomspace(trim, 1, 2_000)
    clock = fine * (1 + np.log(fine) ** 2)  # the variance of the integral
    r = np.interp(np.linspace(clock[0], 1, steps + 1), clock, fine)
    clock, drift = r * (1 + np.log(r) ** 2), r * np.log(r)
    size = np.sqrt(np.diff(clock, prepend=0))
    shared = np.diff(drift, prepend=0) / size  # each step's part in the integral of 1
    weights = np.triu(np.outer(size, np.ones(steps + 1)))
    weights -= np.outer(size, clock) + np.outer(shared, drift)
    weights = np.vstack([weights, -np.sqrt(1 - shared @ shared) * drift])
    weights = (np.sqrt(2) * weights).astype(np.float32)
    peaks = []
    for number, run in enumerate(blocks(reps, BLOCK // len(weights))):
        count = (run.stop - run.start) * len(weights)
        draws = noise.normals(noise.stream(0, 1, number), count)
        peaks.append(np.abs(draws.reshape(-1, len(weights)) @ weights).max(axis=1))
    return np.concatenate(peaks) + OVERSHOOT * size[-1]

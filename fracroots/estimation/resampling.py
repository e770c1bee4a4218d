"""A fit as arrays, from which samples are drawn and fitted again."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fracroots.inputs import options
from fracroots.nulls.fitted import Samples
from fracroots.numerics.fitting.curvature import project
from fracroots.numerics.fitting.refit import Bounds, Estimates, refit
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array
from fracroots.workers import Workers

SCHEMES = ("gaussian", "iid", "wild")
DRAW_TOLERANCE = 5e-4  # in log-likelihood: a thirtieth of a standard error


class Draws(NamedTuple):
    """How many samples to draw, and how."""

    scheme: str = "gaussian"
    reps: int = 1_999
    seed: int = 0
    workers: Workers = Workers()


def read_draws(
    bootstrap: Any, reps: Any, seed: Any, n_jobs: Any, progress: Any
) -> Draws:
    return Draws(
        options.choice(bootstrap, SCHEMES, "bootstrap"),
        options.integer(reps, "reps", 99, options.MAX_REPS),
        options.read_seed(seed),
        options.read_workers(n_jobs, progress),
    )


@dataclass(frozen=True)
class Estimator:
    """Fits series on ``z`` (k, T), by a climb from ``process``."""

    z: Array
    process: Process
    free: Bounds
    gaps: Array
    reml: bool

    def __call__(self, y: Array, **settings: Any) -> Estimates:
        settings = {"tolerance": DRAW_TOLERANCE, **settings}
        shared = (self.z, self.process, self.free)
        return refit(y, *shared, gaps=self.gaps, reml=self.reml, **settings)

    def samples(self, y: Array, scheme: str) -> Samples:
        """Series like ``y`` net of its regression, were ``process`` true."""
        if scheme == "gaussian":
            return Samples(self.process, len(y))
        fit = project(np.vstack([y, self.z]), self.process, self.gaps)
        e, leverage = fit.resid, fit.leverage
        # A fitted observation hides the share of its variance given by its leverage.
        # That share is drawn normal: with signs alone a pulse would take two values.
        if scheme == "wild":
            hidden = leverage * (e @ e) / (len(e) - len(fit.basis))
            whole = np.maximum(e * e + hidden, np.finfo(float).tiny)
            return Samples(self.process, len(y), np.sqrt(whole), False, hidden / whole)
        seen = leverage < 0.9
        return Samples(
            self.process, len(y), e[seen] / np.sqrt(1 - leverage[seen]), True
        )

"""Forecast errors that allow for the estimates, by fitting simulated samples.

Each sample from the fitted model is fitted and forecast as the data were. Its error
against its own future, over its own standard error, stands for the true one.

The draws forecast their own past, not the observed one. An estimated trend follows the
sample that it came from, and pairing it with another would make the intervals too wide.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracroots.estimation.maximize import Estimate
from fracroots.estimation.resampling import Draws, Estimator, read_draws
from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options
from fracroots.inputs.sample import Sample
from fracroots.nulls.fitted import Samples
from fracroots.nulls.noise import stream
from fracroots.nulls.predictive import Empirical, Mixture
from fracroots.numerics.linalg import BLOCK, Array, binary_scale, blocks
from fracroots.numerics.prediction import Ahead, continue_each
from fracroots.threads import single_threaded

METHODS = ("plugin", "simulate", "bootstrap")
MAX_ERRORS = 5_000_000  # draws times steps, all held at once
RECENT = 40  # the wild bootstrap's future is like the last quarter, or this many rows


def read_method(
    method: Any, bootstrap: Any, reps: Any, seed: Any, n_jobs: Any, progress: Any
) -> Draws | None:
    """The draws that intervals need; None if the parameters are taken as known."""
    method = options.choice(method, METHODS, "method")
    count = Draws().reps if reps is None else reps
    draws = read_draws(bootstrap, count, seed, n_jobs, progress)
    if draws.scheme != "iid" and method != "bootstrap":
        raise SpecificationError(
            f"bootstrap={bootstrap!r} has no effect with method={method!r}. "
            "Add method='bootstrap'."
        )
    if method == "plugin" and reps is not None:
        raise SpecificationError(
            "reps has no effect with method='plugin'. Add method='simulate'."
        )
    if method == "plugin":
        return None
    return draws._replace(scheme="gaussian") if method == "simulate" else draws


@dataclass(frozen=True)
class Target:
    """The sample that is forecast, which may not be the one that was fitted."""

    sample: Sample
    #: The regressors (T + steps, k).
    design: Array
    #: The one-step errors, each over its standard deviation.
    shocks: Array
    ahead: Ahead

    def rows_in_common(self, other: Sample) -> int:
        """How many first rows it shares with ``other``."""
        count = min(self.sample.nobs, other.nobs)
        ours, theirs = self.sample.endog[:count], other.endog[:count]
        same = np.isclose(ours, theirs, rtol=1e-12, atol=0, equal_nan=True)
        return count if same.all() else int(same.argmin())


class _Innovations:
    """A source whose draws are left as they are."""

    def generate(self, innovations: Array) -> Array:
        return innovations


@dataclass(frozen=True)
class Reforecast:
    """Fits one simulated series, and forecasts another with those estimates.

    The two share their first ``shared`` innovations, and are usually the same. ``z``
    (k, nobs + steps) and ``gaps`` are those of the second.
    """

    estimator: Estimator
    z: Array
    gaps: Array
    nobs: int
    shared: int

    def __call__(self, e: Array) -> Array:
        """The true forecasts less the fitted ones, and the fitted standard errors."""
        base, fitted = self.estimator.process, self.estimator.z.shape[1]
        x = base.generate(e[:, :fitted])
        found = self.estimator(x)
        if not self.shared == fitted == self.nobs:
            x = base.generate(np.hstack([e[:, : self.shared], e[:, fitted:]]))
        count = found.df if self.estimator.reml else found.df + len(self.z)
        sigma, steps = np.sqrt(found.ssr / count), self.z.shape[1] - self.nobs
        orders, tau = (np.tile(v, (len(x), 1)) for v in (base.orders, base.tau))
        out = np.empty((len(x), 2, steps))
        for run in blocks(len(x), BLOCK // (self.z.shape[1] * (1 + len(self.gaps)))):
            true = continue_each(base, orders[run], tau[run], x[run], self.gaps, steps)
            past, future = np.split(found.coef[run] @ self.z, [self.nobs], axis=1)
            own = (found.orders[run], found.tau[run], x[run] - past)
            mean, response = continue_each(base, *own, self.gaps, steps)
            out[run, 0] = true[0] - future - mean
            out[run, 1] = sigma[run, None] * np.sqrt(np.cumsum(response**2, axis=1))
        return out


def _experiment(
    estimate: Estimate, target: Target, scheme: str
) -> tuple[Samples, Reforecast]:
    """The innovations of the fitted sample and the target's own rows, and their use."""
    sample, region, other = estimate.spec.sample, estimate.region(), target.sample
    units, reml = binary_scale(sample.design.T), estimate.method == "reml"
    z, shared = (sample.design / units).T, target.rows_in_common(sample)
    estimator = Estimator(z, region.start, region.free, sample.gaps, reml)
    beta = estimate.params[sample.columns].to_numpy()
    with single_threaded():
        x = (sample.y - sample.design @ beta) / estimate.sigma
        own = estimator.samples(x, scheme)
    given = own.innovations
    if given is not None and not own.resample:
        given = np.r_[given, np.where(other.observed, target.shocks, 1)[shared:]]
    count = sample.nobs + other.nobs - shared
    return (
        Samples(_Innovations(), count, given, own.resample),
        Reforecast(
            estimator, (target.design / units).T, other.gaps, other.nobs, shared
        ),
    )


def forecast_errors(
    estimate: Estimate, target: Target, draws: Draws, kept: slice
) -> Mixture | Empirical:
    """The errors at the steps ``kept``, over the plug-in standard error."""
    ahead = target.ahead
    if draws.reps * len(ahead.mean) > MAX_ERRORS:
        raise SpecificationError(
            f"{draws.reps:,} draws of {len(ahead.mean):,} steps are past the limit of "
            f"{MAX_ERRORS:,} in all. Use fewer of either."
        )
    samples, measure = _experiment(estimate, target, draws.scheme)
    found = samples.simulate(measure, draws.reps, draws.seed, draws.workers)
    if not np.isfinite(found).all():
        raise DataError(
            "Some simulated samples cannot be fitted and forecast. Use a simpler "
            "model, fewer steps, or method='plugin'."
        )
    # The draws' standard errors leave out the gaps, so the observed one must too.
    errors, spreads = found[:, 0], np.sqrt(np.cumsum(ahead.response**2)) / found[:, 1]
    if samples.innovations is None:
        return Mixture((spreads * errors / ahead.se)[:, kept], spreads[:, kept])
    rng, process = stream(draws.seed, 2), measure.estimator.process
    if samples.resample:
        pool = samples.innovations - samples.innovations.mean()
    else:  # enlarged for the fit's leverage, as the samples' innovations are
        fitted, shocks = estimate.spec.nobs, target.shocks[target.sample.observed]
        size = np.sqrt(np.mean(samples.innovations[:fitted] ** 2))
        pool = np.outer([size, -size], shocks[-max(RECENT, len(shocks) // 4) :]).ravel()
    errors += process.generate(rng.choice(pool, errors.shape))
    errors += rng.standard_normal((draws.reps, len(ahead.loads))) @ ahead.loads
    return Empirical((spreads * errors / ahead.se)[:, kept])

"""Forecast errors that allow for the estimates, by fitting simulated samples.

Each sample from the fitted model gives new estimates, which then forecast the observed
series. Their error against a future from the fitted model, over their own standard
error, stands for the true one: the studentised predictive root of Pan and Politis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracroots.estimation.maximize import Estimate
from fracroots.estimation.resampling import Draws, Estimator, read_draws
from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options
from fracroots.nulls.fitted import Samples
from fracroots.nulls.noise import stream
from fracroots.nulls.predictive import Empirical, Mixture
from fracroots.numerics.linalg import BLOCK, Array, binary_scale, blocks
from fracroots.numerics.prediction import Ahead, continue_each
from fracroots.workers import single_threaded

METHODS = ("plugin", "simulate", "bootstrap")
MAX_ERRORS = 10_000_000  # draws times steps, all held at once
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
class Reforecast:
    """Fits samples, and forecasts ``x`` with each fit.

    ``x`` is net of the fitted regression; ``z`` (k, T + steps) runs on past its end.
    """

    estimator: Estimator
    x: Array
    z: Array
    gaps: Array

    def __call__(self, y: Array) -> Array:
        """The forecasts and their standard errors, (count, 2, steps)."""
        found, nobs = self.estimator(y), len(self.x)
        steps, base = self.z.shape[1] - nobs, self.estimator.process
        count = found.df if self.estimator.reml else found.df + len(self.z)
        sigma, out = np.sqrt(found.ssr / count), np.empty((len(y), 2, steps))
        for run in blocks(len(y), BLOCK // (self.z.shape[1] * (1 + len(self.gaps)))):
            level = found.coef[run] @ self.z
            own = (found.orders[run], found.tau[run], self.x - level[:, :nobs])
            mean, response = continue_each(base, *own, self.gaps, steps)
            out[run, 0] = level[:, nobs:] + mean
            out[run, 1] = sigma[run, None] * np.sqrt(np.cumsum(response**2, axis=1))
        return out


@dataclass(frozen=True)
class Target:
    """What is forecast, in units of the innovations' standard deviation."""

    x: Array
    #: The regressors (T + steps, k), in their own units.
    design: Array
    gaps: Array
    #: The observed rows' standardised one-step errors.
    shocks: Array
    ahead: Ahead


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
    sample, region = estimate.spec.sample, estimate.region()
    units, reml = binary_scale(sample.design.T), estimate.method == "reml"
    z = (sample.design / units).T
    estimator = Estimator(z, region.start, region.free, sample.gaps, reml)
    beta = estimate.params[sample.columns].to_numpy()
    with single_threaded():
        x = (sample.y - sample.design @ beta) / estimate.sigma
        samples = estimator.samples(x, draws.scheme)
    measure = Reforecast(estimator, target.x, (target.design / units).T, target.gaps)
    found = samples.simulate(measure, draws.reps, draws.seed, draws.workers)
    if not np.isfinite(found).all():
        raise DataError(
            "Some simulated samples cannot be fitted and forecast. Use a simpler "
            "model, fewer steps, or method='plugin'."
        )
    # The draws' standard errors leave out the gaps, so the observed one must too.
    spreads = np.sqrt(np.cumsum(ahead.response**2)) / found[:, 1]
    errors = ahead.mean - found[:, 0]
    if samples.innovations is None:
        return Mixture((spreads * errors / ahead.se)[:, kept], spreads[:, kept])
    rng = stream(draws.seed, 2)
    errors += region.start.generate(rng.choice(_pool(samples, target), errors.shape))
    errors += rng.standard_normal((draws.reps, len(ahead.loads))) @ ahead.loads
    return Empirical((spreads * errors / ahead.se)[:, kept])


def _pool(samples: Samples, target: Target) -> Array:
    """The values that future innovations take."""
    assert samples.innovations is not None
    if samples.resample:
        return samples.innovations - samples.innovations.mean()
    # The wild samples' innovations are enlarged for the fit's leverage; so are these.
    recent = target.shocks[-max(RECENT, len(target.shocks) // 4) :]
    return np.r_[recent, -recent] * np.sqrt(np.mean(samples.innovations**2))

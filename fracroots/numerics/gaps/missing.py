"""What a Kalman filter and smoother give for a series with gaps.

The whitened series is its innovations plus a filtered pulse for each gap, times the
error of the value filled in there. Those errors are the filter's only state.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import solve_triangular

from fracroots.numerics.fitting.surface import shifted
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array, blocks, impulse

RUN = 128  # observations taken in at once


class Filtered(NamedTuple):
    """Variances are per unit of the innovations' variance.

    ``errors`` (T,) is each value, filled in or not, less its prediction from the
    earlier observations, and ``variances`` (T,) goes with it. ``excess`` (m,) is each
    filled value less its mean given all the observations, with covariance ``cov``.
    """

    errors: Array
    variances: Array
    excess: Array
    cov: Array


def whitened_pulses(process: Process, gaps: Array, nobs: int) -> Array:
    """The innovations (m, T) that a unit error at each gap would add."""
    return shifted(process.innovations(impulse(nobs))[None], gaps)[0]


def filter_gaps(process: Process, x: Array, gaps: Array) -> Filtered:
    """Predict ``x``, which has any values at the ascending rows ``gaps``."""
    nobs, m = len(x), len(gaps)
    errors, variances = process.innovations(x).copy(), np.ones(nobs)
    mean, cov = np.zeros(m), np.zeros((m, m))
    pulses = whitened_pulses(process, gaps, nobs) if m else np.empty((0, nobs))
    for i, (gap, stop) in enumerate(zip(gaps, [*gaps[1:], nobs], strict=False)):
        weights = pulses[:i, gap]
        cov[i, :i] = cov[:i, i] = -cov[:i, :i] @ weights
        mean[i] = errors[gap] = errors[gap] - weights @ mean[:i]
        cov[i, i] = variances[gap] = 1 - weights @ cov[i, :i]
        known = slice(i + 1)
        for run in blocks(stop - gap - 1, RUN):
            rows = slice(gap + 1 + run.start, gap + 1 + run.stop)
            loads = pulses[known, rows].T
            cross = loads @ cov[known, known]
            root = np.linalg.cholesky(np.eye(len(loads)) + cross @ loads.T)
            both = np.column_stack([errors[rows] - loads @ mean[known], cross])
            both = solve_triangular(root, both, lower=True, check_finite=False)
            shocks, gain = both[:, 0], both[:, 1:]
            errors[rows], variances[rows] = (
                shocks * root.diagonal(),
                root.diagonal() ** 2,
            )
            mean[known] += shocks @ gain
            cov[known, known] -= gain.T @ gain
    return Filtered(errors, variances, mean, cov)

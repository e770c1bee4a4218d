"""Continue a series that may have gaps, under one process or under many."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from fracroots.numerics.filters import apply_filter
from fracroots.numerics.fitting.surface import Surface, relative_kernel
from fracroots.numerics.gaps.missing import filter_gaps, whitened_pulses
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array, convolve


class Ahead(NamedTuple):
    """The future of a series with unit innovations.

    It is ``mean``, plus new innovations filtered by ``response``, plus a standard
    normal variable times each row of ``loads``, for the unknown missing values.
    """

    mean: Array
    response: Array
    loads: Array

    @property
    def se(self) -> Array:
        return np.sqrt(np.cumsum(self.response**2) + (self.loads**2).sum(axis=0))


def continue_one(process: Process, x: Array, gaps: Array, steps: int) -> Ahead:
    """Forecast ``x``, which has any values at the rows ``gaps``."""
    loads = np.empty((0, steps))
    if len(gaps):
        found, x = filter_gaps(process, x, gaps), x.copy()
        x[gaps] -= found.excess
        variances, axes = np.linalg.eigh(found.cov)
        pulses = whitened_pulses(process, gaps, len(x) + steps)[:, len(x) :]
        root = axes * np.sqrt(np.maximum(variances, 0))
        loads = process.generate(root.T @ pulses)
    return Ahead(process.forecast(x, steps), process.response(steps), loads)


def continue_each(
    base: Process, orders: Array, tau: Array, x: Array, gaps: Array, steps: int
) -> tuple[Array, Array]:
    """The forecasts and responses (B, steps) of each row of ``x`` (B, T).

    Each has its own ``orders`` (B, p) and ``tau`` (B, q), near those of ``base``.
    """
    count, nobs = x.shape
    padded = np.hstack([x, np.zeros((count, steps))])
    if len(gaps):
        surface = Surface(x, np.empty((1, 0, nobs)), base, range(orders.shape[1]), gaps)
        padded[:, gaps] -= surface.solve(
            np.arange(count), surface.pack(orders, tau)
        ).coef
    filtered = apply_filter(padded, base.factors, base.orders)
    implied = convolve(filtered, relative_kernel(base, orders, tau, nobs + steps))
    sums = [f.expansion(-d, steps) for f, d in zip(base.factors, orders.T, strict=True)]
    response = base.errors.color_each(reduce(convolve, sums)[:, None], tau)[:, 0]
    return -convolve(implied[:, nobs:], response), response

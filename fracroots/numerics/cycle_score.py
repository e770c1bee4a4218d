"""The score for a new cycle's order, at zero, for every period at once.

At frequency w it is the sum of 2 cos(k w) rho_k / k over the autocorrelations of the
innovations, so one transform gives every w. Periods are measured in Fourier steps,
T / period.
"""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from fracroots.numerics.fitting.surface import Rows, Surface
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import BLOCK, Array, blocks, residualize

FINE = 4  # frequencies per Fourier step

#: The lowest and highest of a run of steps.
Span = tuple[float, float]


class CycleScore:
    """The standardised score over ``spans``, net of what was estimated.

    ``kernels`` (n, T) are the derivatives of the log filter in the estimated
    parameters, and ``basis`` (k, T) the whitened regressors, orthonormalised.
    """

    def __init__(self, kernels: Array, basis: Array, spans: Sequence[Span]) -> None:
        self.nobs = nobs = kernels.shape[1]
        self.basis = basis
        self._size = fft.next_fast_len(FINE * nobs, real=True)
        grid = np.arange(self._size // 2 + 1) * nobs / self._size
        self._inside = np.flatnonzero(within(grid, spans, margin=1e-6))
        self._ends = np.unique(spans)
        steps = np.r_[grid[self._inside], self._ends]
        self._rising = steps.argsort()
        self.steps = steps[self._rising]

        lags = np.arange(nobs)
        self._weights = np.r_[0, 2 / lags[1:]]
        self._waves = np.cos(2 * np.pi * np.outer(lags, self._ends) / nobs)
        self._variance = (nobs - lags) * (lags > 0) / nobs**2
        self._estimated = self._orthonormal(kernels)
        # Regression leaves its own autocorrelation in the residuals.
        self._mean = np.zeros(nobs)
        for run in blocks(len(basis), BLOCK // nobs):
            self._mean -= _autocovariances(basis[run]).sum(axis=0) / (nobs - len(basis))
        self._spread = np.sqrt(self._curve_variance())

    def __call__(self, innovations: Array) -> Array:
        """The score (B, steps) of each row, which is regressed on the basis first."""
        return self.standardize(self.correlations(innovations))

    def correlations(self, innovations: Array) -> Array:
        """The autocorrelations (B, T), less their mean under the null."""
        acov = _autocovariances(residualize(innovations, self.basis[None]))
        return acov / acov[:, :1] - self._mean

    def standardize(self, rho: Array) -> Array:
        """The score (B, steps) of some :meth:`correlations`."""
        fitted = (rho @ self._estimated.T) @ self._estimated * self._variance
        return self._curve(rho - fitted) / self._spread

    def signature(self, log_filter: Array) -> Array:
        """To first order, the autocorrelations that a filter would remove."""
        return -self.nobs * self._variance * log_filter

    def orders(self, score: Array, where: Array) -> Array:
        """The orders to which the scores at the steps numbered ``where`` point."""
        return score / (self.nobs * self._spread[where])

    def _orthonormal(self, kernels: Array) -> Array:
        """Combinations of the kernels whose scores are independent and standard."""
        values, vectors = np.linalg.eigh((kernels * self._variance) @ kernels.T)
        # Roots that cancel leave two parameters with one kernel.
        kept = values > 1e-10 * values.max(initial=0)
        return (vectors[:, kept] / np.sqrt(values[kept])).T @ kernels

    def _curve(self, rho: Array) -> Array:
        terms = rho * self._weights
        grid = fft.rfft(terms, self._size).real[:, self._inside]
        return np.hstack([grid, terms @ self._waves])[:, self._rising]

    def _curve_variance(self) -> Array:
        # The square of a cosine is a constant and a cosine of twice the frequency.
        terms = self._variance * self._weights**2
        doubled = fft.fft(terms, self._size).real[2 * self._inside % self._size]
        whole = np.r_[(terms.sum() + doubled) / 2, terms @ self._waves**2][self._rising]
        taken = np.square(self._curve(self._estimated * self._variance)).sum(axis=0)
        return np.maximum(whole - taken, 1e-10 * whole)


def score_at(
    series: Array,
    process: Process,
    free: Sequence[int],
    gaps: Rows,
    spans: Sequence[Span],
) -> tuple[CycleScore, Array]:
    """The score beside a fitted ``process``, and the innovations of ``series``."""
    surface = Surface(series[:1], series[None, 1:], process, [], gaps)
    point = surface.pack(process.orders[None], process.tau[None])
    found = surface.solve(np.zeros(1, int), point)
    kernels = process.kernels(list(free), series.shape[1])
    return CycleScore(kernels, found.root[0] @ found.columns[0], spans), found.resid[0]


def within(steps: Array, spans: Sequence[Span], margin: float = -1e-9) -> Array:
    """Mark the steps that lie in a span, by more than ``margin``."""
    inside = [(steps > low + margin) & (steps < high - margin) for low, high in spans]
    return np.any(inside, axis=0)


def clear_of(span: Span, poles: Array) -> list[Span]:
    """What is left of ``span`` one step or more from each of the rising ``poles``."""
    lows, highs = np.r_[-np.inf, poles + 1], np.r_[poles - 1, np.inf]
    pieces = zip(np.maximum(lows, span[0]), np.minimum(highs, span[1]), strict=True)
    return [(float(low), float(high)) for low, high in pieces if high - low > 1e-6]


def highest_peaks(curves: Array, count: int) -> Array:
    """Where each row's ``count`` highest local maxima are, highest first."""
    walled = np.pad(curves, [(0, 0), (1, 1)], constant_values=-np.inf)
    tops = curves >= np.maximum(walled[:, :-2], walled[:, 2:])
    heights = np.where(tops, curves, -np.inf)
    found: list[Array] = []
    for _ in range(count):
        best = heights.argmax(axis=1)
        left = np.isfinite(heights[np.arange(len(best)), best])
        found.append(np.where(left, best, found[0]) if found else best)
        heights[np.arange(len(best)), best] = -np.inf
    return np.column_stack(found)


def _autocovariances(x: Array) -> Array:
    nobs = x.shape[-1]
    size = fft.next_fast_len(2 * nobs - 1, real=True)
    transform = fft.rfft(x, size)
    power = np.square(transform.real) + np.square(transform.imag)
    return fft.irfft(power, size)[..., :nobs]

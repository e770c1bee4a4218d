"""Where to start Whittle's fit of an ARMA model.

The sum has several minima, all due to the MA parts: given those, the AR parts follow
from Yule and Walker's equations. So one matrix product tries a grid of MA parts.
"""

from collections.abc import Sequence

import numpy as np
from scipy import spatial
from scipy.stats import qmc

from fracroots.numerics.linalg import Array
from fracroots.numerics.spectra.polynomials import (
    LIMIT,
    ArPart,
    MaPart,
    Part,
    split,
    transfer,
)

BINS = 1024  # a longer periodogram is pooled into about this many ordinates


def _cube(size: int) -> Array:
    """Points that fill [-1, 1]^size, with the origin among them."""
    if not size:
        return np.zeros((1, 0))
    if size > 3:
        points = 2.2 * qmc.Halton(size, scramble=False).random(512) - 1.1
        return np.vstack([np.zeros(size), np.clip(points[1:], -1, 1)])
    axis = np.linspace(-1, 1, (41, 21, 11)[size - 1])
    return np.stack(np.meshgrid(*[axis] * size), axis=-1).reshape(-1, size)


class Screen:
    """A grid over the MA parts' free parameters, for periodograms at ``freq``."""

    def __init__(self, parts: Sequence[Part], freq: Array) -> None:
        self._ar = [part for part in parts if isinstance(part, ArPart)]
        self._ma = [part for part in parts if isinstance(part, MaPart)]
        self._is_ma = np.array([p in self._ma for p in parts for _ in p.lags])
        cube = _cube(self._is_ma.sum())
        # Minima are narrower near the unit circle, so the points crowd there.
        self._grid = LIMIT * np.sin(np.pi / 2 * cube)
        self._neighbours = np.zeros((1, 1), dtype=int)
        if self._ma:
            self._neighbours = spatial.KDTree(cube).query(cube, 2 * cube.shape[1] + 1)[
                1
            ]
            if cube.shape[1] == 1:  # an end has one neighbour only
                self._neighbours[[0, -1], 2] = self._neighbours[[0, -1], 1]

        bins = max(BINS, 16 * max(part.order * part.step for part in parts))
        self._edges = np.arange(0, len(freq), max(1, len(freq) // bins))
        counts = np.diff(self._edges, append=len(freq))
        self._angles = 2 * np.pi * np.add.reduceat(freq, self._edges) / counts
        lags = np.concatenate([[0], *(part.lags for part in self._ar)])
        self._cos = np.cos(np.outer(lags, self._angles))
        self._weights = self._inverse_gain(self._grid)

    def _inverse_gain(self, points: Array) -> Array:
        weights = np.ones((len(points), len(self._angles)))
        for part, free in split(self._ma, points):
            angles = np.outer(np.r_[0, part.lags], self._angles)
            coef = part.coefficients(part.constrain(free))
            weights /= transfer(coef, np.cos(angles), np.sin(angles))[2]
        return weights

    def _profile(self, power: Array, weights: Array) -> tuple[Array, Array]:
        """The sums (B, points), and the AR parts' free parameters (p, B, points).

        Several AR parts are each fitted as if alone, which is close enough.
        """
        if len(self._edges) < power.shape[1]:
            power = np.add.reduceat(power, self._edges, axis=1)
        total = power @ weights.T
        partials = np.empty((len(self._cos) - 1, *total.shape))
        for row, cos in zip(partials, self._cos[1:], strict=True):
            np.divide((power * cos) @ weights.T, total, out=row)
        for _, own in split(self._ar, partials.T):
            total *= _levinson(own.T)
        return total, partials

    def _join(self, points: Array, partials: Array) -> Array:
        free = np.empty((len(points), len(self._is_ma)))
        free[:, self._is_ma], free[:, ~self._is_ma] = points, partials.T
        return free

    def best(self, power: Array, near: Array) -> Array:
        """The best start for each row, with ``near`` as one more point."""
        extra = np.clip(near[None, self._is_ma], -LIMIT, LIMIT)
        weights = np.vstack([self._weights, self._inverse_gain(extra)])
        total, partials = self._profile(power, weights)
        rows, points = np.arange(len(power)), total.argmin(axis=1)
        grid = np.vstack([self._grid, extra])
        return self._join(grid[points], partials[:, rows, points])

    def valleys(self, power: Array) -> tuple[Array, Array]:
        """A start in each valley that may be the deepest, and its row of ``power``."""
        total, partials = self._profile(power, self._weights)
        total[~np.isfinite(total)] = np.inf
        size = self._grid.shape[1]
        low = np.ones(total.shape, dtype=bool)
        for column in self._neighbours.T:
            low &= total <= total[:, column]
        if size < 3:  # the grid is fine enough to rule a valley out
            low &= total <= total.min(axis=1, keepdims=True) * (1 + 0.25 * size)
        ranked = np.where(low, total, np.inf).argsort(axis=1)[:, : 1 + 4 * min(size, 4)]
        rows, places = np.nonzero(np.take_along_axis(low, ranked, axis=1))
        points = ranked[rows, places]
        return self._join(self._grid[points], partials[:, rows, points]), rows


def _levinson(rho: Array) -> Array:
    """Overwrite autocorrelations (p, ...) by partial ones; give the variance left."""
    given, tau, left = rho.copy(), rho[:0], np.ones(rho.shape[1:])
    for i in range(len(rho)):
        partial = (given[i] - (tau * given[:i][::-1]).sum(axis=0)) / left
        rho[i] = partial = np.clip(partial, -LIMIT, LIMIT)
        tau = np.concatenate([tau - partial * tau[::-1], partial[None]])
        left *= 1 - partial**2
    return left

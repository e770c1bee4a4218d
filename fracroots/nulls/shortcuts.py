"""From the squared Fourier coordinates of null draws to their statistics.

In general the error model is fitted to each draw, in many passes over its periodogram.
With one factor and one parameter, a few fixed sums of the periodogram say it all, and
one matrix product finds them.
"""

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

from fracroots.numerics import fourier
from fracroots.numerics.linalg import BLOCK, Array, blocks
from fracroots.numerics.score import Score
from fracroots.numerics.spectra import Autoregression, Bloomfield

SPACING = 0.05  # of the AR table, in log rho; its error is about that of the draws
SHORTEST = 50  # below this many values per season, the sums lose too many digits
RADIUS = 6.0  # of the Bloomfield expansion, in standard errors of tau


class Refit:
    """Fit the error model to each draw; ``tau`` is the truth."""

    def __init__(self, score: Score, tau: Array) -> None:
        self.score, self.tau = score, tau

    def measure(self, squares: Array) -> Array:
        return self.score(fourier.fold(squares), self.tau).values

    def finish(self, measures: Array) -> Array:
        return measures


class FirstOrderAr(Refit):
    """With c the cosine at the AR lag, 1 / g is rho (1 - c) + (1 + c) / rho, rescaled.

    So each sum over I / g is made of two sums over I, and the estimate of rho, which
    is (1 + tau) / (1 - tau), is the ratio of two of them. The rest depends on rho
    alone.
    """

    def __init__(self, score: Score, tau: Array) -> None:
        super().__init__(score, tau)
        self._table = _ArTable.of(score)

    def measure(self, squares: Array) -> Array:
        return (squares @ self._table.columns).T

    def finish(self, measures: Array) -> Array:
        score = self.score
        low, high = measures.astype(float).reshape(2, 3, -1)
        rho = high[0] / low[0]
        published_sd, centered_sd, slope, offset = self._table(np.log(rho)).T
        total, kept, weighted = rho * low + high / rho
        published = (weighted + kept * score.mean[0]) * (-score.nobs / total)
        net = weighted - slope * (high[1] - low[1]) + offset * kept
        centered = -score.count * net / kept
        return np.array([published / published_sd, centered / centered_sd])


class _ArTable:
    """Two standard deviations, and psi's line on the gradient of log g, by log rho."""

    def __init__(self, score: Score) -> None:
        self.score = score
        half_angle = np.pi * score.errors.step * score.waves.freq
        sides = 2 * np.array([np.sin(half_angle), np.cos(half_angle)]) ** 2
        weights = np.array([np.ones(len(half_angle)), score.kept, score.psi[0]])
        rows = fourier.unfold((sides[:, None] * weights).reshape(6, -1), score.nobs)
        self.columns = rows.T.astype(np.float32, order="C")
        self._sides = sides[:, score.kept]
        self._reach = min(2 * np.log(score.nobs), 12)
        nodes = np.arange(-self._reach, self._reach + SPACING, SPACING)
        self._spline = CubicSpline(nodes, self._compute(nodes))

    @classmethod
    def of(cls, score: Score) -> "_ArTable":
        return score.waves.memo.get(cls) or score.waves.memo.setdefault(cls, cls(score))

    def __call__(self, log_rho: Array) -> Array:
        terms = self._spline(log_rho)
        if (outside := np.abs(log_rho) > self._reach).any():
            terms[outside] = self._compute(log_rho[outside])
        return terms

    def _compute(self, log_rho: Array) -> Array:
        runs = blocks(len(log_rho), BLOCK // self.score.nobs)
        return np.concatenate([self._terms(np.exp(log_rho[run, None])) for run in runs])

    def _terms(self, rho: Array) -> Array:
        score, (low, high) = self.score, self._sides
        weights, psi = score.weights[score.kept], score.psi[0, score.kept]
        g, raw = 1 / (rho * low + high / rho), psi + score.mean[0]
        gradient = (high - rho * low) * g
        explained = (gradient @ (weights * raw)) ** 2 / (np.square(gradient) @ weights)
        # Beside a constant, c g spans the same as the gradient, at every rho.
        shape = (high - low) * g
        level = shape @ weights / score.count
        shape -= level[:, None]
        cross = shape @ (weights * psi)
        slope = cross / (np.square(shape) @ weights)
        variances = np.array([weights @ raw**2 - explained, 1 - slope * cross])
        return np.column_stack([*np.sqrt(2 * variances), slope, slope * level])


class FirstOrderBloomfield(Refit):
    """Near the true tau, each sum over I / g is a power series in the estimate's error.

    The rare draw whose estimate lies further off is fitted in the general way.
    """

    def __init__(self, score: Score, tau: Array) -> None:
        super().__init__(score, tau)
        cos, radius = score.waves.cos[1], 2 * RADIUS / np.sqrt(score.nobs)
        orders = np.arange(40)
        self._size = int((radius**orders / special.gamma(orders + 1) > 1e-7).sum())
        psi, raw = score.psi[0], score.psi[0] + score.mean[0] * score.kept
        net = _net_of(psi, np.array([score.kept, score.kept * cos]), score.weights)
        spread = _net_of(raw, cos[None], score.weights)
        scales = np.sqrt(2 * np.array([spread, net]) ** 2 @ score.weights)
        sums = [
            -score.nobs * raw / scales[0],
            -score.count * net / scales[1],
            score.kept,
        ]
        powers = np.cumprod([np.ones_like(cos), *[cos] * (self._size + 1)], axis=0)
        ends = cos * np.exp(np.outer([-radius, radius], cos))
        rows = np.vstack([ends, powers, *(row * powers[:-2] for row in sums)])
        # The largest gain is 1, so that single precision cannot overflow.
        rows *= np.exp(-2 * (tau[0] * cos + abs(tau[0])))
        self._columns = rows.T.astype(np.float32, order="C")

    def measure(self, squares: Array) -> Array:
        power = fourier.fold(squares)
        sums = (power @ self._columns).T
        far = ~((sums[0] < 0) & (sums[1] > 0))  # the slope keeps its sign throughout
        sums[:2] = np.nan
        if far.any():
            sums[:2, far] = self.score(power[far], self.tau).values
        return sums

    def finish(self, measures: Array) -> Array:
        values = measures[:2].astype(float)
        near = np.isnan(values[0])
        if near.any():
            values[:, near] = self._solve(measures[2:].compress(near, axis=1))
        return values

    def _solve(self, measures: Array) -> Array:
        size = self._size
        moments, sums = measures[: size + 2], measures[size + 2 :].reshape(3, size, -1)
        shifted = np.array([moments[i : i + size] for i in range(3)])
        x, (total, slope, bend) = np.zeros_like(moments[0]), moments[:3]
        # Newton's method on the log of the sum, which is convex and nearly quadratic.
        for _ in range(4):
            x -= np.clip(slope / (bend - slope**2 / total), -1, 1)
            total, slope, bend = self._series(shifted, x)
        published, centered, kept = self._series(sums, x)
        return np.array([published / total, centered / kept])

    def _series(self, coefficients: Array, x: Array) -> Array:
        """The sums over m of ``coefficients[:, m]`` x^m / m!, by Horner's rule."""
        out = coefficients[:, -1].copy()
        for m in range(self._size - 1, 0, -1):
            out *= x / m
            out += coefficients[:, m - 1]
        return out


def _net_of(y: Array, x: Array, weights: Array) -> Array:
    weighted = x * weights
    return y - np.linalg.solve(weighted @ x.T, weighted @ y) @ x


def quickest(score: Score, tau: Array) -> Refit:
    """The quickest way that applies."""
    errors = score.errors
    if score.df == 1 and errors.order == 1 and score.nobs >= SHORTEST * errors.step:
        if isinstance(errors, Autoregression):
            return FirstOrderAr(score, tau)
        if isinstance(errors, Bloomfield):
            return FirstOrderBloomfield(score, tau)
    return Refit(score, tau)

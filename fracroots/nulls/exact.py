"""The exact distribution of r under Gaussian white noise.

r is a ratio of quadratic forms that are diagonal in the Fourier basis, so r >= c
says that one such form, D, is positive on the residuals. With Q the regressors,
its moment generating function M has

    M(s)^-2 = det(I - 2sD) det(Q' (I - 2sD)^-1 Q),

which costs O(T k^2). Imhof's inversion integral is taken along a vertical line near
the saddle point, where small tail probabilities keep their relative accuracy.
"""

import numpy as np

from fracroots.nulls.base import NullModel, SignedNull
from fracroots.numerics import fourier
from fracroots.numerics.linalg import Array
from fracroots.numerics.score import Score

STEP = 0.14  # of the trapezoid rule; its error is about exp(-pi^2 / (2 STEP))
NODES = 28  # evaluated at a time, until the integrand has died away


class Exact(SignedNull):
    """``gram`` (T // 2 + 1, k, k) is Q'Q, split by frequency."""

    def __init__(self, nobs: int, top: Array, bottom: Array, gram: Array) -> None:
        super().__init__()
        # Frequency zero carries no weight, but the regressors reach it.
        self._top, self._bottom = np.r_[0, top], np.r_[0, bottom]
        self._counts = np.r_[1, fourier.multiplicities(nobs)]
        self._gram = gram

    def tail(self, cut: float, sign: int) -> float:
        form = sign * self._top - cut * self._bottom
        return self._inversion(form).probability(form)

    def _inversion(self, form: Array) -> "_Inversion":
        return _Inversion(self._counts, self._gram)


class Extreme(Exact):
    """The largest or smallest tails that any ``k`` regressors could give.

    The eigenvalues of a form on the residuals interlace with its own, so the extremes
    come from dropping its k smallest or largest (Durbin and Watson, 1950).
    """

    def __init__(
        self, nobs: int, top: Array, bottom: Array, k: int, largest: bool
    ) -> None:
        super().__init__(nobs, top, bottom, np.empty((nobs // 2 + 1, 0, 0)))
        self._k, self._sign = k, 1 if largest else -1

    def _inversion(self, form: Array) -> "_Inversion":
        order, counts = np.argsort(self._sign * form), self._counts.copy()
        counts[order] = np.clip(np.cumsum(counts[order]) - self._k, 0, counts[order])
        return _Inversion(counts, self._gram)


class _Inversion:
    """Forms with ``counts`` coordinates at each frequency, net of the regressors."""

    def __init__(self, counts: Array, gram: Array) -> None:
        self._counts, self._k = counts, gram.shape[1]
        self._gram = gram.reshape(len(gram), -1)
        self._dof = counts - np.einsum("jkk->j", gram)

    def probability(self, form: Array) -> float:
        """That the form is positive."""
        form = form * (self._counts > 0)
        if self._dof @ form > 0:
            return 1 - self._positive(-form)
        return self._positive(form)

    def _positive(self, form: Array) -> float:
        if form.max() <= 0:
            return 0.0
        form = form / form.max()
        center, width = self._saddle(form)
        base = 1 - center * form
        slope = form / base
        total = 0.0
        for first in range(0, 20 * NODES, NODES):
            # The sinh turns the integrand's power-law tail into an exponential one.
            u = STEP * (np.arange(first, first + NODES) + 0.5)
            height = width * np.sinh(u)
            terms = np.exp(-self._log_det(np.outer(height, slope), base) / 2)
            terms *= np.cosh(u) / (center + 1j * height)
            total += terms.real.sum()
            if abs(terms[-1]) < 1e-14 * abs(total):
                break
        level = np.exp(-(self._counts @ np.log(base)) / 2)
        return float(np.clip(level * total * width * STEP / np.pi, 0, 1))

    def _saddle(self, form: Array) -> tuple[float, float]:
        """Where M(s / 2) / s is about least on (0, 1), and its width there.

        Any point gives the same integral, so a rough one will do.
        """
        low, high = 0.0, 1.0
        center = min(0.5, np.sqrt(2 / (self._counts @ form**2)))
        for _ in range(100):
            slope = form / (1 - center * form)
            gradient = self._counts @ slope / 2 - 1 / center
            curvature = self._counts @ slope**2 / 2 + 1 / center**2
            if gradient**2 < 0.05 * curvature:
                break
            low, high = (low, center) if gradient > 0 else (center, high)
            center -= gradient / curvature
            if not low < center < high:
                center = (low + high) / 2
        return center, float(curvature**-0.5)

    def _log_det(self, y: Array, base: Array) -> Array:
        """log of both determinants at I - 2sD = base (1 - iy), less that of base."""
        modulus = 1 + y * y
        out = np.log(modulus) @ self._counts / 2 - 1j * (np.arctan(y) @ self._counts)
        if not self._k:
            return out
        real = 1 / (modulus * base)
        matrix = real @ self._gram + 1j * ((real * y) @ self._gram)
        matrix = matrix.reshape(-1, self._k, self._k)
        # The matrix has a positive definite real part, and so has every pivot:
        # their principal logarithms add up to the continuous branch.
        for _ in range(self._k):
            pivot = matrix[:, :1, :1]
            out += np.log(pivot[:, 0, 0])
            matrix = matrix[:, 1:, 1:] - matrix[:, 1:, :1] * (matrix[:, :1, 1:] / pivot)
        return out


def _ratios(score: Score) -> list[tuple[Array, Array]]:
    """The weights above and below the line, in the published and the centered r."""
    centered = score.psi[0]
    published = centered + score.mean * score.kept
    published *= -score.nobs / np.sqrt(2 * score.weights @ published**2)
    return [
        (published, np.ones_like(published)),
        (-score.count * centered / np.sqrt(2), score.kept),
    ]


def exact_pair(model: NullModel) -> list[Exact]:
    """The distributions of the published and the centered r."""
    score = model.statistic.score
    q = fourier.coordinates(model.basis)
    products = q[:, None] * q
    gram = np.concatenate([products[..., :1], fourier.fold(products)], axis=-1)
    gram = np.ascontiguousarray(np.moveaxis(gram, -1, 0))
    return [Exact(score.nobs, *ratio, gram) for ratio in _ratios(score)]


def extremes(score: Score, k: int, centered: bool) -> list[Exact]:
    """Distributions with tails below and above those of r, for any k regressors."""
    ratio = _ratios(score)[centered]
    return [Extreme(score.nobs, *ratio, k, largest) for largest in (False, True)]

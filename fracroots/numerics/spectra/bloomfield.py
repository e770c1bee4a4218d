"""Bloomfield's (1973) exponential spectrum, and the sieve built on it."""

from contextlib import suppress

import numpy as np
from scipy.linalg import lapack

from fracroots.numerics.linalg import Array, convolve, impulse, inverse, times
from fracroots.numerics.spectra.base import ErrorModel, Harmonics


class Bloomfield(ErrorModel):
    """g = exp(2 sum of tau_l cos(l lambda))."""

    @property
    def names(self) -> list[str]:
        return [f"bloomfield.L{lag}" for lag in self.lags]

    @property
    def spec(self) -> str:
        return f"bloomfield({self.order})"

    @property
    def text(self) -> str:
        return f"Bloomfield({self.order})"

    def inverse_spectrum(self, tau: Array, waves: Harmonics) -> Array:
        return self._gain(tau, waves.cos)

    @staticmethod
    def _gain(tau: Array, cos: Array) -> Array:
        # The zero column keeps q = 1 on BLAS, which skips outer products.
        weights = np.zeros((len(tau), len(cos)), cos.dtype)
        weights[:, 1:] = -2 * tau
        exponent = weights @ cos
        return np.exp(exponent, out=exponent)

    def fit(
        self, power: Array, waves: Harmonics, near: Array | None = None
    ) -> tuple[Array, Array, Array]:
        start = np.zeros((1, self.order)) if near is None else near[None]
        # Draws carry single-precision noise, so they need no better estimates.
        tolerance = 1e-11 if near is None else 1e-6
        if power.dtype == np.float32:
            # A badly conditioned fit that does not settle is done again in full.
            with suppress(np.linalg.LinAlgError), np.errstate(over="ignore"):
                return self._minimize(power, waves, start, tolerance, 20)
        power = power.astype(float, copy=False)
        return self._minimize(power, waves, start, tolerance, 500)

    def _minimize(
        self, power: Array, waves: Harmonics, start: Array, tolerance: float, tries: int
    ) -> tuple[Array, Array, Array]:
        """Newton's method on a convex sum, in the precision of ``power``."""
        cos = waves.cos.astype(power.dtype, copy=False)
        double_cos = waves.double_cos.T.astype(power.dtype, copy=False)
        x = power * self._gain(start, cos)
        moments = x @ double_cos
        tau = np.repeat(start, len(power), axis=0)
        rows = np.arange(len(power))
        step = self._newton_step(moments)
        for _ in range(tries):
            moving = np.abs(step).max(axis=1) > tolerance
            rows, step = rows[moving], step[moving]
            if not len(rows):
                return tau, x.astype(float, copy=False), waves.cos[None, 1:]
            active = slice(None) if len(rows) == len(power) else rows
            trial = self._gain(tau[active] + step, cos)
            trial *= power[active]
            found = trial @ double_cos
            better = found[:, 0] <= moments[active, 0] * (1 + tolerance)
            if better.all() and len(rows) == len(power):
                x, moments, tau = trial, found, tau + step
            else:
                x[rows[better]], moments[rows[better]] = trial[better], found[better]
                tau[rows[better]] += step[better]
            step = np.where(better[:, None], self._newton_step(found), step / 2)
        raise np.linalg.LinAlgError("Bloomfield's spectrum has no best fit")

    def _newton_step(self, moments: Array) -> Array:
        i, moments = np.arange(1, self.order + 1), moments.astype(float, copy=False)
        hessian = moments[:, i[:, None] + i] + moments[:, np.abs(i[:, None] - i)]
        hessian += 1e-13 * moments[:, :1, None] * np.eye(self.order)
        step = times(inverse(hessian), moments[:, 1 : self.order + 1])
        return step / np.maximum(1, np.abs(step).sum(axis=1, keepdims=True) / 2)

    def _kernel(self, tau: Array, n: int) -> Array:
        """exp(sum of tau_l L^l), cut where its terms no longer count."""
        known = np.isfinite(tau).all(axis=1, keepdims=True)
        tau = np.where(known, tau, 0)  # a degenerate draw must not spoil the next row
        # Cauchy's bound on the terms, at several radii, says where they pass 1e-18.
        largest = np.abs(tau).max(axis=0)
        logs = np.array([0.5, 1, 2, 4]) / self.order
        lengths = (np.exp(np.outer(logs, self.lags)) @ largest + 41.5) / logs
        size = min(n, int(lengths.min()) + 1)
        # k c_k = sum of l tau_l c_(k-l): one banded system holds every row's recursion.
        band = np.zeros((len(tau), size, self.order + 1))
        band[:, :, 0] = np.maximum(np.arange(size), 1)
        for lag in self.lags[: size - 1]:
            band[:, :-lag, lag] = -lag * tau[:, lag - 1, None]
        starts = np.tile(impulse(size), len(tau))[:, None]
        terms = lapack.dtbtrs(band.reshape(len(starts), -1).T, starts, uplo="L")[0]
        return np.where(known, terms.reshape(-1, size), np.nan)

    def whiten(self, x: Array, tau: Array) -> Array:
        return convolve(x, self._kernel(-tau, x.shape[-1])[:, None])

    def color_each(self, x: Array, tau: Array) -> Array:
        return self.whiten(x, -tau)

    def log_determinant(self, tau: Array, nobs: int) -> Array:
        # Szego's limit, and the exact remainder of Borodin and Okounkov (2000). That
        # comes from the Fourier coefficients of the filter's phase beyond lag T.
        limit = np.square(tau) @ self.lags
        speed = 2 * (np.abs(tau) @ self.lags).max(initial=0)
        width = int(2 * speed) + 16 * self.order
        if width <= nobs:
            return limit
        angles = np.outer(self.lags, np.arange(4 * width)) * (np.pi / (2 * width))
        phase = np.fft.fft(np.exp(-2j * tau @ np.sin(angles))).real / (4 * width)
        i = np.arange(width - nobs)
        hankel = phase[..., nobs + 1 + i[:, None] + i]
        return limit + np.linalg.slogdet(np.eye(len(i)) - hankel @ hankel)[1]


class Sieve(Bloomfield):
    """Bloomfield's model, of an order that the length of the sample fixes."""

    def for_sample(self, nobs: int) -> "Sieve":
        return Sieve(max(1, round(nobs**0.2)))

    @property
    def lags(self) -> Array:
        assert self.order, "a sieve has no order until for_sample gives it one"
        return super().lags

    @property
    def spec(self) -> str:
        return "sieve"

    @property
    def text(self) -> str:
        return f"sieve, {super().text}"

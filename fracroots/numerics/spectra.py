"""Short-memory models of the errors, one class per kind.

Parameters ``tau`` are (B, q), a row per series, except where one model is meant.
"""

from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.signal import lfilter

from fracroots.numerics.linalg import Array, convolve, impulse, inverse, times


class Harmonics:
    """cos and sin of the frequencies at lag 0 and at an error model's lags."""

    def __init__(self, freq: Array, lags: Array) -> None:
        self._freq, self._lags = freq, np.append(0, lags)

    @cached_property
    def cos(self) -> Array:
        return np.cos(2 * np.pi * np.outer(self._lags, self._freq))

    @cached_property
    def sin(self) -> Array:
        return np.sin(2 * np.pi * np.outer(self._lags, self._freq))

    @cached_property
    def double_cos(self) -> Array:
        """cos at lags 0..2q, which spans the products of the rows of ``cos``."""
        lags = np.r_[self._lags, self._lags[-1] + self._lags[1:]]
        return np.cos(2 * np.pi * np.outer(lags, self._freq))


@dataclass(frozen=True)
class ErrorModel(ABC):
    """A spectrum g(lambda; tau) with ``order`` parameters at multiples of ``step``."""

    order: int = 0
    step: int = 1

    #: Bound on the size of the free parameters during estimation.
    limit = 10.0
    #: Whether the whitening filter is linear in tau; if not, its logarithm is.
    linear = False
    prefix = ""

    @property
    def lags(self) -> Array:
        return self.step * np.arange(1, self.order + 1)

    @property
    def names(self) -> list[str]:
        return [f"{self.prefix}.L{lag}" for lag in self.lags]

    @property
    @abstractmethod
    def spec(self) -> str:
        """The string that selects this model."""

    @property
    @abstractmethod
    def text(self) -> str:
        """The model in words."""

    @abstractmethod
    def inverse_spectrum(self, tau: Array, waves: Harmonics) -> Array:
        """1 / g, (B, frequencies)."""

    @abstractmethod
    def fit(
        self, power: Array, waves: Harmonics, near: Array | None = None
    ) -> tuple[Array, Array, Array]:
        """Minimise the sum of power / g, for each row of ``power``.

        Returns tau, power / g, and the gradient of log g as (B or 1, q,
        frequencies), up to a constant factor. Null draws pass their true
        parameters as ``near``.
        """

    @abstractmethod
    def whiten(self, x: Array, tau: Array) -> Array:
        """Turn errors (B or 1, k, T) into innovations (B, k, T)."""

    @abstractmethod
    def color(self, x: Array, tau: Array) -> Array:
        """Turn innovations into errors, under the one model ``tau`` (q,)."""

    def log_slopes(self, tau: Array, n: int) -> Array:
        """The derivatives in ``tau`` (q,) of the log of the whitening filter."""
        base = self._slope_base(tau, n)
        slopes = np.zeros((self.order, n))
        for row, lag in zip(slopes, self.lags, strict=True):
            row[lag:] = -base[: max(n - lag, 0)]
        return slopes

    def _slope_base(self, tau: Array, n: int) -> Array:
        return impulse(n)

    def constrain(self, free: Array) -> Array:
        """Map parameters within ``limit`` to a stationary ``tau`` (q,)."""
        return free

    def unconstrain(self, tau: Array) -> Array:
        """Undo :meth:`constrain`."""
        return tau

    def is_valid(self, tau: Array) -> bool:
        """Whether ``tau`` (q,) gives a stationary model of workable range."""
        return bool(np.abs(tau).sum() <= 2 * self.limit)


class WhiteNoise(ErrorModel):
    """g = 1."""

    @property
    def spec(self) -> str:
        return "white"

    @property
    def text(self) -> str:
        return "white noise"

    def inverse_spectrum(self, tau: Array, waves: Harmonics) -> Array:
        return np.ones_like(waves.cos)

    def fit(
        self, power: Array, waves: Harmonics, near: Array | None = None
    ) -> tuple[Array, Array, Array]:
        return np.empty((len(power), 0)), power, np.empty((1, 0, power.shape[1]))

    def whiten(self, x: Array, tau: Array) -> Array:
        return x

    def color(self, x: Array, tau: Array) -> Array:
        return x


class Autoregression(ErrorModel):
    """u_t = tau_1 u_{t-s} + ... + tau_q u_{t-qs} + e_t, with s = ``step``."""

    limit = 0.999  # the free parameters are partial autocorrelations
    linear = True
    prefix = "ar"

    @property
    def spec(self) -> str:
        return f"ar({self.order})"

    @property
    def text(self) -> str:
        return f"AR({self.order})"

    @staticmethod
    def _transfer(tau: Array, waves: Harmonics) -> tuple[Array, Array, Array]:
        # Real and imaginary parts, squared apart, stay accurate near a unit root.
        polynomial = np.column_stack([np.ones(len(tau)), -tau])
        real, imag = polynomial @ waves.cos, polynomial @ waves.sin
        gain = np.square(real)
        gain += np.square(imag)
        return real, imag, gain

    def inverse_spectrum(self, tau: Array, waves: Harmonics) -> Array:
        return self._transfer(tau, waves)[2]

    def fit(
        self, power: Array, waves: Harmonics, near: Array | None = None
    ) -> tuple[Array, Array, Array]:
        power = power.astype(float, copy=False)
        acov = power @ waves.cos.T
        index = np.arange(self.order)
        tau = times(inverse(acov[:, np.abs(index[:, None] - index)]), acov[:, 1:])
        real, imag, gain = self._transfer(tau, waves)
        gradient = real[:, None] * waves.cos[1:]
        gradient += imag[:, None] * waves.sin[1:]
        gradient /= gain[:, None]
        gain *= power
        return tau, gain, gradient

    def whiten(self, x: Array, tau: Array) -> Array:
        out = np.broadcast_to(x, (len(tau), *x.shape[1:])).copy()
        for lag, coef in zip(self.lags, tau.T, strict=True):
            out[..., lag:] -= coef[:, None, None] * x[..., :-lag]
        return out

    def color(self, x: Array, tau: Array) -> Array:
        out = np.empty(x.shape)
        for season in range(min(self.step, x.shape[-1]) if x.size else 0):
            part = np.s_[..., season :: self.step]
            out[part] = lfilter([1.0], np.r_[1, -tau], x[part])
        return out

    def _slope_base(self, tau: Array, n: int) -> Array:
        return self.color(impulse(n), tau)

    def constrain(self, free: Array) -> Array:
        tau = free[:0]
        for partial in free:
            tau = np.append(tau - partial * tau[::-1], partial)
        return tau

    def unconstrain(self, tau: Array) -> Array:
        free = np.ones(self.order)
        for i in reversed(range(self.order)):
            if abs(tau[i]) >= 1:
                break
            free[i], rest = tau[i], tau[:i]
            tau = (rest + free[i] * rest[::-1]) / (1 - free[i] ** 2)
        return free

    def is_valid(self, tau: Array) -> bool:
        return bool((np.abs(self.unconstrain(tau)) < 1).all())


class SeasonalAutoregression(Autoregression):
    """An autoregression at lags s, 2s, .., qs."""

    prefix = "ar.S"

    @property
    def spec(self) -> str:
        return f"sar({self.order},{self.step})"

    @property
    def text(self) -> str:
        return f"seasonal AR({self.order}) at lag {self.step}"


class Bloomfield(ErrorModel):
    """g = exp(2 sum of tau_l cos(l lambda))."""

    prefix = "bloomfield"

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
        weights = (tau * self.lags).T
        peak = np.abs(weights).sum(axis=0).max()
        terms = [np.ones(len(tau))]
        for k in range(1, n):
            recent = np.array(terms[: -self.order - 1 : -1])
            if k > peak and np.abs(recent).max() < 1e-18:
                break
            terms.append((weights[: len(recent)] * recent).sum(axis=0) / k)
        return np.array(terms).T

    def whiten(self, x: Array, tau: Array) -> Array:
        return convolve(x, self._kernel(-tau, x.shape[-1])[:, None])

    def color(self, x: Array, tau: Array) -> Array:
        return convolve(x, self._kernel(tau[None], x.shape[-1])[0])

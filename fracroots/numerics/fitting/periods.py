"""The likelihood when the periods of some cycles are estimated too.

A period is measured in Fourier steps, T / period, which is the scale of its peaks.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import fft

from fracroots.numerics.factors import Cycle, Trend
from fracroots.numerics.fitting.surface import Rows, Surface
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array

FINE = 8  # frequencies per Fourier step at which a residual's power is read


class PeriodSurface(Surface):
    """A surface whose points end with the steps of the factors at ``cycles``."""

    def __init__(
        self,
        y: Array,
        z: Array,
        base: Process,
        free: Sequence[int],
        cycles: Sequence[int],
        gaps: Rows = (),
        restricted: bool = False,
    ) -> None:
        self.cycles, self._given = list(cycles), base.orders
        # A cycle that moves cannot be filtered out in advance.
        orders = base.orders.copy()
        orders[self.cycles] = 0
        super().__init__(y, z, replace(base, orders=orders), free, gaps, restricted)

    def process(self, point: Array) -> Process:
        factors = list(self.base.factors)
        for i, step in zip(self.cycles, point[self.short.stop :], strict=True):
            factors[i] = self._cycle(i, step)
        return replace(super().process(point), factors=tuple(factors))

    def _cycle(self, position: int, step: float) -> Cycle:
        period = max(2.0, float(self.nobs / step))
        return Cycle(self.base.factors[position].name, period)

    def _orders(self, x: Array) -> Array:
        orders = super()._orders(x)
        held = [i for i in self.cycles if i not in self.free]
        orders[:, held] = self._given[held]
        return orders

    def _expansions(self, x: Array) -> list[Array]:
        shifts = (self._orders(x) - self.base.orders).T
        still = [i for i in self.free if i not in self.cycles]
        parts = [self.base.factors[i].expansion(shifts[i], self.nobs) for i in still]
        for i, steps in zip(self.cycles, x[:, self.short.stop :].T, strict=True):
            # The cycle is (1 - exp(iw) L)^d times its conjugate.
            halves = Trend("").expansion(shifts[i], self.nobs) * self._turns(steps)
            transforms = fft.rfft(halves, self._size)
            parts.append(self._in_time(transforms[0] ** 2 + transforms[1] ** 2))
        return parts

    def _slopes(self, x: Array) -> Array:
        out = np.empty((*x.shape, self.nobs))
        out[:, : self.short.stop] = super()._slopes(x)
        orders = self._orders(x)
        for slot, i in enumerate(self.cycles, self.short.stop):
            cos, sin = self._turns(x[:, slot])
            out[:, slot] = 4 * np.pi / self.nobs * orders[:, [i]] * sin
            if i in self.free:
                out[:, self.free.index(i)] = (
                    2 * cos * Trend("").log_expansion(self.nobs)
                )
        return out

    def _turns(self, steps: Array) -> Array:
        """The cosines and sines (2, B, T) of each step's multiples."""
        steps, rows = np.unique(steps, return_inverse=True)
        angles = 2 * np.pi / self.nobs * np.outer(steps, np.arange(self.nobs))
        return np.array([np.cos(angles), np.sin(angles)])[:, rows]


def likely_steps(resid: Array, low: float, high: float) -> Array:
    """An even sweep of steps, and those where ``resid`` most suggests a cycle."""
    nobs = len(resid)
    power = np.abs(fft.rfft(resid, FINE * nobs)) ** 2
    # The slope of the likelihood in the cycle's order, at zero, for every period.
    acov = fft.irfft(power)[1:nobs]
    slope = fft.rfft(np.r_[0, acov / np.arange(1, nobs)], FINE * nobs).real
    found = [np.linspace(low, high, 100)]
    for curve in (power, slope, -slope):
        tops = 1 + np.flatnonzero(np.diff(np.sign(np.diff(curve))) < 0)
        tops = tops[(tops >= FINE * low) & (tops <= FINE * high)]
        found.append(tops[np.argsort(-curve[tops])[:15]] / FINE)
    return np.concatenate(found)

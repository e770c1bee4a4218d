"""Find the highest peak of the likelihood.

Cheap batched evaluations screen the whole region. The best separate hills are then
climbed by least squares, with the regression coefficients projected out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import optimize, spatial
from scipy.stats import qmc

from fracroots.numerics import fourier
from fracroots.numerics.factors import Cycle, Factors
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import (
    BLOCK,
    Array,
    blocks,
    convolve,
    orthonormalize,
    residualize,
)
from fracroots.numerics.spectra import Harmonics
from fracroots.numerics.statistic import regress, sum_of_squares

HILLS = 4  # climbed after each screening
TRADE = 0.8  # about the part of an order that an autoregressive root can stand in for


class Peak(NamedTuple):
    """``at_bound`` marks the free orders, then tau, then the free periods."""

    ssr: float
    process: Process
    converged: bool
    at_bound: Array


class Search:
    """The likelihood of ``series`` (y, then its regressors), seen from ``start``.

    ``orders`` and ``periods`` map the position of a factor to the bounds of its
    free order or period.
    """

    def __init__(
        self,
        series: Array,
        start: Process,
        orders: dict[int, tuple[float, float]],
        periods: dict[int, tuple[float, float]],
        maxiter: int = 200,
    ) -> None:
        self.series, self.start, self.maxiter = series, start, maxiter
        self.nobs, self.errors = series.shape[1], start.errors
        self.free, self.periods = list(orders), periods
        self.waves = Harmonics(fourier.frequencies(self.nobs), self.errors.lags)
        # Periods are searched in Fourier steps, the scale of their peaks.
        box = [
            *orders.values(),
            *[(-self.errors.limit, self.errors.limit)] * self.errors.order,
            *[(self.nobs / high, self.nobs / low) for low, high in periods.values()],
        ]
        self.low, self.high = np.reshape(box, (-1, 2)).T

    def run(self) -> list[Peak]:
        """Every peak that was climbed, highest first."""
        peaks = self._search_orders(self.start)
        for _ in range(4 if self.periods else 0):
            before = _best(peaks).ssr
            for position in self.periods:
                peaks += self._search_period(_best(peaks).process, position)
            peaks += self._search_orders(_best(peaks).process)
            if _best(peaks).ssr > before * (1 - 1e-7):
                break
        return sorted(peaks, key=lambda peak: peak.ssr)

    def _screen(self, factors: Factors, orders: Array) -> tuple[Array, Array]:
        """The sum of squares and Whittle's tau at each row of ``orders``."""
        ssr, taus = [], []
        for run in blocks(len(orders), BLOCK // self.series.size):
            data = regress(self.series, factors, orders[run], len(self.series) - 1)
            tau = self.errors.fit(fourier.periodogram(data.resid), self.waves)[0]
            ssr.append(sum_of_squares(data, self.errors, tau))
            taus.append(tau)
        return np.concatenate(ssr), np.concatenate(taus)

    def _climb_from(self, factors: Factors, orders: Array) -> list[Peak]:
        taus = self._screen(factors, orders)[1]
        return [
            self._climb(Process(factors, d, self.errors, tau))
            for d, tau in zip(orders, taus, strict=True)
        ]

    def _search_orders(self, process: Process) -> list[Peak]:
        factors, n = process.factors, len(self.free)
        peaks = self._climb_from(factors, process.orders[None])
        if not n:
            return peaks
        low, high = self.low[:n], self.high[:n]
        cube = qmc.Halton(n, scramble=False).random(min(32 * 3 ** (n - 1), 512))
        orders = np.tile(process.orders, (len(cube), 1))
        orders[:, self.free] = low + cube * (high - low)
        ssr = self._screen(factors, orders)[0]
        neighbours = spatial.KDTree(cube).query(cube, 2 * n + 1)[1]
        hills = np.flatnonzero(ssr <= ssr[neighbours].min(axis=1))
        peaks += self._climb_from(factors, orders[hills[ssr[hills].argsort()][:HILLS]])
        if self.errors.order:
            orders = np.tile(_best(peaks).process.orders, (2 * n, 1))
            moved = orders[:, self.free] + TRADE * np.vstack([np.eye(n), -np.eye(n)])
            orders[:, self.free] = np.clip(moved, low, high)
            peaks += self._climb_from(factors, orders)
        return peaks

    def _search_period(self, process: Process, position: int) -> list[Peak]:
        orders = process.orders[None]
        if position in self.free:
            slot = self.free.index(position)
            orders = np.tile(orders, (5, 1))
            trial = [-0.3, 0.15, 0.4, 0.8, 1.3]
            orders[:, position] = np.clip(trial, self.low[slot], self.high[slot])
        steps = self._likely_steps(process, position)
        peaks = self._try_steps(process, position, steps, orders)
        # Peaks crowd about one Fourier step apart, so comb the winner's surroundings.
        best = _best([*peaks, self._climb(process)]).process
        steps = self._step(best, position) + np.arange(-6, 6.1, 0.2)
        return peaks + self._try_steps(best, position, steps, best.orders[None])

    def _likely_steps(self, process: Process, position: int) -> Array:
        """An even sweep, and where the rest of the model leaves the most power."""
        shortest, longest = self.periods[position]
        low, high = self.nobs / longest, self.nobs / shortest
        orders = process.orders.copy()
        orders[position] = 0
        u = regress(self.series, process.factors, orders[None], len(self.series) - 1)[0]
        power = np.abs(np.fft.rfft(u[0], 8 * self.nobs)) ** 2
        # The slope of the likelihood in the cycle's order, at zero, for every period.
        acov = np.fft.irfft(power)[1 : self.nobs]
        slope = np.fft.rfft(np.r_[0, acov / np.arange(1, self.nobs)], 8 * self.nobs)
        found = [np.linspace(low, high, 100)]
        for curve in (power, slope.real, -slope.real):
            tops = 1 + np.flatnonzero(np.diff(np.sign(np.diff(curve))) < 0)
            tops = tops[(tops >= 8 * low) & (tops <= 8 * high)]
            found.append(tops[np.argsort(-curve[tops])[:15]] / 8)
        return np.concatenate(found)

    def _try_steps(
        self, process: Process, position: int, steps: Array, orders: Array
    ) -> list[Peak]:
        shortest, longest = self.periods[position]
        steps = np.unique(np.clip(steps, self.nobs / longest, self.nobs / shortest))
        trials = [self._moved(process.factors, position, step) for step in steps]
        ssr = np.array([self._screen(factors, orders)[0] for factors in trials])
        profile = np.r_[np.inf, ssr.min(axis=1), np.inf]
        hills = np.flatnonzero(profile[1:-1] <= np.minimum(profile[:-2], profile[2:]))
        return [
            peak
            for i in hills[profile[hills + 1].argsort()][:HILLS]
            for peak in self._climb_from(trials[i], orders[[ssr[i].argmin()]])
        ]

    def _moved(self, factors: Factors, position: int, step: float) -> Factors:
        cycle = Cycle(factors[position].name, max(2.0, float(self.nobs / step)))
        return (*factors[:position], cycle, *factors[position + 1 :])

    def _step(self, process: Process, position: int) -> float:
        return self.nobs * next(iter(process.factors[position].poles))

    def _unpack(self, x: Array, start: Process) -> Process:
        n, q = len(self.free), self.errors.order
        orders, factors = start.orders.copy(), start.factors
        orders[self.free] = x[:n]
        for position, step in zip(self.periods, x[n + q :], strict=True):
            factors = self._moved(factors, position, step)
        tau = self.errors.constrain(x[n : n + q])
        return replace(start, factors=factors, orders=orders, tau=tau)

    def _evaluate(self, x: Array, start: Process) -> tuple[Array, Array]:
        """The innovations, and their Jacobian net of the regressors."""
        process = self._unpack(x, start)
        rows = process.innovations(self.series)
        basis = orthonormalize(rows[None, 1:])
        e = residualize(rows[:1], basis)[0]
        kernels = process.kernels(self.free, self.nobs)
        n, q = len(self.free), self.errors.order
        if q:
            # The map is linear in each parameter, so this difference is exact.
            chain = [self.errors.constrain(x[n : n + q] + h) for h in np.eye(q)]
            kernels[n:] = (chain - process.tau) @ kernels[n:]
        for position in self.periods:
            cycle = process.factors[position]
            assert isinstance(cycle, Cycle)
            slope = process.orders[position] * cycle.log_expansion_slope(self.nobs)
            kernels = np.vstack([kernels, slope / self.nobs])
        return e, residualize(convolve(e, kernels), basis)

    def _climb(self, start: Process) -> Peak:
        steps = [self._step(start, position) for position in self.periods]
        x = np.r_[start.orders[self.free], self.errors.unconstrain(start.tau), steps]
        x = np.clip(x, self.low + 1e-6, self.high - 1e-6)
        last = [x, *self._evaluate(x, start)]
        norm = float(np.linalg.norm(last[1]))
        if not len(x) or not norm:
            return Peak(norm**2, start, True, np.zeros(len(x), dtype=bool))

        def at(point: Array) -> list[Array]:
            if not np.array_equal(point, last[0]):
                last[:] = point.copy(), *self._evaluate(point, start)
            return last

        # The optimiser sizes its first step by the start's distance from zero.
        origin = x - 0.5 / np.sqrt(len(x))
        found = optimize.least_squares(
            lambda shift: at(origin + shift)[1] / norm,
            x - origin,
            lambda shift: at(origin + shift)[2].T / norm,
            (self.low - origin, self.high - origin),
            ftol=1e-12,
            xtol=1e-10,
            gtol=1e-13,
            max_nfev=self.maxiter,
        )
        x = origin + found.x
        at_bound = np.minimum(x - self.low, self.high - x) < 1e-5
        ssr = 2 * found.cost * norm**2
        return Peak(ssr, self._unpack(x, start), found.status > 0, at_bound)


def _best(peaks: list[Peak]) -> Peak:
    return min(peaks, key=lambda peak: peak.ssr)

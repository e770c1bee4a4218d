"""Estimates of the order at one pole, for many bandwidths at once.

A band is the start of every wider one, so running sums give all the bandwidths for
little more than the cost of one.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import chebyshev

from fracroots.numerics.filters import filter_grid
from fracroots.numerics.linalg import Array
from fracroots.numerics.poles.bands import Band, running_mean, spread

#: The ends of the panels that are searched. Shimotsu's weight is smooth within each.
KNOTS = np.union1d(np.arange(-1, 3.1, 0.25), 0.625)
NODES = -np.cos(np.pi * np.arange(8) / 7)  # where a panel is interpolated, on [-1, 1]
DIP = 0.05  # a valley this little above the lowest may be deeper between its knots


@dataclass(frozen=True)
class Estimator(ABC):
    """A way to estimate the order at the pole of ``band``."""

    band: Band

    @abstractmethod
    def orders(self, x: Array, bandwidths: Array) -> Array:
        """The estimate from the series ``x`` at each of the rising bandwidths."""

    @abstractmethod
    def standard_errors(self, bandwidths: Array) -> Array:
        """From the band's own sum of squares, which its limit overstates."""


class LogPeriodogram(Estimator):
    """The slope of the log periodogram on the factor's log gain."""

    def orders(self, x: Array, bandwidths: Array) -> Array:
        gain = self.band.log_gain(bandwidths[-1])
        logs = np.log(self.band.power(x, bandwidths[-1]))
        means = running_mean(np.array([gain * logs, gain, logs]), bandwidths)
        moment = len(gain) * bandwidths * (means[0] - means[1] * means[2])
        return -moment / (2 * spread(gain, bandwidths))

    def standard_errors(self, bandwidths: Array) -> Array:
        gain = self.band.log_gain(bandwidths[-1])
        return np.pi / np.sqrt(24 * spread(gain, bandwidths))


class LocalWhittle(Estimator):
    """Minimise the log of the mean filtered periodogram, less 2 d mean(gain)."""

    def filtered_power(self, x: Array, d: Array, m: int) -> Array:
        """The periodogram (orders, sides, m) with each order in ``d`` taken out."""
        gain = self.band.whittle_gain(m)
        return self.band.power(x, m) * np.exp(2 * d[:, None, None] * gain)

    def standard_errors(self, bandwidths: Array) -> Array:
        return 0.5 / np.sqrt(spread(self.band.whittle_gain(bandwidths[-1]), bandwidths))

    def _objective(self, x: Array, d: Array, bandwidths: Array) -> Array:
        """The exponential of the objective, (orders, bandwidths)."""
        m = bandwidths[-1]
        power = running_mean(self.filtered_power(x, d, m), bandwidths)
        gain = running_mean(self.band.whittle_gain(m), bandwidths)
        return power * np.exp(-2 * np.outer(d, gain))

    def orders(self, x: Array, bandwidths: Array) -> Array:
        ends = self._objective(x, KNOTS, bandwidths)
        best, lowest = KNOTS[ends.argmin(axis=0)], ends.min(axis=0)

        def search(wanted: Array) -> None:
            for panel in np.flatnonzero(wanted.any(axis=1)).tolist():
                some = np.flatnonzero(wanted[panel])
                d, value = self._inside(x, panel, ends[:, some], bandwidths[some])
                better = value < lowest[some] * (1 - 1e-14)
                best[some[better]], lowest[some[better]] = d[better], value[better]

        walled = np.pad(ends, [(1, 1), (0, 0)], constant_values=np.inf)
        valleys = ends <= np.minimum(walled[:-2], walled[2:])
        valleys &= ends <= lowest * np.exp(DIP)
        # A lone valley's floor is nearly always on the side of its lower neighbour.
        left = walled[:-2] < walled[2:]
        likely = (valleys & ~left)[:-1] | (valleys & left)[1:]
        search(likely)
        unsure = np.isin(best, KNOTS) | (valleys.sum(axis=0) > 1)
        unsure |= valleys[(KNOTS >= 0.5) & (KNOTS <= 0.75)].any(axis=0)
        search((valleys[:-1] | valleys[1:]) & ~likely & unsure)
        return best

    def _inside(
        self, x: Array, panel: int, ends: Array, bandwidths: Array
    ) -> tuple[Array, Array]:
        """A panel's lowest point and its value, to about six digits, from a few."""
        start, half = KNOTS[panel], (KNOTS[panel + 1] - KNOTS[panel]) / 2
        middle = self._objective(x, start + half * (1 + NODES[1:-1]), bandwidths)
        place, value = _lowest_point(np.vstack([ends[panel], middle, ends[panel + 1]]))
        return start + half * (1 + place), value


class ExactLocalWhittle(LocalWhittle):
    """Filter the series itself, which is right for any order if its level is zero."""

    def filtered_power(self, x: Array, d: Array, m: int) -> Array:
        factor, power = self.band.factor, []
        # Orders that are a whole number apart share one convolution.
        fractions, which = np.unique(d % 1, return_inverse=True)
        shared = filter_grid(x[None], [factor], fractions[:, None])[:, 0]
        for order, row in zip(d, which, strict=True):
            step = factor.difference if order > 0 else factor.integrate
            filtered = shared[row]
            for _ in range(abs(int(order // 1))):
                filtered = step(filtered)
            power.append(self.band.power(self._net_of_level(x, filtered, order), m))
        return np.array(power)

    def _net_of_level(self, x: Array, filtered: Array, d: float) -> Array:
        return filtered

    def _filtered_level(self, d: float) -> Array:
        """The filtered level that starts at 1; a whole difference makes it a pulse."""
        return self.band.factor.expansion(np.array([d - 1]), self.band.nobs)[0]


class UnknownMean(ExactLocalWhittle):
    """At zero or pi, for a series that is net of its least-squares level.

    That estimate fails as the order passes 1/2, and the first observation then gives
    a better one; Shimotsu (2010) moves from one to the other between 1/2 and 3/4.
    """

    def _net_of_level(self, x: Array, filtered: Array, d: float) -> Array:
        if d <= 0.5:
            return filtered
        share = np.sin(2 * np.pi * min(d - 0.5, 0.25)) ** 2
        return filtered - share * x[0] * self._filtered_level(d)


class UnknownWave(ExactLocalWhittle):
    """At a cycle, with a fixed wave there regressed out of each filtered series.

    Two observations fix a wave so poorly that Shimotsu's weight would add a tenth to
    the standard error near an order of 1/2.
    """

    def _net_of_level(self, x: Array, filtered: Array, d: float) -> Array:
        wave = self._filtered_level(d)
        waves = np.array([wave, np.append(0, wave[:-1])])
        return filtered - np.linalg.solve(waves @ waves.T, waves @ filtered) @ waves


@cache
def _interpolation() -> tuple[Array, Array, Array]:
    """From values at ``NODES`` to Chebyshev coefficients; a fine grid; its basis."""
    fine = np.linspace(-1, 1, 65)
    basis = chebyshev.chebvander(fine, len(NODES) - 1)
    return np.linalg.inv(chebyshev.chebvander(NODES, len(NODES) - 1)), fine, basis


def _lowest_point(values: Array) -> tuple[Array, Array]:
    """Where on [-1, 1] the polynomial through each column is lowest, and its value."""
    to_coef, fine, basis = _interpolation()
    coef = to_coef @ values
    slope, curve = chebyshev.chebder(coef), chebyshev.chebder(coef, 2)
    place = fine[(basis @ coef).argmin(axis=0)]
    reach = fine[1] - fine[0]
    for _ in range(3):
        bend = np.abs(chebyshev.chebval(place, curve, tensor=False)) + 1e-300
        step = chebyshev.chebval(place, slope, tensor=False) / bend
        place = np.clip(place - np.clip(step, -reach, reach), -1, 1)
    return place, chebyshev.chebval(place, coef, tensor=False)

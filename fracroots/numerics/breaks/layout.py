"""What a break adds to the regressors, and where it may fall."""

from dataclasses import dataclass

import numpy as np

from fracroots.numerics.fitting.surface import shifted
from fracroots.numerics.linalg import Array


def delayed(shapes: Array, dates: Array) -> Array:
    """``shapes`` (B or 1, s, T) started at each of ``dates`` (B, m): (B, m s, T).

    Filters start from zero, so delaying a filtered shape filters the delayed one.
    """
    count, (_, s, nobs) = len(dates), shapes.shape
    columns = np.empty((count, dates.shape[1], s, nobs))
    for i in range(s):
        columns[:, :, i] = shifted(shapes[:, i], dates)
    return columns.reshape(count, dates.shape[1] * s, nobs)


def edges(dates: Array, nobs: int) -> Array:
    """The first row of each regime, then T: (B, m + 2)."""
    return np.pad(dates, ((0, 0), (1, 1)), constant_values=((0, 0), (0, nobs)))


@dataclass(frozen=True)
class Layout:
    """The terms ``shapes`` (s, T) of a break at row 0, and the rows open to breaks.

    Every regime holds at least ``shortest`` of the ``observed`` rows. ``allowed``
    leaves out the gaps, and the dates whose terms the regressors already hold.
    """

    shapes: Array
    observed: Array
    allowed: Array
    shortest: int

    @property
    def nobs(self) -> int:
        return len(self.observed)

    @property
    def gaps(self) -> Array:
        return np.flatnonzero(~self.observed)

    def room(self, others: Array) -> Array:
        """Mark the rows (B, T) at which a break can join the breaks ``others``."""
        before = np.r_[0, self.observed.cumsum()]
        room = np.tile(self.allowed, (len(others), 1))
        for edge in before[edges(others, self.nobs)].T:
            room &= np.abs(before[:-1] - edge[:, None]) >= self.shortest
        return room

    def spread(self, count: int) -> Array | None:
        """``count`` dates as evenly spaced as is allowed; None if they do not fit."""
        before, total = np.r_[0, self.observed.cumsum()][:-1], self.observed.sum()
        rows = np.flatnonzero(self.allowed)
        latest = [total]
        for _ in range(count):
            fitting = rows[before[rows] <= latest[0] - self.shortest]
            latest.insert(0, before[fitting[-1]] if len(fitting) else -1)
        dates, last = [], 0
        for i, limit in enumerate(latest[:-1], 1):
            at = before[rows]
            fitting = rows[(at >= last + self.shortest) & (at <= limit)]
            if not len(fitting):
                return None
            distance = np.abs(before[fitting] - i * total / (count + 1))
            dates.append(fitting[distance.argmin()])
            last = before[dates[-1]]
        return np.array(dates, dtype=int)

"""Decide the tests along a line of nulls without finding every p-value.

A test rejects if its statistic is beyond its cutoff. Most statistics are far from
theirs, so bounds on the cutoffs settle them. The bounds come from looks at a few nulls:

- A look at the first draws of a null brackets its cutoff.
- All nulls use the same random numbers, so the draws move smoothly along the line.
  Between two looks the brackets are interpolated, and widened by a margin that grows
  with how far the draws have moved.

Where the bounds leave a test open, a closer look is taken, up to all the draws.
"""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fracroots.numerics.linalg import Array

ORDER_STEP, TAU_STEP = 0.25, 0.5  # the most that either moves between first looks
JITTER, SLIDE, BEND = 2.2, 0.1, 0.25  # the terms of the margin; see Screen._margin


class Look(NamedTuple):
    """Bounds on a cutoff, an estimate of it, and numbers that move with it.

    The last look at a null gives its p-value.
    """

    low: float
    high: float
    guess: float
    trace: Array
    pvalue: float = np.nan


def path_along(orders: Array, tau: Array) -> Array:
    """Distance along a line of nulls, in units over which they change little."""
    steps = np.maximum(
        np.abs(np.diff(orders, axis=0)).sum(axis=1) / ORDER_STEP,
        np.abs(np.diff(tau, axis=0)).sum(axis=1) / TAU_STEP,
    )
    # Where tau turns back, like draws on both sides would hide what lies between.
    for values in tau.T:
        moves = np.diff(values.round(2))
        at = np.flatnonzero(moves)
        for before, after in pairwise(at):
            if moves[before] * moves[after] < 0:
                steps[(before + after + 1) // 2] = 1
    return np.r_[0, np.cumsum(steps)]


def _movement(a: Array, b: Array) -> float:
    """The root mean square change between two traces, over the draws they share."""
    size = min(len(a), len(b))
    with np.errstate(invalid="ignore"):
        change = a[:size] - b[:size]
    change[~np.isfinite(change)] = 1  # a degenerate sample
    return float(np.sqrt(change @ change / size))


class Screen:
    """The tests along one line.

    ``observed`` is on the scale of the cutoffs, and ``looks(i)`` yields ever closer
    looks at the i-th null. A cutoff is the ``rank``-th largest draw (infinite if it is
    not simulated). The draws are taken to move at least by ``drift`` over a unit of
    the path.
    """

    def __init__(
        self,
        observed: Array,
        path: Array,
        looks: Callable[[int], Iterator[Look]],
        rank: float,
        drift: float,
    ) -> None:
        self.observed, self.path, self.looks = observed, path, looks
        self.rank, self.drift = rank, drift
        self.seen: dict[int, Look] = {}
        self.margin = np.zeros(len(path))
        self.low, self.high, self.guess, self.pvalues = np.full((4, len(path)), np.nan)

    def run(self, alpha: float) -> Array:
        """Whether each null stands."""
        knots = self._knots()
        for i in knots:
            self._take(i, next(self.looks(i)))
        for a, b in pairwise(knots):
            self._bridge(a, b)
        while (open_ := self._open()).any():
            # The closest call needs most draws, and then tells most about the rest.
            distance = np.nan_to_num(np.abs(self.observed - self.guess))
            self._examine(np.flatnonzero(open_)[distance[open_].argmin()])
        known = ~np.isnan(self.pvalues)
        return np.where(known, self.pvalues > alpha, self.observed < self.low)

    def _knots(self) -> list[int]:
        """Both ends, a point per unit of the path, and both sides of a long step."""
        knots = [0]
        while (last := knots[-1]) < len(self.path) - 1:
            reach = np.searchsorted(self.path, self.path[last] + 1 + 1e-9) - 1
            knots.append(max(int(reach), last + 1))
        return knots

    def _examine(self, i: int) -> None:
        before = max((j for j in self.seen if j < i), default=i)
        after = min((j for j in self.seen if j > i), default=i)
        for look in self.looks(i):
            self._take(i, look)
            self._bridge(before, i)
            self._bridge(i, after)
            # More draws are worth it for this test, or for a neighbour they may settle.
            near = slice(max(i - 1, before), min(i + 1, after) + 1)
            clear = ~(np.abs(self.observed - self.guess) < self.margin)
            if not (self._open() & clear)[near].any():
                return

    def _take(self, i: int, look: Look) -> None:
        self.seen[i], self.pvalues[i] = look, look.pvalue
        self.low[i], self.high[i], self.guess[i] = look[:3]
        self.margin[i] = 0

    def _bridge(self, a: int, b: int) -> None:
        """Bound the cutoffs between two looks."""
        if b - a < 2:
            return
        inside, length = slice(a + 1, b), self.path[b] - self.path[a]
        share = (self.path[inside] - self.path[a]) / length
        moved = _movement(self.seen[a].trace, self.seen[b].trace) + self.drift * length
        margin = self._margin(moved) * 2 * np.sqrt(share * (1 - share))
        self.margin[inside] = margin
        for line, sign in [(self.low, -1), (self.high, 1), (self.guess, 0)]:
            line[inside] = (1 - share) * line[a] + share * line[b] + sign * margin

    def _margin(self, moved: float) -> float:
        """How far a cutoff may lie off the chord, midway between two looks.

        An order statistic wanders like a Brownian bridge as draws overtake each other.
        The distribution may also slide unevenly, and the path of the draws bends.
        """
        return JITTER * np.sqrt(moved / self.rank) + SLIDE * moved + BEND * moved**2

    def _open(self) -> Array:
        settled = (self.observed < self.low) | (self.observed > self.high)
        return ~settled & np.isnan(self.pvalues)

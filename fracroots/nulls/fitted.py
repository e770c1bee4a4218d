"""Samples from a fitted process, in seeded blocks, and statistics of them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from fracroots.nulls.noise import stream
from fracroots.numerics.linalg import BLOCK, Array
from fracroots.workers import Workers

FIRST_BLOCK = 32  # blocks double from here, so that a clear decision stops early

#: From samples (count, T) to an array with a row for each.
Measure = Callable[[Array], Array]


class Source(Protocol):
    """A process, or anything else that turns innovations (count, T) into series."""

    def generate(self, innovations: Array) -> Array: ...


@dataclass(frozen=True)
class Samples:
    """Series of ``nobs`` values from ``process``, with no deterministic part.

    The innovations are standard normal, or for a wild bootstrap the given
    ``innovations`` with random signs. With ``resample`` they are drawn from the
    centred ``innovations`` with replacement.
    """

    process: Source
    nobs: int
    innovations: Array | None = None
    resample: bool = False
    #: The share of each wild innovation's variance that is drawn normal.
    normal_share: Array | None = None

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """``count`` samples, a row each."""
        shape = (count, self.nobs)
        if self.innovations is None:
            return self.process.generate(rng.standard_normal(shape))
        if self.resample:
            pool = self.innovations - self.innovations.mean()
            return self.process.generate(rng.choice(pool, shape))
        signs = 2 * rng.integers(2, size=shape, dtype=np.int8) - 1
        if (share := self.normal_share) is None:
            return self.process.generate(self.innovations * signs)
        mixed = np.sqrt(1 - share) * signs + np.sqrt(share) * rng.standard_normal(shape)
        return self.process.generate(self.innovations * mixed)

    def simulate(
        self,
        measure: Measure,
        reps: int,
        seed: int,
        workers: Workers | None = None,
        label: str = "Simulating",
    ) -> Array:
        """``measure`` of ``reps`` samples; the same digits for any workers."""
        tasks = [(measure, seed, *block) for block in self._blocks(reps)]
        return np.concatenate((workers or Workers()).map(self._measure, tasks, label))

    def in_turn(self, measure: Measure, reps: int, seed: int) -> Iterator[Array]:
        """The rows of :meth:`simulate` block by block, each drawn when asked for."""
        return (self._measure(measure, seed, *block) for block in self._blocks(reps))

    def _measure(self, measure: Measure, seed: int, number: int, count: int) -> Array:
        return measure(self.draw(stream(seed, 1, number), count))

    def _blocks(self, reps: int) -> Iterator[tuple[int, int]]:
        largest, done, number = max(1, BLOCK // (2 * self.nobs)), 0, 0
        while done < reps:
            count = min(max(FIRST_BLOCK, done), largest, reps - done)
            yield number, count
            done, number = done + count, number + 1

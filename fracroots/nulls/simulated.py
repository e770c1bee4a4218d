"""Null distributions made of draws."""

from collections.abc import Sequence

import numpy as np

from fracroots.nulls.base import Null, extremity
from fracroots.nulls.noise import stream
from fracroots.nulls.samplers import Sampler
from fracroots.numerics.linalg import Array, blocks
from fracroots.workers import Workers

BLOCKS_PER_TASK = 32


class Simulated(Null):
    """The data count as one more draw, so a p-value is never 0."""

    def __init__(self, df: int, draws: Array) -> None:
        super().__init__(df)
        self.draws = draws

    def _extremities(self, alternative: str) -> Array:
        # A degenerate bootstrap sample has no statistic; it counts against rejecting.
        values = extremity(self.draws, self.df, alternative)
        return np.where(np.isnan(values), np.inf, values)

    def survival(self, cut: float, alternative: str) -> float:
        beyond = np.count_nonzero(self._extremities(alternative) >= cut)
        return float(beyond + 1) / (len(self.draws) + 1)

    def cutoff(self, level: float, alternative: str) -> float:
        # The order statistic that makes "beyond it" the same as "p <= level".
        rank = int(level * (len(self.draws) + 1) + 1e-9)
        return float(np.partition(self._extremities(alternative), -rank)[-rank])


def _draw_blocks(
    samplers: Sequence[Sampler], seed: int, work: Sequence[tuple[int, int]]
) -> Array:
    parts = []
    with np.errstate(divide="ignore", invalid="ignore"):
        for number, count in work:
            shared = samplers[0].noise(stream(seed, 0, number), count)
            parts.append([sampler.values(shared) for sampler in samplers])
    return np.concatenate(parts, axis=-1)


def draw(samplers: Sequence[Sampler], reps: int, seed: int, workers: Workers) -> Array:
    """Draws (samplers, 2, reps), all made from the same random numbers."""
    work = [
        (number, run.stop - run.start)
        for number, run in enumerate(blocks(reps, samplers[0].block))
    ]
    tasks = [(samplers, seed, work[run]) for run in blocks(len(work), BLOCKS_PER_TASK)]
    return np.concatenate(workers.map(_draw_blocks, tasks, "Simulating"), axis=-1)

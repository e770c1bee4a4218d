"""Where to screen a region, and which of the screened points to climb from."""

from functools import cache

import numpy as np
from scipy import spatial
from scipy.stats import qmc

from fracroots.numerics.linalg import Array

HILLS = 4  # climbed after each screening


@cache
def design(dimensions: int, count: int) -> tuple[Array, Array]:
    """Points that fill the unit cube, and the neighbours of each."""
    if dimensions == 1:
        return np.linspace(0, 1, count)[:, None], beside(count)
    cube = qmc.Halton(dimensions, scramble=False).random(count)
    return cube, spatial.KDTree(cube).query(cube, 2 * dimensions + 1)[1]


def beside(count: int) -> Array:
    """The neighbours of points on a line."""
    return np.clip(np.arange(count)[:, None] + [-1, 1], 0, count - 1)


def tops(depth: Array, neighbours: Array) -> Array:
    """The best few points that no neighbour beats, best first."""
    found = np.flatnonzero(depth <= depth[neighbours].min(axis=1))
    return found[depth[found].argsort()][:HILLS]


def distinct(x: Array, depth: Array, gap: float) -> list[int]:
    """The rows of ``x`` that are more than ``gap`` from every better one."""
    kept: list[int] = []
    for i in depth.argsort():
        apart = np.abs(x[kept] - x[i]).max(axis=1, initial=0) > gap
        if np.isfinite(depth[i]) and (apart.all() or not kept):
            kept.append(i)
    return kept

"""The shape of a grid: its points, its lines and its best row."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from fracroots.inputs.orders import PERIOD, unflatten
from fracroots.numerics.factors import Factors
from fracroots.numerics.linalg import Array

PLAUSIBLE = 0.001  # the likelihood-ratio level at which a point is far from the peak


def grid_points(axes: dict[str, Array]) -> dict[str, Array]:
    """Every combination, the last axis varying fastest."""
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    return {name: values.ravel() for name, values in zip(axes, mesh, strict=True)}


def by_period(
    factors: Factors, axes: dict[str, Array]
) -> Iterator[tuple[Factors, Array, Array]]:
    """For each set of periods: the factors, the rows of the grid, and their orders."""
    points = grid_points(axes)
    orders = np.column_stack([points[factor.name] for factor in factors])
    periods = [i for i, name in enumerate(axes) if name.endswith(PERIOD)]
    cube = np.arange(len(orders)).reshape([len(values) for values in axes.values()])
    cube = np.moveaxis(cube, periods, range(len(periods)))
    for rows in cube.reshape(int(np.prod(cube.shape[: len(periods)])), -1):
        first = {name: values[rows[0]] for name, values in points.items()}
        yield unflatten(factors, first)[0], rows, orders[rows]


def in_lines(rows: Array, axes: dict[str, Array]) -> Array:
    """The rows of one set of periods as lines, along the order with most values."""
    shape = [len(values) for name, values in axes.items() if not name.endswith(PERIOD)]
    longest = shape.index(max(shape))
    return rows.reshape(shape).swapaxes(longest, -1).reshape(-1, shape[longest])


def local_minima(values: Array, shape: list[int]) -> Array:
    """Mark the rows that no neighbour along an axis lies below."""
    cube, lowest = values.reshape(shape), np.ones(shape, dtype=bool)
    for axis in range(len(shape)):
        steps = np.diff(cube, axis=axis, prepend=np.inf, append=np.inf)
        lowest &= (np.delete(steps, -1, axis) <= 0) & (np.delete(steps, 0, axis) >= 0)
    return lowest.ravel()


def near_peak(likelihood: Array, shape: list[int]) -> Array:
    """Mark the rows that a likelihood-ratio test would hardly reject."""
    dimensions = max(1, sum(n > 1 for n in shape))
    return likelihood >= likelihood.max() - special.chdtri(dimensions, PLAUSIBLE) / 2


def falls_through_zero(values: Array) -> Array:
    """Along a line, mark both ends of each step from above zero to below it."""
    falls = (values[:-1] > 0) & (values[1:] <= 0)
    return np.r_[falls, False] | np.r_[False, falls]


def hill_tops(likelihood: Array) -> Array:
    """Along a line, the height of the peak that each row would climb to.

    Rows where the likelihood was not evaluated, and is -inf, are stepped over.
    """
    rows = np.flatnonzero(np.isfinite(likelihood))
    tops = likelihood.copy()
    values = np.r_[-np.inf, likelihood[rows], -np.inf]
    for i in np.argsort(-likelihood[rows]):  # so that the way up is always settled
        uphill = i + int(values[i : i + 3].argmax()) - 1
        tops[rows[i]] = tops[rows[uphill]]
    return tops


def favourite(
    likelihood: Array, candidates: Array, standing: Callable[[], Array], tops: Any = 0
) -> int:
    """The likeliest of the standing candidates, else of the candidates, else of all.

    The ``tops`` of their hills, if given, count before their own likelihoods.
    """
    tops = np.broadcast_to(tops, likelihood.shape)
    stands = candidates & standing() if candidates.sum() > 1 else candidates
    return int(np.lexsort((likelihood, tops, candidates, stands))[-1])


def best_row(frame: pd.DataFrame, shape: list[int]) -> int:
    """The local minimum of the statistic that the likelihood favours.

    The score also vanishes at the likelihood's troughs and far out on its flanks,
    so the lowest statistic alone can mislead.
    """
    llf = frame["llf"].to_numpy()
    lowest = local_minima(frame["statistic"].to_numpy(), shape)
    candidates = lowest & near_peak(llf, shape)
    return favourite(llf, candidates, lambda: frame["pvalue"].to_numpy() > 0.05)

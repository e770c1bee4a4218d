"""Minimise many smooth functions at once, each within the same box.

Every row takes its own damped BFGS steps, and leaves the batch when it has settled.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fracroots.numerics.linalg import Array, inner, inverse

STRIDE = 0.25  # the longest step in any coordinate, which keeps a row in its valley
ROUNDING = 1e-13  # a relative rise this small is not told from a fall

#: From the numbers of some rows and their points, to their values and gradients.
Objective = Callable[[Array, Array], tuple[Array, Array]]


class Minimum(NamedTuple):
    x: Array
    value: Array
    converged: Array


def descend(
    objective: Objective,
    x: Array,
    curvature: Array,
    box: tuple[Array, Array],
    tolerance: float,
    maxiter: int,
) -> Minimum:
    """Descend from each row of ``x`` (B, n), with a guess at each Hessian (B, n, n).

    A row stops when the fall that it still expects is below ``tolerance``.
    """
    x, hessian = np.clip(x, *box), curvature.copy()
    rows = np.arange(len(x))
    value, gradient = objective(rows, x)
    converged = np.isfinite(value)
    if not x.shape[1]:
        return Minimum(x, value, converged)
    rows, reach = rows[converged], np.full(len(x), STRIDE)
    for left in range(maxiter, -1, -1):
        step = _newton_step(x[rows], gradient[rows], hessian[rows], box)
        moving = (-inner(step, gradient[rows]) > 2 * tolerance) & (reach[rows] > 1e-11)
        rows, step = rows[moving], step[moving]
        if not (len(rows) and left):
            break
        step *= np.minimum(1, reach[rows] / np.abs(step).max(axis=1))[:, None]
        trial = np.clip(x[rows] + step, *box)
        length, step = np.abs(step).max(axis=1), trial - x[rows]
        found, slope = objective(rows, trial)
        _update(hessian, rows, step, slope - gradient[rows])
        better = found <= value[rows] + ROUNDING * (np.abs(value[rows]) + 1e3)
        reach[rows] = np.where(better, np.minimum(2 * reach[rows], STRIDE), length / 3)
        won = rows[better]
        x[won], value[won], gradient[won] = trial[better], found[better], slope[better]
    converged[rows] = False
    return Minimum(x, value, converged)


def _newton_step(
    x: Array, gradient: Array, hessian: Array, box: tuple[Array, Array]
) -> Array:
    """Newton's step in the coordinates that no wall of the box holds back."""
    wall = (x >= box[1]).astype(float) - (x <= box[0])
    held = wall * gradient < 0
    step = _solve(hessian, gradient, held)
    blocked = wall * step > 0
    return _solve(hessian, gradient, held | blocked) if blocked.any() else step


def _solve(hessian: Array, gradient: Array, held: Array) -> Array:
    eye = np.eye(held.shape[1])
    if held.any():
        hessian = np.where(held[:, None] | held[:, :, None], eye, hessian)
        gradient = np.where(held, 0, gradient)
    return -inner(inverse(hessian * (1 + 1e-11 * eye)), gradient[:, None])


def _update(hessian: Array, rows: Array, step: Array, change: Array) -> None:
    """The BFGS update, with Powell's damping to keep each Hessian positive."""
    image = inner(hessian[rows], step[:, None])
    expected, seen = inner(step, image), inner(step, change)
    usable = np.isfinite(seen) & (expected > 0)
    if not usable.all():
        rows, image, change = rows[usable], image[usable], change[usable]
        expected, seen = expected[usable], seen[usable]
    share = 0.8 * expected / np.maximum(expected - seen, 0.8 * expected)
    change = image + share[:, None] * (change - image)
    change /= np.sqrt(np.maximum(seen, 0.2 * expected))[:, None]
    image /= np.sqrt(expected)[:, None]
    hessian[rows] += (
        change[:, None] * change[:, :, None] - image[:, None] * image[:, :, None]
    )

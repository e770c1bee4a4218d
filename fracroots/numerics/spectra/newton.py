"""Newton's method within a box, for many small problems at once."""

from collections.abc import Callable

import numpy as np

from fracroots.numerics.linalg import Array

#: From points (n, q) and the rows that they belong to: values, gradients, Hessians.
Objective = Callable[[Array, Array], tuple[Array, Array, Array]]

STRIDE = 0.25  # the longest step, so that a descent stays in its valley


def minimize_in_box(
    objective: Objective, start: Array, limit: float, tolerance: float, tries: int
) -> tuple[Array, Array]:
    """Descend from each row of ``start`` until its step is below ``tolerance``.

    The objective is positive, and no coordinate grows beyond ``limit`` in size.
    Returns the points and their values, the best so far after ``tries`` steps.
    """
    point, rows = start.copy(), np.arange(len(start))
    value, gradient, hessian = objective(point, rows)
    step = _step(point, value, gradient, hessian, limit)
    for _ in range(tries):
        trial = np.clip(point[rows] + step, -limit, limit)
        # A short step onto a bound is no sign of convergence.
        lands = ((np.abs(trial) == limit) & (trial != point[rows])).any(axis=1)
        moving = (np.abs(step).max(axis=1) > tolerance) | lands
        point[rows[~moving]] = trial[~moving]
        rows, step, trial = rows[moving], step[moving], trial[moving]
        if not len(rows):
            break
        found, gradient, hessian = objective(trial, rows)
        better = found <= value[rows] * (1 + 1e-13)
        point[rows[better]], value[rows[better]] = trial[better], found[better]
        onward = _step(trial, found, gradient, hessian, limit)
        step = np.where(better[:, None], onward, step / 3)
    return point, value


def _step(
    point: Array, value: Array, gradient: Array, hessian: Array, limit: float
) -> Array:
    """A step downhill that stops at the first bound in its way."""
    side = np.sign(point) * (np.abs(point) >= limit)
    loose = side * gradient >= 0
    hessian = hessian * (loose[:, :, None] & loose[:, None, :]) / value[:, None, None]
    step = -_solve_definite(hessian, gradient * loose / value[:, None])
    step[side * step > 0] = 0
    # The small excess makes sure that clipping puts the point on the bound itself.
    room = np.minimum(limit - np.sign(step) * point + 1e-12, STRIDE)
    return step / np.maximum(np.abs(step) / room, 1).max(axis=1, keepdims=True)


def _solve_definite(a: Array, b: Array) -> Array:
    """Solve a x = b by elimination, with each pivot made positive. Overwrites both."""
    size = b.shape[1]
    for i in range(size):
        a[:, i, i] = np.maximum(np.abs(a[:, i, i]), 1e-10)
        factor = a[:, i + 1 :, i] / a[:, i, i, None]
        a[:, i + 1 :, i + 1 :] -= factor[:, :, None] * a[:, None, i, i + 1 :]
        b[:, i + 1 :] -= factor * b[:, i, None]
    for i in reversed(range(size)):
        b[:, i] -= (a[:, i, i + 1 :] * b[:, i + 1 :]).sum(axis=1)
        b[:, i] /= a[:, i, i]
    return b

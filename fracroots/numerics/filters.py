"""Apply a product of fractional factors, with everything zero before the start."""

from collections.abc import Sequence
from functools import reduce
from math import ceil, floor

import numpy as np

from fracroots.numerics.factors import Factor
from fracroots.numerics.linalg import Array, convolve

TRUNCATION = 1e-14  # of the interpolation between orders; an FFT rounds about as much
DENSE = 30  # orders per unit from which interpolating is the quicker way


def filter_grid(x: Array, factors: Sequence[Factor], orders: Array) -> Array:
    """Filter the rows of ``x`` (k, T) at each row of ``orders``, giving (B, k, T)."""
    if len(orders) >= DENSE // 2:
        axis = int((orders[-1] - orders[0]).argmax())
        steps = orders[1:] - orders[:-1]
        dense = DENSE * (orders[-1, axis] - orders[0, axis]) < len(steps)
        if dense and steps[:, axis].min() > 0 and np.count_nonzero(steps) == len(steps):
            return _filter_line(x, factors, orders, axis)
    return _filter_each(x, factors, orders)


def _filter_each(x: Array, factors: Sequence[Factor], orders: Array) -> Array:
    wholes = np.round(orders).astype(int)
    if len(orders) == 1:
        out = np.empty((1, *x.shape))
        out[:] = _filter_group(x, factors, wholes[0].tolist(), orders - wholes)
        return out
    out = np.empty((len(orders), *x.shape))
    left = np.ones(len(orders), dtype=bool)
    while left.any():
        whole = wholes[left.argmax()]
        rows = (wholes == whole).all(axis=1)
        out[rows] = _filter_group(x, factors, whole.tolist(), orders[rows] - whole)
        left[rows] = False
    return out


def apply_filter(x: Array, factors: Sequence[Factor], orders: Array) -> Array:
    """Filter ``x`` along its last axis; negative orders integrate."""
    if not x.size:
        return x.copy()
    rows = x.reshape(-1, x.shape[-1])
    return _filter_each(rows, factors, orders[None])[0].reshape(x.shape)


def _filter_line(
    x: Array, factors: Sequence[Factor], orders: Array, axis: int
) -> Array:
    """Where only one order moves, upwards, filter at a few values and interpolate.

    The filter is exp(d log rho), so over a unit of d a polynomial of low degree is
    exact to rounding.
    """
    d, out = orders[:, axis], np.empty((len(orders), x.size))
    norm = float(np.abs(factors[axis].log_expansion(x.shape[-1])).sum())
    units = np.arange(floor(d[0]), ceil(d[-1]))
    starts = [*np.searchsorted(d, units).tolist(), len(d)]
    for unit, run in zip(units, map(slice, starts, starts[1:]), strict=True):
        if run.start == run.stop:
            continue
        whole = np.round(orders[0]).astype(int)
        # Towards zero, since exact sums after the FFT would add up its rounding.
        whole[axis] = unit + (unit < 0)
        values, weights = _interpolation(d[run], norm)
        nodes = np.repeat(orders[:1], len(values), axis=0)
        nodes[:, axis] = values
        found = _filter_group(x, factors, whole.tolist(), nodes - whole)
        np.matmul(weights, found.reshape(len(nodes), -1), out=out[run])
    filtered = out.reshape(len(d), *x.shape)
    for row in np.flatnonzero((orders == np.round(orders)).all(axis=1)):
        exact = orders[row].astype(int).tolist()
        filtered[row] = _filter_group(x, factors, exact, np.zeros((1, len(factors))))
    return filtered


def _interpolation(d: Array, rate: float) -> tuple[Array, Array]:
    """Chebyshev's nodes for exp(``rate`` d), and the weights from them to ``d``."""
    middle, half = float(d[-1] + d[0]) / 2, float(d[-1] - d[0]) / 2
    count, error = 1, rate * half
    while error > TRUNCATION:
        count += 1
        error *= rate * half / (2 * count)
    if count >= len(d):
        return d, np.eye(len(d))
    angles = np.pi * (np.arange(count) + 0.5) / count
    nodes = middle + half * np.cos(angles)
    gaps = d[:, None] - nodes
    gaps[gaps == 0] = 1e-100
    weights = (-1) ** np.arange(count) * np.sin(angles) / gaps
    return nodes, weights / weights.sum(axis=1, keepdims=True)


def _filter_group(
    x: Array, factors: Sequence[Factor], whole: Sequence[int], fractions: Array
) -> Array:
    # An FFT's error is proportional to the largest value it sees, so it runs where
    # the series is smallest: after the exact differences and before the exact sums.
    for factor, count in zip(factors, whole, strict=True):
        for _ in range(count):
            x = factor.difference(x)
    kernels = [
        factor.expansion(d, x.shape[-1])
        for factor, d in zip(factors, fractions.T, strict=True)
        if d.any()
    ]
    if kernels:
        x = convolve(x, reduce(convolve, kernels)[:, None])
    for factor, count in zip(factors, whole, strict=True):
        for _ in range(-count):
            x = factor.integrate(x)
    return x

"""Apply a product of fractional factors, with everything zero before the start."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fracroots.numerics.factors import Factor
from fracroots.numerics.linalg import Array, convolve


def filter_grid(x: Array, factors: Sequence[Factor], orders: Array) -> Array:
    """Filter the rows of ``x`` (k, T) at each row of ``orders``, giving (B, k, T)."""
    wholes = np.round(orders).astype(int)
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
    return filter_grid(rows, factors, orders[None])[0].reshape(x.shape)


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

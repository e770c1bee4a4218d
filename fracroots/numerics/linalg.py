"""Small pieces of linear algebra, batched on the leading axes. Time runs last."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

Array = NDArray[Any]

BLOCK = 2**17  # numbers per working array: bounds memory and stays in cache


def blocks(count: int, size: int) -> Iterator[slice]:
    """Cut ``range(count)`` into runs of ``size`` (at least one)."""
    size = max(size, 1)
    return (slice(i, min(i + size, count)) for i in range(0, count, size))


def inner(a: Array, b: Array) -> Array:
    """Inner products along the last axis."""
    return np.einsum("...t,...t->...", a, b)


def inverse(a: Array) -> Array:
    """Invert a stack of matrices; LAPACK's overhead would dominate at 1 x 1."""
    return 1 / a if a.shape[-1] == 1 else np.linalg.inv(a)


def times(a: Array, v: Array) -> Array:
    """Multiply matrices (B or 1, m, n) by vectors (B, n)."""
    return v @ a[0].T if len(a) == 1 else inner(a, v[:, None, :])


def residualize(y: Array, basis: Array) -> Array:
    """Rows of ``y`` (B, T) net of an orthonormal ``basis`` (B or 1, k, T)."""
    if not basis.shape[1]:
        return y
    coef = times(basis, y)
    fitted = (
        coef @ basis[0] if len(basis) == 1 else np.einsum("bk,bkt->bt", coef, basis)
    )
    return np.subtract(y, fitted, out=fitted)


def orthonormalize(w: Array) -> Array:
    """Gram-Schmidt on the rows of each matrix in ``w`` (B, k, T), in their order."""
    basis = np.empty(w.shape)
    for i in range(w.shape[1]):
        # The second pass restores orthogonality lost to cancellation.
        row = residualize(residualize(w[:, i], basis[:, :i]), basis[:, :i])
        np.multiply(row, 1 / np.sqrt(inner(row, row))[:, None], out=basis[:, i])
    return basis


def regression_weights(w: Array) -> Array:
    """The matrix (k, T) that turns a series into its coefficients on ``w`` (k, T)."""
    basis = orthonormalize(w[None])[0]
    return np.linalg.solve(np.triu(basis @ w.T), basis) if len(w) else basis


def convolve(x: Array, kernel: Array) -> Array:
    """Filter ``x`` by ``kernel`` from a start at zero; leading axes broadcast."""
    n = x.shape[-1]
    kernel = kernel[..., :n]
    size = fft.next_fast_len(n + kernel.shape[-1] - 1, real=True)
    product = fft.rfft(x, size) * fft.rfft(kernel, size)
    return fft.irfft(product, size, overwrite_x=True)[..., :n]


def impulse(n: int) -> Array:
    """One followed by zeros."""
    return np.eye(1, n)[0]


def binary_scale(x: Array) -> Array:
    """A power of two near each row's largest value; dividing by it is exact."""
    return np.ldexp(1.0, np.frexp(np.abs(x).max(axis=-1))[1] - 1)

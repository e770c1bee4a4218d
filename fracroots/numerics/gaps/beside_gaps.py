"""Regression beside a pulse for each gap, without building the pulses.

A filtered pulse is the filter's kernel, delayed. So inner products with the pulses are
one correlation, and a combination of them is one convolution.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import lapack

from fracroots.numerics import fourier
from fracroots.numerics.fitting.surface import shifted
from fracroots.numerics.linalg import (
    Array,
    convolve,
    correlate,
    inner,
    orthonormalize,
    residualize,
)
from fracroots.numerics.score import Score

DENSE = 2**18  # gaps times observations up to which building the pulses is quicker
PER_STRETCH = 32  # gaps, on average, that share one FFT
SETTLED = 0.05  # a step of the short memory that ends its estimation, times sqrt(T)


class GapFit(NamedTuple):
    """Least squares for each of a batch of filters.

    ``root`` is the inverse Cholesky factor of the pulses' cross-products. The volumes
    are half the log determinant of these, and of the regressors' net of the pulses.
    """

    resid: Array
    ssr: Array
    root: Array
    gap_volume: Array
    regressor_volume: Array


def pulse_products(kernel: Array, gaps: Array) -> Array:
    """The lower triangle of the cross-products of ``kernel`` (T,) delayed to ``gaps``.

    Each is an autocovariance that stops at the end of the sample. An FFT gives it up
    to one of a few lengths, and the rest lies in the last few dates.
    """
    nobs = len(kernel)
    width = -(-nobs // (2 + len(gaps) // PER_STRETCH))
    size = fft.next_fast_len(nobs + 1, real=True)
    stretch, rest = np.divmod(nobs - gaps, width)
    padded = np.append(np.zeros(width), kernel)
    last = padded[nobs - gaps[:, None] + np.arange(width)]
    transform, out = fft.rfft(kernel, size), np.zeros((len(gaps), len(gaps)))
    for count in np.unique(stretch):
        rows = np.flatnonzero(stretch == count)
        earlier = slice(rows[-1] + 1)
        head = fft.rfft(kernel[: count * width], size)
        sums = fft.irfft(transform * head.conj(), size)
        own = last[rows] * (np.arange(width, 0, -1) <= rest[rows, None])
        lags = gaps[rows, None] - gaps[earlier]
        out[rows, earlier] = sums[lags] + own @ last[earlier].T
    return out


def _inverse_root(kernel: Array, gaps: Array) -> Array:
    if len(gaps) * len(kernel) > DENSE:
        products = pulse_products(kernel, gaps)
    else:
        columns = shifted(kernel[None], gaps)[0]
        products = columns @ columns.T
    root, failed = lapack.dpotrf(products, lower=True)
    if not failed:
        root = lapack.dtrtri(root, lower=True)[0]
        if np.abs(root).max() ** 2 * products[0, 0] < 1e8:
            return root
    # In a long run of gaps at a high order, the products lose too many digits.
    upper = np.asarray(np.linalg.qr(shifted(kernel[None], gaps)[0].T, "r"))
    return lapack.dtrtri(upper.T * np.sign(np.diag(upper)), lower=True)[0]


def regress_beside(filtered: Array, gaps: Array) -> GapFit:
    """Regress the first row of ``filtered`` (B, k + 2, T) on the next k and the pulses.

    The last row is the filtered unit impulse.
    """
    x, kernel = filtered[:, :-1], filtered[:, -1]
    root = np.array([_inverse_root(row, gaps) for row in kernel])
    for _ in range(2):  # the second pass removes what rounding left
        products = correlate(x, kernel[:, None])[..., gaps]
        sizes = np.zeros(x.shape)
        sizes[..., gaps] = products @ root.swapaxes(1, 2) @ root
        x = x - convolve(sizes, kernel[:, None])
    basis = orthonormalize(x[:, 1:])
    resid = residualize(x[:, 0], basis)
    return GapFit(
        resid,
        inner(resid, resid),
        root,
        -np.log(np.diagonal(root, axis1=1, axis2=2)).sum(axis=1),
        np.log(inner(basis, x[:, 1:])).sum(axis=1),
    )


def _hidden_power(fit: GapFit, kernel: Array, gaps: Array) -> Array:
    """What the unknown part of the missing values adds to a periodogram, on average."""
    nobs = kernel.shape[1]
    lags = np.abs(gaps[:, None] - gaps).ravel()
    sums = [np.bincount(lags, (root.T @ root).ravel(), nobs) for root in fit.root]
    spread = np.maximum(fft.rfft(sums).real[:, 1:], 0)
    variance = fit.ssr / (nobs - len(gaps))
    return variance[:, None] * spread * fourier.periodogram(kernel)


def short_memory_beside(
    filtered: Array, gaps: Array, score: Score, tau: Array
) -> tuple[Array, Array]:
    """Whittle's estimate of the short memory by the EM algorithm, from ``tau``.

    The residuals on the pulses have another spectrum than the errors, so the estimate
    from them is not consistent. Returns tau, and the ``ssr`` and volumes (3, B) there.
    """
    errors, tau = score.errors, tau.copy()
    rows, found = np.arange(len(tau)), np.empty((3, len(tau)))
    for left in reversed(range(30)):
        fit = regress_beside(errors.whiten(filtered[rows], tau[rows]), gaps)
        found[:, rows] = fit.ssr, fit.gap_volume, fit.regressor_volume
        filled = errors.color_each(fit.resid[:, None], tau[rows])[:, 0]
        power = fourier.periodogram(filled)
        power += _hidden_power(fit, filtered[rows, -1], gaps)
        better = errors.fit(power, score.waves)[0]
        moving = np.abs(better - tau[rows]).max(axis=1) > SETTLED / score.nobs**0.5
        if not (left and moving.any()):
            break
        rows = rows[moving]
        tau[rows] = better[moving]
    return tau, found

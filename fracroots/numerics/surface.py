"""The likelihood of many series at once, around one process.

The data are filtered at that process's orders once, with exact differences. A trial
point then costs one product in the frequency domain. Every derivative of the
filter is the filter times a kernel, so the gradient needs only autocovariances.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from fracroots.numerics.filters import apply_filter
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import (
    Array,
    convolve,
    impulse,
    inner,
    orthonormalize,
    residualize,
    times,
)

NUDGE = 1e-5  # of the central differences in the short-memory parameters


class Solution(NamedTuple):
    """Least squares on the whitened ``columns``: the gaps' pulses, then the rest.

    ``root`` is the inverse of the Cholesky factor of their cross-products.
    """

    columns: Array
    root: Array
    coef: Array
    resid: Array
    ssr: Array


class Surface:
    """Minus the log-likelihood of each row of ``y`` (B or 1, T), up to a constant.

    A point holds the orders in ``free``, then the error model's free parameters. The
    regressors are ``z`` (B or 1, k, T). The values at the rows ``gaps`` are integrated
    out; if ``restricted``, so are the coefficients, and the short memory's determinant
    counts too.
    """

    def __init__(
        self,
        y: Array,
        z: Array,
        base: Process,
        free: Sequence[int],
        gaps: Sequence[int] | Array = (),
        restricted: bool = False,
    ) -> None:
        self.base, self.errors, self.free = base, base.errors, list(free)
        self.nobs, self.restricted = y.shape[-1], restricted
        self.gaps = np.asarray(gaps, dtype=int)
        self.hidden = len(self.gaps) + restricted * z.shape[1]
        self._size = fft.next_fast_len(2 * self.nobs - 1, real=True)
        y, z = (apply_filter(x, base.factors, base.orders) for x in (y, z))
        # On an orthonormal basis the normal equations stay well conditioned nearby.
        basis = orthonormalize(z)
        self._triangle, self._offset = basis @ z.swapaxes(1, 2), times(basis, y)
        self._y = fft.rfft(residualize(y, basis), self._size)
        self._z = fft.rfft(basis, self._size)
        logs = [base.factors[i].log_expansion(self.nobs) for i in self.free]
        self._logs = np.reshape(logs, (-1, self.nobs))
        if len(self.gaps):
            self._pulse = apply_filter(impulse(self.nobs), base.factors, base.orders)

    def pack(self, orders: Array, tau: Array) -> Array:
        """The points of some orders (B, p) and short-memory parameters (B, q)."""
        return np.hstack([orders[:, self.free], _each(self.errors.unconstrain, tau)])

    def unpack(self, x: Array) -> tuple[Array, Array]:
        """Undo :meth:`pack`."""
        orders = np.tile(self.base.orders.astype(float), (len(x), 1))
        orders[:, self.free] = x[:, : len(self.free)]
        return orders, _each(self.errors.constrain, x[:, len(self.free) :])

    def solve(self, rows: Array, x: Array) -> Solution:
        """Regress the series numbered ``rows``, each at its own point."""
        orders, tau = self.unpack(x)
        kernel = self.errors.whiten(self._kernel(orders)[:, None], tau)
        transfer = fft.rfft(kernel, self._size)
        y = self._in_time(transfer[:, 0] * _pick(self._y, rows))
        columns = self._in_time(transfer * _pick(self._z, rows))
        if len(self.gaps):
            pulses = _shifted(convolve(kernel[:, 0], self._pulse), self.gaps)
            columns = np.concatenate([pulses, columns], axis=1)
        root = _inverse_root(columns @ columns.swapaxes(1, 2))
        coef = (root @ (columns @ y[:, :, None])).swapaxes(1, 2) @ root
        resid = y - (coef @ columns)[:, 0]
        return Solution(columns, root, coef[:, 0], resid, inner(resid, resid))

    def coefficients(self, rows: Array, found: Solution) -> tuple[Array, Array]:
        """The coefficients on ``z``, and their covariance per unit of variance."""
        m = len(self.gaps)
        back = np.linalg.inv(np.triu(_pick(self._triangle, rows)))
        root = found.root[:, m:, m:] @ back.swapaxes(1, 2)
        coef = times(back, found.coef[:, m:] + _pick(self._offset, rows))
        return coef, root.swapaxes(1, 2) @ root

    def value(self, found: Solution, x: Array) -> Array:
        """The surface's height, given the regressions at the points ``x``."""
        diagonal = np.diagonal(found.root, axis1=1, axis2=2)[:, : self.hidden]
        value = (self.nobs - self.hidden) / 2 * np.log(found.ssr)
        value -= np.log(diagonal).sum(axis=1)
        return value + self._penalty(x[:, len(self.free) :])

    def __call__(self, rows: Array, x: Array) -> tuple[Array, Array]:
        """The heights and gradients of the series ``rows`` at the points ``x``."""
        found, h = self.solve(rows, x), self.hidden
        power = self._power(found.resid) * ((self.nobs - h) / found.ssr)[:, None]
        if h:
            power += self._power(found.root[:, :h, :h] @ found.columns[:, :h]).sum(1)
        acov = self._in_time(power)
        gradient = acov @ self._logs.T
        if self.errors.order:
            free = x[:, len(self.free) :]
            slopes = inner(self._slopes(free), acov[:, None])
            if self.restricted:
                slopes += _differences(self._penalty, free)
            gradient = np.hstack([gradient, slopes])
        return self.value(found, x), gradient

    def information(self, x: Array) -> Array:
        """About the expected Hessian at each point, made safely positive."""
        kernels = np.broadcast_to(self._logs, (len(x), *self._logs.shape))
        if self.errors.order:
            kernels = np.hstack([kernels, self._slopes(x[:, len(self.free) :])])
        weights = np.arange(self.nobs, 0, -1.0)
        return (kernels * weights) @ kernels.swapaxes(1, 2) + np.eye(x.shape[1])

    def _kernel(self, orders: Array) -> Array:
        """The filters that lead from the base's orders to each row of ``orders``."""
        shifts = (orders - self.base.orders).T
        parts = [
            self.base.factors[i].expansion(shifts[i], self.nobs) for i in self.free
        ]
        if not parts:
            return np.tile(impulse(self.nobs), (len(orders), 1))
        return reduce(convolve, parts)

    def _slopes(self, free: Array) -> Array:
        """The kernels (B, q, T) of the derivatives in the free parameters."""
        chain = _differences(lambda x: _each(self.errors.constrain, x), free)
        tau = _each(self.errors.constrain, free)
        return chain @ np.array([self.errors.log_slopes(t, self.nobs) for t in tau])

    def _penalty(self, free: Array) -> Array:
        if not (self.restricted and self.errors.linear):
            return np.zeros(len(free))
        return -np.log(1 - free**2) @ self.errors.lags / 2

    def _in_time(self, transform: Array) -> Array:
        return fft.irfft(transform, self._size, overwrite_x=True)[..., : self.nobs]

    def _power(self, x: Array) -> Array:
        transform = fft.rfft(x, self._size)
        return np.square(transform.real) + np.square(transform.imag)


def _each(function, x):  # type: ignore[no-untyped-def]
    return np.array([function(row) for row in x]) if x.size else x


def _pick(x: Array, rows: Array) -> Array:
    return x if len(x) == 1 else x[rows]


def _shifted(kernel: Array, rows: Array) -> Array:
    """Each kernel (B, T), delayed to start at each of ``rows``: (B, rows, T)."""
    nobs = kernel.shape[1]
    padded = np.hstack([np.zeros_like(kernel), kernel])
    return sliding_window_view(padded, nobs, axis=1)[:, nobs - rows]


def _inverse_root(gram: Array) -> Array:
    if gram.shape[1] < 2:
        return gram**-0.5
    # The margin keeps one hopeless trial point from stopping its whole batch.
    margin = 1 + 1e-15 * gram.shape[1] * np.eye(gram.shape[1])
    return np.linalg.inv(np.linalg.cholesky(gram * margin))


def _differences(function, x):  # type: ignore[no-untyped-def]
    """The derivatives of ``function`` in each column of ``x``, on the second axis."""
    steps = NUDGE * np.eye(x.shape[1])
    slopes = [(function(x + h) - function(x - h)) / (2 * NUDGE) for h in steps]
    return np.stack(slopes, axis=1)

"""The regression at a peak of the likelihood, and the estimates' covariance."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fracroots.numerics.fitting.surface import Surface
from fracroots.numerics.gaps.missing import whitened_pulses
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array, blocks, inner, orthonormalize

STEP = 1e-4  # of the determinants' second differences


class Projection(NamedTuple):
    """Whitened y is ``along @ basis + resid``.

    ``basis`` spans the gaps' pulses and then the regressors, which are
    ``triangle.T @ basis``.
    """

    resid: Array
    basis: Array
    triangle: Array
    along: Array

    @property
    def leverage(self) -> Array:
        return inner(self.basis.T, self.basis.T)


def project(series: Array, process: Process, gaps: Array) -> Projection:
    """Regress y, the first row of ``series``, on the others and the gaps' pulses."""
    rows = process.innovations(series)
    if len(gaps):
        pulses = whitened_pulses(process, gaps, rows.shape[1])
        basis, triangle = np.linalg.qr(np.vstack([pulses, rows[1:]]).T)
        basis = basis.T
    else:
        basis = orthonormalize(rows[None, 1:])[0]
        triangle = np.triu(basis @ rows[1:].T)
    along = basis @ rows[0]
    return Projection(rows[0] - along @ basis, basis, triangle, along)


def determinants_hessian(surface: Surface) -> Array:
    """The Hessian of the surface's determinants at its base, in the orders and tau."""
    base, n, p = surface.base, surface.short.stop, len(surface.free)
    hessian, eye = np.zeros((n, n)), STEP * np.eye(n)
    if not n:
        return hessian
    pairs = list(combinations_with_replacement(range(n), 2))
    # Along e_i + e_j the second difference is H_ii + 2 H_ij + H_jj.
    moves = np.array([eye[i] + eye[j] for i, j in pairs])
    moves = np.vstack([np.zeros(n), moves, -moves])
    orders, tau = np.tile(base.orders, (len(moves), 1)), base.tau + moves[:, p:]
    orders[:, surface.free] += moves[:, :p]
    x = surface.pack(orders, tau)
    if not np.allclose(surface.unpack(x)[1], tau, rtol=0, atol=STEP / 100):
        return hessian  # at the edge of stationarity no standard error is valid
    values = np.empty(len(x))
    for run in blocks(len(x), surface.batch):
        found = surface.solve(np.zeros(len(x[run]), int), x[run])
        values[run] = surface.determinants(found, x[run], surface.restricted)
    second = (values[1:].reshape(2, -1).sum(axis=0) - 2 * values[0]) / STEP**2
    for (i, j), value in zip(pairs, second, strict=True):
        hessian[i, j] = hessian[j, i] = value
    diagonal = hessian.diagonal() / 4
    return (hessian - diagonal - diagonal[:, None]) / 2


def covariance(
    process: Process,
    fit: Projection,
    which: list[int],
    sigma2: float,
    robust: bool,
    determinants: Array | None = None,
) -> Array:
    """The covariance of the coefficients on the basis, the orders ``which`` and tau.

    ``determinants`` is the Hessian of whatever was minimised beside the log of the
    sum of squares.
    """
    e, k = fit.resid, len(fit.basis)
    jacobian, hessian = process.derivatives(e, fit.basis, which)
    outer = jacobian @ jacobian.T
    if not len(outer):
        return outer
    # Where roots cancel, two rows coincide; their standard errors are then just huge.
    short = np.arange(k + len(which), len(outer))
    outer[short, short] *= 1 + 1e-10
    if determinants is not None:
        slope = jacobian[k:] @ e
        hessian[k:, k:] += sigma2 * determinants - 2 * np.outer(slope, slope) / (e @ e)
    try:
        root = np.linalg.inv(np.linalg.cholesky(hessian))
    except np.linalg.LinAlgError:  # at a bound the curvature can be wrong
        root = np.linalg.inv(np.linalg.cholesky(outer))
    bread = root.T @ root
    if not robust:
        return sigma2 * bread
    # A fitted observation hides the share of its variance given by its leverage.
    # Left out, a constant under a unit root would get a standard error of zero.
    leverage = (jacobian * np.linalg.solve(outer, jacobian)).sum(axis=0)
    influence = bread @ jacobian
    return (influence * (e * e + leverage * sigma2)) @ influence.T

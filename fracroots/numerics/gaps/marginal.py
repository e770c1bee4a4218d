"""The log-likelihood of the observed values at any parameters, and its derivatives.

Integrating out the m missing values leaves T - m observations, the sum of squares net
of their whitened pulses P, and a term -1/2 log det(P P').
"""

import numpy as np

from fracroots.numerics.fitting.curvature import project
from fracroots.numerics.likelihood import Process, concentrated_loglike
from fracroots.numerics.linalg import Array


def loglike(process: Process, x: Array, gaps: Array, scale: float) -> float:
    """At the best variance, for the series ``scale * x``."""
    fit = project(x[None], process, gaps)
    volume = np.log(np.abs(fit.triangle.diagonal())).sum()
    count = len(x) - len(gaps)
    return float(concentrated_loglike(fit.resid @ fit.resid, count, scale) - volume)


def derivatives(
    process: Process, x: Array, z: Array, gaps: Array
) -> tuple[Array, Array]:
    """The gradient and Hessian in the coefficients on ``z``, the orders and tau."""
    fit, m, k = project(x[None], process, gaps), len(gaps), len(z)
    e, which = fit.resid, list(range(len(process.factors)))
    w = np.vstack([fit.basis, process.innovations(z)])
    jacobian, curvature = process.derivatives(e, w, which)
    # The missing values move with the parameters; on their basis that block is I.
    curvature = curvature[m:, m:] - curvature[m:, :m] @ curvature[:m, m:]
    slope, count = jacobian[m:] @ e / (e @ e), len(x) - m
    gradient = -count * slope
    hessian = count * (2 * np.outer(slope, slope) - curvature / (e @ e))
    if m:
        first, second = _volume_derivatives(process, fit.basis, which)
        gradient[k:] -= first
        hessian[k:, k:] -= second
    return gradient, hessian


def _volume_derivatives(
    process: Process, basis: Array, which: list[int]
) -> tuple[Array, Array]:
    """Of 1/2 log det(P P'), where the rows of ``basis`` span P and are orthonormal."""
    moves, bends = [], []
    for row in basis:
        jacobian, curvature = process.derivatives(row, basis[:0], which)
        moves.append(jacobian @ basis.T)
        bends.append(curvature)
    cross = np.stack(moves, axis=1)
    slopes = (cross + cross.swapaxes(1, 2)).reshape(len(cross), -1)
    return np.trace(cross, axis1=1, axis2=2), sum(bends) - slopes @ slopes.T / 2

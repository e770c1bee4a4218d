"""Checks on residuals."""

from typing import NamedTuple

import numpy as np
from scipy import special
from statsmodels.tsa.stattools import acf

from fracroots.numerics.anomalies.candidates import Term, term_columns
from fracroots.numerics.anomalies.disturbances import extremes
from fracroots.numerics.factors import Factors
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array, binary_scale, impulse, orthonormalize
from fracroots.numerics.spectra import ErrorModel


class LjungBox(NamedTuple):
    """The Ljung-Box statistic, its p-value, and the lags and degrees of freedom."""

    statistic: float
    pvalue: float
    lags: int
    df: int


def correlogram(x: Array, lags: int) -> Array:
    """Autocorrelations at lags 1..``lags``."""
    return acf(x / binary_scale(x), nlags=lags, fft=True)[1:]


def default_lags(nobs: int, factors: Factors, errors: ErrorModel) -> int:
    """Ten lags or two seasons, within a quarter of the sample."""
    season = max(errors.step, *(factor.degree for factor in factors))
    return min(max(10, 2 * season, 2 * errors.order), nobs // 4)


def without_gaps(e: Array, process: Process, gaps: Array) -> Array:
    """Innovations that are zero at ``gaps``, and independent and alike elsewhere.

    Estimating a missing value ties the residuals around it together. These are the
    closest uncorrelated ones (Theil 1965).
    """
    if not len(gaps):
        return e
    pulse = process.innovations(impulse(len(e)))
    basis = orthonormalize(term_columns(list(map(Term, gaps)), pulse)[None])[0]
    e = e - (basis @ e) @ basis
    left, sizes, right = np.linalg.svd(basis[:, gaps])
    e -= left @ (right @ e[gaps] / (1 + sizes)) @ basis
    e[gaps] = 0
    return e


def ljung_box(e: Array, lags: int, fitted: int, gaps: Array | None = None) -> LjungBox:
    """Test ``e`` for whiteness after ``fitted`` dynamic parameters were estimated.

    With ``gaps``, pass what :func:`without_gaps` gives.
    """
    nobs, lags = len(e), max(lags, fitted + 1)
    pairs = nobs - np.arange(1, lags + 1)
    if gaps is not None and len(gaps):
        seen = np.isin(np.arange(nobs), gaps, invert=True)
        pairs = np.array([(seen[k:] & seen[:-k]).sum() for k in range(1, lags + 1)])
        nobs, e = int(seen.sum()), seen * (e - e[seen].mean())
    terms = correlogram(e, lags) ** 2 / np.maximum(pairs, 1)
    statistic = float(nobs * (nobs + 2) * terms.sum())
    df = max(int(np.count_nonzero(pairs)) - fitted, 1)
    return LjungBox(statistic, float(special.chdtrc(df, statistic)), lags, df)


def startup_length(factors: Factors, orders: Array) -> int:
    """How many first residuals lack some of the earlier values that they need."""
    return int(np.ceil(np.abs(orders)) @ [factor.degree for factor in factors])


def startup_excess(
    u: Array, factors: Factors, orders: Array
) -> tuple[int, float] | None:
    """How many first residuals swamp ``u``, and their share of its variation."""
    nobs = len(u)
    reach = startup_length(factors, orders)
    if not reach:
        return None
    squares = np.square((u - u.mean()) / binary_scale(u))
    # A fractional order leaks the starting level over many observations.
    for count in (min(reach, nobs // 2), max(1, nobs // 20)):
        share = float(squares[:count].sum() / squares.sum())
        chance = special.betainc((nobs - count) / 2, count / 2, max(1 - share, 0))
        if share > 1 / 3 and chance < 1e-5:
            return count, share
    return None


def starts_badly(e: Array, factors: Factors, orders: Array) -> bool:
    """Whether the start-up values swamp ``e``, or just stand out in it."""
    large = extremes(e, np.ones(len(e), dtype=bool))
    if large and large.rows.min() < startup_length(factors, orders):
        return True
    return startup_excess(e, factors, orders) is not None


def memory_length(errors: ErrorModel, tau: Array, nobs: int) -> int:
    """The lags that hold 99% of the error model's response, and of its inverse."""
    start = impulse(nobs)
    filters = (
        errors.color(start, tau),
        errors.whiten(start[None, None], tau[None])[0, 0],
    )
    energy = np.cumsum(np.square(filters), axis=1)
    return int((energy < 0.99 * energy[:, -1:]).sum(axis=1).max())

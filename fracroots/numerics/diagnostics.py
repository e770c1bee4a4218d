"""Checks on residuals."""

from typing import NamedTuple

import numpy as np
from scipy import special
from statsmodels.tsa.stattools import acf

from fracroots.numerics.factors import Factors
from fracroots.numerics.linalg import Array, binary_scale, impulse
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


def ljung_box(e: Array, lags: int, fitted: int) -> LjungBox:
    """Test ``e`` for whiteness after ``fitted`` dynamic parameters were estimated."""
    nobs, lags = len(e), max(lags, fitted + 1)
    terms = correlogram(e, lags) ** 2 / (nobs - np.arange(1, lags + 1))
    statistic = float(nobs * (nobs + 2) * terms.sum())
    df = lags - fitted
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
    squares = np.square(u - u.mean())
    # A fractional order leaks the starting level over many observations.
    for count in (min(reach, nobs // 2), max(1, nobs // 20)):
        share = float(squares[:count].sum() / squares.sum())
        chance = special.betainc((nobs - count) / 2, count / 2, max(1 - share, 0))
        if share > 1 / 3 and chance < 1e-5:
            return count, share
    return None


def memory_length(errors: ErrorModel, tau: Array, nobs: int) -> int:
    """The lags that hold 99% of the error model's response, and of its inverse."""
    start = impulse(nobs)
    filters = (
        errors.color(start, tau),
        errors.whiten(start[None, None], tau[None])[0, 0],
    )
    energy = np.cumsum(np.square(filters), axis=1)
    return int((energy < 0.99 * energy[:, -1:]).sum(axis=1).max())

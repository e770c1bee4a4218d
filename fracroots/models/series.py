"""Filter and simulate series."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.inputs import options, values
from fracroots.inputs.orders import read_orders
from fracroots.inputs.time import date_columns, read_time
from fracroots.inputs.truth import Generator, finite
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.linalg import Array, binary_scale


def _filter(x: Any, orders: Any, sign: int) -> Any:
    factors, d = read_orders(orders)
    frame = values.as_frame(x, "x")
    out = np.full(frame.shape, np.nan)
    dates = date_columns(frame)
    dates = dates if len(dates) < frame.shape[1] else []
    kept = [i for i in dates if not pd.api.types.is_numeric_dtype(frame.iloc[:, i])]
    checked = []
    for i, label in enumerate(frame.columns):
        if i in kept:
            continue
        name = "x" if frame.shape[1] == 1 and label == 0 else values.label_text(label)
        column = values.to_numbers(frame.iloc[:, i], name)
        span = values.observed_span({name: np.isnan(column)}, frame.index, "trim")
        if span not in checked:
            read_time(frame.index[span], frame.iloc[span] if dates else None)
            checked.append(span)
        scale = binary_scale(column[span])
        with np.errstate(all="ignore"):
            filtered = apply_filter(column[span] / scale, factors, sign * d) * scale
        out[span, i] = finite(filtered)
    if isinstance(x, pd.Series):
        return pd.Series(out[:, 0], x.index, name=x.name)
    if isinstance(x, pd.DataFrame | dict) or kept:
        table = pd.DataFrame(out, frame.index, frame.columns)
        for i in kept:
            table.isetitem(i, frame.iloc[:, i].array.copy())
        return table
    return out[:, 0] if np.ndim(x) == 1 == out.shape[1] else out


@options.known_keywords
def fracdiff(x: Any, orders: Any) -> Any:
    """Apply the filter rho(L), with zeros before the first observation.

    The cost is O(T log T). Whole parts of the orders are applied as exact differences.

    Parameters
    ----------
    x : array_like
        A series, or a column per series. Missing values at the start or end of a
        column stay missing. Columns of dates are checked, and unless they are numbers
        come back unfiltered.
    orders : dict or float
        As in :class:`RobinsonLM`; a number is the trend's order.

    Returns
    -------
    ndarray, Series or DataFrame
        Of the same shape and labels as ``x``.

    See Also
    --------
    fracint : The inverse.

    Examples
    --------
    >>> from fracroots import fracdiff
    >>> fracdiff([1, 4, 9, 16], 1).tolist()
    [1.0, 3.0, 5.0, 7.0]
    """
    return _filter(x, orders, 1)


@options.known_keywords
def fracint(x: Any, orders: Any) -> Any:
    """Apply the inverse of rho(L), with zeros before the first observation.

    Parameters
    ----------
    x, orders
        As in :func:`fracdiff`.

    Returns
    -------
    ndarray, Series or DataFrame
        Of the same shape and labels as ``x``.

    Examples
    --------
    >>> from fracroots import fracint
    >>> fracint([1, 0, 0, 0], 0.5).round(4).tolist()
    [1.0, 0.5, 0.375, 0.3125]
    """
    return _filter(x, orders, -1)


@options.known_keywords
def simulate(
    nobs: int,
    orders: Any,
    *,
    errors: str = "white",
    error_params: Any = None,
    seed: Any = None,
    mean: Any = 0,
    sigma: Any = 1,
    innovations: Any = "normal",
    repetitions: int | None = None,
) -> Array:
    """Draw a series from the model, with zeros before the first observation.

    Parameters
    ----------
    nobs : int
        Its length.
    orders, errors
        As in :class:`RobinsonLM`.
    error_params : array_like, optional
        The short-memory parameters; needed unless the errors are white.
    seed : int or Generator, optional
        For repeatable draws.
    mean, sigma : float, array_like or callable
        The deterministic part, and the innovations' standard deviation: a number, a
        value per date, or a function of t = 1..nobs.
    innovations : str, distribution or callable
        "normal", or "t(3)" with any degrees of freedom, scaled to unit variance where
        there is one. Or a scipy.stats distribution, or ``f(rng, (samples, nobs))``.
    repetitions : int, optional
        The number of series, a column each.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> from fracroots import simulate
    >>> simulate(100, {"trend": 1, "seasonal4": 0.3}, mean=lambda t: 0.1 * t).shape
    (100,)
    """
    nobs = options.integer(nobs, "nobs", 1, options.MAX_VALUES)
    count = 1
    if repetitions is not None:
        count = options.integer(
            repetitions, "repetitions", 1, options.MAX_VALUES // nobs
        )
    draw = Generator(nobs, orders, errors, error_params, mean, sigma, innovations)
    samples = draw(np.random.default_rng(options.read_seed(seed)), count)
    return samples[0] if repetitions is None else samples.T

"""Filter and simulate series."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.models.inputs import options, spec, values
from fracroots.models.inputs.rows import check_index
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array, binary_scale

Innovations = Callable[[np.random.Generator, tuple[int, int]], Any]


def _finite(x: Array) -> Array:
    if not np.isfinite(x).all():
        raise DataError(
            "The filtered values overflow. Use smaller orders, or smaller units."
        )
    return x


def _filter(x: Any, orders: Any, sign: int) -> Any:
    factors, d = spec.read_orders(orders)
    frame = values.as_frame(x, "x")
    out = np.full(frame.shape, np.nan)
    checked = []
    for i, label in enumerate(frame.columns):
        name = "x" if frame.shape[1] == 1 and label == 0 else values.label_text(label)
        column = values.to_numbers(frame.iloc[:, i], name)
        span = values.observed_span({name: np.isnan(column)}, frame.index, "trim")
        if span not in checked:
            check_index(frame.index[span])
            checked.append(span)
        scale = binary_scale(column[span])
        with np.errstate(all="ignore"):
            filtered = apply_filter(column[span] / scale, factors, sign * d) * scale
        out[span, i] = _finite(filtered)
    if isinstance(x, pd.Series):
        return pd.Series(out[:, 0], x.index, name=x.name)
    if isinstance(x, pd.DataFrame | dict):
        return pd.DataFrame(out, frame.index, frame.columns)
    return out.reshape(np.shape(x))


@options.known_keywords
def fracdiff(x: Any, orders: Any) -> Any:
    """Apply the filter rho(L), with zeros before the first observation.

    The cost is O(T log T). Whole parts of the orders are applied as exact differences.

    Parameters
    ----------
    x : array_like
        A series, or a column per series. Missing values at the start or end of a
        column stay missing.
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


def _normal(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    return rng.standard_normal(shape)


def _student(df: float, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    return rng.standard_t(df, shape) * (np.sqrt(1 - 2 / df) if df > 2 else 1)


def _frozen(
    distribution: Any, rng: np.random.Generator, shape: tuple[int, int]
) -> Array:
    return distribution.rvs(size=shape, random_state=rng)


def read_innovations(innovations: Any) -> Innovations:
    if hasattr(innovations, "rvs"):
        return partial(_frozen, innovations)
    if callable(innovations):
        return innovations
    text = innovations.replace(" ", "").lower() if isinstance(innovations, str) else ""
    if text in ("normal", "gaussian"):
        return _normal
    if (match := re.fullmatch(r"t\((\d+\.?\d*)\)", text)) and float(match[1]) >= 1:
        return partial(_student, float(match[1]))
    raise SpecificationError(
        f"Unknown innovations {innovations!r}. "
        f"{options.suggestion(innovations, ['normal', 't(3)'])} A scipy.stats "
        "distribution, or a function of (rng, shape), will do too."
    )


def read_path(path: Any, nobs: int, name: str) -> Array:
    """A number, a value per date, or a function of t = 1..T."""
    if callable(path):
        path = path(np.arange(1.0, nobs + 1))
    if not options.is_sequence(path):
        return np.full(nobs, options.number(path, name))
    column = values.as_column(path, name)
    found = values.to_numbers(column, name)
    if len(found) != nobs:
        raise DataError(
            f"{name} has {len(found)} values, but nobs is {nobs}. Make them agree."
        )
    values.observed_span({name: np.isnan(found)}, column.index, "raise")
    return found


class Generator:
    """Draws samples of ``nobs`` observations from a true model."""

    def __init__(
        self,
        nobs: int,
        orders: Any,
        errors: Any,
        error_params: Any,
        mean: Any,
        sigma: Any,
        innovations: Any,
    ) -> None:
        error_model = spec.read_errors(errors)
        tau = spec.read_error_params(error_model, error_params)
        self.process = Process(*spec.read_orders(orders), error_model, tau)
        self.mean = read_path(mean, nobs, "mean")
        self.sigma = read_path(sigma, nobs, "sigma")
        if (self.sigma <= 0).any():
            raise SpecificationError("sigma is a standard deviation. Make it positive.")
        self.innovations = read_innovations(innovations)

    def __call__(self, rng: np.random.Generator, count: int) -> Array:
        """A row per sample."""
        shape = (count, len(self.mean))
        shocks = np.asarray(self.innovations(rng, shape), dtype=float)
        if shocks.shape != shape or not np.isfinite(shocks).all():
            raise SpecificationError(
                f"innovations(rng, shape) must return finite numbers of shape {shape}."
            )
        with np.errstate(all="ignore"):
            return _finite(self.mean + self.process.generate(self.sigma * shocks))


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

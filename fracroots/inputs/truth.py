"""Read a true model, from which samples are drawn."""

import re
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options, values
from fracroots.inputs.error_models import read_error_params, read_errors
from fracroots.inputs.orders import read_orders
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array

Innovations = Callable[[np.random.Generator, tuple[int, int]], Any]


def finite(x: Array) -> Array:
    if not np.isfinite(x).all():
        raise DataError(
            "The filtered values overflow. Use smaller orders, or smaller units."
        )
    return x


def _normal(rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    return rng.standard_normal(shape)


def _student(df: float, rng: np.random.Generator, shape: tuple[int, int]) -> Array:
    return rng.standard_t(df, shape) * (np.sqrt(1 - 2 / df) if df > 2 else 1)


def _frozen(
    distribution: Any, rng: np.random.Generator, shape: tuple[int, int]
) -> Array:
    return distribution.rvs(size=shape, random_state=rng)


def _sampled(
    distribution: Any, rng: np.random.Generator, shape: tuple[int, int]
) -> Array:
    return distribution.sample(shape, rng=rng)


def read_innovations(innovations: Any) -> Innovations:
    if hasattr(innovations, "sample") and hasattr(innovations, "icdf"):
        if isinstance(innovations, type):
            raise SpecificationError(
                f"innovations is the class {innovations.__name__}. Call it, as in "
                "stats.Normal()."
            )
        return partial(_sampled, innovations)
    if hasattr(innovations, "rvs"):
        if getattr(innovations, "numargs", 0) > 0:
            raise SpecificationError(
                f"innovations={innovations.name} lacks its parameters. Give them, as "
                "in stats.t(5)."
            )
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
        error_model = read_errors(errors).for_sample(nobs)
        tau = read_error_params(error_model, error_params)
        self.process = Process(*read_orders(orders), error_model, tau)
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
            return finite(self.mean + self.process.generate(self.sigma * shocks))

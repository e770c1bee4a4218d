"""Read ``orders`` and grids of them."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.numerics.factors import (
    Cycle,
    Factor,
    Factors,
    Nyquist,
    Seasonal,
    Trend,
    pole_multiplicities,
)
from fracroots.numerics.linalg import Array

Orders = dict[str, Any]

DEFAULT_GRID = np.arange(-50, 201) / 100
PERIOD = "_period"  # after a cycle's name, the name of its period in grids and frames

_FACTOR_NAMES = ("trend", "seasonal4", "seasonal12", "nyquist", "cycle", "cycle2")


def read_period(value: Any, name: str) -> float:
    """Observations per cycle; the papers' "T/6" means 6."""
    if isinstance(value, str):
        match = re.fullmatch(r"(?:t/)?(\d+\.?\d*)", value.replace(" ", "").lower())
        if not match:
            raise SpecificationError(
                f"Cannot read the period {value!r} of {name}. Give the number of "
                "observations per cycle, as 6 or as 'T/6'."
            )
        value = float(match[1])
    period = options.number(value, f"The period of {name}")
    if period < 2:
        raise SpecificationError(
            f"The period of {name} is {period:g}, but a cycle takes at least 2 "
            "observations. Give observations per cycle, not a frequency, and write a "
            "factor as (d, period)."
        )
    return period


def read_order(value: Any, name: str) -> float:
    order = options.number(value, f"The order of {name!r}")
    if abs(order) > options.MAX_ORDER:
        raise SpecificationError(
            f"The order of {name!r} is {order:g}, past the limit of "
            f"{options.MAX_ORDER} either side of zero. Use a smaller order; a cycle "
            "is written (d, period)."
        )
    return order


def _key(key: Any) -> str:
    return str(key).strip().lower()


def _read_factor(name: str, value: Any) -> tuple[Factor, Any]:
    if name == "trend":
        return Trend(name), value
    if name == "nyquist":
        return Nyquist(name), value
    if match := re.fullmatch(r"seasonal(\d+)", name):
        what = f"The number of seasons in {name!r}"
        lag = options.integer(int(match[1]), what, 2, options.MAX_SEASON)
        return Seasonal(name, lag), value
    if re.fullmatch(r"cycle\w*", name) and not name.endswith(PERIOD):
        if not options.is_sequence(value) or len(value) != 2 or isinstance(value, set):
            raise SpecificationError(
                f"{name!r} needs an order and a period, as in {{{name!r}: (0.5, 6)}} "
                f"for six observations per cycle; got {value!r}."
            )
        order, period = value
        return Cycle(name, read_period(period, repr(name))), order
    raise SpecificationError(
        f"Unknown factor {name!r}. {options.suggestion(name, _FACTOR_NAMES)} Any "
        "number of seasons, and any name that starts with 'cycle', will do too."
    )


def read_orders(orders: Any) -> tuple[Factors, Array]:
    """The factors and their orders; a bare number is the trend's order."""
    if not isinstance(orders, Mapping | pd.Series):
        if options.is_sequence(orders) or isinstance(orders, str):
            raise SpecificationError(
                "orders must be a number or a dict, as in {'trend': 1, 'cycle': "
                f"(0.5, 6)}}; got {orders!r}. To try many orders, use scan()."
            )
        orders = {"trend": orders}
    pairs = [_read_factor(_key(key), value) for key, value in orders.items()]
    factors = tuple(factor for factor, _ in pairs)
    if not factors or len({factor.name for factor in factors}) < len(factors):
        raise SpecificationError(
            "orders must name at least one factor, and each only once, as in "
            f"{{'trend': 1}}; got {orders!r}."
        )
    return factors, np.array([read_order(d, factor.name) for factor, d in pairs])


def periods_of(factors: Sequence[Factor]) -> dict[str, float]:
    return {f.name: f.period for f in factors if isinstance(f, Cycle)}


def write_orders(factors: Factors, orders: Array) -> Orders:
    """Undo :func:`read_orders`."""
    periods = periods_of(factors)
    return {
        f.name: (float(d), periods[f.name]) if f.name in periods else float(d)
        for f, d in zip(factors, orders, strict=True)
    }


def flatten(factors: Factors, orders: Array) -> dict[str, float]:
    """Orders and periods under the names that they have in a frame."""
    periods, point = periods_of(factors), {}
    for factor, d in zip(factors, orders, strict=True):
        point[factor.name] = float(d)
        if factor.name in periods:
            point[factor.name + PERIOD] = periods[factor.name]
    return point


def unflatten(factors: Factors, point: Any) -> tuple[Factors, Array]:
    """``factors`` and their orders at ``point``, such as a row of a frame."""
    periods = periods_of(factors)
    moved = tuple(
        Cycle(f.name, float(point[f.name + PERIOD])) if f.name in periods else f
        for f in factors
    )
    return moved, np.array([point[f.name] for f in factors], dtype=float)


def read_keys(keys: Any, valid: Sequence[str], name: str) -> list[str]:
    """Some of ``valid``, in its order. True means all, and "d.trend" means "trend"."""
    if isinstance(keys, bool | np.bool_) or keys is None:
        return list(valid) if keys else []
    chosen = {
        options.choice(_key(key).removeprefix("d."), valid, f"factor in {name}")
        for key in options.listed(keys)
    }
    return [key for key in valid if key in chosen]


def check_distinct(factors: Sequence[Factor]) -> None:
    """Refuse factors of which one is a product of powers of the others."""
    matrix = pole_multiplicities(factors)[1]
    for count in range(2, len(factors) + 1):
        if np.linalg.matrix_rank(matrix[:count]) < count:
            weights = np.linalg.svd(matrix[:count] @ matrix[:count].T)[0][:, -1]
            names = [
                f"{f.name!r} ({f.text})"
                for f, weight in zip(factors, weights, strict=False)
                if abs(weight) > 1e-8
            ]
            raise SpecificationError(
                f"The factors {' and '.join(names)} cannot be told apart: they are "
                "built from the same roots. Drop one, or impose it (which= in a test, "
                "fixed= in a fit)."
            )


def is_pair(value: Any) -> bool:
    """Whether a cycle's entry in a grid is (orders, periods), not just orders."""
    if not isinstance(value, tuple | list) or len(value) != 2:
        return False
    if any(options.is_sequence(x) or isinstance(x, str) for x in value):
        return True
    return options.number(value[1], "A cycle's order or period") >= 2


def only_orders(grid: Any) -> Any:
    """Keep a bare list of two orders from passing for a cycle's (order, period)."""
    if isinstance(grid, tuple | list) and not any(
        options.is_sequence(x) or isinstance(x, str) for x in grid
    ):
        return np.array(grid, dtype=object)
    return grid


def read_grid(
    grid: Any, factors: Factors, orders: Array, tested: Sequence[str]
) -> dict[str, Array]:
    """The sorted values of each order and period; those not in ``grid`` stay put."""
    if not isinstance(grid, Mapping):
        if len(tested) > 1:
            raise SpecificationError(
                "With several factors, say which to vary and over what values, as in "
                f"{{{tested[0]!r}: [0, 0.5, 1], {tested[1]!r}: [0, 0.5, 1]}}."
            )
        grid = {tested[0]: DEFAULT_GRID if grid is None else only_orders(grid)}
    axes: dict[str, Any] = flatten(factors, orders)
    for key, value in grid.items():
        key = options.choice(str(key), axes, "factor in the grid")
        if key + PERIOD in axes and is_pair(value):
            axes[key], axes[key + PERIOD] = value
        else:
            axes[key] = value
    axes = {k: v if options.is_sequence(v) else [v] for k, v in axes.items()}
    size = math.prod(len(values) for values in axes.values())
    if not size:
        raise SpecificationError("The grid is empty. Give each factor a value or more.")
    options.integer(size, "The number of grid points", 1, options.MAX_GRID)
    # np.arange leaves 1.0000000000000002 for 1, which would not compare equal.
    return {
        key: np.unique(
            [
                read_period(v, repr(key.removesuffix(PERIOD)))
                if key.endswith(PERIOD)
                else round(read_order(v, key), 12) + 0.0
                for v in values
            ]
        )
        for key, values in axes.items()
    }


def read_line(grid: Any, factors: Factors, orders: Array, key: str) -> dict[str, Array]:
    """A grid along which only the order ``key`` varies."""
    axes = read_grid(grid, factors, orders, [key])
    if [name for name, values in axes.items() if len(values) > 1] != [key]:
        raise SpecificationError(
            f"grid must hold two or more values of the order {key!r} and nothing else, "
            "as in np.arange(0, 1.5, 0.01)."
        )
    return axes

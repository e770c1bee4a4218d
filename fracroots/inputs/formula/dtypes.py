"""Decide, for each expression, which columns it takes as floats.

Floats cannot overflow, and patsy would take numbers in text for categories. But
``q & 1`` needs its integers, and ``code == '02'`` its text.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import SampleWarning, warn
from fracroots.inputs import options, values
from fracroots.inputs.formula.expressions import Expression, Rows
from fracroots.inputs.formula.recipe import Formula
from fracroots.inputs.formula.usage import is_bare, name_usage, texts
from fracroots.numerics.linalg import Array

_MAY_OVERFLOW = re.compile(r"\*|pow|square|prod|multiply")


def native(column: pd.Series) -> pd.Series:
    """The same values in a dtype that patsy knows; it has no nullable or Arrow ones."""
    dtype = column.dtype
    if types.is_integer_dtype(dtype) and not column.hasnans:
        fits = not len(column) or int(column.max()) < 2**63
        return column.astype(np.int64 if fits else float)
    if isinstance(dtype, np.dtype | pd.CategoricalDtype | pd.PeriodDtype):
        return column
    if types.is_float_dtype(dtype):
        return column.astype(float)
    items = column.to_numpy(dtype=object, na_value=None)
    if dtype.kind in "Mm":
        return pd.Series(items.tolist(), column.index, name=column.name)
    return pd.Series(items, column.index, object, column.name)


def _holds_numbers(column: pd.Series) -> bool:
    if types.is_numeric_dtype(column):
        return column.dtype != bool
    return column.dtype == object and (
        column.isna().all() or values.looks_numeric(column.dropna())
    )


def _is_text(column: Any) -> bool:
    return column.dtype.kind in "OU" and any(
        isinstance(x, str) for x in np.ravel(column)
    )


def _cannot_be_categories(column: pd.Series) -> bool:
    """Whether most rows would get a dummy of their own, or the labels are amounts."""
    labels = column.dropna().astype(object).unique()
    return len(labels) > max(len(column) / 2, 2) or values.has_comma_number(labels)


def _spelt_out(factor: Expression, formula: Formula, column: pd.Series) -> bool:
    """Whether the expression has one of the column's own texts to compare with."""
    known = texts(factor.code)
    for name in set(name_usage(factor.code).data) & set(formula.names):
        value = formula.names[name]
        if isinstance(value, str | list | tuple | set | dict):
            known.update(x for x in options.listed(value) if isinstance(x, str))
    return bool(known) and column.dtype == object and column.isin(known).any()


def usual_floats(factor: Expression, formula: Formula) -> tuple[str, ...]:
    """The columns of numbers that the expression computes with."""
    frame, plain = formula.frame, name_usage(factor.code).plain
    return tuple(
        name
        for name in factor.columns(frame)
        if name in plain
        and _holds_numbers(frame[name])
        and not _spelt_out(factor, formula, frame[name])
    )


def outcome(factor: Expression, rows: Rows) -> Array | None:
    """The expression's values, if it has one for each row."""
    try:
        with np.errstate(all="ignore"):
            found = np.asarray(factor.value(rows))
    except Exception:  # the caller's own code may raise anything
        return None
    return found if found.shape[:1] == (len(rows.frame),) else None


def _varies(found: Array | None) -> bool:
    if found is None:
        return False
    present = found[~pd.isna(found).reshape(len(found), -1).any(axis=1)]
    return bool((present != present[:1]).any())


def choose_floats(
    factor: Expression, formula: Formula, rows: Rows, response: bool
) -> tuple[str, ...]:
    """Floats where they work and change nothing but the range; else the dtype."""
    frame, usual = formula.frame, usual_floats(factor, formula)
    for name in factor.columns(frame):
        if is_bare(factor.code, name):
            return _alone(frame[name], factor.code, response)
    numbers = tuple(
        name for name in factor.columns(frame) if _holds_numbers(frame[name])
    )
    inexact = tuple(name for name in usual if frame[name].dtype.kind != "i")
    real = tuple(name for name in usual if frame[name].dtype.kind == "f")
    if all(frame[name].dtype.kind == "f" for name in numbers):
        return usual

    def attempt(floats: tuple[str, ...]) -> Array | None:
        choice = factor.choice._replace(floats=floats)
        return outcome(Expression(factor, formula.names, choice), rows)

    first = attempt(usual)
    if inexact != usual and (whole := attempt(inexact)) is not None:
        same = first is not None and np.array_equal(
            *(pd.Series(x.ravel()).dropna() for x in (first, whole))
        )
        if first is None or not (same or _MAY_OVERFLOW.search(factor.code)):
            return inexact
    if _varies(first):
        return usual
    for floats in dict.fromkeys([real, numbers]):
        found = attempt(floats)
        # Twice '1' is '11', which is no answer.
        if _varies(found) and (".str" in factor.code or not _is_text(found)):
            return floats
    return usual


def _alone(column: pd.Series, code: str, response: bool) -> tuple[str, ...]:
    """A column that is a term by itself."""
    if not (response or _holds_numbers(column) or _cannot_be_categories(column)):
        return ()
    labels = column.dropna().unique() if column.dtype == object else []
    digits = all(isinstance(x, str) and x.strip().isdigit() for x in labels)
    if not response and digits and 2 < len(labels) <= len(column) / 4:
        warn(
            f"{column.name!r} holds text such as {labels[0]!r}, which is read as "
            f"numbers. If these are codes, write C({code}) for a dummy each. If they "
            "are amounts, convert them with pd.to_numeric().",
            SampleWarning,
        )
    return (column.name,)

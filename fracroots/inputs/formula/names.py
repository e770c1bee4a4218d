"""Gather what a formula names: columns, the caller's names, and the built-in ones."""

import builtins
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, SpecificationError, warn
from fracroots.inputs import options, values
from fracroots.inputs.formula.dtypes import native, outcome, usual_floats
from fracroots.inputs.formula.expressions import Choice, Expression, Rows
from fracroots.inputs.formula.recipe import Formula
from fracroots.inputs.formula.terms import BASICS, OWN_NAMES
from fracroots.inputs.formula.usage import in_a_wave, name_usage, term_codes
from fracroots.inputs.sample import check_same_rows

BUILT_IN = {
    **dict.fromkeys(OWN_NAMES),
    **BASICS,
    **{name: getattr(patsy.builtins, name) for name in patsy.builtins.__all__},
}


def _quoting(text: Any, data: pd.DataFrame) -> str:
    """Advice for a column in the formula whose name is not a Python name."""
    for name in data.columns:
        if isinstance(name, str) and not name.isidentifier() and name in str(text):
            return f"\nWrite the column {name!r} as Q({name!r}), or rename it."
    return ""


def _codes(text: Any, data: pd.DataFrame, responses: int) -> list[str]:
    try:
        found = patsy.ModelDesc.from_formula(text if isinstance(text, str) else "")
        left = term_codes(found.lhs_termlist)
        codes = left + term_codes(found.rhs_termlist)
        name_usage(*codes)
    except (patsy.PatsyError, SyntaxError) as error:
        raise SpecificationError(
            f"Cannot read the formula: {error}{_quoting(text, data)}"
        ) from error
    if len(left) != responses:
        need = "The formula needs one series left of the ~, as in 'y ~ 1 + t'"
        need = need if responses else "Terms are a right side alone, as in 'season(4)'"
        raise SpecificationError(f"{need}; got {text!r}.")
    return codes


def gather(
    text: Any, data: pd.DataFrame, namespace: Any, responses: int = 1
) -> Formula:
    """Collect the columns and the caller's names that the formula may use."""
    codes = _codes(text, data, responses)
    usage = name_usage(*codes)
    _check_columns(codes, data)
    columns, names = {}, {}
    for name in dict.fromkeys(usage.data + list(filter(None, usage.called))):
        if name in data.columns and name in usage.data:
            columns[name] = values.as_column(data[name], repr(name))
        elif name in namespace and namespace[name] is not BUILT_IN.get(name, usage):
            value = namespace[name]
            column = _as_rows(name, value, data) if name in usage.data else None
            if column is not None:
                columns[name] = column
            elif not _stray_series(name, value, data):
                names[name] = value
        elif name in BUILT_IN or name in usage.bound:
            continue
        elif name in codes or not hasattr(builtins, name):
            known = OWN_NAMES if name in usage.called else [*data.columns, "t"]
            raise SpecificationError(
                f"The formula uses {name!r}, which is neither a column of the data nor "
                f"a known name. {options.suggestion(name, known)}{_quoting(text, data)}"
            )
    frame = pd.DataFrame(index=data.index)
    for name, column in columns.items():
        # Older pandas cannot select from columns in another byte order.
        if isinstance(column.dtype, np.dtype) and not column.dtype.isnative:
            column = column.astype(column.dtype.newbyteorder("="))
        frame[name] = column.array.copy()
    return Formula(text, frame, names)


def _check_columns(codes: list[str], data: pd.DataFrame) -> None:
    for code in codes:
        usage = name_usage(code)
        for name in set(usage.data) & set(usage.called) & set(data.columns):
            raise SpecificationError(
                f"The formula uses {name!r} as a column and as a function. Rename the "
                "column."
            )
        if "pi" in data.columns and in_a_wave(code, "pi"):
            raise SpecificationError(
                "The data have a column 'pi', which hides the number. Write np.pi for "
                "the number, or Q('pi') for the column."
            )


def _stray_series(name: str, value: Any, data: pd.DataFrame) -> bool:
    """Whether a built-in name stands for a Series on other rows than the data's."""
    if not isinstance(value, pd.Series | pd.DataFrame) or len(value) != len(data):
        return False
    try:
        check_same_rows(value.index, data.index, f"{name!r} and the data", True)
    except DataError:
        if name not in BUILT_IN:
            raise
        return True
    return False


def _as_rows(name: str, value: Any, data: pd.DataFrame) -> pd.Series | None:
    """The caller's name as a column, if it has a value for each row."""
    shape = None
    with suppress(ValueError):  # a ragged list
        sized = options.is_sequence(value) or hasattr(value, "__array__")
        shape = np.shape(value) if sized else None
    if shape != (len(data),):
        return None
    if _stray_series(name, value, data):
        warn(
            f"Your {name!r} has another index than the data, so the formula takes its "
            f"own {name!r}. To use yours, make it a column of the data.",
            SampleWarning,
        )
        return None
    column = native(values.as_column(value, repr(name)).infer_objects())
    return (
        None if name in ("t", "pi") and not types.is_numeric_dtype(column) else column
    )


def ignored_names(
    factor: Expression, formula: Formula, rows: Rows, own_columns: Any
) -> tuple[str, ...]:
    """The caller's names that hide built-in ones, and cannot serve in ``factor``."""
    usage = name_usage(factor.code)
    used = dict.fromkeys(usage.data + usage.called)
    clashes = [name for name in used if name in BUILT_IN and name in formula.names]
    ignored = set(clashes)
    if "pi" not in own_columns and _doubtful_pi(factor.code, formula):
        ignored.add("pi")
        clashes = [name for name in clashes if name != "pi"]

    def serves(skipped: set[str]) -> bool:
        choice = Choice(usual_floats(factor, formula), tuple(skipped))
        return outcome(Expression(factor, formula.names, choice), rows) is not None

    for name in clashes:
        # A number called t is most likely what a loop left behind.
        stray = name == "t" and not _has_numbers(formula.names[name])
        if not (stray and serves(ignored)) and serves(ignored - {name}):
            ignored.remove(name)
    return tuple(sorted(ignored))


def _has_numbers(value: Any) -> bool:
    return (
        isinstance(value, np.ndarray) and value.ndim > 0 and value.dtype.kind in "iuf"
    )


def _doubtful_pi(code: str, formula: Formula) -> bool:
    """In a sine or cosine the caller's pi gives way, unless it is the number too."""
    value = formula.names.get("pi")
    other = isinstance(value, Real) and abs(float(value) - np.pi) > 0.01
    if not ("pi" in formula.frame or other) or not in_a_wave(code, "pi"):
        return False
    warn(
        f"In {code!r}, pi is read as the number 3.14159, though you have a 'pi' of "
        "your own. Write np.pi for the number, or give yours another name.",
        SampleWarning,
    )
    return True

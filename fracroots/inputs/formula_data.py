"""From a formula and a DataFrame to a checked sample."""

import builtins
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins
from pandas.api import types

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.inputs import gaps, options, values
from fracroots.inputs.formula import (
    OWN_NAMES,
    Evaluated,
    Formula,
    name_usage,
    term_codes,
)
from fracroots.inputs.sample import Sample, check_same_rows, read_sample
from fracroots.inputs.terms import Clock, readable


def _quoting(text: Any, data: pd.DataFrame) -> str:
    """Advice for a column in the formula whose name is not a Python name."""
    for name in data.columns:
        if isinstance(name, str) and not name.isidentifier() and name in str(text):
            return f"\nWrite the column {name!r} as Q({name!r}), or rename it."
    return ""


def _gather(text: Any, data: pd.DataFrame, namespace: Any) -> Formula:
    """Collect the columns and the caller's names that the formula uses."""
    try:
        description = patsy.ModelDesc.from_formula(
            text if isinstance(text, str) else ""
        )
        response = term_codes(description.lhs_termlist)
        codes = response + term_codes(description.rhs_termlist)
        usage = name_usage(*codes)
    except (patsy.PatsyError, SyntaxError) as error:
        raise SpecificationError(
            f"Cannot read the formula: {error}{_quoting(text, data)}"
        ) from error
    if len(response) != 1:
        raise SpecificationError(
            "The formula needs one series left of the ~, as in 'y ~ 1 + t'; got "
            f"{text!r}."
        )
    if "pi" in data.columns and re.search(r"(cos|sin)\([^)]*(?<![\w.])pi\b", text):
        raise SpecificationError(
            "The data have a column 'pi', which hides the number. Write np.pi for the "
            "number, or Q('pi') for the column."
        )
    frame, names = pd.DataFrame(index=data.index), {}
    for name in dict.fromkeys(usage.data + list(filter(None, usage.called))):
        if name in data.columns and name in usage.data:
            if name in usage.called:
                raise SpecificationError(
                    f"The formula uses {name!r} as a column and as a function. Rename "
                    "the column."
                )
            frame[name] = values.as_column(data[name], repr(name)).array.copy()
        elif name in OWN_NAMES or name in patsy.builtins.__all__:
            continue
        elif name in namespace:
            value = namespace[name]
            if isinstance(value, pd.Series | pd.DataFrame) and len(value) == len(data):
                check_same_rows(value.index, data.index, f"{name!r} and the data", True)
            if options.is_sequence(value) and np.shape(value) == (len(data),):
                frame[name] = values.as_column(value, repr(name)).array.copy()
            else:
                names[name] = value
        elif name not in usage.bound and (name in codes or not hasattr(builtins, name)):
            known = OWN_NAMES if name in usage.called else [*data.columns, "t"]
            raise SpecificationError(
                f"The formula uses {name!r}, which is neither a column of the data nor "
                f"a known name. {options.suggestion(name, known)}{_quoting(text, data)}"
            )
    return Formula(text, frame, names)


def _convert(formula: Formula) -> Formula:
    """Make floats of columns of numbers, which patsy could take for categories."""
    description = formula.description
    response = term_codes(description.lhs_termlist)
    terms = term_codes(description.rhs_termlist)
    plain = name_usage(*response, *terms).plain
    frame = formula.frame.copy()
    for name, column in formula.frame.items():
        spellings = {name, f"Q({name!r})", f'Q("{name}")'}
        if (
            response[0] in spellings
            or (name in plain and _holds_numbers(column))
            or (spellings.intersection(terms) and _cannot_be_categories(column))
        ):
            frame[name] = values.to_numbers(column, name)
        elif not isinstance(column.dtype, np.dtype) and (
            types.is_string_dtype(column.dtype) or types.is_numeric_dtype(column)
        ):  # patsy does not know the nullable and Arrow types
            items = column.to_numpy(dtype=object, na_value=None)
            frame[name] = pd.Series(items, column.index, dtype=object)
    return replace(formula, frame=frame)


def _holds_numbers(column: pd.Series) -> bool:
    if types.is_numeric_dtype(column):
        return column.dtype != bool
    is_text = types.is_string_dtype(column.dtype)
    return is_text and (column.isna().all() or values.looks_numeric(column.dropna()))


def _cannot_be_categories(column: pd.Series) -> bool:
    """Whether most rows would get a dummy of their own, or the labels are amounts."""
    labels = column.dropna().astype(object).unique()
    return len(labels) > max(len(column) / 2, 2) or values.has_comma_number(labels)


def _subset_rows(index: pd.Index, subset: Any) -> slice:
    """The rows that ``subset`` picks, if they are consecutive."""
    if subset is None:
        return slice(0, len(index))
    try:
        rows = np.atleast_1d(pd.Series(np.arange(len(index)), index).loc[subset])
    except (
        KeyError,
        IndexError,
        TypeError,
        ValueError,
        pd.errors.IndexingError,
    ) as error:
        raise DataError(
            f"Cannot apply subset ({error}). Give a True or False for every row, or "
            "labels of the index."
        ) from error
    if not len(rows):
        raise DataError("subset selects no rows. Check its condition.")
    for jump in np.flatnonzero(np.diff(rows) != 1)[:1]:
        raise DataError(
            f"subset jumps from {values.place(index, rows[jump])} to "
            f"{values.place(index, rows[jump + 1])}. Leaving out rows inside the "
            "sample shifts every later seasonal and cyclical phase. Select consecutive "
            "rows, and use dummy regressors for dates that should not count."
        )
    return slice(int(rows[0]), int(rows[-1]) + 1)


def _check_categories(designs: list[patsy.DesignInfo]) -> None:
    """Catch numbers stored as text that come from outside the data's columns."""
    for design in designs:
        for factor, info in design.factor_infos.items():
            text = [x for x in info.categories or () if isinstance(x, str)]
            if (
                "." in factor.code
                and "C(" not in factor.code
                and values.looks_numeric(text)
            ):
                raise DataError(
                    f"{factor.code!r} holds numbers as text, such as {text[0]!r}. "
                    "Convert it with pd.to_numeric(), or wrap it in C() for categories."
                )


def read_formula(
    text: Any, data: Any, subset: Any, namespace: Any, trend: Any, missing: Any
) -> tuple[Sample, Formula]:
    """Check and trim the data of a formula."""
    missing = gaps.read_missing(missing)
    data = values.as_frame(data, "data")
    formula = _gather(text, data, namespace)
    rows = _subset_rows(data.index, subset)
    data = data.iloc[rows]
    if not len(data):
        raise DataError("The data have no rows. Check how they were read.")
    raw = formula.frame.iloc[rows]
    formula = _convert(replace(formula, frame=raw))
    index, everything = data.index, slice(0, None)

    found = formula.evaluate(everything)
    offset = 0
    if not found.complete.any() and formula.frame.shape[1]:
        # A transform such as center() spreads one missing value over every row.
        lacking = {
            name: column.isna().to_numpy() for name, column in formula.frame.items()
        }
        inner = values.observed_span(lacking, index, missing)
        formula, offset = replace(formula, frame=formula.frame.iloc[inner]), inner.start
        found = formula.evaluate(everything)
    formula.check_domain(found.gaps)
    _check_categories(found.designs)
    span = values.observed_span(found.gaps, formula.frame.index, missing)
    used = slice(offset + span.start, offset + span.stop)
    if not found.complete.all():
        found, formula, span = _reevaluate(formula, span)

    response, design = found.designs
    if len(response.column_names) != 1:
        raise DataError(
            f"{response.term_names[0]!r} is not one column of numbers. Put a numeric "
            "series left of the ~."
        )
    columns = [readable(name) for name in design.column_names]
    sample = read_sample(
        pd.Series(found.y[span, 0], index[used], name=response.column_names[0]),
        pd.DataFrame(found.exog[span], index[used], columns),
        trend,
        missing,
        data.iloc[used],
    )
    rounding = [
        max(
            (
                values.precision(raw[n])
                for n in name_usage(*term_codes(side)).data
                if n in raw
            ),
            default=2.0**-52,
        )
        for side in (formula.description.lhs_termlist, formula.description.rhs_termlist)
    ]
    terms = {name: columns[run] for name, run in design.term_name_slices.items()}
    trimmed = (used.start, len(data) - used.stop)
    precision = (rounding[0], rounding[1])
    return replace(sample, terms=terms, trimmed=trimmed, precision=precision), formula


def time_terms(
    text: str, sample: Sample, steps: int = 0
) -> tuple[pd.DataFrame, dict[str, list[str]]]:
    """The columns of terms in time, ``steps`` past the sample too, and their terms."""
    rows = sample.nobs + steps
    names = Clock(sample.index, rows).names()
    try:
        matrix = patsy.dmatrix(
            text, pd.DataFrame(index=range(rows)), patsy.EvalEnvironment([names])
        )
    except patsy.PatsyError as error:
        if isinstance(error.__cause__, FracrootsError):
            raise error.__cause__ from None
        raise SpecificationError(f"Cannot evaluate the terms: {error}") from error
    design = matrix.design_info
    columns = [readable(name) for name in design.column_names]
    terms = {name: columns[run] for name, run in design.term_name_slices.items()}
    terms.pop("Intercept", None)
    frame = pd.DataFrame(np.asarray(matrix), columns=columns)
    return frame.drop(columns="Intercept", errors="ignore"), terms


def _reevaluate(formula: Formula, span: slice) -> tuple[Evaluated, Formula, slice]:
    """Restart time at the trimmed sample; keep earlier rows if lags need them."""
    cut = replace(formula, frame=formula.frame.iloc[span])
    with suppress(FracrootsError):
        found = cut.evaluate(slice(0, None))
        if not (~found.complete & ~np.isnan(found.y[:, 0])).any() and found.complete[0]:
            return found, cut, slice(0, None)
    return formula.evaluate(span), replace(formula, skipped=span.start), span

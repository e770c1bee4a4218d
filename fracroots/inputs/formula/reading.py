"""From a formula and a table to a checked sample."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import patsy

from fracroots.exceptions import (
    DataError,
    FracrootsError,
    SampleWarning,
    SpecificationError,
    warn,
)
from fracroots.inputs import gaps, mistakes, values
from fracroots.inputs.formula.dtypes import choose_floats, native
from fracroots.inputs.formula.expressions import Choice, Expression
from fracroots.inputs.formula.names import gather, ignored_names
from fracroots.inputs.formula.recipe import Evaluated, Formula
from fracroots.inputs.formula.terms import readable
from fracroots.inputs.formula.usage import name_usage
from fracroots.inputs.sample import Sample, assemble
from fracroots.inputs.time import Timeline, place_rows
from fracroots.numerics.linalg import Array

_LAGS = re.compile(r"\b(shift|diff|pct_change|roll|rolling|ewm|lag\w*)\(")


def read_formula(
    text: Any, data: Any, subset: Any, namespace: Any, trend: Any, missing: Any
) -> tuple[Sample, Formula]:
    """Check and trim the data of a formula."""
    missing = gaps.read_missing(missing)
    data = values.as_frame(data, "data")
    formula = gather(text, data, namespace)
    rows = _subset_rows(data.index, subset)
    data, raw = data.iloc[rows], formula.frame.iloc[rows]
    if not len(data):
        raise DataError("The data have no rows. Check how they were read.")
    formula = _chosen(replace(formula, frame=raw), data.columns)
    sample, formula = read_rows(formula, data, trend, missing)
    rounding = [
        max((values.precision(raw[name]) for name in side), default=2.0**-52)
        for side in (formula.outputs, formula.inputs)
    ]
    outputs = set(formula.outputs)
    lags = [
        each.text
        for each in formula.right
        if outputs and outputs <= set(each.columns(raw)) and _LAGS.search(each.code)
    ]
    mistakes.warn_of_lags(sample.name, lags or sample.lags())
    return replace(sample, precision=(rounding[0], rounding[1])), formula


def read_terms(text: str, time: Timeline) -> tuple[Formula, Evaluated]:
    """A right side whose terms are functions of time alone."""
    formula = replace(gather(text, pd.DataFrame(index=time.index), {}, 0), time=time)
    found = formula.evaluate()
    for code in [code for code, gap in found.gaps.items() if gap.any()][:1]:
        raise SpecificationError(f"{code!r} is undefined at some dates. Change it.")
    _warn_of_doubts(found)
    names = readable(found.designs[1].column_names, found.exog, time)
    return replace(formula, columns=names), found


def term_columns(formula: Formula, found: Evaluated) -> dict[str, list[str]]:
    runs = found.designs[1].term_name_slices
    return {term: formula.columns[run] for term, run in runs.items()}


def with_native(frame: pd.DataFrame) -> pd.DataFrame:
    found = pd.DataFrame(index=frame.index)
    for name, column in frame.items():
        own = native(column)
        found[name] = pd.Series(own.array, frame.index, own.dtype)
    return found


def _chosen(formula: Formula, own_columns: Any) -> Formula:
    """Settle which names, and which dtypes, each expression takes."""
    formula = replace(formula, frame=with_native(formula.frame))
    whole, choices = formula, {}
    # Trials run where every column has a value, as the sample mostly will.
    present = np.flatnonzero(formula.frame.notna().all(axis=1))
    if len(present) and not formula.names:
        formula = _cut(formula, slice(present[0], present[-1] + 1))
    rows, left = formula.rows(), formula.left
    for each in dict.fromkeys(left + formula.right):
        ignored = ignored_names(each, formula, rows, own_columns)
        named = Expression(each, formula.names, Choice((), ignored))
        floats = choose_floats(named, formula, rows, each in left)
        choices[each.code] = Choice(floats, ignored)
    used = {
        name
        for code, choice in choices.items()
        for name in name_usage(code).data + name_usage(code).called
        if name not in choice.ignored
    }
    frame = whole.frame[[name for name in whole.frame if name in used]]
    names = {name: value for name, value in whole.names.items() if name in used}
    return replace(whole, frame=frame, names=names, choices=choices)


def _cut(formula: Formula, span: slice) -> Formula:
    return replace(formula, frame=formula.frame.iloc[span])


def read_rows(
    formula: Formula, data: pd.DataFrame, trend: Any, missing: str
) -> tuple[Sample, Formula]:
    """The sample that a formula without one makes of its frame, a part of ``data``."""
    formula, found, used = _trimmed(formula, missing)
    time, places = place_rows(data.index[used], data.iloc[used], missing)
    as_drafted = (
        len(time) == len(formula.frame) == len(places) and not found.clock.asked
    )
    formula = replace(formula, frame=_spread(formula, places, time), time=time)
    span = slice(formula.skipped, formula.skipped + len(time))
    if not as_drafted:
        found = formula.evaluate()
        _warn_of_doubts(found)
    response = found.designs[0]
    if len(response.column_names) != 1:
        raise DataError(
            f"{response.term_names[0]!r} is not one column of numbers. Put a numeric "
            "series left of the ~."
        )
    lacking = {code: gap[span] for code, gap in found.gaps.items()}
    values.check_inside(lacking, time.labels(slice(None)), missing)
    names = formula.columns or readable(
        found.designs[1].column_names, found.exog[span], time
    )
    formula = replace(formula, columns=names)
    y = pd.Series(found.y[span, 0], name=response.column_names[0])
    table = pd.DataFrame(found.exog[span], columns=names)
    sample = assemble(y, table, time, trend, missing)
    trimmed = (used.start, len(data) - used.stop)
    return replace(sample, terms=term_columns(formula, found), trimmed=trimmed), formula


def _warn_of_doubts(found: Evaluated) -> None:
    for doubt in dict.fromkeys(filter(None, found.clock.doubts)):
        warn(doubt, SampleWarning)


def _trimmed(formula: Formula, missing: str) -> tuple[Formula, Evaluated, slice]:
    """Find the sample's rows. Earlier and later ones are kept if lags need them."""
    offset = 0
    try:
        found = formula.evaluate()
        failed = not found.complete.any()
    except SpecificationError:
        if formula.frame.notna().all(axis=None):
            raise
        failed = True
    if failed and formula.frame.shape[1]:  # an expression cannot bear missing values
        order = dict.fromkeys(formula.outputs + formula.inputs)
        lacking = {name: formula.frame[name].isna().to_numpy() for name in order}
        inner = values.observed_span(lacking, formula.frame.index, missing)
        formula, offset = _cut(formula, inner), inner.start
        found = formula.evaluate()
    check_domain(formula, found.gaps)
    _check_categories(found.designs)
    span = values.observed_span(found.gaps, formula.frame.index, missing)
    used = slice(offset + span.start, offset + span.stop)
    if span.stop - span.start == len(formula.frame):
        return formula, found, used
    with suppress(FracrootsError):
        cut = _cut(formula, span)
        if np.array_equal((alone := cut.evaluate()).complete, found.complete[span]):
            return cut, alone, used
    return replace(formula, skipped=span.start), found, used


def _spread(formula: Formula, places: Array, time: Timeline) -> pd.DataFrame:
    """The frame with an empty row for each absent date."""
    frame, start = formula.frame, formula.skipped
    if len(places) == len(time):
        return frame
    stop = start + len(places)
    index = frame.index[:start].append([time.index, frame.index[stop:]])
    extra = len(time) - len(places)
    rows = np.r_[:start, start + places, stop + extra : len(frame) + extra]
    return spread(frame, rows, index if start or stop < len(frame) else time.index)


def spread(frame: pd.DataFrame, rows: Array, index: pd.Index) -> pd.DataFrame:
    """Put the frame's rows at ``rows`` of ``index``. Codes stay whole numbers."""
    exact = {name: object for name, dtype in frame.dtypes.items() if dtype.kind in "ib"}
    placed = frame.astype(exact).set_axis(rows).reindex(range(len(index)))
    return placed.set_axis(index)


def check_domain(formula: Formula, lacking: dict[str, Array]) -> None:
    """Refuse values that an expression lost, lest they be taken for missing.

    ``lacking`` has each expression's missing rows, up to the last of the frame.
    """
    frame = formula.frame
    for each in formula.left + formula.right:
        gap = lacking[each.text]
        lost = np.pad(gap, (len(frame) - len(gap), 0)) & ~each.absent(frame)
        if not lost.any():
            continue
        # Arithmetic alone has no lags.
        invalid = set(name_usage(each.code).called) <= {"I", "Q"}
        try:
            with np.errstate(all="ignore", invalid="raise"):
                each.value(formula.rows())
        except patsy.PatsyError as error:
            invalid |= isinstance(error.__cause__, FloatingPointError)
        if invalid:
            inputs = frame[each.columns(frame)].select_dtypes("number")
            negative = (inputs <= 0).any(axis=1).to_numpy()
            row = (lost & negative if (lost & negative).any() else lost).argmax()
            raise DataError(
                f"{each.text!r} is undefined at {values.place(frame.index, row)}, as "
                "the log or root of a value that is not positive is. Correct the "
                "value, or transform the series another way."
            )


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

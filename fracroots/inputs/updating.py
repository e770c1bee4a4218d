"""The same regressors on a longer sample, or on other data."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError
from fracroots.inputs import future, values
from fracroots.inputs.formula import Formula
from fracroots.inputs.formula.later import continued, evaluate_later
from fracroots.inputs.formula.reading import (
    check_domain,
    read_rows,
    spread,
    with_native,
)
from fracroots.inputs.regression import Regression
from fracroots.inputs.sample import (
    assemble,
    check_same_rows,
    read_sample,
)
from fracroots.inputs.time import Timeline
from fracroots.numerics.linalg import Array


class NewData(NamedTuple):
    #: What the model needs, by its own names: the series' columns, then the others.
    table: pd.DataFrame
    #: All that came, since any column may hold the dates.
    whole: pd.DataFrame
    labelled: bool


def _read(old: Regression, endog: Any, exog: Any, continuing: bool) -> NewData:
    sample, formula = old.sample, old.formula
    whole = values.as_frame([endog] if np.isscalar(endog) else endog, "endog")
    if not len(whole):
        raise DataError("The new data have no rows. Check how they were selected.")
    outputs, inputs = [sample.name], old.own
    if formula is not None:
        outputs = formula.outputs
        inputs = [name for name in formula.inputs if name not in outputs]
    series = _series(whole, outputs, sample.name)
    rest = whole if whole.shape[1] > 1 else whole[[]]
    if exog is not None:
        if not inputs:
            raise DataError("The model has no exog, so the new data take none.")
        moving = inputs if formula else future.varying(sample, inputs)
        rest = future.read_exog(exog, len(whole), [inputs, moving])
        own, other = values.is_labelled(endog), values.is_labelled(exog)
        check_same_rows(whole.index, rest.index, "endog and exog", own and other)
        whole = _beside(whole, rest, rest.index if other and not own else whole.index)
    if formula is None:
        given = future.given_columns(sample, inputs, rest)
    elif continuing:
        given = future.given_inputs(formula, sample.nobs, inputs, rest)
    else:
        given = future.select(rest, inputs)
    if given is None:
        raise DataError(
            f"The new data need the columns {inputs} too. Pass them as exog, or in one "
            "DataFrame with the series."
        )
    labelled = values.is_labelled(endog) or values.is_labelled(exog)
    return NewData(_beside(series, given, whole.index), whole, labelled)


def _beside(a: pd.DataFrame, b: pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    parts = [part.reset_index(drop=True) for part in (a, b)]
    return pd.concat(parts, axis=1).set_axis(index)


def _series(table: pd.DataFrame, outputs: list[str], name: str) -> pd.DataFrame:
    """The columns ``outputs``, from which the series called ``name`` is made."""
    found = future.select(table, outputs)
    if found is not None:
        return found
    if len(outputs) != 1 or list(table.columns) == [name]:
        raise DataError(
            f"The new data need the columns {outputs}, as they were before the "
            "formula transformed them. Pass them in a DataFrame."
        )
    return values.as_column(table, "endog").to_frame(outputs[0])


def appended(old: Regression, endog: Any, exog: Any) -> Regression:
    sample = old.sample
    table, whole, _ = _read(old, endog, exog, continuing=True)
    dating = future.for_dating(sample, whole, list(table))
    time, places = sample.time.extended(dating, sample.missing == "estimate")
    index = time.index[sample.nobs :]
    absent = len(index) > len(table)
    table = spread(table, places, index) if absent else table.set_axis(index)
    y, given, formula = _later_rows(old, table, time)
    extra = [future.future_columns(sample, terms, table[[]]) for terms in old.added]
    rows = np.vstack([sample.exog, old.design(given, extra).to_numpy(float)])
    longer = assemble(
        pd.Series(np.r_[sample.endog, y], name=sample.name),
        pd.DataFrame(rows, columns=sample.exog_names),
        time,
        sample.trend,
        sample.missing,
    )
    longer = replace(
        sample,
        **{name: getattr(longer, name) for name in ("y", "exog", "time", "gaps")},
        imputed=np.union1d(sample.imputed, longer.imputed),
        trimmed=(sample.trimmed[0], 0),
    )
    added = [continued(terms, sample.nobs, table[[]]) for terms in old.added]
    return Regression(longer, formula, tuple(replace(x, time=time) for x in added))


def _later_rows(
    old: Regression, table: pd.DataFrame, time: Timeline
) -> tuple[Array, pd.DataFrame, Formula | None]:
    """The series and its own regressors in the rows that end ``time``."""
    sample, formula = old.sample, old.formula
    if formula is None:
        y, given = values.to_numbers(table.iloc[:, 0], sample.name), table.iloc[:, 1:]
        lacking = {name: column.isna().to_numpy() for name, column in given.items()}
        lacking = {sample.name: np.isnan(y), **lacking}
    else:
        formula = continued(formula, sample.nobs, table)
        found = evaluate_later(formula, sample, left=True)
        check_domain(formula, found.gaps)
        y, given = found.y[:, 0], pd.DataFrame(found.exog, columns=formula.columns)
        formula, lacking = replace(formula, time=time), found.gaps
    lacking = {name: np.pad(gap, (sample.nobs, 0)) for name, gap in lacking.items()}
    values.check_inside(lacking, time.labels(slice(None)), sample.missing)
    return y, given, formula


def applied(old: Regression, endog: Any, exog: Any) -> Regression:
    formula, missing = old.formula, old.sample.missing
    table, whole, labelled = _read(old, endog, exog, continuing=False)
    if formula is None:
        y = table.iloc[:, 0].rename(getattr(endog, "name", None) or old.sample.name)
        sample = read_sample(y, table.iloc[:, 1:], "n", missing, whole)
        sample = replace(sample, labelled=labelled)
    else:
        frame = with_native(table[list(formula.frame)])
        formula = formula.derived(frame=frame, skipped=0, time=None, transferred=True)
        sample, formula = read_rows(formula, whole, "n", missing)
    rows = pd.DataFrame(index=sample.index)
    added = tuple(
        terms.derived(frame=rows, skipped=0, time=sample.time, transferred=True)
        for terms in old.added
    )
    extra = [pd.DataFrame(x.evaluate().exog, columns=x.columns) for x in added]
    given = pd.DataFrame(sample.exog, columns=sample.exog_names)
    kept = {
        name: getattr(old.sample, name) for name in ("exog_names", "terms", "trend")
    }
    sample = replace(sample, exog=old.design(given, extra).to_numpy(float), **kept)
    return Regression(sample, formula, added)

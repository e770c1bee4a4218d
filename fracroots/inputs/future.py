"""Read rows that come later than a sample, or in its place."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SampleWarning, SpecificationError, warn
from fracroots.inputs import values
from fracroots.inputs.formula import Formula
from fracroots.inputs.formula.later import continued, evaluate_later, own_trend
from fracroots.inputs.sample import Sample
from fracroots.numerics.linalg import Array


def select(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame | None:
    """The columns ``names``: by label, or by position if the frame has no labels."""
    if list(frame.columns) == list(range(len(names))):
        return frame.set_axis(names, axis=1)
    frame = frame.set_axis([values.label_text(c) for c in frame.columns], axis=1)
    known = set(names) <= set(frame) and frame.columns.is_unique
    return frame[names] if known else None


def varying(sample: Sample, names: list[str]) -> list[str]:
    """The regressors among ``names`` that do not continue themselves as constants."""
    constant = (sample.exog == sample.exog[0]).all(axis=0)
    return [name for name in names if not constant[sample.exog_names.index(name)]]


def read_exog(exog: Any, steps: int, wanted: list[list[str]]) -> pd.DataFrame:
    """``exog`` as ``steps`` rows. It should have one ``wanted`` set of names."""
    if exog is None:
        return pd.DataFrame(index=range(steps))
    frame = values.as_frame([exog] if np.isscalar(exog) else exog, "exog")
    if steps == 1 and frame.shape[1] == 1 and np.ndim(exog) == 1:
        named = bool(wanted[0]) and set(wanted[0]) <= set(frame.index)
        if named or (len(frame) > 1 and len(frame) in map(len, wanted)):
            frame = frame.T.infer_objects()  # one date, given as a flat row
    if len(frame) != steps:
        raise DataError(
            f"exog has {len(frame)} rows, but {steps} dates are asked for. Give one "
            "row for each."
        )
    if values.is_named_array(exog) and all(select(frame, x) is None for x in wanted):
        return _by_position(frame, wanted)
    return frame


def _by_position(frame: pd.DataFrame, wanted: list[list[str]]) -> pd.DataFrame:
    """Columns from outside pandas, none of which has a name that the model knows."""
    for names in wanted:
        if len(names) == frame.shape[1] and not set(names) & set(frame) - {"const"}:
            if not all(re.fullmatch(r"x\d+|const", name) for name in names):
                warn(
                    f"exog's columns {list(frame)} are taken by position for {names}. "
                    "If they are other variables, pass those; if not, rename them.",
                    SampleWarning,
                )
            return frame.set_axis(names, axis=1)
    return frame


def given_columns(
    sample: Sample, names: list[str], frame: pd.DataFrame
) -> pd.DataFrame | None:
    """The regressors ``names`` as ``frame`` has them, with constants filled in."""
    given = select(frame, names)
    given = select(frame, varying(sample, names)) if given is None else given
    if given is None:
        return None
    first = dict(zip(sample.exog_names, sample.exog[0], strict=True))
    columns = {
        name: values.to_numbers(given[name], name) if name in given else first[name]
        for name in names
    }
    return pd.DataFrame(columns, frame.index, dtype=float)


def given_inputs(
    formula: Formula, nobs: int, names: list[str], frame: pd.DataFrame
) -> pd.DataFrame | None:
    """A formula's columns ``names`` as ``frame`` has them; an even t goes on itself."""
    given = select(frame, names)
    if given is None and "t" in names:
        t = own_trend(formula, nobs, len(frame))
        given = select(frame, [name for name in names if name != "t"])
        return None if t is None or given is None else given.assign(t=t)
    return given


def for_dating(sample: Sample, frame: pd.DataFrame, inputs: list[str]) -> pd.DataFrame:
    """The columns that may date later rows: no regressors, if an index dates these."""
    spared = inputs if sample.time.column is None else []
    return frame.loc[:, [name not in spared for name in frame.columns]]


def check_future(gaps: dict[str, Array], dates: pd.Index) -> None:
    for name, gap in gaps.items():
        if gap.any():
            raise DataError(
                f"The future {name!r} is missing or undefined at "
                f"{values.place(dates, int(gap.argmax()))}. Give exog a usable value "
                "for every date."
            )


def future_columns(
    sample: Sample, formula: Formula, given: pd.DataFrame
) -> pd.DataFrame:
    """A formula's regressors at the later rows ``given``, which have its inputs."""
    found = evaluate_later(continued(formula, sample.nobs, given), sample, left=False)
    check_future(found.gaps, given.index)
    return pd.DataFrame(found.exog, given.index, formula.columns)


def future_exog(
    sample: Sample, names: list[str], formula: Formula | None, steps: int, exog: Any
) -> pd.DataFrame:
    """The regressors ``names`` after the sample, indexed by their labels."""
    moving = varying(sample, names)
    needed = moving if formula is None else formula.inputs
    if exog is not None and not names:
        raise SpecificationError("The model has no exog, so forecasts take none.")
    frame = read_exog(exog, steps, [needed, names, moving])
    dating = for_dating(sample, frame, needed)
    future = sample.time.future(steps, None if exog is None else frame.index, dating)
    frame = frame.set_axis(future)
    found = None
    if formula is not None and (needed or exog is None):
        given = given_inputs(formula, sample.nobs, needed, frame)
        found = None if given is None else future_columns(sample, formula, given)[names]
    if found is None:
        found = given_columns(sample, names, frame)
    if found is None:
        raise _lacking(formula, needed or moving, steps)
    check_future(
        {name: ~np.isfinite(x.to_numpy()) for name, x in found.items()}, future
    )
    return found


def _lacking(formula: Formula | None, needed: list[str], steps: int) -> Exception:
    if formula is not None and not (formula.inputs or formula.names):
        return SpecificationError(
            "The formula's terms extend themselves, so forecasts need no exog. Leave "
            "it out."
        )
    if formula is not None and formula.outputs and set(formula.outputs) <= set(needed):
        return DataError(
            f"Forecasts need the future values of {needed}, since a lag of the series "
            "itself is among the regressors. Drop that lag, and allow for short memory "
            "with errors='ar(1)' or a higher order."
        )
    return DataError(
        f"Forecasts need the future values of {needed}. Pass them as exog: a "
        f"DataFrame with those columns and {steps} rows."
    )

"""Read the regressors of dates after the sample."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import values
from fracroots.inputs.formula import Formula, missing_future
from fracroots.inputs.sample import Sample
from fracroots.numerics.linalg import Array


def _select(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame | None:
    """The columns ``names``: by label, or by position if the frame has no labels."""
    if list(frame.columns) == list(range(len(names))):
        return frame.set_axis(names, axis=1)
    frame = frame.set_axis([values.label_text(c) for c in frame.columns], axis=1)
    return (
        frame[names] if set(names) <= set(frame) and frame.columns.is_unique else None
    )


def future_exog(
    sample: Sample, formula: Formula | None, future: pd.Index, exog: Any
) -> Array:
    steps = len(future)
    # A constant column continues itself.
    constant = (sample.exog == sample.exog[0]).all(axis=0)
    varying = [
        name for name, c in zip(sample.exog_names, constant, strict=True) if not c
    ]
    needed = varying if formula is None else formula.inputs
    frame = (
        pd.DataFrame(index=future) if exog is None else values.as_frame(exog, "exog")
    )
    if exog is not None and not varying and not len(sample.exog_names):
        raise SpecificationError("The model has no exog, so forecasts take none.")
    if frame.shape == (len(needed), 1) and steps == 1 and np.ndim(exog) == 1:
        frame = frame.T.set_axis(future)  # one date, given as a flat row
    if len(frame) != steps:
        raise DataError(
            f"exog has {len(frame)} rows, but {steps} dates after the sample are asked "
            "for. Give one row for each."
        )
    sample.time.future(steps, frame.index)

    given = _select(frame, needed)
    if formula is not None and given is not None and (needed or exog is None):
        out = formula.future(sample, given, future)
    else:
        out = np.tile(sample.exog[0], (steps, 1))
        given = _select(frame, sample.exog_names)
        given = _select(frame, varying) if given is None else given
        if given is None and formula is not None and not (needed or formula.names):
            raise SpecificationError(
                "The formula's terms extend themselves, so forecasts need no exog. "
                "Leave it out."
            )
        if given is None:
            raise DataError(
                f"Forecasts need the future values of {needed or varying}. Pass them "
                f"as exog: a DataFrame with those columns and {steps} rows."
            )
        for name in given:
            out[:, sample.exog_names.index(name)] = values.to_numbers(given[name], name)
    for row, column in np.argwhere(~np.isfinite(out))[:1]:
        raise missing_future(sample.exog_names[column], future, row)
    return out

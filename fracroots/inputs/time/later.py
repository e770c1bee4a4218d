"""Check that rows given for later dates are the ones that follow a sample."""

from contextlib import suppress

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError
from fracroots.inputs.time.base import Dates, Sequel
from fracroots.inputs.time.columns import dating
from fracroots.inputs.time.kinds import readings
from fracroots.inputs.time.order import absent
from fracroots.inputs.time.years import Years
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import Array


def candidates(
    past: Dates, index: pd.Index, frame: pd.DataFrame | None, numbered: bool = False
) -> list[tuple[pd.Index, Dates]]:
    """Each reading of later rows that bears on ``past``, with its labels as written.

    If the sample is ``numbered``, plain numbers in the index are not taken for years.
    """
    found = []
    try:
        found = [(index, dates) for dates in readings(index)]
    except DataError as error:
        if past.dated and not numbered:
            raise DataError(f"The later rows' dates cannot be read. {error}") from None
    if any(dates.dated for _, dates in found):
        return [pair for pair in found if past.comparable(pair[1])]
    in_columns = []
    for _, labels in () if frame is None else dating(frame):
        with suppress(DataError):
            in_columns += [(labels, dates) for dates in readings(labels)]
    in_columns = [
        (labels, dates)
        for labels, dates in in_columns
        if (dates.dated or dates.bounds is not None) and past.comparable(dates)
    ]
    finer = [pair for pair in in_columns if type(pair[1]) is not Years]
    in_index = [pair for pair in found if past.comparable(pair[1]) and not numbered]
    return finer or in_columns or in_index


def _alike(a: Dates, b: Dates) -> bool:
    return type(a) is type(b) and a.values.dtype == b.values.dtype


def follow(
    past: Dates,
    index: pd.Index,
    frame: pd.DataFrame | None,
    own: Dates | None = None,
    name: str = "exog",
) -> Sequel:
    """The dates of later rows. ``own`` are the sample's row labels, if not ``past``."""
    found = candidates(past, index, frame, own is not None)
    # Of several readings, one in the sample's own form is the one meant.
    alike = [dates for _, dates in found if _alike(dates, past)]
    for dates in alike or [dates for _, dates in found]:
        if sequel := past.sequel(dates):
            return sequel
    expected = past.ahead(len(index))
    if not found:
        numbers = [] if own is None else candidates(own, index, None)
        sequel = own.sequel(numbers[0][1]) if own is not None and numbers else None
        return Sequel(expected, sequel.doubt if sequel else "")
    given, needed = found[0][0], expected.labels
    raise DataError(
        f"{name} is dated {label_text(given[0])} to {label_text(given[-1])}, but needs "
        f"a row for each date from {label_text(needed[0])} to "
        f"{label_text(needed[-1])}, in order. Select those rows. If they are the right "
        "ones all the same, pass their values without dates."
    )


def places(past: Dates, table: pd.DataFrame, numbered: bool) -> Array | None:
    """Where a table's rows lie after ``past``, if dates are absent between them."""
    for _, dates in candidates(past, table.index, table, numbered):
        if _alike(dates, past):
            whole = past + dates
            if (whole.moves > 0).all() and absent(whole):
                return np.cumsum(whole.steps[len(past) - 1 :]).astype(int) - 1
    return None

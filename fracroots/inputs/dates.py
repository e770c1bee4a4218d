"""Check that an index runs forward in even steps."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError
from fracroots.inputs.labels import readings
from fracroots.inputs.values import label_text, place
from fracroots.numerics.linalg import Array

MONTH = 365.25 / 12


def read_dates(index: pd.Index) -> pd.Index | None:
    """Check ``index``, and return it as periods or timestamps if it holds dates."""
    if not isinstance(index, pd.MultiIndex) and index.hasnans:
        raise DataError(
            f"The index has no label at row {index.isna().argmax()}. Give that row "
            "its date, or leave it out."
        )
    errors = []
    for dates in readings(index):
        try:
            _check_dates(dates, index)
        except DataError as error:
            errors.append(error)
        else:
            return dates
    if errors:
        raise errors[0]
    if index.has_duplicates:
        raise _repeated(index, int(index.duplicated().argmax()))
    numbers = index.total_seconds() if isinstance(index, pd.TimedeltaIndex) else index
    if types.is_float_dtype(numbers) and len(index) > 1:
        steps = np.diff(numbers.to_numpy(dtype=float))
        _check_forward(steps, index)
        _check_even(np.round(steps / np.median(steps)), index)
    return None


def usual_step(steps: Array) -> Any:
    values, counts = np.unique(steps, return_counts=True)
    return values[counts.argmax()]


def day_steps(dates: pd.Index) -> Array:
    """Days from each date to the next."""
    if isinstance(dates, pd.PeriodIndex):
        days = dates.asfreq("s", "start").asi8 / 86_400
        return np.diff(days)
    return np.asarray((dates[1:] - dates[:-1]) / pd.Timedelta(days=1))


def _check_dates(dates: pd.Index, index: pd.Index) -> None:
    if len(dates) < 2:
        return
    days = day_steps(dates)
    if dates.has_duplicates:
        raise _repeated(index, int(dates.duplicated().argmax()))
    _check_forward(days, index)
    typical = np.median(days)
    if typical < 4 and days.max() > 300 and dates.day.max() <= 12:
        raise DataError(
            f"The index jumps a year at {place(index, int(days.argmax()) + 1)}, and no "
            "day is past the 12th: day and month were swapped. Read the dates with "
            "dayfirst=True, or with format=."
        )
    if typical > 26:
        _check_even(np.round(days / MONTH), index)
    elif typical > 6 and not (np.round(days) % 7).any():
        _check_even(np.round(days / 7), index)
    elif 0.9 < typical < 1.1 and np.bincount(dates.day_of_week, minlength=7).min() > (
        len(dates) / 14
    ):
        _check_even(np.round(days), index)  # a seven-day week has no holidays
    elif days.max() > 26:
        raise _uneven(index, int(days.argmax()) + 1, "skips")


def _check_forward(steps: Array, index: pd.Index) -> None:
    if (steps < 0).all():
        raise DataError(
            f"The dates run newest first, from {label_text(index[0])} back to "
            f"{label_text(index[-1])}. Put them in order with sort_index(), or with "
            "iloc[::-1] if they are text."
        )
    if (steps < 0).any():
        row = int((steps < 0).argmax()) + 1
        raise DataError(
            f"The dates go back from {label_text(index[row - 1])} to "
            f"{place(index, row)}. If several series or frequencies are stacked, keep "
            "one. Otherwise put the rows in order with sort_index(), and check that "
            "day and month were not swapped (dayfirst=)."
        )


def _check_even(steps: Array, index: pd.Index) -> None:
    usual = usual_step(steps)
    for row in np.flatnonzero(steps != usual)[:1].tolist():
        raise _uneven(index, row + 1, "skips" if steps[row] > usual else "steps short")


def _uneven(index: pd.Index, row: int, verb: str) -> DataError:
    return DataError(
        f"The index {verb} from {label_text(index[row - 1])} to {place(index, row)}. A "
        "skipped or repeated period shifts every later seasonal and cyclical phase. "
        "Restore missing periods and fill them (asfreq(), then interpolate()), or use "
        "the rows on one side. If frequencies are stacked, keep one."
    )


def _repeated(index: pd.Index, row: int) -> DataError:
    return DataError(
        f"The index repeats {place(index, row)}. If a panel's series or several "
        "frequencies are stacked, pick one, or pivot() the series into columns for "
        "integration_table(). Otherwise remove the repeated row."
    )

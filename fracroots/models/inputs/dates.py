"""Check that an index runs forward in even steps."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, warn
from fracroots.models.inputs.labels import is_date, readings
from fracroots.models.inputs.values import label_text, looks_numeric, place
from fracroots.numerics.linalg import Array

MONTH = 365.25 / 12
_DATE_COLUMNS = ("year", "date", "period", "time")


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
    if types.is_float_dtype(index) and len(index) > 1:
        steps = np.diff(index.to_numpy(dtype=float))
        _check_forward(steps, index)
        _check_even(np.round(steps / np.median(steps)), index)
    return None


def check_index(index: pd.Index, frame: pd.DataFrame | None = None) -> None:
    """Check ``index``; if it holds no dates, check those in ``frame``'s columns."""
    if read_dates(index) is not None:
        return
    if frame is not None and _check_date_columns(frame):
        return
    if len(index) < 2:
        return
    if types.is_integer_dtype(index):
        steps = np.diff(index.to_numpy(dtype=np.int64))
        odd = np.flatnonzero((steps != usual_step(steps)) | (steps < 0))
        if len(odd):
            warn(
                f"The row labels jump from {index[odd[0]]} to {index[odd[0] + 1]}, so "
                "rows may have been dropped or reordered. They are taken as "
                "consecutive dates, oldest first. Index the data by date to have "
                "that checked, or confirm it with reset_index(drop=True).",
                SampleWarning,
            )
    elif not types.is_float_dtype(index) and not isinstance(index, pd.TimedeltaIndex):
        warn(
            f"Labels such as {index[0]!r} are not recognised as dates, so the rows "
            "are taken as consecutive, oldest first. Convert the index with "
            "pd.to_datetime(format=...) to have that checked.",
            SampleWarning,
        )


def date_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that hold dates, by their type, name or content."""
    return [i for i in range(frame.shape[1]) if _holds_dates(frame.iloc[:, i])]


def _holds_dates(column: pd.Series) -> bool:
    name = str(column.name).lower()
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if types.is_numeric_dtype(column) or not len(column):
        return name in ("year", "date")
    ends = column.iloc[[0, -1]].tolist()
    is_number = all(looks_numeric([end]) for end in ends)
    return name in _DATE_COLUMNS or (all(map(is_date, ends)) and not is_number)


def _check_date_columns(frame: pd.DataFrame) -> bool:
    """Whether a column of dates shows the rows to be in order; raise if not."""
    errors = []
    for position in date_columns(frame):
        labels = pd.Index(frame.iloc[:, position])
        if labels.nunique() < 2 or labels.hasnans:
            continue
        name = str(labels.name)
        try:
            if name.lower() == "year" and labels.has_duplicates:
                parts = [c for c in frame if str(c).lower() in ("quarter", "month")]
                if (
                    len(parts) != 1
                    or frame.duplicated([labels.name, *parts]).mean() > 0.6
                ):
                    read_dates(labels[np.r_[True, labels[1:] != labels[:-1]]])
                    continue
                labels = pd.MultiIndex.from_arrays([labels, frame[parts[0]]])
            if read_dates(labels) is not None:
                return True
        except DataError as error:
            errors.append(
                f"The column {name!r} dates the rows; make it the index with "
                f"set_index({name!r}) to mend this. {error}"
            )
    if errors:
        raise DataError(errors[0])
    return False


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

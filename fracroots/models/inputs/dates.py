"""Check that an index runs forward in even steps; find dates in it; continue it."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, SpecificationError, warn
from fracroots.models.inputs.labels import readings
from fracroots.models.inputs.values import label_text, place
from fracroots.numerics.linalg import Array

MONTH = 365.25 / 12
_DATE_COLUMNS = ("date", "dates", "period", "time", "observation_date", "time_period")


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
        odd = np.flatnonzero((steps != _usual(steps)) | (steps < 0))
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
    """The positions of the columns that hold dates, by their type or name."""
    return [
        i
        for i, (name, dtype) in enumerate(frame.dtypes.items())
        if dtype.kind == "M"
        or isinstance(dtype, pd.PeriodDtype)
        or (str(name).lower() in _DATE_COLUMNS and not types.is_numeric_dtype(dtype))
        or str(name).lower() == "year"
    ]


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


def _usual(steps: Array) -> Any:
    values, counts = np.unique(steps, return_counts=True)
    return values[counts.argmax()]


def _day_steps(dates: pd.Index) -> Array:
    """Days from each date to the next."""
    if isinstance(dates, pd.PeriodIndex):
        days = dates.asfreq("s", "start").asi8 / 86_400
        return np.diff(days)
    return np.asarray((dates[1:] - dates[:-1]) / pd.Timedelta(days=1))


def _check_dates(dates: pd.Index, index: pd.Index) -> None:
    if len(dates) < 2:
        return
    days = _day_steps(dates)
    if dates.has_duplicates:
        raise _repeated(index, int(dates.duplicated().argmax()))
    _check_forward(days, index)
    typical = np.median(days)
    if typical > 26:
        _check_even(np.round(days / MONTH), index)
    elif typical > 6 and not (np.round(days) % 7).any():
        _check_even(np.round(days / 7), index)
    elif 0.9 < typical < 1.1 and np.bincount(dates.dayofweek, minlength=7).min() > (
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
    usual = _usual(steps)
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


def first_season(index: pd.Index, seasons: int) -> int:
    """The first row's quarter or month, from 0, if that is what ``seasons`` counts."""
    dates = read_dates(index)
    if dates is None or len(dates) < 2 or seasons not in (4, 12):
        return 0
    if round(np.median(_day_steps(dates)) / MONTH) * seasons != 12:
        return 0
    return int(dates.quarter[0] if seasons == 4 else dates.month[0]) - 1


def locate(index: pd.Index, date: Any) -> int:
    """The first row at or after ``date``; -1 if that is before the first row."""
    dates = read_dates(index)
    try:
        if dates is None:
            if not types.is_numeric_dtype(index) or not index.is_monotonic_increasing:
                return int(index.get_loc(date))
            return -1 if date < index[0] else int(index.searchsorted(date))
        if isinstance(date, float | np.floating) and not date % 1:
            date = int(date)
        if not isinstance(date, pd.Period):
            if hasattr(date, "tzinfo") and date.tzinfo is not None:
                date = date.replace(tzinfo=None)
            text = readings(pd.Index([str(date)]))
            if len(text) != 1 and not (text and text[0].equals(text[1])):
                raise ValueError("ambiguous")
            if isinstance(text[0], pd.PeriodIndex):
                date = text[0][0]
                if (
                    isinstance(dates, pd.PeriodIndex)
                    and date.freqstr[0] == dates.freqstr[0]
                ):
                    date = pd.Period(str(date), freq=dates.freq)  # fiscal years too
            else:
                date = text[0][0].to_period("s")
    except (KeyError, TypeError, ValueError) as error:
        raise SpecificationError(
            f"Cannot place {date!r} in an index that runs from {label_text(index[0])} "
            f"to {label_text(index[-1])}. Give a label like those; to use dates, index "
            "the data by date."
        ) from error
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None).to_period("s")
    if date.asfreq("s", "end") < dates[0].asfreq("s", "start"):
        return -1
    return int(
        dates.asfreq("s", "end").asi8.searchsorted(date.asfreq("s", "start").ordinal)
    )


def extend(index: pd.Index, steps: int) -> pd.Index:
    """The ``steps`` labels after the last."""
    ahead = np.arange(1, steps + 1)
    dates = read_dates(index)
    numeric = types.is_numeric_dtype(index)
    if numeric and (dates is None or index[-1] < 1e4):
        values = index.to_numpy()
        step = np.diff(values).mean() if types.is_float_dtype(index) else None
        step = step or _usual(np.diff(values))
        return pd.Index(values[-1] + step * ahead, name=index.name)
    if dates is None:
        return pd.RangeIndex(len(index), len(index) + steps)
    if isinstance(dates, pd.DatetimeIndex):
        future = _extend_timestamps(dates, ahead)
    elif len(set(np.diff(dates.asi8))) > 1:  # trading days
        future = _extend_timestamps(dates.to_timestamp(), ahead).to_period(dates.freq)
    else:
        step = (dates.asi8[-1] - dates.asi8[-2]) // dates.freq.n
        future = pd.period_range(dates[-1], periods=step * steps + 1)[step::step]
    if isinstance(index[-1], str) and index[-1] == label_text(dates[-1]):
        future = pd.Index([label_text(date) for date in future])
    return future.rename(index.name)


def _extend_timestamps(dates: pd.DatetimeIndex, ahead: Array) -> pd.DatetimeIndex:
    freq = dates.freq or dates.inferred_freq
    typical = np.median(_day_steps(dates))
    if freq is None and typical > 26:
        months = round(typical / MONTH)
        offsets = [pd.DateOffset(months=months * int(i)) for i in ahead]
        return pd.DatetimeIndex([dates[-1] + offset for offset in offsets])
    if freq is None and 0.9 < typical < 1.1:
        week = np.bincount(dates.dayofweek, minlength=7) > len(dates) / 14
        freq = pd.offsets.CustomBusinessDay(weekmask=week.astype(int).tolist())
    freq = freq or (dates[1:] - dates[:-1]).median()
    future = pd.date_range(dates[-1], periods=len(ahead) + 1, freq=freq)
    return future[future > dates[-1]][: len(ahead)]

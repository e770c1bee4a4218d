"""Find dates in a checked index, and continue it."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options
from fracroots.inputs.dates import MONTH, day_steps, read_dates, usual_step
from fracroots.inputs.labels import readings
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import Array


def _months_apart(dates: pd.Index) -> int:
    """The usual step in months; 0 if it is shorter than one."""
    return round(np.median(day_steps(dates)) / MONTH) if len(dates) > 1 else 0


def first_season(index: pd.Index, seasons: int) -> int:
    """The first row's quarter or month, from 0, if that is what ``seasons`` counts."""
    dates = read_dates(index)
    if dates is None or seasons not in (4, 12) or _months_apart(dates) * seasons != 12:
        return 0
    return int(dates.quarter[0] if seasons == 4 else dates.month[0]) - 1


def _read_date(date: Any, dates: pd.Index) -> pd.Period:
    """The span of time that ``date`` names."""
    if isinstance(date, pd.Period):
        return date
    if isinstance(date, float | np.floating) and not date % 1:
        date = int(date)
    if getattr(date, "tzinfo", None) is not None:
        date = date.replace(tzinfo=None)
    text = str(date)
    if _months_apart(dates) == 3:  # among quarters, 1959:3 is a quarter
        text = re.sub(r"^(\d{4})[:.]([1-4])$", r"\1Q\2", text)
    found = readings(pd.Index([text]))
    if not found or not found[0].equals(found[-1]):
        raise ValueError("ambiguous")
    date = found[0][0]
    if not isinstance(date, pd.Period):
        return date.to_period("D" if date == date.normalize() else "s")
    if isinstance(dates, pd.PeriodIndex) and date.freqstr[0] == dates.freqstr[0]:
        return pd.Period(str(date), freq=dates.freq)  # fiscal years too
    return date


def _seconds(dates: Any, side: str) -> Any:
    if isinstance(dates, pd.DatetimeIndex):
        dates = dates.tz_localize(None).to_period("s")
    moment = dates.asfreq("s", side)
    return moment.ordinal if isinstance(moment, pd.Period) else moment.asi8


def _bracket(index: pd.Index, date: Any) -> tuple[int, int]:
    """How many rows lie wholly before ``date``, and how many start by its end."""
    dates = read_dates(index)
    try:
        numbers = types.is_numeric_dtype(index) and index.is_monotonic_increasing
        if dates is None and numbers:
            date = options.number(date, "A label")  # text would be sorted among them
            return int(index.searchsorted(date)), int(index.searchsorted(date, "right"))
        timed = isinstance(index, pd.PeriodIndex | pd.DatetimeIndex)
        if dates is None or (not timed and date in list(index)):
            row = int(index.get_loc(date))
            return row, row + 1
        span = _read_date(date, dates)
    except (KeyError, TypeError, ValueError) as error:
        raise SpecificationError(
            f"Cannot place {date!r} in an index that runs from {label_text(index[0])} "
            f"to {label_text(index[-1])}. Give a label like those; to use dates, index "
            "the data by date."
        ) from error
    return (
        int(_seconds(dates, "end").searchsorted(_seconds(span, "start"))),
        int(_seconds(dates, "start").searchsorted(_seconds(span, "end"), "right")),
    )


def locate(index: pd.Index, date: Any) -> int:
    """The first row at or after ``date``; -1 if that is before the first row."""
    before, begun = _bracket(index, date)
    return before if begun else -1


def locate_last(index: pd.Index, date: Any) -> int:
    """The last row that has begun by the end of ``date``, or -1."""
    return _bracket(index, date)[1] - 1


def timestamps(dates: pd.Index) -> pd.DatetimeIndex:
    """The second at which each date starts, without a time zone."""
    return pd.DatetimeIndex(_seconds(dates, "start").astype("datetime64[s]"))


def check_continues(past: pd.Index, given: pd.Index, future: pd.Index) -> None:
    """If both are dated, the rows ``given`` must be those that follow ``past``."""
    dates = read_dates(past)
    if dates is None:
        return
    try:
        later = read_dates(given)
        if later is None:
            return
        if later.dtype == dates.dtype:
            read_dates(dates.append(later))  # leaves room for holidays
            return
        months = _months_apart(dates)
        whole = timestamps(dates).append(timestamps(later))
        if not months:
            read_dates(whole)
            return
        # A period may be stamped with any of its days.
        periods = (12 * whole.year + whole.month - 1) // months
        if (np.diff(periods[len(dates) - 1 :]) == 1).all():
            return
    except DataError:
        pass
    raise DataError(
        f"exog is dated {label_text(given[0])} to {label_text(given[-1])}, but needs a "
        f"row for each date from {label_text(future[0])} to {label_text(future[-1])}, "
        "in order. Select those rows."
    )


def counts_time(index: pd.Index) -> bool:
    """Whether the labels are numbers on a scale, unlike 195912 or 1959.12."""
    if not types.is_numeric_dtype(index):
        return False
    dates = read_dates(index)
    return dates is None or _months_apart(dates) >= 12


def extend(index: pd.Index, steps: int) -> pd.Index:
    """The ``steps`` labels after the last."""
    ahead = np.arange(1, steps + 1)
    dates = read_dates(index)
    if counts_time(index):
        values = index.to_numpy()
        step = np.diff(values).mean() if types.is_float_dtype(index) else None
        step = step or usual_step(np.diff(values))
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
    freq = dates.freq or pd.DatetimeIndex(dates, freq="infer").freq
    typical = np.median(day_steps(dates))
    if freq is None and typical > 26:
        months = round(typical / MONTH)
        offsets = [pd.DateOffset(months=months * int(i)) for i in ahead]
        return pd.DatetimeIndex([dates[-1] + offset for offset in offsets])
    if freq is None and 0.9 < typical < 1.1:
        week = np.bincount(dates.day_of_week, minlength=7) > len(dates) / 14
        freq = pd.offsets.CustomBusinessDay(weekmask=week.astype(int).tolist())
    freq = freq or (dates[1:] - dates[:-1]).median()
    future = pd.date_range(dates[-1], periods=len(ahead) + 1, freq=freq)
    return future[future > dates[-1]][: len(ahead)]

"""Find dates in a checked index, and continue it."""

from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import SpecificationError
from fracroots.models.inputs.dates import MONTH, day_steps, read_dates, usual_step
from fracroots.models.inputs.labels import readings
from fracroots.models.inputs.values import label_text
from fracroots.numerics.linalg import Array


def first_season(index: pd.Index, seasons: int) -> int:
    """The first row's quarter or month, from 0, if that is what ``seasons`` counts."""
    dates = read_dates(index)
    if dates is None or len(dates) < 2 or seasons not in (4, 12):
        return 0
    if round(np.median(day_steps(dates)) / MONTH) * seasons != 12:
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

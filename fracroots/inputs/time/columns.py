"""Find dates in the columns of a table."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.inputs.time import scales, text
from fracroots.inputs.time.kinds import part_numbers, year_and_part
from fracroots.inputs.values import looks_numeric

_DATES = ("date", "period", "time", "time_period")
#: Numbers under these names are dates if they look like 195901 or 19590131.
_CODES = ("month", "quarter", "day", "ym", "yyyymm", "yyyymmdd", "yearmonth", "date")
_PARTS = ("month", "mon", "mth", "mo", "quarter", "qtr", "period")
_CLOCK = {"hour": "h", "minute": "min"}


def date_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that hold dates, or parts of them."""
    found = [i for i in range(frame.shape[1]) if _holds_dates(frame.iloc[:, i])]
    parts = tuple(_CLOCK) if found else ()
    if any(map(scales.names_years, frame.columns)):
        parts += (*_PARTS, "week", "day")
    return found + [i for i in _named(frame, parts) if i not in found]


def _named(frame: pd.DataFrame, names: tuple[str, ...]) -> list[int]:
    labels = [str(label).strip().lower() for label in frame.columns]
    return [labels.index(name) for name in names if name in labels]


def _holds_dates(column: pd.Series) -> bool:
    name = str(column.name).strip().lower()
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if name in ("year", "yr", "date") or not len(column := column.dropna()):
        return name in ("year", "yr", *_DATES)
    ends = [column.iloc[0], column.iloc[-1]]
    if types.is_numeric_dtype(column):
        return _counts_time(column, name)
    dated = all(text.is_date(end) or text.is_short_date(end) for end in ends)
    named = scales.names_years(column.name) or name in _CODES
    amounts = all(looks_numeric([end]) for end in ends)
    return name in _DATES or (dated and (named or not amounts))


def _counts_time(column: pd.Series, name: str) -> bool:
    ends = [str(end).split(".")[0] for end in (column.iloc[0], column.iloc[-1])]
    dated = all(map(text.is_date, ends))
    if name in _DATES or (dated and scales.names_years(column.name)):
        return dated
    if dated and (name in _CODES or name.endswith("date")):
        return len(ends[0]) > 4
    # A name such as "bp" may be a series' own, so its numbers must be a scale.
    if not (scales.names_years(column.name) or scales.names_ages(column.name)):
        return False
    moves = np.diff(column.to_numpy(dtype=float))
    if scales.names_years(column.name):
        return bool(np.isin(moves, (0, 1)).all())
    if name in ("bp", "bc") and (moves > 0).any():  # basis points, more likely
        return False
    steady = np.isclose(moves, np.median(moves), rtol=0.02).mean() if len(moves) else 1
    return bool(steady > 0.8 and moves.all())


def dating(frame: pd.DataFrame) -> Iterator[tuple[Any, pd.Index]]:
    """Each column that could date the rows, joined to those that refine it."""
    for i, name in enumerate(frame.columns):
        column = frame.iloc[:, i]
        if not _holds_dates(column) or column.isna().mean() > 0.5:
            continue
        labels = pd.Index(column)
        if scales.names_years(name) and not labels.hasnans:
            labels = _within_years(frame, labels)
        yield name, _within_days(frame, labels)


def _within_years(frame: pd.DataFrame, labels: pd.Index) -> pd.Index:
    """Join years to their quarters, months, weeks and days, if there are any."""
    years = pd.Index(pd.to_numeric(labels.astype(object), errors="coerce"))
    annual = years.is_unique and len(years) > 2
    if labels.dtype.kind == "M" or years.hasnans or (years % 1).to_numpy().any():
        return labels
    for i in [] if annual else _named(frame, _PARTS):
        found = year_and_part(years, pd.Index(frame.iloc[:, i]), frame.columns[i])
        if found is None:
            continue
        for day in _named(frame, ("day",)) if found.freqstr == "M" else []:
            days = part_numbers(frame.iloc[:, day])
            if not np.isnan(days).any():
                form = "{}-{:02.0f}".format
                return pd.Index(list(map(form, found.strftime("%Y-%m"), days)))
        if found.is_unique or not _named(frame, ("week",)):
            return found
    for i in [] if annual else _named(frame, ("week",)):
        weeks = part_numbers(frame.iloc[:, i])
        with suppress(ValueError):
            found = text.readings(pd.Index(map("{:.0f}W{:02.0f}".format, years, weeks)))
            # Weeks that are numbered otherwise stumble at the turn of a year.
            turns = np.diff(years) != 0
            if found and (np.abs(np.diff(found[0].asi8)[turns]) == 1).all():
                return found[0]
    return years.rename(labels.name)


def _within_days(frame: pd.DataFrame, labels: pd.Index) -> pd.Index:
    """Join repeated days to their hours and minutes, or to a column of times."""
    parts = _named(frame, (*_CLOCK, "time"))
    daily = labels.dtype.kind == "M" or len(str(labels[0])) >= 8
    if not parts or not daily or labels.is_unique:
        return labels
    with suppress(ValueError, TypeError):
        found = text.readings(labels.astype(str))
        if len(found) != 1 or not isinstance(found[0], pd.DatetimeIndex):
            return labels
        stamps = found[0]
        for i in parts:
            column, name = frame.iloc[:, i], str(frame.columns[i]).strip().lower()
            if name in _CLOCK:
                since = pd.to_timedelta(column.to_numpy(dtype=float), _CLOCK[name])
            else:
                times = column.astype(str).str.replace(
                    r"^(\d+:\d+)$", r"\1:00", regex=True
                )
                since = pd.to_timedelta(times.tolist())
            stamps = stamps + since
        return stamps
    return labels

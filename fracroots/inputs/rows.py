"""Check the order of the rows, by their index or else by columns of dates."""

import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, warn
from fracroots.inputs.dates import day_steps, read_dates, usual_step
from fracroots.inputs.labels import MONTHS, is_date, is_short_date
from fracroots.inputs.values import looks_numeric, place

_YEARS = ("year", "yr")
_DATES = (*_YEARS, "date", "period", "time", "time_period")
_PARTS = ("month", "mon", "mth", "quarter", "qtr", "period")


def check_index(index: pd.Index, frame: pd.DataFrame | None = None) -> None:
    """Check ``index``; if it holds no dates, check those in ``frame``'s columns."""
    dates = read_dates(index)
    if dates is None and frame is not None:
        dates = _column_dates(frame)
    if len(index) < 2:
        return
    if dates is not None:
        steps = np.round(86_400 * day_steps(dates), 3)
        odd = np.flatnonzero(steps != usual_step(steps))
        if len(odd) and np.median(steps) < 80_000:
            _unchecked(
                f"The times are unevenly spaced, first at {place(dates, odd[0] + 1)}",
                "That suits trading hours. Otherwise fill the gaps, with asfreq() and "
                "interpolate().",
            )
    elif types.is_integer_dtype(index):
        steps = np.diff(index.to_numpy(dtype=np.int64))
        for row in np.flatnonzero((steps != usual_step(steps)) | (steps < 0))[:1]:
            _unchecked(
                f"The row labels jump from {index[row]} to {index[row + 1]}, as if "
                "rows were dropped or reordered",
                "Index the data by date to have that checked, or confirm it with "
                "reset_index(drop=True).",
            )
    elif not types.is_float_dtype(index) and not isinstance(index, pd.TimedeltaIndex):
        _unchecked(f"Labels such as {index[0]!r} are not recognised as dates")


def _unchecked(
    cause: str,
    cure: str = "Index the data by pd.to_datetime(format=...) to have that checked.",
) -> None:
    warn(
        f"{cause}. The rows are taken as consecutive, oldest first. {cure}",
        SampleWarning,
    )


def date_columns(frame: pd.DataFrame) -> list[int]:
    """The positions of the columns that hold dates, or parts of them."""
    found = [i for i in range(frame.shape[1]) if _holds_dates(frame.iloc[:, i])]
    if _named(frame, _YEARS):
        found += [i for i in _named(frame, (*_PARTS, "day")) if i not in found]
    return found


def _named(frame: pd.DataFrame, names: tuple[str, ...]) -> list[int]:
    labels = [str(label).strip().lower() for label in frame.columns]
    return [labels.index(name) for name in names if name in labels]


def _holds_dates(column: pd.Series) -> bool:
    name = str(column.name).strip().lower()
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if name in (*_YEARS, "date") or not len(column):
        return name in _DATES
    ends = [column.iloc[0], column.iloc[-1]]
    if types.is_numeric_dtype(column):
        return name in _DATES and all(is_date(str(end).split(".")[0]) for end in ends)
    dated = all(is_date(end) or is_short_date(end) for end in ends)
    return name in _DATES or (dated and not all(looks_numeric([end]) for end in ends))


def _part_number(label: Any) -> float:
    """3 for 3, "Q3", "M03" or "March"."""
    text = str(label).strip().lower()
    if match := re.fullmatch(r"[qm]?(\d\d?)(\.0)?", text):
        return int(match[1])
    return MONTHS.get(text[:3]) or np.nan


def _calendar(frame: pd.DataFrame, years: pd.Index) -> pd.Index:
    """Join repeated years to their quarters or months, and days, if there are any."""
    years = pd.to_numeric(years, errors="coerce")
    for i in _named(frame, _PARTS):
        parts = np.array([_part_number(label) for label in frame.iloc[:, i]])
        if years.hasnans or not ((parts >= 1) & (parts <= 12)).all():
            continue
        quarterly = parts.max() == 4 and str(frame.columns[i])[0] not in "mM"
        form = "{:.0f}Q{:.0f}" if quarterly else "{:.0f}-{:02.0f}"
        text = list(map(form.format, years, parts))
        for day in [] if quarterly else _named(frame, ("day",)):
            days = [_part_number(label) for label in frame.iloc[:, day]]
            if not np.isnan(days).any():
                text = [f"{t}-{d:02.0f}" for t, d in zip(text, days, strict=True)]
        return pd.Index(text)
    return years


def _check_not_a_panel(frame: pd.DataFrame, dates: pd.Index) -> None:
    """Refuse repeated dates that a column of names tells apart."""
    skipped = date_columns(frame)
    for i, (name, column) in enumerate(frame.items()):
        if i in skipped or types.is_numeric_dtype(column):
            continue
        text = column.astype(str)
        pairs = pd.MultiIndex.from_arrays([dates, text])
        if pairs.is_unique and text.nunique() <= len(text) / 2:
            raise DataError(
                f"Each date comes once for each {name!r}, as in a panel's stacked "
                "series. Pick the rows of one series, or pivot() the series into "
                "columns for integration_table()."
            )


def _column_dates(frame: pd.DataFrame) -> pd.Index | None:
    """The dates of the first column that shows the rows to be in order."""
    errors, doubts = [], []
    for position, (name, column) in enumerate(frame.items()):
        if not _holds_dates(column):
            continue
        if column.nunique() < 2 or column.isna().mean() > 0.5:
            continue
        labels = pd.Index(column)
        subject = f"The column {name!r} dates the rows; to mend them, use "
        subject += f"set_index({name!r})."
        try:
            if position in _named(frame, _YEARS) and labels.has_duplicates:
                subject = f"The rows are dated by {name!r} and the columns with it."
                labels = _calendar(frame, labels)
                if labels.duplicated().mean() > 0.4:
                    _check_not_a_panel(frame, labels)
                    read_dates(labels[np.r_[True, labels[1:] != labels[:-1]]])
                    doubts.append(f"The dates in {name!r} repeat, as in a panel")
                    continue
            if (dates := read_dates(labels)) is not None:
                return dates
            if not types.is_numeric_dtype(labels):
                doubts.append(f"The column {name!r} is not recognised as dates")
        except DataError as error:
            errors.append(f"{subject} {error}")
    if errors:
        raise DataError(errors[0])
    for doubt in doubts[:1]:
        _unchecked(doubt)
    return None

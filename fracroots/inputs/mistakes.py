"""Recognise data in the wrong shape, and say how to mend it."""

import calendar
import re
from typing import Any

import pandas as pd
from pandas.api import types

from fracroots.exceptions import SampleWarning, warn

_MONTHS = [name.lower() for name in calendar.month_abbr[1:]]


def _seasons(labels: Any) -> tuple[str, list]:
    """The labels that name the twelve months or the four quarters, if there are."""
    words = [str(label).strip().lower() for label in labels]
    names = [word[:3] if word.isalpha() else "" for word in words]
    numbers = [re.sub(r"^(m|month) ?0?|^0", "", word) for word in words]
    quarters = [re.sub(r"^(qtr|quarter) ?", "q", word) for word in words]
    for part, found, wanted in (
        ("month", names, _MONTHS),
        ("month", numbers if len(words) < 15 else [], list(map(str, range(1, 13)))),
        ("quarter", quarters, ["q1", "q2", "q3", "q4"]),
    ):
        if set(wanted) <= set(found) and "0" not in words:
            return part, [labels[found.index(word)] for word in wanted]
    return "", []


def year_by_season(frame: pd.DataFrame) -> str:
    """The cure for one series laid out as a table of years by months, if it is."""
    if isinstance(frame.columns, pd.MultiIndex):
        return ""
    part, columns = _seasons(frame.columns.tolist())
    table, layout = "table", "a row for each year and a column for each"
    if not part and len(frame) < 15:
        part, columns = _seasons(frame.index.tolist())
        table, layout = "table.T", "a column for each year and a row for each"
    if not part:
        return ""
    for name in frame.columns:
        if str(name).strip().lower() in ("year", "yr"):
            table = f"table.set_index({name!r})"
    return (
        f"This is a table with {layout} {part}. To make it one series in order of "
        f"time, stack it: {table}.loc[:, {columns[0]!r}:{columns[-1]!r}].stack()."
    )


def long_panel(frame: pd.DataFrame) -> str:
    """The cure for stacked series, if a column of names tells repeated rows apart."""
    columns = [frame.iloc[:, i] for i in range(min(frame.shape[1], 10))]
    keys = [x for x in (frame.index.to_series(), *columns) if 1 < x.nunique() < len(x)]
    for names in keys:
        if types.is_numeric_dtype(names) or names.name not in frame:
            continue
        for dates in keys:
            pairs = pd.MultiIndex.from_arrays([names.array, dates.array])
            if pairs.is_unique and len(frame) / 1.5 > dates.nunique() > names.nunique():
                return (
                    f"This is a long panel, with a series for each {names.name!r}. "
                    f"Select the rows of one, as in data[data[{names.name!r}] == "
                    f"{names.iloc[0]!r}], and then its column of values. For them all "
                    f"use integration_table(data, by={names.name!r})."
                )
    return ""


def warn_of_lags(name: str, lags: list[str]) -> None:
    for lag in lags[:1]:
        warn(
            f"The regressor {lag!r} is a lag of {name!r} itself. Regressors must be "
            "exogenous: a lag takes up the memory that is being measured, so the "
            "orders and p-values are not valid. Drop it, and allow for short memory "
            "with errors='ar(1)' or a higher order.",
            SampleWarning,
        )

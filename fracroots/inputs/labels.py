"""Recognise dates in the labels of an index."""

import calendar
import datetime
import re
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError
from fracroots.inputs.values import place

_YEAR = r"(?P<year>[12]\d{3})"
_GAP = r"[-/:._ ]*"
MONTHS = {
    name.lower(): number
    for names in (calendar.month_abbr, calendar.month_name)
    for number, name in enumerate(names)
}
_MONTH_NAME = f"(?P<part>{'|'.join(name for name in MONTHS if name)})"
_TIME = r"([ t]\d.*)?"
_FORMS = {
    "annual": [rf"{_YEAR}(\.0)?( \[yr\d{{4}}\])?"],
    "quarterly": [rf"{_YEAR}{_GAP}q(?P<part>[1-4])", rf"q(?P<part>[1-4]){_GAP}{_YEAR}"],
    "monthly": [
        rf"{_YEAR}(?:[-/:._ ]|{_GAP}m)(?P<part>0?[1-9]|1[0-2])",
        rf"{_YEAR}(?P<part>0[1-9]|1[0-2])",
        rf"(?P<part>0?[1-9]|1[0-2])[-/.]{_YEAR}",
        rf"{_YEAR}{_GAP}{_MONTH_NAME}",
        rf"{_MONTH_NAME}{_GAP}{_YEAR}",
    ],
    "dated": [
        rf"{_YEAR}[-/.]\d\d?[-/.]\d\d?{_TIME}",
        rf"{_YEAR}(0[1-9]|1[0-2])[0-3]\d",
        rf"\d\d?{_GAP}{_MONTH_NAME}{_GAP}{_YEAR}",
        rf"{_MONTH_NAME} \d\d?,? {_YEAR}",
    ],
    "day-and-month": [rf"\d\d?[-/.]\d\d?[-/.]{_YEAR}{_TIME}"],
}
_PATTERNS = [(kind, re.compile(p)) for kind, forms in _FORMS.items() for p in forms]
_SHORT_DATE = re.compile(rf"\d\d?[-/.]\d\d?[-/.]\d\d|(\d\d?-)?{_MONTH_NAME}[- ]\d\d")
_PER_YEAR = {"annual": 1, "quarterly": 4, "monthly": 12}
_FREQ = {1: "Y", 4: "Q", 12: "M"}


def _periods(years: Any, parts: Any, per_year: int) -> pd.PeriodIndex:
    ordinals = (np.asarray(years, int) - 1970) * per_year + np.asarray(parts, int) - 1
    dtype = pd.PeriodDtype(_FREQ[per_year])
    return pd.PeriodIndex(pd.arrays.PeriodArray(ordinals.astype("i8"), dtype=dtype))


def _match(label: Any) -> tuple[str | None, Any]:
    text = str(label).strip().lower()
    for kind, pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return kind, match
    return None, None


def is_date(label: Any) -> bool:
    return _match(label)[0] is not None


def is_short_date(label: Any) -> bool:
    """Whether ``label`` is a date with a two-digit year."""
    return bool(_SHORT_DATE.fullmatch(str(label).strip().lower()))


def _numbered(years: Any, parts: Any) -> pd.PeriodIndex:
    """Months, or quarters if the numbers turn over after 4, as in 1959:4, 1960:1."""
    quarterly = max(parts) == 4 and min(years) < max(years)
    return _periods(years, parts, 4 if quarterly else 12)


def readings(index: pd.Index) -> list[pd.Index]:
    """The labels as periods or timestamps: no reading, one, or two for 01/02/2024."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return [index]
    if isinstance(index, pd.MultiIndex):
        return _from_levels(index)
    if isinstance(index, pd.CategoricalIndex):
        return readings(pd.Index(index.tolist()))
    if types.is_numeric_dtype(index):
        return _from_numbers(index)
    if isinstance(index[0], datetime.date) and all(
        isinstance(label, datetime.date) for label in index
    ):
        return [
            pd.DatetimeIndex(pd.to_datetime(list(index), utc=True)).tz_localize(None)
        ]
    return _from_text(index)


def _from_numbers(index: pd.Index) -> list[pd.Index]:
    values = index.to_numpy(dtype=float)
    low, high = values.min(), values.max()
    like_years = low >= 1000 and high < 3000
    if (values % 1).any():
        for base, last in ((10, 4), (100, 12)):  # 1959.4 or 1959.12, then 1960
            parts = np.round(values % 1 * base, 6)
            counted = np.isin(parts, range(1, last + 1)).all() and parts.max() == last
            if like_years and counted and high - low > 0.5:
                return [_periods(values, parts, last)]
        return []
    if like_years or str(index.name).lower() == "year":
        return [_periods(values, 1, 1)]
    if low >= 1e5 and high < 3e7:  # perhaps 195501 or 19550131
        text = pd.Index(values.astype(int).astype(str))
        if all(map(is_date, text)):
            return _from_text(text)
    return []


def _from_levels(index: pd.MultiIndex) -> list[pd.Index]:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    varying = [level for level in levels if level.nunique() > 1] or levels[:1]
    if len(varying) == 1:
        return readings(varying[0])
    if len(varying) == 2 and all(map(types.is_numeric_dtype, varying)):
        years, parts = varying
        if _from_numbers(years) and parts.min() == 1 and parts.max() in (4, 12):
            return [_periods(years, parts, int(parts.max()))]
    raise DataError(
        f"The index varies in several levels {[level.name for level in varying]}, "
        "like a panel's stacked series. Pick one series with xs() or loc[], or "
        "unstack() them into columns for integration_table()."
    )


def _check_readable(index: pd.Index) -> None:
    """Refuse labels that show a misread file, or that leave the century open."""
    ends = [str(index[0]), str(index[-1])]
    for separator in ";\t":
        if all(separator in end and is_date(end.split(separator)[0]) for end in ends):
            raise DataError(
                f"The label {ends[0]!r} holds more than a date, so the file's columns "
                f"were not split. Read it with sep={separator!r}, and with "
                "decimal=',' if its numbers have decimal commas."
            )
    if all(map(is_short_date, ends)):
        raise DataError(
            f"Dates such as {ends[0]!r} have a two-digit year, so their order cannot "
            "be checked. Convert them with pd.to_datetime(format=...), and check the "
            "century."
        )


def _from_text(index: pd.Index) -> list[pd.Index]:
    kinds, matches = zip(*map(_match, index), strict=True)
    found = [kind for kind in kinds if kind]
    if 2 * len(found) < len(kinds):
        _check_readable(index)
        return []
    if None in kinds:
        raise DataError(
            f"The label {place(index, kinds.index(None))} is not a date like the "
            "others. If it is a heading or a note, leave its row out."
        )
    kind = found[0]
    for row, other in enumerate(kinds):
        if other != kind:
            raise DataError(
                f"The index stacks several frequencies: {kind} labels, then {other} "
                f"ones from {place(index, row)}. Keep the rows of one frequency."
            )
    if kind in _PER_YEAR:
        parts = [match.groupdict().get("part", "1") for match in matches]
        parts = [MONTHS.get(part) or int(part) for part in parts]
        years = [int(match["year"]) for match in matches]
        if kind == "monthly" and not re.search("[a-z]", matches[0][0]):
            return [_numbered(years, parts)]
        return [_periods(years, parts, _PER_YEAR[kind])]
    text = [str(label).strip() for label in index]
    if kind == "dated":
        tries = [(text, "mixed")]
    else:
        text = [re.sub(r"^(\d+)\D(\d+)\D(\d+).*", r"\1/\2/\3", label) for label in text]
        tries = [(text, "%d/%m/%Y"), (text, "%m/%d/%Y")]
    parsed = [pd.to_datetime(t, format=f, errors="coerce", utc=True) for t, f in tries]
    valid = [dates.tz_localize(None) for dates in parsed if not dates.hasnans]
    if not valid:
        raise DataError(
            f"Cannot read the label {place(index, parsed[0].isna().argmax())} as a "
            "date. Correct it, or convert the index with pd.to_datetime(format=...)."
        )
    return valid

"""Tell which kind of time some labels hold."""

import datetime
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError
from fracroots.inputs.time import scales, text
from fracroots.inputs.time.base import Dates
from fracroots.inputs.time.calendars import Periods
from fracroots.inputs.time.instants import Instants, Offsets
from fracroots.inputs.time.scales import (
    Ages,
    Durations,
    Numbers,
    RowNumbers,
)
from fracroots.inputs.time.years import DecimalYears, Years
from fracroots.numerics.linalg import Array

#: The names under which the kinds are stored.
KINDS: dict[str, type[Dates]] = {
    "labels": Dates,
    "periods": Periods,
    "instants": Instants,
    "offsets": Offsets,
    "numbers": Numbers,
    "rows": RowNumbers,
    "years": Years,
    "decimal years": DecimalYears,
    "ages": Ages,
    "durations": Durations,
}
_BY_INDEX = {
    pd.PeriodIndex: Periods,
    pd.DatetimeIndex: Instants,
    pd.TimedeltaIndex: Durations,
}
#: Unnamed whole numbers past this are more likely a table's rows than years.
LAST_YEAR = 2100


def readings(index: pd.Index) -> list[Dates]:
    """What the labels may mean, the likeliest first. Their order is not checked."""
    if isinstance(index, pd.MultiIndex):
        return _from_levels(index)
    if index.hasnans:
        raise DataError(
            f"The index has no label at row {index.isna().argmax()}. Give that row "
            "its date, or leave it out."
        )
    if type(index) in _BY_INDEX:
        return [_BY_INDEX[type(index)](index)]
    if types.is_numeric_dtype(index) and not types.is_bool_dtype(index):
        return _from_numbers(index)
    if isinstance(index[0], str):
        return _from_text(index)
    return _from_objects(index)


def _from_text(index: pd.Index) -> list[Dates]:
    found = [_BY_INDEX.get(type(x), Offsets)(x) for x in text.readings(index)]
    return found or [Dates(index)]


def _from_objects(index: pd.Index) -> list[Dates]:
    """Categories, Arrow's types and Python's own dates."""
    items = index.tolist()
    if all(isinstance(item, datetime.date) for item in items):
        zones = {str(getattr(item, "tzinfo", None)) for item in items}
        if len(zones) == 1:
            with suppress(ValueError):  # one name for several offsets
                return [Instants(pd.DatetimeIndex(items))]
        return _from_text(pd.Index([item.isoformat() for item in items]))
    plain = pd.Index(items, name=index.name, tupleize_cols=False)
    if type(plain) in _BY_INDEX or types.is_any_real_numeric_dtype(plain):
        return readings(plain)
    if isinstance(items[0], bytes):
        return _from_text(pd.Index([item.decode("latin-1") for item in items]))
    return _from_text(index)


def _from_numbers(index: pd.Index) -> list[Dates]:
    numbers, name = index.to_numpy(dtype=float), index.name
    falling = len(numbers) == 1 or numbers[0] > numbers[-1]
    if scales.names_ages(name, perhaps=falling) and numbers.max() > 0:
        return [Ages(index)]
    if scales.names_ages(name, perhaps=True):
        return [RowNumbers(index) if types.is_integer_dtype(index) else Numbers(index)]
    named, alike = Years(index).dated, scales.like_years(numbers)
    if (numbers % 1).any():
        if not (named or alike):
            return [Numbers(index)]
        return [*_numbered_parts(numbers), DecimalYears(index)]
    if numbers.min() >= 1e5 and numbers.max() < 3e7:  # perhaps 195501 or 19550131
        written = pd.Index(numbers.astype(int).astype(str))
        if all(map(text.is_date, written)):
            with suppress(DataError):
                return _from_text(written)
    counting = types.is_integer_dtype(index) and RowNumbers(index).unit == 1
    if named or (alike and not (counting and numbers.max() > LAST_YEAR)):
        return [Years(index)]
    return [RowNumbers(index) if types.is_integer_dtype(index) else Numbers(index)]


def _numbered_parts(numbers: Array) -> list[Dates]:
    """1959.4 or 1959.12, then 1960.1 or 1960.01."""
    found: list[Dates] = []
    for base, last in ((10, 4), (100, 12)):
        parts = np.round(numbers % 1 * base, 6)
        if np.isin(parts, range(1, last + 1)).all():
            found.append(Periods(text.periods(numbers, parts, last)))
    return found


def part_numbers(labels: Any) -> Array:
    """3 for 3, "Q3", "M03" or "March", and NaN for anything else."""

    def number(label: Any) -> float:
        written = str(label).strip().lower()
        if match := re.fullmatch(r"(?:q|m|w|qtr ?)?(\d\d?)(\.0)?", written):
            return int(match[1])
        return text.MONTHS.get(written[:3], np.nan)

    codes, distinct = pd.factorize(pd.Index(labels), use_na_sentinel=False)
    return np.array([number(label) for label in distinct], dtype=float)[codes]


def year_and_part(years: Any, labels: pd.Index, name: Any) -> pd.PeriodIndex | None:
    """Quarters or months, by their name or else by their largest number."""
    parts = part_numbers(labels)
    if not ((parts >= 1) & (parts <= 12)).all():
        return None
    hints = {str(name).strip()[:1].lower(), str(labels[0]).strip()[:1].lower()}
    monthly = "m" in hints or str(labels[0]).strip()[:3].lower() in text.MONTHS
    quarterly = parts.max() <= 4 and (
        "q" in hints or (parts.max() == 4 and not monthly)
    )
    return text.periods(years, parts, 4 if quarterly else 12)


def _from_levels(index: pd.MultiIndex) -> list[Dates]:
    levels = [index.get_level_values(i) for i in range(index.nlevels)]
    for years, parts, *days in (levels[i:] for i in range(len(levels) - 1)):
        numbers = pd.Index(pd.to_numeric(years, errors="coerce"), name=years.name)
        others = [x for x in levels if all(x is not y for y in (years, parts, *days))]
        if (
            not numbers.hasnans
            and (scales.like_years(numbers) or scales.names_years(years.name))
            and all(level.nunique() == 1 for level in others)
            and (found := _joined(numbers, parts, days)) is not None
        ):
            return [Periods(found)]
    varying = [level for level in levels if level.nunique() > 1]
    if len(varying) > 1:
        raise DataError(
            f"The index varies in several levels {[level.name for level in varying]}, "
            "so this is a long panel: several series, stacked. A model takes one. Pick "
            "it with xs() or loc[], or unstack() the series into columns for "
            "integration_table()."
        )
    found_in = [readings(level) for level in varying or levels]
    return max(found_in, key=lambda found: found[0].bounds is not None)


def _joined(years: pd.Index, parts: pd.Index, rest: list[pd.Index]) -> Any:
    """Periods from levels of years, their parts and perhaps days."""
    found = year_and_part(years, parts, parts.name)
    named = str(parts.name)[:1].lower() in "mq" or isinstance(parts[0], str)
    counted = found is not None and part_numbers(parts).max() in (4, 12)
    if found is None or not (named or counted):
        return None
    for level in rest:
        if str(level.name).lower() == "day":
            days = found.asfreq("D", "start").asi8 + part_numbers(level) - 1
            found = text.from_ordinals(days, "D")
        elif level.nunique() > 1:
            return None
    return found

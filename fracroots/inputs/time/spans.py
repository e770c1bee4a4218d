"""The stretch of time that one label names, as pandas reads it."""

import datetime
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.inputs.time import text
from fracroots.inputs.time.cadence import DAY, TICK

_CLOCK = re.compile(r"\D*\d\d?(:?\d\d)?(:?\d\d)?(\.\d+)?")


class Span(NamedTuple):
    """The first and last microsecond on the label's clock, and that clock's lead."""

    first: Any
    last: Any
    offset: Any = None

    @classmethod
    def starting(cls, moment: Any, length: Any) -> "Span":
        stamp = pd.Timestamp(moment)
        first = stamp.tz_localize(None).to_datetime64().astype("M8[us]")
        offset = None if stamp.tz is None else np.timedelta64(stamp.utcoffset(), "us")
        return cls(first, first + length - TICK, offset)

    @classmethod
    def of_period(cls, period: pd.Period) -> "Span":
        ends = (period.asfreq("us", side).ordinal for side in ("start", "end"))
        return cls(*(np.datetime64(end, "us") for end in ends))


def read_label(label: Any, quarterly: bool = False) -> pd.Period | Span:
    """Text stands for all that it leaves unsaid, and a timestamp for one instant.

    Among ``quarterly`` dates, 1959:3 is a quarter. Raises ValueError for no date.
    """
    if isinstance(label, pd.Period):
        return label
    if isinstance(label, datetime.datetime | np.datetime64):
        if pd.isna(label):
            raise ValueError("no date")
        return Span.starting(label, TICK)
    if isinstance(label, float | np.floating) and not label % 1:
        label = int(label)
    written = str(label).strip()
    if isinstance(label, tuple):
        written = ":".join(map(str, label))
    if quarterly:
        written = re.sub(r"^(\d{4})[:.]([1-4])$", r"\1Q\2", written)
    if not text.is_date(written):
        if not isinstance(label, str) or not re.search(r"\d{4}", written):
            raise ValueError("no date")
        return pd.Period(written)
    found = text.readings(pd.Index([written]))
    if isinstance(found[0], pd.PeriodIndex):
        return found[0][0]
    if not found[0].equals(found[-1]):
        raise ValueError("day and month cannot be told apart")
    return Span.starting(found[0][0], _resolution(written))


def _resolution(written: str) -> Any:
    clock = _CLOCK.match(text.time_of_day(written))
    if clock is None:
        return DAY
    minute, second, fraction = clock.groups()
    if fraction:
        return TICK * (1000 if len(fraction) <= 4 else 1)
    return DAY // (86_400 if second else 1440 if minute else 24)


def read_span(label: Any, quarterly: bool = False) -> Span:
    found = read_label(label, quarterly)
    return found if isinstance(found, Span) else Span.of_period(found)

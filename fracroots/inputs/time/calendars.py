"""Time on the calendar: periods, and timestamps with or without a zone."""

import datetime
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fracroots.inputs.time.base import (
    Dates,
    Found,
    Sequel,
    overlap,
    same_spans,
    unchecked,
)
from fracroots.inputs.time.cadence import DAY, Cadence, time_of
from fracroots.inputs.time.spans import Span, read_label, read_span
from fracroots.inputs.time.text import from_ordinals
from fracroots.inputs.time.trading import find_cadence
from fracroots.inputs.values import label_text, place
from fracroots.numerics.linalg import Array

#: Later rows may skip this many open days for a holiday that the sample has not seen.
HOLIDAY = 4


def _microseconds(stamps: pd.DatetimeIndex) -> Array:
    return stamps.tz_localize(None).to_numpy().astype("M8[us]")


class Calendar(Dates):
    """Dates whose spacing is a :class:`Cadence`."""

    @property
    def dated(self) -> bool:
        return True

    @property
    def wall(self) -> Array:
        """When each row starts, on the data's own clock."""
        raise NotImplementedError

    @property
    def elapsed(self) -> Array:
        """The same on a clock that is never put forward or back."""
        return self.wall

    def at(self, stamps: Array, local: bool = True) -> "Calendar":
        """Dates of this kind, from the wall clock or else from elapsed time."""
        raise NotImplementedError

    @cached_property
    def cadence(self) -> Cadence:
        return find_cadence(self.wall, self.elapsed)

    @property
    def ticks(self) -> Array:
        return self.elapsed.astype(np.int64)

    @property
    def moves(self) -> Array:
        return np.diff(self.elapsed) / DAY

    @property
    def steps(self) -> Array:
        return self.cadence.steps

    @property
    def faults(self) -> Array:
        return self.cadence.faults

    @property
    def swapped(self) -> bool:
        early = self.wall - self.wall.astype("M8[M]") < 12 * DAY
        return np.median(self.moves) < 4 and self.moves.max() > 300 and early.all()

    def doubt(self, filling: bool) -> str:
        cadence = self.cadence
        if cadence.uneven or (not filling and (self.steps != 1).any()):
            row = np.isclose(self.moves, cadence.typical, rtol=1e-6, atol=0).argmin()
            return unchecked(
                "The times are unevenly spaced, first at "
                + place(self.labels, row + 1),
                "That suits trading hours. If values are missing instead, restore "
                "their rows with asfreq(), and use missing='estimate'.",
            )
        if filling and cadence.holidays:
            return (
                f"{cadence.holidays} absent days are taken for holidays, and so not "
                "estimated. If they are missing values, restore their rows with "
                "asfreq('B')."
            )
        return ""

    @property
    def axis(self) -> Array:
        return self.wall

    @property
    def seasons(self) -> int | None:
        return self.cadence.seasons

    def first_season(self, seasons: int) -> int | None:
        if seasons not in (4, 12) or self.seasons != seasons or self.moves.min() < 20:
            return None
        first = self.values[0]
        return int(first.quarter if seasons == 4 else first.month) - 1

    def after(self, rows: Array, counts: Array) -> "Calendar":
        return self.at(self.cadence.after(rows, counts), self.cadence.local)

    def spell(self, later: Dates, index: pd.Index) -> pd.Index:
        labels, last = later.labels, self.labels[-1]
        plain = getattr(last, "tzinfo", None) is None
        if plain and isinstance(index[-1], str) and index[-1] == label_text(last):
            labels = pd.Index([label_text(date) for date in labels])
        return labels.rename(index.name)

    def comparable(self, given: Dates) -> bool:
        # Numbers that only look like years may be row numbers.
        return given.bounds is not None and (given.dated or self.cadence.typical > 360)

    def sequel(self, given: Dates) -> Sequel | None:
        expected = self.ahead(len(given))
        if same_spans(expected, given, self._window(expected)):
            return Sequel(expected)
        return self._after_holidays(given)

    def _window(self, expected: Any) -> tuple[Array, Array]:
        low, high = self.cadence.window(expected.wall)
        return low, np.maximum(high, expected.bounds[1])

    def _after_holidays(self, given: Dates) -> Sequel | None:
        """The caller knows the holidays, but wrong rows can look like one."""
        if not isinstance(given, Calendar):
            return None
        closed = self.cadence.closed(np.r_[self.wall[-1:], given.wall])
        usual = self.cadence.closed(self.wall) or 0
        declared = all(isinstance(x, Instants) and x.freq for x in (self, given))
        if closed is None or declared or closed > max(usual, HOLIDAY):
            return None
        doubt = (
            f"The dates from {label_text(given.labels[0])} skip up to {closed} open "
            f"days after {label_text(self.labels[-1])}. These are taken for holidays. "
            "If they are not, the rows are the wrong ones: select those that follow "
            "the sample."
        )
        likely = closed <= (max(usual, 2) if usual else 0)
        return Sequel(self.at(given.wall), "" if likely else doubt)


class Periods(Calendar):
    """Years, quarters, months, weeks or shorter stretches of time."""

    def _edge(self, side: str) -> Array:
        return self.values.asfreq("us", side).asi8.astype("M8[us]")

    @cached_property
    def wall(self) -> Array:
        return self._edge("start")

    @cached_property
    def bounds(self) -> tuple[Array, Array]:
        return self.wall, self._edge("end")

    def at(self, stamps: Array, local: bool = True) -> Calendar:
        moments = from_ordinals(stamps.astype("M8[us]"), "us")
        return Periods(moments.asfreq(self.values.freq, "start"))

    def after(self, rows: Array, counts: Array) -> Calendar:
        ordinals = self.values.asi8
        sizes = np.unique(np.diff(ordinals) / self.steps)
        if len(sizes) > 1:  # trading days
            return super().after(rows, counts)
        size = int(sizes[0]) if len(sizes) else self.values.freq.n
        return Periods(from_ordinals(ordinals[rows] + size * counts, self.values.freq))

    def find(self, label: Any) -> Found:
        try:
            span = read_label(label, self.seasons == 4)
        except ValueError:  # such as a month of the year 500
            return Dates.find(self, label)
        if isinstance(span, pd.Period):
            unit = self.values.freq.base
            if span is not label and span.freqstr[0] == unit.rule_code[0] != "W":
                span = pd.Period(str(span), freq=unit)  # fiscal years too
            span = Span.of_period(span)
        return overlap(*self.bounds, span.first, span.last)


class Instants(Calendar):
    """Timestamps. Labels without a zone are read on the data's own clock."""

    @cached_property
    def wall(self) -> Array:
        return _microseconds(self.values)

    @cached_property
    def elapsed(self) -> Array:
        return _microseconds(self.values.tz_convert(None)) if self.zoned else self.wall

    @property
    def zoned(self) -> bool:
        return self.values.tz is not None

    @property
    def freq(self) -> Any:
        """The frequency that the caller's index declares."""
        return self.values.freq

    @property
    def bounds(self) -> tuple[Array, Array]:
        return self.wall, self.wall

    def at(self, stamps: Array, local: bool = True) -> Calendar:
        model, found = self.labels, pd.DatetimeIndex(stamps.astype("M8[us]"))
        if model.tz is not None and local:
            summer = np.ones(len(found), dtype=bool)
            found = found.tz_localize(model.tz, summer, "shift_forward")
        elif model.tz is not None:
            found = found.tz_localize("UTC").tz_convert(model.tz)
        return Instants(found.as_unit(model.unit))

    def ahead(self, steps: int) -> Dates:
        freq = self.freq or pd.DatetimeIndex(self.values, freq="infer").freq
        # pandas gives up at a time that a clock change skips or repeats.
        with suppress(Exception):
            last = self.values[-1]
            future = pd.date_range(last, periods=steps + 1, freq=freq or "none")
            return Instants(future[future.searchsorted(last, "right") :][:steps])
        return super().ahead(steps)

    def literal(self, row: int) -> Any:
        stamp, times = self.values[row], time_of(self.wall).astype(int)
        if not times.any():
            return str(stamp.date())
        return stamp.isoformat(" ", "microseconds" if (times % 10**6).any() else "auto")

    def find(self, label: Any) -> Found:
        span = read_span(label, self.seasons == 4)
        if span.offset is not None and self.zoned:
            return self._find_instant(span)
        found = overlap(self.wall, self.wall, span.first, span.last)
        if span.offset is not None and self.cadence.typical < 0.9:
            return found._replace(
                doubt=f"{label!r} has a time zone and the data have none. It is read "
                "as the time on its own clock, not in UTC. To be sure, give the data "
                "their zone with tz_localize()."
            )
        inside = np.flatnonzero((self.wall >= span.first) & (self.wall <= span.last))
        repeats = len(set(self.wall[inside])) < len(inside)
        if repeats and span.last - span.first < DAY // 24:
            row, count = int(inside[0]), len(set(self.wall[inside]))
            doubt = (
                f"The clock shows {label!r} twice. It is read as the first, "
                f"{self.values[row]}. For the second, write "
                f"{self.values[inside[count]]}."
            )
            return Found(row, row + count, doubt)
        return found

    def _find_instant(self, span: Span) -> Found:
        moments = span.first - span.offset, span.last - span.offset
        return overlap(self.elapsed, self.elapsed, *moments)

    def _on_own_clock(self, given: "Instants") -> Calendar:
        return self.at(given.elapsed, local=False)

    def sequel(self, given: Dates) -> Sequel | None:
        if not isinstance(given, Instants):
            return super().sequel(given)
        expected: Any = self.ahead(len(given))
        readings: list[Any] = [given]
        if self.zoned and given.zoned:
            moved = self._on_own_clock(given)
            if self.cadence.typical < 0.9:
                same = np.array_equal(given.elapsed, expected.elapsed)
                return Sequel(expected) if same else self._after_holidays(moved)
            # Days and months may be the same instants, or the same dates elsewhere.
            readings = [given] if (moved.wall == given.wall).all() else [moved, given]
        for dates in readings:
            if same_spans(expected, dates, self._window(expected)):
                near = np.abs(dates.wall - expected.wall) <= HOLIDAY * DAY
                own = near.all() and (dates.wall != expected.wall).any()
                return Sequel(self.at(dates.wall) if own else expected)
        return self._after_holidays(readings[0])


class Offsets(Instants):
    """Timestamps with summer and winter offsets, of a zone that is not named."""

    zoned, freq = True, None

    @cached_property
    def offsets(self) -> Array:
        return np.array([stamp.utcoffset() for stamp in self.values], dtype="m8[us]")

    @cached_property
    def elapsed(self) -> Array:
        return _microseconds(pd.to_datetime(self.values, utc=True))

    @cached_property
    def wall(self) -> Array:
        return self.elapsed + self.offsets

    @property
    def _zone(self) -> datetime.timezone:
        return datetime.timezone(self.offsets[-1].item())

    @cached_property
    def labels(self) -> pd.Index:
        """Days on the wall clock. Hours would repeat there, so they keep an offset."""
        if (time_of(self.wall) == time_of(self.wall[0])).all():
            return pd.DatetimeIndex(self.wall)
        return pd.DatetimeIndex(self.elapsed, tz="UTC").tz_convert(self._zone)

    def at(self, stamps: Array, local: bool = True) -> Calendar:
        wall = pd.DatetimeIndex(stamps if local else stamps + self.offsets[-1])
        return Offsets(wall.tz_localize(self._zone).astype(object))

    def ahead(self, steps: int) -> Dates:
        return Dates.ahead(self, steps)

    def spell(self, later: Dates, index: pd.Index) -> pd.Index:
        return (self + later).labels[len(self) :].rename(index.name)

    def _find_instant(self, span: Span) -> Found:
        # The offsets of later days are not known, so their own are trusted.
        if self.cadence.typical > 0.9 and span.offset in self.offsets:
            return overlap(self.wall, self.wall, span.first, span.last)
        return super()._find_instant(span)

    def _on_own_clock(self, given: Instants) -> Calendar:
        if self.cadence.typical < 0.9:
            return super()._on_own_clock(given)
        walls = given.elapsed + np.unique(self.offsets)[:, None]
        usual = time_of(walls) == time_of(self.wall[-1])
        return self.at(walls[usual.argmax(axis=0), np.arange(len(given))])

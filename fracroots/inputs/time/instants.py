"""Timestamps, with a zone, with offsets from UTC, or with neither."""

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
)
from fracroots.inputs.time.cadence import CLOSURE, DAY, TICK, day_of, time_of
from fracroots.inputs.time.calendars import HOLIDAY, Calendar
from fracroots.inputs.time.spans import Span, read_span
from fracroots.numerics.linalg import Array

#: The resolution at which this pandas parses text.
_UNIT = pd.to_datetime(["2000-01-01"]).unit


def _microseconds(stamps: pd.DatetimeIndex) -> Array:
    return stamps.tz_localize(None).to_numpy().astype("M8[us]")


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
        if freq is not None:
            # At a time that a clock change skips or repeats, pandas raises an error
            # of its time zone library.
            with suppress(Exception):
                last = self.values[-1]
                future = pd.date_range(last, periods=steps + 1, freq=freq)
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

    def _window(self, expected: Any, given: Dates) -> tuple[Array, Array]:
        declared = self.freq and isinstance(given, Instants) and given.freq
        if declared and 1 < self.cadence.typical < CLOSURE:  # so no holiday moved it
            day = day_of(expected.wall)
            return day + 0 * DAY, day + DAY - TICK
        return self.cadence.window(expected.wall)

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
            if same_spans(expected, dates, self._window(expected, given)):
                slack = max(HOLIDAY, 0.3 * self.cadence.typical) * DAY
                near = np.abs(dates.wall - expected.wall) <= slack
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
            return pd.DatetimeIndex(self.wall).as_unit(_UNIT)
        utc = pd.DatetimeIndex(self.elapsed, tz="UTC").as_unit(_UNIT)
        return utc.tz_convert(self._zone)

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

"""What all time on the calendar shares, and periods."""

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
from fracroots.inputs.time.cadence import DAY, Cadence
from fracroots.inputs.time.spans import Span, read_label
from fracroots.inputs.time.text import from_ordinals
from fracroots.inputs.time.trading import find_cadence
from fracroots.inputs.values import label_text, place
from fracroots.numerics.linalg import Array

#: Later rows may skip this many open days for a holiday that the sample has not seen.
HOLIDAY = 4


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

    @property
    def freq(self) -> Any:
        """The frequency that the caller's index declares for its timestamps."""
        return None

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
        if same_spans(expected, given, self._window(expected, given)):
            return Sequel(expected)
        return self._after_holidays(given)

    def _window(self, expected: Any, given: Dates) -> tuple[Array, Array]:
        """The moments that can stand for each of the dates ``expected``."""
        return expected.bounds

    def _after_holidays(self, given: Dates) -> Sequel | None:
        """The caller knows the holidays, but wrong rows can look like one."""
        if not isinstance(given, Calendar):
            return None
        stamps = np.r_[self.wall[-1:], given.wall]
        if self.cadence.may_pause(stamps):
            doubt = (
                f"The times from {label_text(given.labels[0])} skip some, as the "
                "sample does, and are taken as consecutive. If they are not the next "
                "rows, select those that follow the sample."
            )
            return Sequel(self.at(given.wall), doubt)
        closed = self.cadence.closed(stamps)
        usual = self.cadence.closed(self.wall) or 0
        declared = self.freq and given.freq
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

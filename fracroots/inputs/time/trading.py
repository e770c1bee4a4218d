"""Spacings with weekends, holidays and nights, and the choice among all spacings."""

from functools import cached_property

import numpy as np

from fracroots.inputs.time.base import commonest
from fracroots.inputs.time.cadence import (
    CLOSURE,
    DAY,
    TICK,
    Cadence,
    Days,
    MonthDays,
    Months,
    Ticks,
    day_of,
    time_of,
    weekday,
)
from fracroots.numerics.linalg import Array


class TradingDays(Cadence):
    """Some days of the week. One that is absent is taken for a holiday."""

    uneven = False

    @cached_property
    def week(self) -> list[bool]:
        """Which weekdays are open."""
        counts = np.bincount(weekday(np.unique(day_of(self.wall))), minlength=7)
        return (counts > counts.sum() / 14).tolist()

    def _open_days(self, stamps: Array) -> Array:
        days = day_of(stamps)
        return np.busday_count(days[:-1], days[1:], self.week)

    @cached_property
    def length(self) -> int:
        return max(int(commonest(self._open_days(self.wall))), 1)

    @property
    def fits(self) -> bool:
        usual = (self._open_days(self.wall) == self.length).mean() > 0.75
        daily = 0.9 < self.typical < 1.1
        return daily or (1 < self.typical < 6 and usual and not all(self.week))

    @property
    def steps(self) -> Array:
        return np.where(
            self.days > CLOSURE, self._open_days(self.wall) / self.length, 1
        )

    @property
    def holidays(self) -> int:
        skipped = self._open_days(self.wall)[self.days <= CLOSURE] // self.length - 1
        return int(np.maximum(skipped, 0).sum())

    @property
    def seasons(self) -> int | None:
        return sum(self.week) if self.length == 1 and sum(self.week) > 1 else None

    def after(self, rows: Array, counts: Array) -> Array:
        days = day_of(self.wall[rows])
        days = np.busday_offset(days, counts * self.length, "backward", self.week)
        return days + time_of(self.wall[rows])

    def window(self, stamps: Array) -> tuple[Array, Array]:
        return day_of(stamps) + 0 * DAY, day_of(stamps) + DAY - TICK

    def closed(self, stamps: Array) -> int | None:
        known = np.isin(weekday(stamps), weekday(self.wall)).all()
        if not known or (np.diff(stamps) <= 0 * DAY).any():
            return None
        return max(int(self._open_days(stamps).max()) - self.length, 0)


class TradingHours(TradingDays):
    """The same times on each open day, with nights or weekends left out."""

    uneven = True

    @cached_property
    def _times(self) -> Array:
        return np.unique(time_of(self.wall))

    def _slots(self, stamps: Array) -> Array:
        return self._times.searchsorted(time_of(stamps))

    @property
    def fits(self) -> bool:
        days, times = len(np.unique(day_of(self.wall))), len(self._times)
        scattered = days * times > 2 * len(self.wall) or times > 0.75 * len(self.wall)
        if self.typical > 0.9 or days < 2 or scattered:
            return False
        nights = np.diff(self.wall)[np.diff(day_of(self.wall)) > 0 * DAY]
        closes = nights.min() > 1.5 * self.typical * DAY
        weekends = (self.days > 1).sum() > 1 and len(set(weekday(self.wall))) < 7
        return bool(closes or weekends)

    @property
    def steps(self) -> Array:
        same_day = day_of(self.wall[1:]) == day_of(self.wall[:-1])
        within = np.where(same_day, np.maximum(np.diff(self._slots(self.wall)), 1), 1)
        return np.where(self.days > CLOSURE, np.nan, within)

    @property
    def faults(self) -> Array:
        return self.days > CLOSURE

    @property
    def seasons(self) -> int | None:
        return len(self._times)

    def after(self, rows: Array, counts: Array) -> Array:
        start = self.wall[rows]
        days, slots = np.divmod(self._slots(start) + counts, len(self._times))
        later = np.busday_offset(day_of(start), days, "backward", self.week)
        return np.where(days, later, day_of(start)) + self._times[slots]

    def window(self, stamps: Array) -> tuple[Array, Array]:
        return stamps, stamps

    def closed(self, stamps: Array) -> int | None:
        """A day may close early, but the next must be there from its opening."""
        slots, days = self._slots(stamps), self._open_days(stamps)
        same_day = day_of(stamps[1:]) == day_of(stamps[:-1])
        own = self._slots(self.wall)
        turns = day_of(self.wall[1:]) != day_of(self.wall[:-1])
        opens = np.isin(slots[1:], own[1:][turns]) & (np.diff(stamps) > 0 * DAY)
        follows = np.where(same_day, np.diff(slots) == 1, opens)
        if not (follows.all() and np.isin(time_of(stamps), self._times).all()):
            return None
        early = ~same_day & ~np.isin(slots[:-1], own[:-1][turns])
        return int(np.maximum(days - 1 + early, 0).max())


class Roughly(Days):
    """About the same number of days, as with two working days in each month."""

    @property
    def _ratios(self) -> Array:
        ratios = self.days / self.typical
        return ratios / ratios[np.abs(ratios - 1) <= 0.5].mean()

    @property
    def fits(self) -> bool:
        near = np.abs(self.days / self.typical - 1) < 0.3
        return self.typical > 5 and bool(near.mean() > 0.85)

    @cached_property
    def steps(self) -> Array:
        return np.round(self._ratios)

    @property
    def seasons(self) -> int | None:
        return None

    def after(self, rows: Array, counts: Array) -> Array:
        days = np.round(counts * self.days[self.steps == 1].mean()).astype(int)
        return self.wall[rows] + days * DAY

    def window(self, stamps: Array) -> tuple[Array, Array]:
        slack = 0.4 * self.typical * DAY
        return stamps - slack, stamps + slack


KINDS = (TradingHours, Ticks, MonthDays, Days, Months, TradingDays, Roughly)


def find_cadence(wall: Array, elapsed: Array) -> Cadence:
    """The first spacing that fits."""
    for kind in KINDS if len(wall) > 1 else ():
        if (cadence := kind(wall, elapsed)).fits:
            return cadence
    return Cadence(wall, elapsed)

"""How calendar dates follow each other: one class for each kind of spacing."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fracroots.inputs.time.base import commonest
from fracroots.numerics.linalg import Array

TICK = np.timedelta64(1, "us")
DAY = np.timedelta64(86_400_000_000, "us")
ONE_MONTH = np.timedelta64(1, "M")
MONTH = 365.25 / 12
#: A market is never closed for more days than this.
CLOSURE = 26


def day_of(stamps: Array) -> Array:
    return stamps.astype("M8[D]")


def end_of(months: Array, count: int = 1) -> Array:
    """The last moment of ``count`` months from each of ``months``."""
    return (months + count * ONE_MONTH).astype("M8[us]") - TICK


def last_day(months: Array) -> Array:
    return day_of(end_of(months))


def time_of(stamps: Array) -> Array:
    return stamps - day_of(stamps)


def weekday(stamps: Array) -> Array:
    return (day_of(stamps).astype(int) + 3) % 7


@dataclass(frozen=True, eq=False)
class Cadence:
    """The spacing of ascending dates. This base is for those without a pattern."""

    #: The dates on the wall clock and as elapsed time, both as datetime64[us].
    wall: Array
    elapsed: Array

    #: Whether the pattern is worth a warning.
    uneven = True

    @cached_property
    def days(self) -> Array:
        return np.diff(self.elapsed) / DAY

    @cached_property
    def typical(self) -> float:
        return float(np.median(self.days)) if len(self.days) else 1.0

    @property
    def fits(self) -> bool:
        """Whether the dates have this spacing."""
        return True

    @property
    def local(self) -> bool:
        """Whether the pattern holds on the wall clock, and not in elapsed time."""
        return True

    @property
    def steps(self) -> Array:
        return np.where(self.days > CLOSURE, np.nan, 1)

    @property
    def faults(self) -> Array:
        return self.steps != 1

    @property
    def holidays(self) -> int:
        """The absent dates that are passed over."""
        return 0

    @property
    def seasons(self) -> int | None:
        return None

    def after(self, rows: Array, counts: Array) -> Array:
        """The stamps ``counts`` steps after ``rows``, on the clock of the pattern."""
        return self.wall[rows] + counts * (self.typical * DAY)

    def window(self, stamps: Array) -> tuple[Array, Array]:
        """The first and last moments that can stand for each of ``stamps``."""
        return stamps, stamps

    def closed(self, stamps: Array) -> int | None:
        """The longest holiday, in open days, that would make ``stamps`` consecutive."""
        days = np.diff(stamps) / DAY
        return 0 if ((days > 0) & (days <= 2 * self.days.max())).all() else None

    def may_pause(self, stamps: Array) -> bool:
        """Whether ``stamps`` skip no more than the sample's own holes do."""
        return False


class Regular(Cadence):
    """A spacing that knows no holidays."""

    uneven = False

    def closed(self, stamps: Array) -> int | None:
        return None


class Ticks(Regular):
    """A fixed time, around the clock: hours, minutes, 36 hours."""

    @cached_property
    def local(self) -> bool:
        """Six-hourly readings may keep their local times over a clock change."""
        odd = [
            np.count_nonzero(moves != commonest(moves))
            for moves in (np.diff(self.wall), np.diff(self.elapsed))
        ]
        return bool(odd[0] < odd[1]) and self.typical > 1.5 / 24

    @property
    def _stamps(self) -> Array:
        return self.wall if self.local else self.elapsed

    @cached_property
    def step(self) -> np.timedelta64:
        return commonest(np.diff(self._stamps))

    @property
    def fits(self) -> bool:
        whole_days = self.step % DAY == 0 * DAY
        return not whole_days and not (self.steps % 1).any()

    @cached_property
    def steps(self) -> Array:
        return np.diff(self._stamps) / max(self.step, TICK)

    @property
    def faults(self) -> Array:
        """Within the day a hole may be a pause in trading, so it is only doubted."""
        return (self.steps != 1) & ((self.step > DAY) | (self.days > CLOSURE))

    @property
    def seasons(self) -> int | None:
        count = DAY / self.step
        return int(count) if count > 1 and not count % 1 else None

    def after(self, rows: Array, counts: Array) -> Array:
        return self._stamps[rows] + counts * self.step

    def may_pause(self, stamps: Array) -> bool:
        steps = np.diff(stamps) / self.step
        whole = (steps >= 1) & (steps % 1 == 0)
        return self.steps.max() > 1 and bool(
            (whole & (steps <= self.steps.max())).all()
        )


class Days(Regular):
    """Every day, or every few days or weeks. A holiday may move a weekly date."""

    @cached_property
    def _moves(self) -> Array:
        return np.round(self.days).astype(int)

    @cached_property
    def length(self) -> int:
        return max(int(commonest(self._moves)), 1)

    @property
    def fits(self) -> bool:
        exact = (self._moves % self.length == 0) & (self._moves > 0)
        counts = np.bincount(weekday(self.wall), minlength=7)
        if self.length < 7 and counts.min() <= len(self.wall) / 14:
            return False  # only a seven-day week has no holidays
        if self.length == 1:
            return self.typical > 0.9 and (self._moves == 1).mean() > 0.45
        if self.length % 7:
            return exact.all() and (self.length < CLOSURE or len(exact) > 7)
        if self.length > CLOSURE:  # and not the first Friday of each month
            return exact.mean() > 0.85
        return exact.mean() > 0.5

    @cached_property
    def steps(self) -> Array:
        readings = [np.round(self._moves / self.length)]
        if self.length == 7:  # one date in each week, wherever the week starts
            days = np.r_[0, self._moves.cumsum()]
            readings += [np.diff((days + start) // 7) for start in range(7)]
        return min(readings, key=lambda steps: np.count_nonzero(steps != 1))

    @property
    def seasons(self) -> int | None:
        return {1: 7, 7: 52, 14: 26, 28: 13, 91: 4}.get(self.length)

    def after(self, rows: Array, counts: Array) -> Array:
        if self.length % 7 == 0:  # count from the last date that no holiday moved
            days, slots = weekday(self.wall), np.r_[0, self.steps.cumsum()].astype(int)
            recent = sliding_window_view(np.pad(days, (8, 0), "edge"), 9)
            usual = (recent == days[:, None]).sum(axis=1) > 4
            anchors = np.maximum.accumulate(np.where(usual, np.arange(len(days)), 0))
            rows, counts = anchors[rows], counts + slots[rows] - slots[anchors[rows]]
        return self.wall[rows] + counts * self.length * DAY

    def window(self, stamps: Array) -> tuple[Array, Array]:
        return _around(stamps, self.wall, 3 if self.length % 7 == 0 else 0)


def _around(stamps: Array, wall: Array, days: int) -> tuple[Array, Array]:
    """The day of each stamp, or 24 hours around it if the time of day varies."""
    steady = len(np.unique(time_of(wall))) == 1
    start = day_of(stamps) + 0 * DAY if steady else stamps - DAY // 2
    return start - days * DAY, start + (days + 1) * DAY - TICK


class Months(Regular):
    """Months, quarters or years, each stamped with any of its days."""

    @property
    def fits(self) -> bool:
        return self.typical > CLOSURE

    @cached_property
    def length(self) -> int:
        return max(int(commonest(np.round(self.days / MONTH))), 1)

    @property
    def steps(self) -> Array:
        return np.round(self.days / MONTH) / self.length

    @property
    def seasons(self) -> int | None:
        return 12 // self.length if self.length in (1, 2, 3, 4, 6) else None

    def _customs(self, months: Array) -> list[Array]:
        """The days that could stamp ``months``: the usual, last, or a working one."""
        first, last = day_of(months), last_day(months)
        usual = commonest(day_of(self.wall) - day_of(self.wall.astype("M8[M]")))
        return [
            np.minimum(first + usual, last),
            last,
            np.busday_offset(last, 0, "backward"),
            np.busday_offset(first, 0, "forward"),
        ]

    def after(self, rows: Array, counts: Array) -> Array:
        own = self.wall.astype("M8[M]")
        best = np.argmax([(c == day_of(self.wall)).sum() for c in self._customs(own)])
        # A stamp near the turn of a month may belong to the month beside it.
        near = own[rows] + np.array([[0], [-1], [1]], "m8[M]")
        nearest = np.abs(self._customs(near)[best] - self.wall[rows]).argmin(axis=0)
        if (np.diff(own).astype(int) == self.steps * self.length).all():
            nearest[:] = 0
        months = near[nearest, np.arange(len(rows))] + counts * self.length * ONE_MONTH
        return self._customs(months)[best] + time_of(self.wall[rows])

    def window(self, stamps: Array) -> tuple[Array, Array]:
        if (np.diff(self.wall.astype("M8[M]")).astype(int) != self.length).any():
            return stamps - 10 * DAY, stamps + 10 * DAY
        months = stamps.astype("M8[M]")
        return months.astype("M8[us]"), end_of(months)


class MonthDays(Regular):
    """The same two or three days of every month, such as the 15th and the last."""

    @cached_property
    def _day(self) -> Array:
        """From 0, with 30 for the last of any month."""
        days, months = day_of(self.wall), self.wall.astype("M8[M]")
        last = days == last_day(months)
        return np.where(last, 30, (days - day_of(months)).astype(int))

    @cached_property
    def _usual(self) -> Array:
        return np.unique(self._day)

    @cached_property
    def _slots(self) -> Array:
        months = self.wall.astype("M8[M]").astype(int)
        return months * len(self._usual) + self._usual.searchsorted(self._day)

    @property
    def fits(self) -> bool:
        few = len(self._usual) in (2, 3) and len(self.wall) > 6
        return few and 5 < self.typical < CLOSURE

    @property
    def steps(self) -> Array:
        return np.diff(self._slots)

    @property
    def seasons(self) -> int | None:
        return 12 * len(self._usual)

    def after(self, rows: Array, counts: Array) -> Array:
        months, day = np.divmod(self._slots[rows] + counts, len(self._usual))
        months = months.astype("M8[M]")
        days = np.minimum(
            day_of(months) + self._usual[day].astype("m8[D]"), last_day(months)
        )
        return days + time_of(self.wall[rows])

    def window(self, stamps: Array) -> tuple[Array, Array]:
        return _around(stamps, self.wall, 3)

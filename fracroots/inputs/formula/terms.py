"""The functions of time that formulas know."""

import ast
import re
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.inputs.orders import read_period
from fracroots.inputs.time import Timeline
from fracroots.numerics.linalg import Array

BASICS = {"np": np, "log": np.log, "cos": np.cos, "sin": np.sin, "pi": np.pi}
TERMS = (
    "cycle",
    "season",
    "fourier",
    "chebyshev",
    "level_shift",
    "trend_shift",
    "pulse",
)
OWN_NAMES = ("t", *BASICS, *TERMS)


class Clock:
    """The terms at the times ``t``, where t = 1 is the first row of ``fitted``.

    ``fitted`` fixes the scale of every term, so later rows continue the terms instead
    of stretching them. ``pinned`` overrides the rows and seasons that dates lead to.
    """

    def __init__(self, t: Array, fitted: Timeline, pinned: dict[str, int]) -> None:
        self.t, self.fitted, self.pinned = t, fitted, pinned
        self.nobs = len(fitted)
        #: The keys of ``pinned`` that were looked for, and the labels in doubt.
        self.asked: list[str] = []
        self.doubts: list[str] = []

    def names(self) -> dict[str, Any]:
        return {"t": self.t, **BASICS, **{name: getattr(self, name) for name in TERMS}}

    def on(self, rows: Array) -> "Clock":
        clock = copy(self)
        clock.t = self.t[rows]
        return clock

    def _pin(self, key: str) -> int | None:
        self.asked.append(key)
        return self.pinned.get(key)

    def first_season(self, count: int) -> int:
        """The season at t = 1, from 0."""
        pinned = self._pin(f"season({count})")
        return (self.fitted.first_season(count) or 0) if pinned is None else pinned

    def _find(self, date: Any) -> tuple[int, int]:
        before, begun, doubt = self.fitted.find(date)
        self.doubts.append(doubt)
        return before, begun

    def _outside(self, what: str, cure: str) -> SpecificationError:
        return SpecificationError(
            f"The {what} is not inside the sample, which runs from "
            f"{self.fitted.name(0)} to {self.fitted.name(-1)}. {cure}"
        )

    def break_row(self, date: Any) -> int:
        if (pinned := self._pin(f"break({date})")) is not None:
            return pinned
        row, begun = self._find(date)
        if not (begun and 0 < row < self.nobs):
            cure = "Give a label of the index, after its first."
            raise self._outside(f"break at {date!r}", cure)
        return row

    def pulse_rows(self, start: Any, end: Any) -> list[int]:
        self.asked.append("pulse")
        first, begun = self._find(start)
        past, stop = (first, begun) if end is None else self._find(end)
        what = f"pulse at {start!r}" + ("" if end is None else f" to {end!r}")
        if not begun or past == self.nobs:
            raise self._outside(what, "Give a label of the index.")
        if stop <= first:
            raise SpecificationError(
                f"The {what} holds no row of the data. Give a label of the index, or "
                "a first and a last in that order."
            )
        self._count(stop - first, f"The number of dates in the {what}", 1)
        return list(range(first, stop))

    def _count(self, value: Any, name: str, low: int, columns_each: int = 1) -> int:
        count = options.integer(value, name, low, options.MAX_REGRESSORS)
        if count * columns_each >= self.nobs:
            raise SpecificationError(
                f"{name} is {count}, which needs more than {count * columns_each} "
                f"observations; there are {self.nobs}. Use a smaller number."
            )
        return count

    def _pair(self, period: float) -> Array:
        # Reducing t first keeps late values exactly periodic.
        angle = 2 * np.pi * np.mod(self.t, period) / period
        return np.column_stack([np.cos(angle), np.sin(angle)])

    def cycle(self, period: Any) -> Array:
        """cos and sin of 2 pi t / period; at period 2 the sine is zero and left out."""
        period = read_period(period, "the term cycle()")
        return self._pair(period)[:, : 1 if period == 2 else 2]

    def season(self, seasons: Any) -> pd.Categorical:
        """The season, as a category; quarters and months follow the calendar."""
        count = self._count(seasons, "The argument of season()", 2)
        codes = (self.t.astype(int) - 1 + self.first_season(count)) % count
        return pd.Categorical.from_codes(codes, list(range(1, count + 1)))

    def fourier(self, k: Any) -> Array:
        """cos and sin of 2 pi j t / T, for j = 1..k."""
        k = self._count(k, "The argument of fourier()", 1, 2)
        return np.hstack([self._pair(self.nobs / j) for j in range(1, k + 1)])

    def chebyshev(self, m: Any) -> Array:
        """sqrt(2) cos(i pi (t - 1/2) / T), for i = 1..m."""
        orders = np.arange(1, self._count(m, "The argument of chebyshev()", 1) + 1)
        return np.sqrt(2) * np.cos(np.outer(self.t - 0.5, orders) * np.pi / self.nobs)

    def level_shift(self, date: Any) -> Array:
        """0 before ``date``, and 1 from it on."""
        return np.minimum(self.trend_shift(date), 1)

    def trend_shift(self, date: Any) -> Array:
        """0 before ``date``, then 1, 2, 3, .."""
        return np.maximum(self.t - self.break_row(date), 0)

    def pulse(self, start: Any, end: Any = None) -> Array:
        """A column per date from ``start`` to ``end``: 1 there, and 0 elsewhere."""
        return 1.0 * (self.t[:, None] - 1 == self.pulse_rows(start, end))


class Draft(Clock):
    """Stands in while the sample is not yet known, and so neither are its dates."""

    def __init__(self, rows: int) -> None:
        self.t, self.nobs = np.arange(1.0, rows + 1), rows
        self.asked, self.doubts = [], []

    def first_season(self, count: int) -> int:
        self.asked.append("season")
        return 0

    def break_row(self, date: Any) -> int:
        if options.is_sequence(date) and not isinstance(date, tuple):
            raise SpecificationError(
                "A break or a pulse takes one date. Write a term for each date."
            )
        self.asked.append("break")
        return self.nobs // 2

    def pulse_rows(self, start: Any, end: Any) -> list[int]:
        return [self.break_row(start)]


class Transferred(Clock):
    """The fitted terms on other data, whose first row has t = ``lead`` + 1.

    If both have dates, seasons and breaks stay where they are on the calendar.
    """

    def __init__(self, clock: Clock, time: Timeline, lead: int) -> None:
        super().__init__(clock.t, clock.fitted, clock.pinned)
        self.time, self.lead = time, lead

    @cached_property
    def _offset(self) -> int | None:
        """How many rows the new data start after the fitted."""
        return self.fitted.distance(self.time)

    def first_season(self, count: int) -> int:
        fitted, own = super().first_season(count), self.time.first_season(count)
        if own is not None and self.fitted.first_season(count) == fitted:
            return own - self.lead
        return fitted if self._offset is None else fitted + self._offset - self.lead

    def _moved(self, row: int) -> int:
        if self._offset is None:
            return row
        before, begun, _ = self.time.find(ast.literal_eval(self.fitted.literal(row)))
        inside = begun > 0 and before < len(self.time)
        return self.lead + (before if inside else row - self._offset)

    def break_row(self, date: Any) -> int:
        return self._moved(super().break_row(date))

    def pulse_rows(self, start: Any, end: Any) -> list[int]:
        return [self._moved(row) for row in super().pulse_rows(start, end)]


def readable(names: list[str], exog: Array, time: Timeline) -> list[str]:
    """Say what the numbered columns of the terms above are."""

    def rename(match: re.Match) -> str:
        term, number = match[2], int(match[3])
        wave = ("cos", "sin")[number % 2]
        part = {"cycle": wave, "fourier": f"{wave}{number // 2 + 1}"}
        return f"{match[1]}[{part.get(term, number + 1)}]"

    def dated(name: str, column: Array) -> str:
        match, rows = (
            re.fullmatch(r"(pulse\(.*\))\[\d+\]", name),
            np.flatnonzero(column),
        )
        return f"{match[1]}[{time.name(rows[0])}]" if match and len(rows) == 1 else name

    pattern = r"((?<![\w.])(cycle|fourier|chebyshev)\([^()]*\))\[(\d+)\]"
    return [
        dated(re.sub(pattern, rename, name), column)
        for name, column in zip(names, exog.T, strict=True)
    ]

"""The functions of time that formulas know."""

import re
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options, timeline
from fracroots.inputs.orders import read_period
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import Array


class Clock:
    """Time over ``rows`` rows, with t = 1 after ``skipped`` of them.

    ``index`` is the sample's own. It fixes the scale of every term, so rows beyond
    it continue the terms instead of stretching them.
    """

    def __init__(self, index: pd.Index, rows: int, skipped: int = 0) -> None:
        self.index, self.nobs = index, len(index)
        self.t = np.arange(1.0, rows + 1) - skipped

    def names(self) -> dict[str, Any]:
        terms = [
            "cycle",
            "season",
            "fourier",
            "chebyshev",
            "level_shift",
            "trend_shift",
            "pulse",
        ]
        basics = {"np": np, "log": np.log, "cos": np.cos, "sin": np.sin, "pi": np.pi}
        return {"t": self.t, **basics, **{name: getattr(self, name) for name in terms}}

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
        codes = (
            self.t.astype(int) - 1 + timeline.first_season(self.index, count)
        ) % count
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
        row = timeline.locate(self.index, date)
        if not 0 < row < self.nobs:
            raise SpecificationError(
                f"The break at {date!r} is not inside the sample, which runs from "
                f"{label_text(self.index[0])} to {label_text(self.index[-1])}. Give a "
                "label of the index, after its first."
            )
        return np.maximum(self.t - row, 0)

    def pulse(self, start: Any, end: Any = None) -> Array:
        """A column per date from ``start`` to ``end``: 1 there, and 0 elsewhere."""
        first = timeline.locate(self.index, start)
        last = timeline.locate_last(self.index, start if end is None else end)
        if not 0 <= first <= last < self.nobs:
            raise SpecificationError(
                f"The pulse at {start!r} is not inside the sample, which runs from "
                f"{label_text(self.index[0])} to {label_text(self.index[-1])}. Give a "
                "label of the index."
            )
        return 1.0 * (self.t[:, None] == np.arange(first, last + 1) + 1)


def readable(column: str) -> str:
    """Say what the numbered columns of the terms above are."""

    def rename(match: re.Match) -> str:
        term, number = match[2], int(match[3])
        wave = ("cos", "sin")[number % 2]
        part = {"cycle": wave, "fourier": f"{wave}{number // 2 + 1}"}
        return f"{match[1]}[{part.get(term, number + 1)}]"

    pattern = r"((?<![\w.])(cycle|fourier|chebyshev)\([^()]*\))\[(\d+)\]"
    return re.sub(pattern, rename, column)

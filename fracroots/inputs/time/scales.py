"""Time as numbers: row numbers, ages and durations."""

import re
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.inputs import options
from fracroots.inputs.time.base import (
    Dates,
    Found,
    Sequel,
    commonest,
    overlap,
    same_spans,
    unchecked,
)
from fracroots.numerics.linalg import Array

_YEARS = re.compile(
    r"((fiscal|calendar|cal|water|f) ?)?(years?|yr)( (ce|ad))?|jahr|ann[eé]e|a[nñ]n?o"
)
EARLIEST = 100  # whole numbers from here on may be years without saying so
_AGES = {"bp", "b2k", "ago", "bc", "bce", "ybp", "kyrbp", "yrbp", "calbp", "agebp"}
_PERHAPS_AGES = {"age", "ka", "kyr", "kya", "ma", "myr", "mya"}


def words(name: Any) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).replace(".", "")
    return re.findall(r"[^\W_]+", spaced.lower())


def names_years(name: Any) -> bool:
    return bool(_YEARS.fullmatch(" ".join(words(name))))


def names_ages(name: Any, perhaps: bool = False) -> bool:
    """Whether a name says, or ``perhaps`` hints, that its numbers count backwards."""
    return bool(set(words(name)) & (_AGES | _PERHAPS_AGES if perhaps else _AGES))


def like_years(numbers: Any) -> bool:
    return bool(numbers.min() >= 1000 and numbers.max() < 3000)


class Numbers(Dates):
    """Evenly spaced numbers that grow with time."""

    sign = 1
    reversal = (
        "Put them in order with sort_index(). But if they count back from the "
        "present, the rows are in order already: say so with rename_axis('age_BP')."
    )

    @cached_property
    def numbers(self) -> Array:
        whole = types.is_integer_dtype(self.values)
        return self.values.to_numpy(dtype=np.int64 if whole else float)

    @property
    def ticks(self) -> Array:
        return self.sign * self.numbers

    @cached_property
    def unit(self) -> Any:
        """The usual step. Floats may have been rounded, so theirs is a mean."""
        moves = self.moves
        if not len(moves):
            return 1
        if moves.dtype.kind == "i":
            return commonest(moves)
        usual = np.quantile(moves, 0.5, method="lower")
        return moves[np.round(moves / usual) == 1].mean() if usual else 1

    @property
    def steps(self) -> Array:
        ratios = self.moves / self.unit
        return ratios if self.moves.dtype.kind == "i" else np.round(ratios)

    def doubt(self, filling: bool) -> str:
        if not names_ages(self.values.name, perhaps=True) or self.numbers[-1] <= 0:
            return ""
        return (
            f"{self.values.name!r} grows down the rows, which are taken as oldest "
            "first. If it counts back from the present they are newest first: reverse "
            "them with iloc[::-1]."
        )

    def literal(self, row: int) -> Any:
        return self.numbers[row].item()

    @property
    def axis(self) -> Array:
        return self.numbers.astype(float)

    def _number(self, label: Any) -> float:
        return float(label) if isinstance(label, str) else options.number(label, "")

    def find(self, label: Any) -> Found:
        number, slack = self.sign * self._number(label), 1e-6 * abs(self.unit)
        return overlap(self.ticks, self.ticks, number - slack, number + slack)

    def after(self, rows: Array, counts: Array) -> Dates:
        numbers = self.numbers[rows] + self.sign * self.unit * counts
        return type(self)(pd.Index(numbers, name=self.values.name))

    def spell(self, later: Dates, index: pd.Index) -> pd.Index:
        return later.values

    def comparable(self, given: Dates) -> bool:
        return type(given) is type(self)

    def sequel(self, given: Dates) -> Sequel | None:
        expected: Any = self.ahead(len(given))
        if isinstance(given, Numbers) and (
            type(given) is type(self) or not self.bounds
        ):
            same = (np.abs(given.numbers - expected.numbers) < 0.3 * self.unit).all()
        else:
            same = same_spans(expected, given)
        return Sequel(expected) if same else None


class RowNumbers(Numbers):
    """Whole numbers that may be no more than the rows' places in a table."""

    @property
    def moves(self) -> Array:
        return np.abs(np.diff(self.numbers))

    @cached_property
    def unit(self) -> Any:
        return commonest(np.diff(self.numbers)) if len(self) > 1 else 1

    @property
    def steps(self) -> Array:
        moves = np.diff(self.numbers)
        return np.where(moves > 0, moves / self.unit, np.nan)

    @property
    def faults(self) -> Array:
        return np.zeros(len(self) - 1, dtype=bool)

    def doubt(self, filling: bool) -> str:
        for row in [] if filling else np.flatnonzero(self.steps != 1)[:1]:
            return unchecked(
                f"The row labels jump from {self.values[row]} to "
                f"{self.values[row + 1]}, as if rows were dropped or reordered",
                "Index the data by date to have that checked, or confirm it with "
                "reset_index(drop=True). missing='estimate' takes dropped rows for "
                "gaps.",
            )
        return super().doubt(filling)

    def find(self, label: Any) -> Found:
        if self.values.is_monotonic_increasing:
            return super().find(label)
        return Dates.find(self, label)

    def claims(self, number: int) -> tuple[bool, str]:
        if number < self.numbers[0]:
            return False, ""
        if not like_years(self.numbers):  # they may be early years all the same
            unclear = self.numbers[0] >= EARLIEST and number <= self.numbers[-1]
            return False, two_readings(number, False) if unclear else ""
        label = bool(self.numbers[0] >= len(self))
        return label, two_readings(number, label)

    def sequel(self, given: Dates) -> Sequel | None:
        expected, labels = self.ahead(len(given)), given.values
        if labels[0] == 0 or list(labels) == list(expected.values):
            return Sequel(expected)
        return Sequel(
            expected,
            f"The rows labelled {labels[0]} to {labels[-1]} are taken for the next "
            f"ones, {expected.values[0]} to {expected.values[-1]}. If their labels "
            "count, select those rows. If not, say so with reset_index(drop=True).",
        )


def two_readings(number: int, label: bool) -> str:
    read, other = ("label", "position") if label else ("position", "label")
    return (
        f"{number} is read as a {read}, but could be a {other} in this index. Write "
        f"'{number}', in quotes, for a label; with reset_index(drop=True) the two "
        "agree."
    )


class Ages(Numbers):
    """Time before the present, which shrinks as time goes on."""

    dated, sign = True, -1
    reversal = (
        "They count back from the present, so the largest must come first: reverse "
        "the rows with iloc[::-1]."
    )

    def doubt(self, filling: bool) -> str:
        return ""

    def comparable(self, given: Dates) -> bool:
        named = given.values.name == self.values.name
        return isinstance(given, Numbers) and (named or isinstance(given, Ages))

    def claims(self, number: int) -> tuple[bool, str]:
        youngest, oldest = self.numbers[-1], self.numbers[0]
        if youngest > len(self):
            return bool(2 * number > youngest + len(self)), ""
        label = bool(oldest > 2 * len(self) and number >= 2 * len(self))
        unclear = not label and number in self.numbers
        return label, two_readings(number, label) if unclear else ""


class Durations(Numbers):
    """Time since a start, as timedeltas."""

    reversal = Dates.reversal

    @cached_property
    def numbers(self) -> Array:
        return self.values.to_numpy() / np.timedelta64(1, "s")

    def literal(self, row: int) -> Any:
        return str(self.values[row])

    def _number(self, label: Any) -> float:
        if isinstance(label, int | float | np.integer | np.floating) and not isinstance(
            label, np.timedelta64
        ):
            raise TypeError("a duration needs its unit")
        return pd.Timedelta(label) / pd.Timedelta(seconds=1)

    def after(self, rows: Array, counts: Array) -> Dates:
        step = commonest(np.diff(self.values.to_numpy()))
        return Durations(self.values[rows] + step * counts)

    def spell(self, later: Dates, index: pd.Index) -> pd.Index:
        return Dates.spell(self, later, index)

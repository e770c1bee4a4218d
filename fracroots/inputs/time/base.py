"""What every kind of time offers, and labels that say nothing about time."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import Array


class Found(NamedTuple):
    """How many rows lie wholly before a label, and how many have begun by its end."""

    before: int
    begun: int
    #: A warning, if the label could have been read another way.
    doubt: str = ""


class Sequel(NamedTuple):
    """The dates of later rows, and a warning if they may not be the next ones."""

    dates: "Dates"
    doubt: str = ""


def commonest(items: Array) -> Any:
    values, counts = np.unique(items, return_counts=True)
    return values[counts.argmax()]


def overlap(starts: Array, ends: Array, first: Any, last: Any) -> Found:
    """Place the span from ``first`` to ``last`` among rows with these bounds."""
    before = np.maximum.accumulate(ends).searchsorted(first)
    begun = np.minimum.accumulate(starts[::-1])[::-1].searchsorted(last, "right")
    return Found(int(before), int(begun))


def unchecked(cause: str, cure: str) -> str:
    return f"{cause}. The rows are taken as consecutive, oldest first. {cure}"


@dataclass(frozen=True, eq=False)
class Dates:
    """A value per row, in one kind of time. This base knows only the rows' order."""

    values: pd.Index

    #: How to mend rows that run newest first.
    reversal = (
        "Put them in order with sort_index(), or with iloc[::-1] if they are text."
    )

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Any) -> "Dates":
        return type(self)(self.values[rows])

    def __add__(self, later: "Dates") -> "Dates":
        return type(self)(self.values.append(later.values).rename(self.values.name))

    @property
    def dated(self) -> bool:
        """Whether the values certainly tell the time, so that no column need do."""
        return False

    # Spacing.

    @property
    def ticks(self) -> Array:
        """Numbers that grow with time, in any unit."""
        return np.arange(len(self))

    @property
    def moves(self) -> Array:
        """The time from each row to the next."""
        return np.diff(self.ticks)

    @property
    def steps(self) -> Array:
        """The same in regular steps: 2 where a date is absent, NaN off any grid."""
        return np.ones(len(self) - 1)

    @property
    def faults(self) -> Array:
        """Which steps cannot pass for consecutive rows."""
        return self.steps != 1

    @property
    def swapped(self) -> bool:
        """Whether days and months seem to have changed places."""
        return False

    def doubt(self, filling: bool) -> str:
        """What the spacing leaves open, if absent dates are or are not filled in."""
        return unchecked(
            f"Labels such as {self.values[0]!r} are not recognised as dates",
            "Index the data by pd.to_datetime(format=...) to have that checked.",
        )

    # Names.

    @property
    def labels(self) -> pd.Index:
        """The values as a result shows them."""
        return self.values

    def literal(self, row: int) -> Any:
        """A number or a text that :meth:`find` takes for this row alone."""
        return label_text(self.values[row])

    @property
    def axis(self) -> Array:
        return np.arange(len(self))

    def find(self, label: Any) -> Found:
        """Raises KeyError, TypeError or ValueError for a label of another kind."""
        names = [label_text(value) for value in self.values]
        row = names.index(label_text(label))
        return Found(row, row + 1)

    def claims(self, number: int) -> tuple[bool, str]:
        """Whether a whole number is a label and no position, with any warning."""
        return False, ""

    # The calendar.

    @property
    def bounds(self) -> tuple[Array, Array] | None:
        """The first and last microsecond of each row, on the data's own clock."""
        return None

    @property
    def seasons(self) -> int | None:
        return None

    def first_season(self, seasons: int) -> int | None:
        """The first row's quarter or month, from 0, if ``seasons`` counts those."""
        return None

    # Later rows.

    def after(self, rows: Array, counts: Array) -> "Dates":
        """The dates that lie ``counts`` steps after ``rows``."""
        return type(self)(pd.Index(rows + counts))

    def ahead(self, steps: int) -> "Dates":
        return self.after(np.full(steps, len(self) - 1), np.arange(1, steps + 1))

    def spell(self, later: "Dates", index: pd.Index) -> pd.Index:
        """The labels of ``later`` dates, for data that came with ``index``."""
        return pd.RangeIndex(len(self), len(self) + len(later))

    def comparable(self, given: "Dates") -> bool:
        """Whether ``given`` can show that rows do or do not follow these."""
        return False

    def sequel(self, given: "Dates") -> Sequel | None:
        """The next dates, if the :meth:`comparable` ones ``given`` are those."""
        return None


def same_spans(expected: Dates, given: Dates, window: Any = None) -> bool:
    """Whether each row given holds the date expected, or lies in its ``window``."""
    own, other = expected.bounds, given.bounds
    if own is None or other is None:
        return False
    low, high = own if window is None else window
    holds = (other[0] <= own[0]) & (own[1] <= other[1])
    return bool((holds | ((low <= other[0]) & (other[1] <= high))).all())

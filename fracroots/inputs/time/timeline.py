"""The one object that everything asks about a sample's dates."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, SpecificationError, warn
from fracroots.inputs import gaps, options
from fracroots.inputs.time import later
from fracroots.inputs.time.base import Dates, Found
from fracroots.inputs.time.kinds import KINDS, readings
from fracroots.inputs.time.order import absent, in_order
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import Array

_UNPLACED = (KeyError, TypeError, ValueError, OverflowError)


def plain_reading(index: pd.Index) -> Dates:
    """The best reading of an index, with nothing refused and no warning."""
    with suppress(DataError):
        found = readings(index)
        with suppress(DataError):
            found = in_order(index, False) if len(found) > 1 else found
        return found[0]
    return Dates(index)


@dataclass(frozen=True, eq=False)
class Timeline:
    """What the rows' labels mean. Everything that needs a date asks this."""

    #: The caller's own labels, which residuals and forecasts keep.
    index: pd.Index
    dates: Dates
    #: The dates as the data's columns have them, if the index does not.
    column: pd.Index | None = None

    @classmethod
    def of(cls, index: pd.Index) -> "Timeline":
        """The time of an index that needs no check."""
        return cls(index, plain_reading(index))

    def state(self) -> dict[str, Any]:
        kind = next(name for name in KINDS if KINDS[name] is type(self.dates))
        values = None if self.dates.values is self.index else self.dates.values
        return {"index": self.index, "dates": (kind, values, self.column)}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Timeline":
        index = state["index"]
        if "dates" not in state:
            return cls.of(index)
        kind, values, column = state["dates"]
        return cls(index, KINDS[kind](index if values is None else values), column)

    def __len__(self) -> int:
        return len(self.index)

    @cached_property
    def _own(self) -> "Timeline":
        """The time of the index alone."""
        return self if self.column is None else Timeline.of(self.index)

    def rows(self, run: slice) -> "Timeline":
        column = None if self.column is None else self.column[run]
        return Timeline(self.index[run], self.dates[run], column)

    def filled(self) -> tuple["Timeline", Array]:
        """The time with its absent dates put in, and where the present rows go."""
        count, size = absent(self.dates), len(self)
        if not count:
            return self, np.arange(size)
        gaps.check_count(count, size + count)
        rows = np.r_[0, np.cumsum(self.dates.steps)].astype(int)
        holes = np.setdiff1d(np.arange(size + count), rows)
        before = rows.searchsorted(holes) - 1
        added = self.dates.after(before, holes - rows[before])
        order = np.argsort(np.r_[rows, holes])
        dates = (self.dates + added)[order]
        if self.column is None and isinstance(self.index[-1], str):
            spelt = self.dates.spell(added, self.index)
            if isinstance(spelt[0], str):
                return Timeline(self.index.append(spelt)[order], dates), rows
        return Timeline(dates.labels, dates), rows

    # Naming rows.

    def labels(self, rows: Any) -> pd.Index:
        """The dates of some rows, as a result reports them."""
        return (self.index if self.column is None else self.dates.labels)[rows]

    def rows_of(self, labels: pd.Index) -> Array:
        """The inverse of :meth:`labels`."""
        return self.labels(slice(None)).get_indexer(labels)

    def name(self, row: int) -> str:
        """The date of a row, in words."""
        return label_text(self.labels(row))

    def literal(self, row: int) -> str:
        """The argument with which a formula's term finds exactly this row."""
        label = self.dates.literal(row)
        if self.column is not None and isinstance(label, int):
            label = str(label)  # and so no row number
        return repr(label)

    @property
    def seasons(self) -> int | None:
        """The rows in a year, or else in a week or a day, if that is a whole number."""
        return self.dates.seasons

    def first_season(self, seasons: int) -> int | None:
        """The first row's quarter or month, from 0, if ``seasons`` counts those."""
        return self.dates.first_season(seasons)

    def axis(self, future: pd.Index | None = None) -> Array:
        """Where the rows, and any ``future`` ones, lie along a plot's time axis."""
        if future is None or not len(future):
            return self.dates.axis
        ahead = self.dates.ahead(len(future))
        with suppress(DataError):
            ahead = later.follow(self.dates, future, None).dates
        return (self.dates + ahead).axis

    # Finding rows.

    def find(self, label: Any, dates: Dates | None = None) -> Found:
        """Place a label among the rows, or among ``dates`` that continue them."""
        dates = self.dates if dates is None else dates
        try:
            if self.column is not None and isinstance(label, int | float | np.number):
                return self._find_number(label, dates)
            for written in (self.index, self.column):
                if _is_text(written) and _holds(written, label):
                    row = int(written.get_loc(label))  # type: ignore[union-attr]
                    return Found(row, row + 1)
            return dates.find(label)
        except _UNPLACED as error:
            raise SpecificationError(
                f"Cannot place {label!r} in an index that runs from {self.name(0)} to "
                f"{self.name(-1)}. Give a label like those; to use dates, index the "
                "data by date."
            ) from error

    def _dates_hold(self, number: Any) -> bool:
        with suppress(*_UNPLACED):
            before, begun, _ = self.dates.find(number)
            return begun > 0 and before < len(self)
        return False

    def _find_number(self, number: Any, dates: Dates) -> Found:
        """A date in the data's columns, or else a label of the index."""
        if self._dates_hold(number):
            both = isinstance(number, int | np.integer) and _holds(self.index, number)
            doubt = _year_or_row(number) if both else ""
            return dates.find(number)._replace(doubt=doubt)
        if not _holds(self.index, number):
            with suppress(*_UNPLACED):
                return dates.find(number)
        return self._own.dates.find(number)

    def _is_label(self, number: int) -> tuple[bool, str]:
        if self.column is None:
            coded = types.is_numeric_dtype(self.index) and self.dates.bounds is not None
            claim = self.dates.claims(number)
            return claim if claim[0] or not coded else (number >= self.index[0], "")
        if self._dates_hold(number):
            return True, _year_or_row(number) if number < 2 * len(self) else ""
        with suppress(*_UNPLACED):
            if number >= 2 * len(self) and self.dates.find(number).before == len(self):
                return number < 3000 or types.is_numeric_dtype(self.column), ""
        return False, ""

    def position(self, key: Any, name: str) -> int:
        """A row in or after the sample. An integer is a position, unless a year.

        If ``key`` spans several rows, it is the last for "end" and "steps", else the
        first.
        """
        size, limit = len(self), options.MAX_STEPS
        if options.is_sequence(key) and not isinstance(key, tuple):
            raise SpecificationError(
                f"{name} must be a position or a date, not a {type(key).__name__}. "
                "Pass future regressors as exog=."
            )
        doubt, label = "", key
        if isinstance(key, int | np.integer) and not isinstance(key, np.timedelta64):
            is_label, doubt = self._is_label(int(key))
            label = key if self.column is None else str(key)
            if not is_label:
                row = options.integer(key, name, -size, size + limit)
                _warn(doubt)
                return row % size if row < 0 else row
        found = self.reach(label)
        last = name in ("end", "steps") or not found.begun
        row = found.begun - 1 if last else found.before
        if not 0 <= row <= size + limit:
            raise SpecificationError(
                f"{name}={key!r} is before the sample or too far after it. The sample "
                f"runs from {self.name(0)} to {self.name(-1)}."
            )
        _warn(doubt or found.doubt)
        return row

    def reach(self, label: Any) -> Found:
        """Place a label in the sample or after it, up to the limit of steps."""
        dates, steps = self.dates, 16
        while (found := self.find(label, dates)).begun == len(dates):
            if steps > 4 * options.MAX_STEPS:
                break
            dates, steps = self.dates + self._ahead(steps), 4 * steps
        return found

    def distance(self, other: "Timeline") -> int | None:
        """How many rows ``other`` starts after this time, if both have dates."""
        own, others = self.dates.bounds, other.dates.bounds
        if own is None or others is None:
            return None
        if others[0][0] < own[0][0]:
            return -other.reach(own[0][0]).before
        return self.reach(others[0][0]).before

    # Later rows.

    def _ahead(self, steps: int) -> Dates:
        try:
            return self.dates.ahead(steps)
        except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
            raise DataError(
                f"{steps} steps run past the last date that pandas can hold. Use "
                "fewer, or a PeriodIndex."
            ) from error

    def _spell(self, ahead: Dates) -> pd.Index:
        if self.column is not None:
            return self._own.future(len(ahead))
        return self.dates.spell(ahead, self.index)

    def _follow(
        self, steps: int, given: pd.Index | None, frame: pd.DataFrame | None, name: str
    ) -> Dates:
        ahead = self._ahead(steps)
        if given is None:
            return ahead
        own = None if self.column is None else self._own.dates
        found = later.follow(self.dates, given, frame, own, name)
        _warn(found.doubt)
        return found.dates

    def future(
        self,
        steps: int,
        given: pd.Index | None = None,
        frame: pd.DataFrame | None = None,
    ) -> pd.Index:
        """The ``steps`` labels after the last.

        The labels ``given``, or else the dates in ``frame``, must agree with them.
        """
        return self._spell(self._follow(steps, given, frame, "exog"))

    def joined(self, future: pd.Index) -> pd.Index:
        """The labels of the sample, then ``future``."""
        index = self.index
        if type(future) is not type(index) and not types.is_numeric_dtype(future):
            index = self.dates.labels.rename(future.name)
        return index.append(future)

    def extended(self, table: pd.DataFrame, filling: bool) -> tuple["Timeline", Array]:
        """The time with a table's rows after it, and where among the new ones they go.

        They are checked as in :meth:`future`, but when ``filling`` may skip dates.
        """
        given, numbered = table.index, self.column is not None
        rows = later.places(self.dates, table, numbered) if filling else None
        if rows is None:
            rows = np.arange(len(table))
            ahead = self._follow(len(table), given, table, "The new data")
        else:
            gaps.check_count(rows[-1] + 1 - len(rows), len(self) + rows[-1] + 1)
            ahead = self._ahead(rows[-1] + 1)
        index = self.joined(self._spell(ahead))
        alike = _is_text(given) and _is_text(self.index) and len(given) == len(ahead)
        if alike and (whole := self.index.append(given)).is_unique:
            index = whole
        dates = self.dates + ahead
        return Timeline(index, dates, dates.labels if numbered else None), rows


def _is_text(labels: pd.Index | None) -> bool:
    """Whether labels can be told only by looking them up, as text and tuples are."""
    return labels is not None and isinstance(labels[-1], str | tuple)


def _holds(labels: Any, label: Any) -> bool:
    partial = isinstance(labels, pd.MultiIndex) and (
        not isinstance(label, tuple) or len(label) < labels.nlevels
    )
    return not partial and label in labels


def _year_or_row(number: int) -> str:
    return (
        f"{number} is both a date in the data's columns and the number of a row. It is "
        f"read as the date; write '{number}', in quotes, to say so. For the row, give "
        "that row's date."
    )


def _warn(doubt: str) -> None:
    if doubt:
        warn(doubt, SampleWarning)

"""The dates of a sample."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import dates, options, timeline, values
from fracroots.numerics.linalg import Array


@dataclass(frozen=True)
class Timeline:
    """What the rows' labels mean. Everything that needs a date asks this."""

    #: The caller's own labels, which residuals and forecasts keep.
    index: pd.Index

    def rows(self, run: slice) -> "Timeline":
        return Timeline(self.index[run])

    def name(self, row: int) -> str:
        """The date of a row, in words."""
        return values.label_text(self.index[row])

    def literal(self, row: int) -> str:
        """The argument with which a formula's term finds exactly this row."""
        label = self.index[row]
        if isinstance(label, tuple):
            return repr(str(dates.read_dates(self.index)[row]))
        if isinstance(label, np.number):
            label = label.item()
        return repr(label if isinstance(label, int | float) else self.name(row))

    @property
    def seasons(self) -> int | None:
        """The rows in a year, or else in a week or a day, if that is a whole number."""
        found = dates.read_dates(self.index)
        if found is None or len(found) < 2:
            return None
        step = np.median(dates.day_steps(found))
        count = round((365.25 if step > 6 else 7 if step > 0.9 else 1) / step)
        return count if count > 1 else None

    def labels(self, rows: Any) -> pd.Index:
        """The dates of some rows, as a result reports them."""
        return self.index[rows]

    def future(self, steps: int, given: pd.Index | None = None) -> pd.Index:
        """The ``steps`` labels after the last, which ``given`` must agree with."""
        try:
            future = timeline.extend(self.index, steps)
        except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
            raise DataError(
                f"{steps} steps run past the last date that pandas can hold. Use "
                "fewer, or a PeriodIndex."
            ) from error
        if given is None:
            return future
        timeline.check_continues(self.index, given, future)
        stamped = all(isinstance(x, pd.DatetimeIndex) for x in (future, given))
        return given if stamped else future  # the caller knows the holidays

    def joined(self, future: pd.Index) -> pd.Index:
        """The labels of the sample, then ``future``."""
        index = self.index
        numeric = pd.api.types.is_numeric_dtype(future)
        if type(future) is not type(index) and not numeric:
            found = dates.read_dates(index)
            index = index if found is None else found
        return index.append(future)

    def position(self, key: Any, name: str) -> int:
        """A row in or after the sample. An integer is a position, unless a year."""
        index, limit = self.index, options.MAX_STEPS
        if options.is_sequence(key) and not isinstance(key, tuple):
            raise SpecificationError(
                f"{name} must be a position or a date, not a {type(key).__name__}. "
                "Pass future regressors as exog=."
            )
        numeric = pd.api.types.is_numeric_dtype(index)
        years = numeric and dates.read_dates(index) is not None
        if isinstance(key, int | np.integer) and not (years and key >= index[0]):
            row = options.integer(key, name, -len(index), len(index) + limit)
            return row % len(index) if row < 0 else row
        whole, ahead = index, 16
        find = timeline.locate if name == "start" else timeline.locate_last
        while (row := find(whole, key)) >= len(whole) - 1 and ahead <= limit:
            whole, ahead = self.joined(self.future(ahead)), 4 * ahead
        if not 0 <= row < len(whole) - 1:
            raise SpecificationError(
                f"{name}={key!r} is before the sample or too far after it. The sample "
                f"runs from {self.name(0)} to {self.name(-1)}."
            )
        return row

    def axis(self, future: pd.Index | None = None) -> Array:
        """Where the rows, and any ``future`` ones, lie along a plot's time axis."""
        index = self.index if future is None else self.joined(future)
        if timeline.counts_time(index):
            return index.to_numpy(dtype=float)
        found = dates.read_dates(index)
        if found is None:
            return np.arange(len(index))
        if isinstance(found, pd.PeriodIndex):
            return timeline.timestamps(found).to_numpy()
        return found.tz_localize(None).to_numpy()

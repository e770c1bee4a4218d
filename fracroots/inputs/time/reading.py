"""Read a sample's dates from its index, or else from its columns."""

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, warn
from fracroots.inputs.time.base import Dates, commonest, unchecked
from fracroots.inputs.time.columns import date_columns, dating
from fracroots.inputs.time.order import fillable, in_order
from fracroots.inputs.time.scales import names_years
from fracroots.inputs.time.timeline import Timeline, plain_reading
from fracroots.inputs.time.years import DecimalYears
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import Array

_CURE = "Index the data by pd.to_datetime() to have that checked."


def read_time(
    index: pd.Index, frame: pd.DataFrame | None = None, filling: bool = False
) -> Timeline:
    """The checked dates of the rows. ``frame`` is the table that they came from.

    When ``filling``, dates may be absent; :meth:`Timeline.filled` puts them in.
    """
    index = index.copy()
    doubts: list[str] = []
    try:
        if frame is not None and date_columns(frame):
            time, doubts = _from_columns(index, frame, filling)
            if time is not None:
                _warn(doubts)
                return time
        dates, *others = in_order(index, filling)
    except DataError:
        if frame is not None:
            check_not_a_panel(frame, index)
        raise
    _warn(doubts + _doubts(dates, others, index, filling))
    return Timeline(index, dates)


def place_rows(
    index: pd.Index, frame: pd.DataFrame | None, missing: str
) -> tuple[Timeline, Array]:
    """The time of a sample, and where in it the rows given go.

    Absent dates are put in only if ``missing`` is "estimate".
    """
    time = read_time(index, frame, missing == "estimate")
    return time.filled() if missing == "estimate" else (time, np.arange(len(time)))


def _warn(doubts: list[str]) -> None:
    for doubt in filter(None, doubts):
        warn(doubt, SampleWarning)


def _doubts(
    dates: Dates, others: list[Dates], labels: pd.Index, filling: bool
) -> list[str]:
    if len(dates) < 2:
        return []
    doubts = [dates.doubt(filling and fillable(dates))]
    for other in others[:1] if len(dates) > 4 else []:
        if type(other) is type(dates) and not other.values.equals(dates.values):
            row = int((other.values != dates.values).argmax())
            doubts.append(
                f"Labels such as {labels[row]!r} are read as "
                f"{label_text(dates.labels[row])}, but could mean "
                f"{label_text(other.labels[row])}. Convert them with "
                "pd.to_datetime(format=...) to be sure."
            )
    return doubts


def _from_columns(
    index: pd.Index, frame: pd.DataFrame, filling: bool
) -> tuple[Timeline | None, list[str]]:
    """The first column that shows the rows to be in order, and what is left open."""
    own = plain_reading(index)
    if own.dated:
        return None, []
    errors: list[DataError] = []
    fallback: tuple[Timeline | None, list[str]] = None, []
    for name, labels in dating(frame):
        if labels.nunique() < 2:
            continue
        if own.bounds is not None and label_text(index[-1]) in str(labels[-1]):
            return None, []  # the index does hold years
        try:
            if names_years(name) and labels.duplicated().mean() > 0.4:
                fallback = _repeated_years(index, frame, name, labels)
                continue
            dates, *others = in_order(labels, filling)
        except DataError as error:
            errors.append(_blame(frame, name, labels, error))
            continue
        if dates.dated or dates.bounds is not None:
            doubts = _doubts(dates, others, labels, filling)
            return Timeline(index, dates, labels), doubts
        # Numbers in even steps are in order; a spreadsheet's serial dates are not even.
        if dates.doubt(False) and not fallback[1]:
            cause = f"The column {name!r} is not recognised as dates"
            fallback = None, [unchecked(cause, _CURE)]
    if errors:
        raise errors[0]
    return fallback


def _repeated_years(
    index: pd.Index, frame: pd.DataFrame, name: str, labels: pd.Index
) -> tuple[Timeline | None, list[str]]:
    """Spread the rows of each year over it, so that a year can still be found."""
    check_not_a_panel(frame, labels)
    starts = np.flatnonzero(np.r_[True, labels[1:] != labels[:-1]])
    in_order(labels[starts], False)
    doubts = [unchecked(f"The dates in {name!r} repeat, as in a panel", _CURE)]
    if not types.is_numeric_dtype(labels):
        return None, doubts
    counts = np.diff(np.r_[starts, len(labels)])
    full = counts.copy()
    full[[0, -1]] = np.maximum(
        counts[[0, -1]], commonest(counts[1:-1] if len(counts) > 2 else counts.max())
    )
    places = np.arange(len(labels)) - np.repeat(starts, counts)
    places[: counts[0]] += full[0] - counts[0]  # a short first year starts late
    years = pd.Index(labels.to_numpy(float) + places / np.repeat(full, counts))
    return Timeline(index, DecimalYears(years), years), doubts


def _blame(
    frame: pd.DataFrame, name: str, labels: pd.Index, error: DataError
) -> DataError:
    try:
        check_not_a_panel(frame, labels)
    except DataError as panel:
        return panel
    subject = f"The column {name!r} dates the rows; to mend them, use "
    subject += f"set_index({name!r})."
    if labels.name != name:
        subject = f"The rows are dated by {name!r} and the columns with it."
    return DataError(f"{subject} {error}")


def check_not_a_panel(frame: pd.DataFrame, dates: pd.Index) -> None:
    """Refuse repeated dates that a column of names or codes tells apart."""
    if isinstance(dates, pd.MultiIndex) or dates.duplicated().mean() < 0.2:
        return
    skipped = date_columns(frame)
    stacked = not dates.is_monotonic_increasing
    for i, name in enumerate(frame.columns):
        column = frame.iloc[:, i]
        # Numbers that repeat within each year may be its seasons.
        if i in skipped or (types.is_numeric_dtype(column) and not stacked):
            continue
        names = column.astype(str)
        if pd.MultiIndex.from_arrays([dates, names]).is_unique and (
            names.nunique() <= len(names) / 2
        ):
            first = column.iloc[:1].tolist()[0]
            raise DataError(
                f"Each date comes once for each {name!r}, so this is a long panel: "
                f"{names.nunique()} series, stacked. A model takes one series. Select "
                f"its rows, as in data[data[{name!r}] == {first!r}], or use "
                f"integration_table(data, by={name!r}) for them all."
            ) from None

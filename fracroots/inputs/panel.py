"""Take a table of many series apart, whether it is wide or long."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, SampleWarning, SpecificationError, warn
from fracroots.inputs import mistakes, options
from fracroots.inputs.time import date_columns, is_date, time_order
from fracroots.inputs.values import as_frame, label_text, looks_numeric
from fracroots.numerics.linalg import Array


class Member(NamedTuple):
    """A named series, and the table in whose columns its dates may be."""

    series: pd.Series
    frame: pd.DataFrame | None


def _find(frame: pd.DataFrame, given: Any, option: str) -> list:
    """The labels of the columns that an option names."""
    if given is None:
        return []
    names = (
        [given]
        if isinstance(given, tuple) and given in frame
        else options.listed(given)
    )
    if isinstance(given, pd.Series | pd.DataFrame) or not names:
        raise SpecificationError(f"{option} must name a column of data, or several.")
    for name in names:
        found = list(frame.columns).count(name)
        if not found:
            raise SpecificationError(
                f"{option} names {name!r}, which is no column of data and no level of "
                f"its index. {options.suggestion(name, frame.columns)}"
            )
        if found > 1:
            raise DataError(f"Two columns are named {name!r}. Rename or drop one.")
    return names


def _with_levels(frame: pd.DataFrame, *given: Any) -> pd.DataFrame:
    """The levels of the index that the options name become columns."""
    named = [x for each in given for x in options.listed(each) if isinstance(x, str)]
    levels = [x for x in frame.index.names if x in named and x not in frame]
    return frame.reset_index(levels) if levels else frame


def _wide(frame: pd.DataFrame, chosen: list) -> list[Member]:
    across = sum(map(is_date, frame.columns))
    if across > max(8, frame.shape[1] / 2) and not all(map(is_date, frame.index[:1])):
        raise DataError(
            "The dates run across the columns, but each column must be a series. Keep "
            "the columns of dates alone, and transpose them with .T."
        )
    if not chosen and (cure := mistakes.year_by_season(frame)):
        warn(f"Each column is taken for a series of its own. {cure}", SampleWarning)
    dated = date_columns(frame)
    places = [list(frame.columns).index(name) for name in chosen]
    places = places or [i for i in range(frame.shape[1]) if i not in dated]
    # A column of names or codes gives a long panel away; many would only cost time.
    names = [i for i, x in enumerate(frame.dtypes) if not types.is_float_dtype(x)]
    dates = frame.iloc[:, sorted({*dated, *names[:10]})]
    return [
        Member(frame.iloc[:, i].rename(label_text(frame.columns[i])), dates)
        for i in places
    ]


def _holds_numbers(column: pd.Series) -> bool:
    return types.is_numeric_dtype(column) or looks_numeric(column.dropna()[:50])


def _times(frame: pd.DataFrame, by: list, time: list) -> pd.DataFrame:
    """The columns, or else the index, that date the rows of a long panel."""
    if not time and types.is_integer_dtype(frame.index) and frame.index.is_unique:
        time = [x for x in frame.columns[date_columns(frame)] if x not in by]
        if not time:
            raise SpecificationError(
                "No column of data holds dates. Name the one that orders the rows of "
                f"each series with time=. {options.suggestion('time', frame.columns)}"
            )
    return _counted(frame[time] if time else frame.index.to_frame(index=False))


def _counted(times: pd.DataFrame) -> pd.DataFrame:
    """Digits stored as text are numbers, so that "10" comes after "9"."""
    digits = [
        name
        for name, column in times.items()
        if types.is_string_dtype(column) and column.str.fullmatch(r"\d{1,5}").all()
    ]
    return times.astype(dict.fromkeys(digits, "int64"))


def _groups(frame: pd.DataFrame, by: list, order: Array) -> dict[Any, Array]:
    """The rows of each series in ``order``; the series come as they first appear."""
    keys = frame[by]
    if (lacking := keys.isna().any(axis=1).to_numpy()).any():
        raise DataError(
            f"Row {lacking.argmax()} has no {label_text(tuple(by))}, so it belongs to "
            "no series. Fill that column (ffill() suits merged cells), or drop the row."
        )
    codes = keys.groupby(by, sort=False, observed=True).ngroup().to_numpy()
    order = order[np.argsort(codes[order], kind="stable")]
    runs = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
    runs = sorted((rows for rows in runs if len(rows)), key=np.min)
    return {tuple(keys[name].iloc[rows[0]] for name in by): rows for rows in runs}


def _long(frame: pd.DataFrame, by: list, time: list, chosen: list) -> list[Member]:
    times = _times(frame, by, time)
    if not chosen:
        others = {*by, *times.columns, *frame.columns[date_columns(frame)]}
        rest = _find(frame, [x for x in frame if x not in others] or None, "values")
        chosen = [name for name in rest if _holds_numbers(frame[name])]
    order = time_order(times)
    members = []
    for key, rows in (_groups(frame, by, order) if by else {(): order}).items():
        own = times.iloc[rows].reset_index(drop=True)
        index = pd.Index(own.iloc[:, 0]) if own.shape[1] == 1 else own.index
        for name in chosen:
            label = label_text((*key, name) if len(chosen) > 1 or not by else key)
            series = frame[name].iloc[rows].set_axis(index).rename(label)
            members.append(Member(series, None if own.shape[1] == 1 else own))
    return members


def read_panel(data: Any, by: Any, time: Any, values: Any) -> dict[str, Member]:
    """Each series by its name. Their values and dates are not checked yet."""
    frame = _with_levels(as_frame(data, "data"), by, time)
    given = {"by": by, "time": time, "values": values}
    by, time, values = (_find(frame, each, option) for option, each in given.items())
    if len({*by, *time, *values}) < len(by + time + values):
        raise SpecificationError("by, time and values must name different columns.")
    members = _long(frame, by, time, values) if by or time else _wide(frame, values)
    names = [str(member.series.name) for member in members]
    if not names or len(set(names)) < len(names):
        raise DataError(
            "The table needs at least one series, and a different name for each "
            f"series; got {names[:20]}. Rename or drop repeated columns."
        )
    return dict(zip(names, members, strict=True))

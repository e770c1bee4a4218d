"""Put rows in order of time."""

import numpy as np
import pandas as pd

from fracroots.inputs.time.base import Dates
from fracroots.inputs.time.columns import dating
from fracroots.inputs.time.kinds import readings
from fracroots.numerics.linalg import Array


def time_order(labels: pd.DataFrame) -> Array:
    """The positions that put rows oldest first, given only their columns of time.

    Rows without a date come last. Labels that are no dates keep their order.
    """
    present = labels.notna().all(axis=1).to_numpy()
    if not present.any():
        return np.arange(len(labels))
    keys = []
    for column in _keys(labels[present]):
        codes, distinct = column.factorize()
        dates = _likeliest(distinct.rename(column.name))
        if type(dates) is Dates:
            return np.arange(len(labels))
        keys.append(dates.ticks[codes])
    rows = np.flatnonzero(present)[np.lexsort(keys[::-1])]
    return np.r_[rows, np.flatnonzero(~present)]


def _keys(labels: pd.DataFrame) -> list[pd.Index]:
    """The columns joined into dates, or else one by one, the slowest first."""
    for _, joined in dating(labels):
        if joined.nunique() == len(labels.drop_duplicates()):
            return [joined]
    return [pd.Index(labels.iloc[:, i]) for i in range(labels.shape[1])]


def _likeliest(distinct: pd.Index) -> Dates:
    """The reading that is most regular once it is sorted."""

    def flaws(dates: Dates) -> float:
        ordered = dates[np.argsort(dates.ticks, kind="stable")]
        return np.inf if ordered.swapped else float((ordered.steps != 1).sum())

    found = readings(distinct)
    return found[0] if len(found) == 1 or len(distinct) < 2 else min(found, key=flaws)

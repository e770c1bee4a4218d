"""Check that dates run forward in even steps."""

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError
from fracroots.inputs.time.base import Dates
from fracroots.inputs.time.kinds import readings
from fracroots.inputs.values import label_text, place


def fillable(dates: Dates) -> bool:
    """Whether all that is wrong with the spacing is that some dates are absent."""
    steps = dates.steps if len(dates) > 1 else np.ones(1)
    return bool(((steps >= 1) & (steps % 1 == 0)).all())


def absent(dates: Dates) -> int:
    return int((dates.steps - 1).sum()) if len(dates) > 1 and fillable(dates) else 0


def in_order(labels: pd.Index, filling: bool) -> list[Dates]:
    """The readings of ``labels`` that pass, with the fewest absent dates."""
    passed, errors = [], []
    for dates in readings(labels):
        try:
            check_order(dates, labels, filling)
        except DataError as error:
            errors.append(error)
        else:
            passed.append(dates)
    if not passed:
        raise errors[0]
    fewest = min(map(absent, passed))
    return [dates for dates in passed if absent(dates) == fewest]


def check_order(dates: Dates, labels: pd.Index, filling: bool) -> None:
    """``labels`` are the dates as the caller wrote them."""
    if len(dates) < 2:
        return
    if dates.values.has_duplicates:
        raise _repeated(dates, labels)
    _check_forward(dates, labels)
    if dates.swapped:
        raise DataError(
            f"The index jumps a year at {place(labels, dates.moves.argmax() + 1)}, and "
            "no day is past the 12th: day and month were swapped. Read the dates with "
            "dayfirst=True, or with format=."
        )
    if dates.faults.any() and not (filling and fillable(dates)):
        raise _uneven(dates, labels, filling)


def _check_forward(dates: Dates, labels: pd.Index) -> None:
    back = dates.moves < 0
    if back.all():
        raise DataError(
            f"The dates run newest first, from {label_text(labels[0])} back to "
            f"{label_text(labels[-1])}. {dates.reversal}"
        )
    if back.any():
        row = int(back.argmax()) + 1
        raise DataError(
            f"The dates go back from {label_text(labels[row - 1])} to "
            f"{place(labels, row)}. If several series or frequencies are stacked, keep "
            "one. Otherwise put the rows in order of time, oldest first, and check "
            "that day and month were not swapped (dayfirst=)."
        )


def _uneven(dates: Dates, labels: pd.Index, filling: bool) -> DataError:
    steps = dates.steps
    whole = (steps >= 1) & (steps % 1 == 0)
    row = int((~whole if filling else dates.faults).argmax())
    cure = "Restore missing periods and fill them (asfreq(), then interpolate())"
    if whole.all():
        cure = (
            "A model or table with missing='estimate' keeps the absent dates' place "
            "and estimates their values. Or fill them (asfreq(), then interpolate())"
        )
    return DataError(
        f"The index {'steps short' if steps[row] < 1 else 'skips'} from "
        f"{label_text(labels[row])} to {place(labels, row + 1)}. A skipped or repeated "
        f"period shifts every later seasonal and cyclical phase. {cure}, or use the "
        "rows on one side. If frequencies are stacked, keep one."
    )


def _repeated(dates: Dates, labels: pd.Index) -> DataError:
    again = dates.values.duplicated()
    where = f"The index repeats {place(labels, int(again.argmax()))}"
    if again.mean() > 0.2:
        return DataError(
            f"{where}, and its dates come up to {dates.values.value_counts().max()} "
            "times each. So this is a long panel: several series, or frequencies, "
            "stacked. A model takes one series. Select its rows, or pivot() the series "
            "into columns for integration_table()."
        )
    return DataError(
        f"{where}. Remove the repeated row. If the clocks went back there, give the "
        "dates their zone, with tz_localize(zone, ambiguous='infer'). If a panel's "
        "series or several frequencies are stacked, keep one."
    )

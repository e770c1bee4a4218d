"""What all the plots share."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import require
from fracroots.models.inputs.dates import read_dates
from fracroots.models.inputs.timeline import counts_time, timestamps

MAIN, ACCENT, MUTED = "C0", "C3", "0.4"


def figure(fig: Any, size: tuple[float, float]) -> Any:
    if fig is not None:
        return fig
    return require("matplotlib.pyplot", "plot").figure(
        figsize=size, layout="constrained"
    )


def axes(ax: Any) -> Any:
    return figure(None, (7, 4.2)).add_subplot() if ax is None else ax


def plain(name: str) -> str:
    """Keep matplotlib from reading a name as maths."""
    return name.replace("$", r"\$")


def positions(index: pd.Index) -> Any:
    """Where the rows lie along a time axis."""
    if counts_time(index):
        return index.to_numpy(dtype=float)
    dates = read_dates(index)
    if isinstance(dates, pd.PeriodIndex):
        return timestamps(dates).to_numpy()
    return (
        np.arange(len(index)) if dates is None else dates.tz_localize(None).to_numpy()
    )

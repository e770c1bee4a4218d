"""Former names of :mod:`fracroots.inputs.time`."""

from fracroots.inputs.time import date_columns
from fracroots.inputs.time import read_time as check_index

__all__ = ["check_index", "date_columns"]

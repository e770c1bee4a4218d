"""The dates of a sample, read once into a :class:`Timeline`."""

from fracroots.inputs.time.columns import date_columns
from fracroots.inputs.time.reading import place_rows, read_time
from fracroots.inputs.time.sorting import time_order
from fracroots.inputs.time.text import is_date
from fracroots.inputs.time.timeline import Timeline

__all__ = [
    "Timeline",
    "date_columns",
    "is_date",
    "place_rows",
    "read_time",
    "time_order",
]

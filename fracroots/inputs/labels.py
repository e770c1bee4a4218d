"""Former names of :mod:`fracroots.inputs.time`."""

from fracroots.inputs.time.text import is_date, readings

__all__ = ["is_date", "readings"]

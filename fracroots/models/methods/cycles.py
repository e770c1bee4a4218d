"""The search for cycles of unknown period."""

from fracroots.models.base import FractionalModel


class Cycles(FractionalModel):
    """The method that finds cycles of unknown period."""

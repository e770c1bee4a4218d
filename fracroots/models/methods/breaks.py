"""The search for breaks."""

from fracroots.models.base import FractionalModel


class Breaks(FractionalModel):
    """The method that finds breaks."""

"""The search for outliers."""

from fracroots.models.base import FractionalModel


class Outliers(FractionalModel):
    """The method that finds outliers."""

"""The semiparametric methods, one class per kind."""

from abc import ABC, abstractmethod

import numpy as np

from fracroots.numerics.linalg import Array
from fracroots.numerics.poles import narrowband
from fracroots.numerics.poles.bands import Band
from fracroots.semiparametric.poles import Pole


class Method(ABC):
    """An estimator, with its default bandwidth and the orders for which it is valid."""

    title: str
    #: The default bandwidth is T to this power.
    power = 0.65
    #: Outside these orders the normal limit fails.
    valid = (-0.5, 0.75)
    cure = "Use local_whittle(exact=True)."
    #: The ends of the search, if there is one.
    bounds = (narrowband.KNOTS[0], narrowband.KNOTS[-1])
    takes_logs = False
    #: Whether adding a constant to the series can change the estimate.
    sees_level = False

    @abstractmethod
    def estimator(self, pole: Pole) -> narrowband.Estimator:
        """The numerics at this pole."""

    def standard_errors(self, band: Band, bandwidths: Array) -> Array:
        return narrowband.LocalWhittle(band).standard_errors(bandwidths)

    def filtered_power(self, pole: Pole, d: float, m: int) -> Array:
        """The periodogram (sides, m), which is flat if the order is ``d``."""
        return self._whittle(pole).filtered_power(pole.series, np.array([d]), m)[0]

    def _whittle(self, pole: Pole) -> narrowband.LocalWhittle:
        return narrowband.LocalWhittle(pole.band)


class Whittle(Method):
    title = "Local Whittle"

    def estimator(self, pole: Pole) -> narrowband.Estimator:
        return self._whittle(pole)


class ExactWhittle(Whittle):
    title = "Exact local Whittle"
    valid = (-0.5, 2.0)
    sees_level = True
    cure = "Difference or sum the series first, and adjust the estimate."

    def _whittle(self, pole: Pole) -> narrowband.LocalWhittle:
        if pole.degree < 0:
            return narrowband.ExactLocalWhittle(pole.band)
        kind = narrowband.UnknownWave if pole.is_interior else narrowband.UnknownMean
        return kind(pole.band)


class LogPeriodogram(Method):
    title = "Log-periodogram"
    power = 0.5
    bounds = (-np.inf, np.inf)
    takes_logs = True

    def estimator(self, pole: Pole) -> narrowband.Estimator:
        return narrowband.LogPeriodogram(pole.band)

    def standard_errors(self, band: Band, bandwidths: Array) -> Array:
        return narrowband.LogPeriodogram(band).standard_errors(bandwidths)


METHODS: dict[str, Method] = {
    "exact_local_whittle": ExactWhittle(),
    "local_whittle": Whittle(),
    "log_periodogram": LogPeriodogram(),
}

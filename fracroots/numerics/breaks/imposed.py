"""Shifts in the regression at imposed orders, as a test of those orders needs them."""

from dataclasses import dataclass

from fracroots.numerics.breaks.layout import Layout, delayed
from fracroots.numerics.breaks.screen import ShiftScreen, net_of, span
from fracroots.numerics.linalg import Array, residualize
from fracroots.numerics.score import Scores
from fracroots.numerics.spectra import ErrorModel
from fracroots.numerics.statistic import Regression, Statistic, whitened

ALTERNATIONS = 2  # between the dates and the short memory


@dataclass(frozen=True)
class Imposed:
    """A regression without breaks at each null, and its filtered break ``shapes``."""

    layout: Layout
    data: Regression
    shapes: Array

    def whitened(self, errors: ErrorModel, tau: Array) -> "Imposed":
        """The generalised least-squares regression."""
        data = whitened(self.data, errors, tau)
        return Imposed(self.layout, data, errors.whiten(self.shapes, tau)).of(
            data.resid
        )

    def of(self, filtered: Array) -> "Imposed":
        """The same regression for other ``filtered`` series."""
        resid = residualize(filtered, self.data.basis)
        return Imposed(self.layout, self.data._replace(resid=resid), self.shapes)

    def screen(self) -> ShiftScreen:
        return ShiftScreen(self.layout, self.data.resid, self.data.basis, self.shapes)

    def terms(self, dates: Array) -> Array:
        """The breaks' terms, net of the regressors."""
        return net_of(delayed(self.shapes, dates), self.data.basis)

    def broken(self, dates: Array) -> Regression:
        """The residuals with breaks at ``dates`` fitted too."""
        resid = residualize(self.data.resid, span(self.terms(dates)))
        return self.data._replace(resid=resid)

    def test(self, statistic: Statistic, dates: Array) -> tuple[Array, Scores]:
        """The dates that fit each null best, from ``dates``, and the statistics."""
        errors = statistic.score.errors
        scores = statistic(self.broken(dates))
        for _ in range(ALTERNATIONS if errors.order else 1):
            dates = self.whitened(errors, scores.tau).screen().settle(dates)
            scores = statistic(self.broken(dates))
        return dates, scores

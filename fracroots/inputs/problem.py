"""A checked sample as well-scaled arrays, ready for the numerics."""

from typing import NamedTuple

import numpy as np

from fracroots.exceptions import DataError
from fracroots.inputs.adequacy import build_score, check_length
from fracroots.inputs.orders import write_orders
from fracroots.inputs.sample import Sample
from fracroots.nulls.base import NullModel
from fracroots.numerics.factors import Factors
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.likelihood import concentrated_loglike
from fracroots.numerics.linalg import (
    Array,
    binary_scale,
    orthonormalize,
    pulses,
    regression_weights,
)
from fracroots.numerics.score import Scores
from fracroots.numerics.spectra import ErrorModel
from fracroots.numerics.statistic import Regression, Statistic, regress, sum_of_squares


class Evaluation(NamedTuple):
    """The statistics and likelihood at each of a batch of nulls."""

    statistic: Statistic
    data: Regression
    scores: Scores
    llf: Array

    def innovations(self, row: int) -> Array:
        errors = self.statistic.score.errors
        return errors.whiten(self.data.resid[None, [row]], self.scores.tau[[row]])[0, 0]

    def null_model(self, row: int) -> NullModel:
        basis, tau = self.data.basis[row], self.scores.tau[row]
        return NullModel(self.statistic, basis, tau, self.innovations(row))


class Problem:
    """y and the regressors as the rows of ``series``.

    A pulse for each gap comes first, then the regressors named in ``free``, then those
    in ``joint``. ``n_free`` counts the pulses too.

    Rows are divided by powers of two, and y is taken net of the free regressors.
    That changes no statistic, and keeps a large level from drowning the noise.
    """

    def __init__(self, sample: Sample, errors: ErrorModel, joint: list[str]) -> None:
        self.sample, self.errors, self.nobs = sample, errors, sample.nobs
        self.free = [name for name in sample.columns if name not in joint]
        self.n_gaps, self.n_joint = len(sample.gaps), len(joint)
        self.n_free = self.n_gaps + len(self.free)
        z = sample.design.T[[sample.columns.index(name) for name in self.free + joint]]
        z_scale, y_scale = binary_scale(z), binary_scale(sample.y)
        z, y = z / z_scale[:, None], sample.y / y_scale
        noise = 4 * sample.precision[0] * np.sqrt(y @ y / self.nobs)
        offset = regression_weights(z[: len(self.free)]) @ y
        y = y - offset @ z[: len(self.free)]
        rest = binary_scale(y)
        self.series = np.vstack([y / rest, pulses(sample.gaps, self.nobs), z])
        self.scale = float(y_scale * rest)
        self._noise = noise / rest
        self._offset = np.r_[np.zeros(self.n_gaps), offset / rest]
        self._z_scale = np.r_[np.ones(self.n_gaps), z_scale[: len(self.free)]]

    @property
    def free_series(self) -> Array:
        return self.series[: 1 + self.n_free]

    def in_units(self, coef: Array, bse: Array) -> tuple[Array, Array]:
        """Coefficients on ``series`` and their standard errors, in the data's units."""
        with np.errstate(over="ignore", under="ignore", invalid="ignore"):
            units = self.scale / self._z_scale
            coef, bse = (coef + self._offset) * units, bse * units
        if not (np.isfinite(coef + bse).all() and bse.all()):
            raise DataError(
                f"{self.sample.name!r} and its regressors differ too much in size for "
                "their coefficients to be represented. Change their units."
            )
        return coef, bse

    def statistic(self, factors: Factors, tested: Factors) -> Statistic:
        check_length(self.sample, factors, self.errors)
        return Statistic(build_score(self.nobs, tested, self.errors), self.n_joint)

    def basis(self, factors: Factors, orders: Array) -> Array:
        """The filtered regressors, orthonormalised."""
        return orthonormalize(apply_filter(self.series[1:], factors, orders)[None])[0]

    def evaluate(
        self, statistic: Statistic, factors: Factors, orders: Array
    ) -> Evaluation:
        """Test at each row of ``orders``."""
        try:
            with np.errstate(all="ignore"):
                data = regress(self.series, factors, orders, self.n_free)
                scores = statistic(data)
                free = data._replace(basis=data.basis[:, : self.n_free])
                ssr = sum_of_squares(free, self.errors, scores.tau)
                llf = concentrated_loglike(ssr, self.nobs, self.scale)
                good = np.isfinite(scores.values.sum(axis=0) + llf)
            good &= self.has_noise(scores.sigma2)
        except np.linalg.LinAlgError:
            good = np.zeros(len(orders), dtype=bool)
        if not good.all():
            raise self.degenerate(factors, orders[good.argmin()])
        return Evaluation(statistic, data, scores, llf)

    def has_noise(self, sigma2: Array) -> Array:
        """Whether an innovation variance stands above the rounding of the data."""
        return sigma2 > self._noise**2

    def degenerate(self, factors: Factors, orders: Array) -> DataError:
        return DataError(
            f"At orders {write_orders(factors, orders)} the model fits "
            f"{self.sample.name!r} exactly, or leaves too little beyond rounding to "
            "compute with. Check that the series is not deterministic, and that the "
            "orders are not far too large or small."
        )

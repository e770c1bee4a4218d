"""The statistics and the null model at some points, for tests and scans alike."""

from typing import NamedTuple

import numpy as np

from fracroots.inputs.adequacy import build_score, check_length
from fracroots.inputs.hypothesis import Hypothesis
from fracroots.inputs.problem import Evaluation, Problem
from fracroots.inputs.specification import Specification
from fracroots.nulls.base import NullModel
from fracroots.nulls.sharing import shared
from fracroots.numerics import diagnostics
from fracroots.numerics.factors import Factors
from fracroots.numerics.filters import apply_filter, filter_grid
from fracroots.numerics.fitting.search import peak_criterion
from fracroots.numerics.fourier import periodogram
from fracroots.numerics.gaps import beside_gaps
from fracroots.numerics.likelihood import Process, concentrated_loglike
from fracroots.numerics.linalg import Array, impulse, orthonormalize, residualize
from fracroots.numerics.statistic import Regression, Statistic

WORKSPACE = 2**22  # numbers in the largest array of one batch of points


class Measures(NamedTuple):
    """A column of ``values`` (2, B) and a row of the rest for each point.

    ``restricted`` is the restricted likelihood where it comes free, and else NaN.
    """

    values: Array
    tau: Array
    llf: Array
    restricted: Array


class Points:
    """The nulls of ``spec`` that have these ``factors``, at any orders."""

    def __init__(
        self, spec: Specification, hypothesis: Hypothesis, factors: Factors
    ) -> None:
        self.hypothesis, self.factors, self.errors = hypothesis, factors, spec.errors
        self.nobs, self.gaps = spec.nobs, spec.sample.gaps
        check_length(spec.sample, factors, spec.errors)
        key = (self.nobs, hypothesis.tested(factors), spec.errors)
        score = shared(self.nobs, key, lambda: build_score(*key))
        self.statistic = Statistic(score, len(hypothesis.joint))

    def batch(self, problem: Problem) -> int:
        """How many points to measure at a time."""
        if not problem.n_gaps or problem.n_joint:
            return max(1, WORKSPACE // problem.series.size)
        rows = len(problem.free) + 2
        return max(1, WORKSPACE // (4 * rows * self.nobs + problem.n_gaps**2))

    def measure(self, problem: Problem, orders: Array) -> Measures:
        if problem.n_gaps:
            return self._measure_beside_gaps(problem, orders)
        return _measures(problem.evaluate(self.statistic, self.factors, orders))

    def whole(
        self, problem: Problem, orders: Array
    ) -> tuple[Measures, NullModel, Array]:
        """:meth:`measure` and :meth:`with_residuals` at one point."""
        if problem.n_gaps:
            found = self._measure_beside_gaps(problem, orders[None])
            return found, *self.with_residuals(problem, orders, found.tau[0])
        one = problem.evaluate(self.statistic, self.factors, orders[None])
        return _measures(one), *self._null(problem, one.data, one.scores.tau[0])

    def _measure_beside_gaps(self, problem: Problem, orders: Array) -> Measures:
        series = np.vstack([_named(problem), impulse(self.nobs)])
        filtered = filter_grid(series, self.factors, orders)
        try:
            with np.errstate(all="ignore"):
                fit = beside_gaps.regress_beside(filtered, self.gaps)
                scores = self.statistic.score(periodogram(fit.resid))
                good = np.isfinite(scores.values.sum(axis=0))
            good &= problem.has_noise(scores.sigma2)
        except np.linalg.LinAlgError:
            good = np.zeros(len(orders), dtype=bool)
        if not good.all():
            raise problem.degenerate(self.factors, orders[good.argmin()])
        if problem.n_joint:
            scores = problem.evaluate(self.statistic, self.factors, orders).scores
        tau, parts = scores.tau, np.array([fit.ssr, *fit[-2:]])
        if self.errors.order:
            score = self.statistic.score
            tau, parts = beside_gaps.short_memory_beside(
                filtered, self.gaps, score, tau
            )
        ssr, gap_volume, regressor_volume = parts
        # The missing values are integrated out, so only the observed ones count.
        observed = self.nobs - problem.n_gaps
        llf = concentrated_loglike(ssr, observed, problem.scale) - gap_volume
        restricted = llf + len(problem.free) / 2 * np.log(ssr) - regressor_volume
        restricted -= self.errors.log_determinant(tau, self.nobs) / 2
        return Measures(scores.values, tau, llf, restricted)

    def restricted(self, problem: Problem, orders: Array, tau: Array) -> Array:
        """The restricted likelihood, up to a constant."""
        series = _named(problem)
        return peak_criterion(series, self.factors, orders, self.errors, tau, self.gaps)

    def null_model(self, problem: Problem, orders: Array, tau: Array) -> NullModel:
        """The null at one point; only that of a bootstrap has its innovations."""
        if self.hypothesis.plan.method == "bootstrap":
            return self.with_residuals(problem, orders, tau)[0]
        return NullModel(self.statistic, problem.basis(self.factors, orders), tau)

    def with_residuals(
        self, problem: Problem, orders: Array, tau: Array
    ) -> tuple[NullModel, Array]:
        """The null at one point with its innovations, and the residuals."""
        basis = problem.basis(self.factors, orders)
        y = apply_filter(problem.series[:1], self.factors, orders)
        resid = residualize(y, basis[None, : problem.n_free])
        return self._null(problem, Regression(resid, basis[None]), tau)

    def _null(
        self, problem: Problem, data: Regression, tau: Array
    ) -> tuple[NullModel, Array]:
        resid, basis = data.resid, data.basis[0]
        innovations = self.errors.whiten(resid[None], tau[None])[0]
        if problem.n_gaps and self.errors.order:  # the best estimates of the gaps
            pulses = self.errors.whiten(basis[None, : problem.n_gaps], tau[None])
            innovations = residualize(innovations, orthonormalize(pulses))
        lone = np.count_nonzero(problem.sample.design, axis=0) == 1
        has_pulses = bool(problem.n_gaps or lone.any())
        null = NullModel(self.statistic, basis, tau, innovations[0], has_pulses)
        return null, resid[0]

    def ljung_box(self, null: NullModel, orders: Array) -> diagnostics.LjungBox:
        """Test the innovations of a null from :meth:`with_residuals`."""
        assert null.innovations is not None
        process = Process(self.factors, orders, self.errors, null.tau)
        clean = diagnostics.without_gaps(null.innovations, process, self.gaps)
        lags = diagnostics.default_lags(self.nobs, self.factors, self.errors)
        return diagnostics.ljung_box(clean, lags, self.errors.order, self.gaps)


def _measures(found: Evaluation) -> Measures:
    unknown = np.full(len(found.llf), np.nan)
    return Measures(found.scores.values, found.scores.tau, found.llf, unknown)


def _named(problem: Problem) -> Array:
    """y and the free regressors, without the pulses of the gaps."""
    return np.delete(problem.free_series, slice(1, 1 + problem.n_gaps), axis=0)

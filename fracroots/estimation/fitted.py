"""An estimated model: inference and residual checks."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.stattools import jarque_bera

from fracroots.estimation.coefficients import CoefficientResults
from fracroots.estimation.maximize import Estimate
from fracroots.inputs import options
from fracroots.inputs.orders import periods_of
from fracroots.numerics import diagnostics
from fracroots.numerics.factors import pole_multiplicities
from fracroots.numerics.likelihood import information_criteria
from fracroots.output import fit_summary


class Fitted(CoefficientResults):
    """The part of a fit's results that looks at the sample."""

    def __init__(self, estimate: Estimate) -> None:
        spec, params, bse, corr, sigma, llf, cautions, *_ = self.estimate = estimate
        super().__init__(spec, params, bse, corr, sigma, llf, cautions)
        self._resid, self.cov_type = estimate.resid, estimate.cov_type
        self.estimated_periods = estimated_periods = estimate.estimated_periods
        self.converged = converged = estimate.converged
        self.mle_retvals = {"converged": converged}
        self.orders = spec.named_orders
        self.periods = periods_of(self.spec.factors)
        self.error_params = self.params[self.spec.errors.names]
        self._beta, self._process = spec.unpack(self.params)
        self.df_model = len(self.params) + len(estimated_periods)
        self.df_resid = self.nobs - self.df_model
        criteria = information_criteria(self.llf, self.df_model + 1, self.nobs)
        self.aic, self.bic, self.hqic = map(float, criteria.values())

    def state(self) -> dict[str, Any]:
        return self.estimate._asdict()

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Any:
        return cls(Estimate(**state))

    @property
    def resid(self) -> Any:
        """The one-step prediction errors."""
        return self.spec.sample.label(self._resid)

    @property
    def fittedvalues(self) -> Any:
        """The one-step predictions."""
        return self.spec.sample.label(self.spec.sample.y - self._resid)

    def column_rows(self) -> dict[str, str]:
        return fit_summary.column_rows(self.llf, self.aic, self.bic, self.nobs)

    @property
    def poles(self) -> pd.DataFrame:
        """By frequency, in cycles per observation: the summed order and its meaning."""
        frequencies, counts = pole_multiplicities(self._process.factors)
        order = self._process.orders @ counts
        columns = {
            "order": order,
            "stationary": order < 0.5,
            "mean_reverting": order < 1,
        }
        return pd.DataFrame(columns, pd.Index(frequencies, name="frequency"))

    @options.known_keywords
    def test_serial_correlation(
        self, method: str | None = None, *, lags: int | None = None
    ) -> diagnostics.LjungBox:
        """The Ljung-Box test, less a degree of freedom per dynamic parameter.

        Parameters
        ----------
        method : {"ljungbox"}, optional
            Accepted as in statsmodels.
        lags : int, optional
            By default ten or two seasons, within a quarter of the sample.

        Returns
        -------
        namedtuple
            ``statistic``, ``pvalue``, ``lags`` and ``df``.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> RobinsonLM(simulate(200, 1, seed=0)).fit().test_serial_correlation().df
        9
        """
        options.choice(method or "ljungbox", ["ljungbox"], "method")
        fitted = self.df_model - len(self._beta)
        if lags is None:
            lags = diagnostics.default_lags(
                self.nobs, self._process.factors, self._process.errors
            )
        else:
            lags = options.integer(lags, "lags", fitted + 1, self.nobs - 1)
        return diagnostics.ljung_box(self._resid, lags, fitted)

    @options.known_keywords
    def test_normality(self, method: str | None = None) -> tuple[float, ...]:
        """The Jarque-Bera test of the residuals.

        Parameters
        ----------
        method : {"jarquebera"}, optional
            Accepted as in statsmodels.

        Returns
        -------
        tuple
            The statistic, its p-value, the skewness and the kurtosis.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> RobinsonLM(simulate(200, 1, seed=0)).fit().test_normality()[1] > 0.01
        True
        """
        options.choice(method or "jarquebera", ["jarquebera"], "method")
        return tuple(map(float, jarque_bera(self._resid / self.sigma)))

    @options.known_keywords
    def test_heteroskedasticity(self, method: str | None = None) -> tuple[float, float]:
        """Compare the residual variance in the last and first thirds of the sample.

        Parameters
        ----------
        method : {"breakvar"}, optional
            Accepted as in statsmodels.

        Returns
        -------
        tuple
            Their ratio, and its two-sided F p-value.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(200, 1, seed=0)).fit()
        >>> fit.test_heteroskedasticity()[1] > 0.01
        True
        """
        options.choice(method or "breakvar", ["breakvar"], "method")
        third, squares = round(self.nobs / 3), np.square(self._resid / self.sigma)
        ratio = squares[-third:].sum() / max(squares[:third].sum(), 1e-200)
        tail = stats.f.cdf(min(ratio, 1 / max(ratio, 1e-200)), third, third)
        return float(ratio), float(2 * tail)

    @options.known_keywords
    def summary(self, alpha: float = 0.05) -> Any:
        """The estimates, what they imply at each frequency, and residual checks.

        Parameters
        ----------
        alpha : float
            The level of the intervals.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> text = RobinsonLM(simulate(200, 1, seed=0)).fit().summary().as_text()
        """
        record = fit_summary.FitRecord(
            self.spec,
            self._coefficient_frame(alpha),
            self.estimated_periods,
            self.llf,
            {"AIC": self.aic, "BIC": self.bic, "HQIC": self.hqic},
            self.cov_type,
            self.poles,
            self.sigma,
            self.test_serial_correlation(),
            self.test_normality(),
            self.test_heteroskedasticity(),
            self.cautions,
        )
        return fit_summary.summarize_fit(record, alpha)

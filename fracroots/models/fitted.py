"""The estimated model: inference, residual checks, forecasts and simulation."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.stattools import jarque_bera
from statsmodels.tsa.base.prediction import PredictionResults

from fracroots.models import forecasting, views
from fracroots.models.inputs import options, spec
from fracroots.models.results import CoefficientResults
from fracroots.numerics import diagnostics
from fracroots.numerics.factors import pole_multiplicities
from fracroots.numerics.likelihood import information_criteria
from fracroots.numerics.linalg import Array


class FitResults(CoefficientResults, kind="fit"):
    """The result of :meth:`RobinsonLM.fit`.

    Attributes
    ----------
    params, bse, tvalues, pvalues : Series
        The regression coefficients, the estimated orders ("d.trend", "d.cycle", ..)
        and the short-memory parameters.
    orders : dict
        Every order and period, estimated or fixed, in the form that models take.
    periods : dict
        The period of each cycle. An estimated period is not asymptotically normal,
        so it is not in ``params`` and has no standard error.
    error_params : Series
        The short-memory part of ``params``.
    sigma, sigma2 : float
        The standard deviation and variance of the innovations.
    llf, aic, bic, hqic : float
        The criteria count ``params``, estimated periods and the variance.
    resid, fittedvalues : Series or ndarray
        One-step errors and predictions.
    converged : bool
        Whether the optimiser met its tolerance.
    model : RobinsonLM
        The model, at the estimated orders and periods.

    Examples
    --------
    >>> from fracroots import RobinsonLM, simulate
    >>> fit = RobinsonLM(simulate(2000, 0.7, seed=0), trend="c").fit()
    >>> round(float(fit.params["d.trend"]), 1)
    0.7
    """

    _fields = (
        *("model", "params", "_bse", "_corr", "sigma", "_llf", "_notes"),
        *("_resid", "estimated_periods", "cov_type", "converged"),
    )

    def __init__(
        self,
        *,
        resid: Array,
        estimated_periods: list[str],
        cov_type: str,
        converged: bool,
        **shared: Any,
    ) -> None:
        super().__init__(**shared)
        self._resid, self.estimated_periods = resid, estimated_periods
        self.cov_type, self.converged = cov_type, converged
        self.mle_retvals = {"converged": converged}
        self.orders = self.model.orders
        self.periods = spec.periods_of(self.model._factors)
        self.error_params = self.params[self.model._errors.names]
        self._beta, self._process = self.model._unpack(self.params)
        self.df_model = len(self.params) + len(estimated_periods)
        self.df_resid = self.nobs - self.df_model
        criteria = information_criteria(self.llf, self.df_model + 1, self.nobs)
        self.aic, self.bic, self.hqic = map(float, criteria.values())

    @property
    def resid(self) -> Any:
        """The one-step prediction errors."""
        return self.model._sample.label(self._resid)

    @property
    def fittedvalues(self) -> Any:
        """The one-step predictions."""
        return self.model._sample.label(self.model._sample.y - self._resid)

    @property
    def default_model_infos(self) -> dict[str, Any]:
        """The rows that statsmodels' ``summary_col`` prints below the coefficients."""
        return views.show("fit_rows", self)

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
    def get_prediction(
        self, start: Any = None, end: Any = None, exog: Any = None
    ) -> PredictionResults:
        """One-step predictions within the sample, and forecasts beyond it.

        The intervals are Gaussian and take the parameters as known.

        Parameters
        ----------
        start, end : int or label, optional
            The first and last row, by position or date; by default the sample.
        exog : DataFrame or array_like, optional
            A row per date after the sample, for the regressors that are not
            functions of time.

        Returns
        -------
        PredictionResults
            With ``predicted_mean``, ``se_mean``, ``conf_int`` and ``summary_frame``.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(200, 1, seed=0)).fit()
        >>> fit.get_prediction(195, 204).conf_int().shape
        (10, 2)
        """
        return forecasting.prediction(self, start, end, exog).results()

    @options.known_keywords
    def predict(self, start: Any = None, end: Any = None, exog: Any = None) -> Any:
        """The means of :meth:`get_prediction`, which describes the arguments.

        Returns
        -------
        Series or ndarray

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> RobinsonLM(simulate(200, 1, seed=0)).fit().predict(end=203).shape
        (204,)
        """
        return forecasting.prediction(self, start, end, exog).values()

    @options.known_keywords
    def get_forecast(self, steps: Any = 1, exog: Any = None) -> PredictionResults:
        """Forecasts in the units of endog, with their intervals.

        Parameters
        ----------
        steps : int or label
            How many dates to forecast, or the last of them.
        exog : DataFrame or array_like, optional
            As in :meth:`get_prediction`.

        Returns
        -------
        PredictionResults

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> RobinsonLM(simulate(200, 1, seed=0)).fit().get_forecast(8).conf_int().shape
        (8, 2)
        """
        return forecasting.forecast(self, steps, exog).results()

    @options.known_keywords
    def forecast(self, steps: Any = 1, exog: Any = None) -> Any:
        """The means of :meth:`get_forecast`, which describes the arguments.

        Returns
        -------
        Series or ndarray

        Examples
        --------
        >>> import pandas as pd
        >>> from fracroots import RobinsonLM, simulate
        >>> dates = pd.period_range("1990Q1", periods=120, freq="Q")
        >>> y = pd.Series(simulate(120, 1, seed=0), dates)
        >>> str(RobinsonLM(y, trend="c").fit().forecast(4).index[-1])
        '2020Q4'
        """
        return forecasting.forecast(self, steps, exog).values()

    @options.known_keywords
    def impulse_responses(self, steps: int = 1, cumulative: bool = False) -> Any:
        """The response of endog to a unit innovation, at horizons 0..``steps``.

        Parameters
        ----------
        steps : int
            The last horizon.
        cumulative : bool
            Whether to add the responses up.

        Returns
        -------
        Series or ndarray

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(200, 0.5, seed=0), orders=0.5).fit(fixed=True)
        >>> fit.impulse_responses(2).round(3).tolist()
        [1.0, 0.5, 0.375]
        """
        steps = options.integer(steps, "steps", 0, forecasting.MAX_STEPS)
        response = self._process.response(steps + 1)
        if options.flag(cumulative, "cumulative"):
            response = response.cumsum()
        return pd.Series(response) if self.model._sample.labelled else response

    @options.known_keywords
    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: str = "start",
        repetitions: int | None = None,
        exog: Any = None,
        seed: Any = None,
    ) -> Any:
        """Draw paths from the fitted model, with Gaussian innovations.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : {"start", "end"}
            Start afresh at the first date, or continue the observed series.
        repetitions : int, optional
            The number of paths, a column each.
        exog : DataFrame or array_like, optional
            As in :meth:`get_prediction`.
        seed : int or Generator, optional
            For repeatable draws.

        Returns
        -------
        Series, DataFrame or ndarray

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(200, 1, seed=0)).fit()
        >>> fit.simulate(12, anchor="end", repetitions=100, seed=1).shape
        (12, 100)
        """
        return forecasting.paths(self, nsimulations, anchor, repetitions, exog, seed)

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
        return views.show("fit_summary", self, options.level(alpha))

    @options.known_keywords
    def plot_diagnostics(self, lags: int | None = None, fig: Any = None) -> Any:
        """Plot the standardised residuals, their histogram, quantiles and correlogram.

        Parameters
        ----------
        lags : int, optional
            The lags of the correlogram.
        fig : Figure, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(200, 1, seed=0)).fit()
        >>> fig = fit.plot_diagnostics()  # doctest: +SKIP
        """
        return views.show("diagnostics_plot", self, lags, fig)

    @options.known_keywords
    def plot_forecast(
        self,
        steps: Any,
        exog: Any = None,
        alpha: float = 0.05,
        history: int | None = None,
        ax: Any = None,
    ) -> Any:
        """Plot the end of the series, then the forecasts in their band.

        Parameters
        ----------
        steps, exog
            As in :meth:`get_forecast`.
        alpha : float
            One minus the band's coverage.
        history : int, optional
            How many observations to show; by default five times the forecasts.
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(200, 1, seed=0)).fit()
        >>> fig = fit.plot_forecast(12)  # doctest: +SKIP
        """
        ahead = forecasting.forecast(self, steps, exog)
        history = 5 * len(ahead.mean) if history is None else history
        history = options.integer(history, "history", 1, options.MAX_VALUES)
        return views.show(
            "forecast_plot", self, ahead, options.level(alpha), history, ax
        )

"""The results of a fit, with its forecasts and simulations."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.tsa.base.prediction import PredictionResults

from fracroots.estimation import forecasting
from fracroots.estimation.fitted import Fitted
from fracroots.inputs import options
from fracroots.output import series_plots


class FitResults(Fitted):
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

    @property
    def _forecaster(self) -> forecasting.Forecaster:
        return forecasting.Forecaster(
            self.spec, self._beta, self._process, self.sigma, self._resid
        )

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
        return forecasting.prediction(self._forecaster, start, end, exog).results()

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
        return forecasting.prediction(self._forecaster, start, end, exog).values()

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
        return forecasting.forecast(self._forecaster, steps, exog).results()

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
        return forecasting.forecast(self._forecaster, steps, exog).values()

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
        steps = options.integer(steps, "steps", 0, options.MAX_STEPS)
        response = self._process.response(steps + 1)
        if options.flag(cumulative, "cumulative"):
            response = response.cumsum()
        return pd.Series(response) if self.spec.sample.labelled else response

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
        return forecasting.paths(
            self._forecaster, nsimulations, anchor, repetitions, exog, seed
        )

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
        return series_plots.diagnostics_plot(
            self.spec, self._resid / self.sigma, lags, fig
        )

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
        ahead = forecasting.forecast(self._forecaster, steps, exog)
        history = 5 * len(ahead.mean) if history is None else history
        history = options.integer(history, "history", 1, options.MAX_VALUES)
        band = np.column_stack([ahead.mean, ahead.results().conf_int(alpha)])
        frame = pd.DataFrame(band, ahead.index)
        return series_plots.forecast_plot(self.spec.sample, frame, alpha, history, ax)

"""A fit's predictions, forecasts and simulations."""

from functools import cached_property
from typing import Any

import pandas as pd
from statsmodels.tsa.base.prediction import PredictionResults

from fracroots.estimation.fitted import Fitted
from fracroots.estimation.forecasts.forecaster import Forecaster
from fracroots.estimation.forecasts.reforecasting import read_method
from fracroots.exceptions import SpecificationError
from fracroots.inputs import options


class Predicting(Fitted):
    """The part of a fit's results that looks ahead."""

    #: The row from which the user's positions count.
    _first = 0

    @cached_property
    def _forecaster(self) -> Forecaster:
        return Forecaster(self.spec, self.estimate, self._first)

    @options.known_keywords
    def get_prediction(
        self,
        start: Any = None,
        end: Any = None,
        exog: Any = None,
        *,
        dynamic: Any = False,
        back_transform: str | None = None,
        method: str = "plugin",
        bootstrap: str = "iid",
        reps: int | None = None,
        seed: Any = 0,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> PredictionResults:
        """One-step predictions within the sample, and forecasts beyond it.

        Parameters
        ----------
        start, end : int or label, optional
            The first and last row, by position or date; by default the sample.
        exog : DataFrame or array_like, optional
            A row per date after the sample, for the regressors that are not
            functions of time.
        dynamic : bool, int or label
            The date from which predictions build on each other, and no longer on the
            observed values. A number counts from ``start``, and True is ``start``.
        back_transform, method, bootstrap, reps, seed, n_jobs, progress
            As in :meth:`get_forecast`. To simulate, start after the sample.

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
        draws = read_method(method, bootstrap, reps, seed, n_jobs, progress)
        found = self._forecaster.predict(start, end, exog, dynamic, draws)
        return self._forecaster.back_transformed(found, back_transform).results()

    @options.known_keywords
    def predict(
        self,
        start: Any = None,
        end: Any = None,
        exog: Any = None,
        *,
        dynamic: Any = False,
        back_transform: str | None = None,
    ) -> Any:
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
        found = self._forecaster.predict(start, end, exog, dynamic)
        return self._forecaster.back_transformed(found, back_transform).values()

    @options.known_keywords
    def get_forecast(
        self,
        steps: Any = 1,
        exog: Any = None,
        *,
        back_transform: str | None = None,
        method: str = "plugin",
        bootstrap: str = "iid",
        reps: int | None = None,
        seed: Any = 0,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> PredictionResults:
        """Forecasts with their intervals.

        Parameters
        ----------
        steps : int or label
            How many dates to forecast, or the last of them.
        exog : DataFrame or array_like, optional
            As in :meth:`get_prediction`.
        back_transform : {"median", "mean"}, optional
            If a formula's left side is ``log(y)``, forecast this of y itself. Both have
            the same interval, and the standard deviation of y as ``se_mean``.
        method : {"plugin", "simulate", "bootstrap"}
            Take the parameters as known; or allow for their estimation by fitting
            samples of the model, with Gaussian or resampled innovations. The forecasts
            themselves stay the same. Estimated periods are always taken as known.
        bootstrap : {"iid", "wild"}
            "wild" allows a changing variance: each residual stays at its date with a
            random sign, and the future is like the last quarter of the sample.
        reps, seed, n_jobs, progress
            As in :meth:`RobinsonLM.test`; by default 1,999 draws.

        Returns
        -------
        PredictionResults

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fit = RobinsonLM(simulate(60, 1, seed=0), trend="ct").fit()
        >>> simulated = fit.get_forecast(8, method="simulate", reps=199)
        >>> bool(simulated.se_mean[-1] > fit.get_forecast(8).se_mean[-1])
        True
        """
        draws = read_method(method, bootstrap, reps, seed, n_jobs, progress)
        found = self._forecaster.forecast(steps, exog, draws)
        return self._forecaster.back_transformed(found, back_transform).results()

    @options.known_keywords
    def forecast(
        self, steps: Any = 1, exog: Any = None, *, back_transform: str | None = None
    ) -> Any:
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
        found = self._forecaster.forecast(steps, exog)
        return self._forecaster.back_transformed(found, back_transform).values()

    @options.known_keywords
    def impulse_responses(
        self,
        steps: int = 1,
        cumulative: bool = False,
        *,
        impulse: Any = 0,
        orthogonalized: bool = False,
    ) -> Any:
        """The response of endog to a unit innovation, at horizons 0..``steps``.

        Parameters
        ----------
        steps : int
            The last horizon.
        cumulative : bool
            Whether to add the responses up.
        impulse : int or str
            Accepted as in statsmodels: 0 or the series' name.
        orthogonalized : bool
            Whether the innovation is one standard deviation instead.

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
        if not (isinstance(impulse, str) and impulse == self.spec.sample.name):
            options.choice(str(impulse), ["0"], "impulse")
        if options.flag(orthogonalized, "orthogonalized"):
            response = self.sigma * response
        if options.flag(cumulative, "cumulative"):
            response = response.cumsum()
        return pd.Series(response) if self.spec.sample.labelled else response

    @options.known_keywords
    def simulate(
        self,
        nsimulations: int,
        *,
        anchor: Any = "start",
        repetitions: int | None = None,
        exog: Any = None,
        seed: Any = None,
        random_state: Any = None,
        rng: Any = None,
    ) -> Any:
        """Draw paths from the fitted model, with Gaussian innovations.

        Parameters
        ----------
        nsimulations : int
            The length of each path.
        anchor : {"start", "end"}, int or label
            The first row of the paths, which continue the values observed before it.
        repetitions : int, optional
            The number of paths, a column each.
        exog : DataFrame or array_like, optional
            As in :meth:`get_prediction`.
        seed, random_state, rng : int or Generator, optional
            For repeatable draws; the last two are statsmodels' names for the first.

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
        seeds = [given for given in (seed, random_state, rng) if given is not None]
        if len(seeds) > 1:
            raise SpecificationError("Give only one of seed, random_state and rng.")
        seed = seeds[0] if seeds else None
        return self._forecaster.paths(nsimulations, anchor, repetitions, exog, seed)

"""RobinsonLM: the entry point to tests, scans and estimation."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
import patsy

from fracroots.models import notes, selection, views
from fracroots.models.base import FractionalModel
from fracroots.models.estimation import run_fit
from fracroots.models.fitted import FitResults
from fracroots.models.inputs import options, spec
from fracroots.models.inputs.formula_data import read_formula
from fracroots.models.inputs.hypothesis import read_hypothesis
from fracroots.models.inputs.sample import read_sample
from fracroots.models.lmtest import RobinsonLMResults, run_test
from fracroots.models.rolling import RollingResults, run_windows
from fracroots.models.scan import ScanResults, run_scan


class RobinsonLM(FractionalModel, kind="model"):
    """Robinson's (1994) model of unit and fractional roots, and its LM tests.

    The model is ``y_t = beta' z_t + x_t`` with ``rho(L) x_t = u_t``, where ``rho``
    is a product of factors, ``u`` has short memory, and everything is zero before
    the first observation.

    Parameters
    ----------
    endog : array_like
        The series, oldest first.
    exog : array_like, optional
        Regressors, a column each. No constant is added; see ``trend``.
    orders : dict or float
        The factors, with their orders under the null. A number is the trend's order.

        - ``"trend": d`` for (1 - L)^d
        - ``"seasonal4": d`` for (1 - L^4)^d, and likewise for any number of seasons
        - ``"nyquist": d`` for (1 + L)^d
        - ``"cycle": (d, period)`` for (1 - 2 cos(2 pi / period) L + L^2)^d. The
          period is in observations, and "T/6" means 6. Further cycles take any
          name that starts with "cycle".

        The default is a unit root, ``{"trend": 1}``.
    trend : {"n", "c", "ct", "ctt"}
        Adds none or the first of the columns ``const``, ``trend``, ``trend_squared``.
    errors : str
        The spectrum of u: "white", "ar(q)", "sar(q,s)" or "bloomfield(q)".
    missing : {"trim", "raise"}
        Whether missing values at the start and end are left out. One inside the
        sample is always an error.

    Examples
    --------
    >>> import numpy as np, statsmodels.api as sm
    >>> from fracroots import RobinsonLM
    >>> gdp = np.log(sm.datasets.macrodata.load_pandas().data["realgdp"])
    >>> res = RobinsonLM(gdp, orders={"trend": 1}, trend="ct").test()
    >>> round(res.statistic, 4), round(res.signed_statistic, 4)
    (21.7235, 4.6608)
    """

    @options.known_keywords
    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        orders: Any = 1,
        *,
        trend: str = "n",
        errors: str = "white",
        missing: str = "trim",
    ) -> None:
        memory = (*spec.read_orders(orders), spec.read_errors(errors))
        self._assemble(read_sample(endog, exog, trend, missing), *memory)
        self._check()

    @classmethod
    @options.known_keywords
    def from_formula(
        cls,
        formula: str,
        data: Any,
        subset: Any = None,
        *,
        orders: Any = 1,
        trend: str = "n",
        errors: str = "white",
        missing: str = "trim",
        eval_env: Any = 0,
    ) -> "RobinsonLM":
        """Build the model from a patsy formula.

        Beside the data's columns and the caller's names, formulas know ``t``, ``np``,
        ``log``, ``cos``, ``sin``, ``pi``, ``cycle(period)``, ``season(s)``,
        ``fourier(k)``, ``chebyshev(m)``, ``level_shift(date)`` and
        ``trend_shift(date)``. There is an intercept unless the formula says ``0``.

        Parameters
        ----------
        formula : str
            As in ``"np.log(gdp) ~ 1 + t + cycle(6)"``.
        data : DataFrame or dict
            A row per date, oldest first.
        subset : array_like or slice, optional
            Consecutive rows to use, as a mask or as labels.
        orders, trend, errors, missing
            As in :class:`RobinsonLM`.
        eval_env : int, dict or patsy.EvalEnvironment
            Where other names are looked up: how many callers further up, or -1 for
            nowhere.

        Returns
        -------
        RobinsonLM

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from fracroots import RobinsonLM
        >>> macro = sm.datasets.macrodata.load_pandas().data
        >>> RobinsonLM.from_formula("log(realgdp) ~ t + cycle(24)", macro).exog_names
        ['Intercept', 't', 'cycle(24)[cos]', 'cycle(24)[sin]']
        """
        memory = (*spec.read_orders(orders), spec.read_errors(errors))
        if isinstance(eval_env, Mapping) or eval_env == -1:
            names = {} if eval_env == -1 else eval_env
        else:  # two frames up: past this method and its keyword check
            names = patsy.EvalEnvironment.capture(eval_env or 0, reference=2).namespace
        sample, recipe = read_formula(formula, data, subset, names, trend, missing)
        return cls._checked(sample, *memory, recipe)

    @options.known_keywords
    def test(
        self,
        alternative: str = "two-sided",
        centered: bool = False,
        which: Any = None,
        joint: Any = None,
        method: str = "auto",
        reps: int | None = None,
        seed: Any = 0,
        n_jobs: int | None = 1,
        *,
        bootstrap: str = "iid",
        progress: bool | None = None,
    ) -> RobinsonLMResults:
        """Test that the orders are those of the model.

        Parameters
        ----------
        alternative : {"two-sided", "larger", "smaller"}
            Where the true order lies if the null is false. One-sided tests take one
            tested factor.
        centered : bool
            Report the centered statistic, which is free of the published one's bias.
        which : str or list of str, optional
            The keys of ``orders`` to test. The others are imposed.
        joint : str or list of str, optional
            Terms or columns whose coefficients are zero under the null.
        method : str
            How the null distribution is found.

            - "exact": by numerical inversion; one tested factor and white noise
            - "simulate": from Gaussian draws of the fitted error model
            - "bootstrap": from the data's own innovations
            - "approximate": an expansion for long series that keeps the bias
            - "asymptotic": the chi-squared or normal limit
            - "auto": approximate beyond 10,000 observations; otherwise exact where
              it applies and is quick, else simulate
        reps : int, optional
            The number of draws: by default 19,999 under white noise, and 3,999 with
            short memory or the bootstrap.
        seed : int, Generator or None
            The same integer gives the same digits. None draws a new one.
        n_jobs : int or None
            Worker processes, through joblib; -1 for all. The result is the same.
        bootstrap : {"iid", "wild"}
            Resample the innovations, or flip their signs to keep a changing variance.
        progress : bool, optional
            Whether work of over two seconds shows a bar; by default, if tqdm is
            installed.

        Returns
        -------
        RobinsonLMResults

        Warns
        -----
        BiasWarning
            If the published statistic's chi-squared test has a true size above 25%.
        StartupWarning
            If the first residuals swamp the rest.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> orders = {"trend": 1, "cycle": (0.3, "T/6")}
        >>> mod = RobinsonLM(simulate(200, orders, seed=0), orders=orders, trend="ct")
        >>> mod.test().df, mod.test(joint="trend").df, mod.test(which="cycle").df
        (2, 3, 1)
        """
        chosen = (alternative, centered, which, joint, method, reps, seed, bootstrap)
        hypothesis = read_hypothesis(self._sample, self._factors, *chosen)
        result = run_test(self, hypothesis, options.read_workers(n_jobs, progress))
        notes.issue(result._notes)
        return result

    @options.known_keywords
    def scan(
        self,
        grid: Any = None,
        alternative: str = "two-sided",
        centered: bool = False,
        which: Any = None,
        joint: Any = None,
        method: str = "auto",
        reps: int | None = None,
        seed: Any = 0,
        n_jobs: int | None = 1,
        *,
        bootstrap: str = "iid",
        progress: bool | None = None,
    ) -> ScanResults:
        """Test every point of a grid of orders and periods.

        Parameters
        ----------
        grid : dict or array_like, optional
            The values of each order, as in ``{"trend": [0, 0.5, 1], "cycle":
            ([0, 0.5], [20, 24])}``. A cycle takes (orders, periods), or orders
            alone; two numbers there are (order, period) if the second is 2 or more.
            Factors that are left out keep the model's values. With one tested factor
            a list of orders will do, and the default is -0.5 to 2 in steps of 0.01.
        alternative, centered, which, joint, method, reps, seed, n_jobs
            As in :meth:`test`. All points share the same random numbers.
        bootstrap, progress
            As in :meth:`test`.

        Returns
        -------
        ScanResults

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> y = simulate(240, {"cycle": (0.5, 8)}, seed=0)
        >>> mod = RobinsonLM(y, orders={"cycle": (0, 6)})
        >>> scan = mod.scan({"cycle": ([0, 0.5, 1], [6, 8, 10])})
        >>> scan.best[["cycle", "cycle_period"]].tolist()
        [0.5, 8.0]
        """
        chosen = (alternative, centered, which, joint, method, reps, seed, bootstrap)
        hypothesis = read_hypothesis(self._sample, self._factors, *chosen)
        axes = spec.read_grid(grid, self._factors, self._orders, hypothesis.which)
        result = run_scan(
            self, hypothesis, axes, options.read_workers(n_jobs, progress)
        )
        notes.issue(result._notes)
        return result

    def rolling(
        self,
        window: int,
        factor: str | None = None,
        *,
        step: int = 1,
        grid: Any = None,
        alpha: float = 0.05,
        **settings: Any,
    ) -> RollingResults:
        """Estimate one order, with its confidence set, over a moving window.

        Each window starts from zero, so include a constant. ``trend`` restarts in
        each window; other regressors keep their full-sample values.

        Parameters
        ----------
        window : int
            Observations per window.
        factor : str, optional
            The order to estimate, if there are several. The others are imposed.
        step : int
            Observations between windows.
        grid : array_like, optional
            The orders to test, as in :meth:`scan`.
        alpha : float
            One minus the coverage of the sets.
        **settings
            ``centered``, ``method``, ``bootstrap``, ``reps``, ``seed``, ``n_jobs``
            and ``progress``, as in :meth:`test`.

        Returns
        -------
        RollingResults

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> mod = RobinsonLM(simulate(200, 1, seed=0), trend="c")
        >>> mod.rolling(100, step=50).frame["nobs"].tolist()
        [100, 100, 100]
        """
        return run_windows(self, window, False, factor, step, grid, alpha, settings)

    def recursive(
        self,
        min_nobs: int,
        factor: str | None = None,
        *,
        step: int = 1,
        grid: Any = None,
        alpha: float = 0.05,
        **settings: Any,
    ) -> RollingResults:
        """Estimate one order, with its confidence set, over a growing sample.

        Parameters
        ----------
        min_nobs : int
            Observations in the first sample.
        factor, step, grid, alpha, **settings
            As in :meth:`rolling`.

        Returns
        -------
        RollingResults

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> mod = RobinsonLM(simulate(200, 1, seed=0), trend="c")
        >>> mod.recursive(100, step=50).frame["nobs"].tolist()
        [100, 150, 200]
        """
        return run_windows(self, min_nobs, True, factor, step, grid, alpha, settings)

    @options.known_keywords
    def fit(
        self,
        *,
        fixed: Any = None,
        estimate_periods: Any = False,
        bounds: Any = None,
        cov_type: str = "nonrobust",
        maxiter: int = 200,
        disp: Any = False,
    ) -> FitResults:
        """Estimate the orders, coefficients and short memory by maximising ``loglike``.

        The model's orders are one starting point among many: the search covers all
        of ``bounds``.

        Parameters
        ----------
        fixed : str, list, dict or True, optional
            Orders to hold at the model's values, or at those in a dict; True for all.
        estimate_periods : bool, str or list of str
            The cycles whose period is estimated; True for all.
        bounds : dict, optional
            As in ``{"trend": (0, 2), "cycle_period": (6, 40)}``. By default orders lie
            in (-1, 3), widened to hold the starting value, and periods in (2, nobs).
        cov_type : {"nonrobust", "robust"}
            The inverse Hessian, or a sandwich that allows a changing variance.
        maxiter : int
            Evaluations allowed from each starting point.
        disp : bool
            Accepted as in statsmodels; nothing is printed.

        Returns
        -------
        FitResults

        Warns
        -----
        ConvergenceWarning
            If the optimiser stops early or at a bound.
        StartupWarning
            If the first residuals swamp the rest.

        Examples
        --------
        >>> import statsmodels.api as sm
        >>> from fracroots import RobinsonLM
        >>> spots = sm.datasets.sunspots.load_pandas().data["SUNACTIVITY"]
        >>> orders = {"cycle": (0.3, 20)}
        >>> mod = RobinsonLM(spots, orders=orders, trend="c", errors="ar(1)")
        >>> round(mod.fit(estimate_periods=True).periods["cycle"])
        11
        """
        result = run_fit(self, fixed, estimate_periods, bounds, cov_type, maxiter)
        notes.issue(result._notes)
        return result

    @options.known_keywords
    def select_errors(
        self,
        candidates: Any = None,
        ic: str = "bic",
        *,
        fixed: Any = None,
        estimate_periods: Any = False,
        bounds: Any = None,
    ) -> pd.DataFrame:
        """Fit the model with several error models, and rank them.

        Parameters
        ----------
        candidates : list of str, optional
            By default white noise, AR(1) to AR(3), and Bloomfield(1) and (2).
        ic : {"bic", "aic", "hqic"}
            The criterion to sort by, best first.
        fixed, estimate_periods, bounds
            As in :meth:`fit`.

        Returns
        -------
        DataFrame
            A row per error model: the orders, ``llf``, ``n_params``, the criteria,
            ``ljungbox_pvalue``, ``normality_pvalue`` and ``converged``.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> y = simulate(500, 1, errors="ar(1)", error_params=[-0.6], seed=0)
        >>> RobinsonLM(y).select_errors(["white", "ar(1)", "ar(2)"]).index[0]
        'ar(1)'
        """
        return selection.select_errors(
            self, candidates, ic, fixed, estimate_periods, bounds
        )

    @options.known_keywords
    def plot(
        self, filtered: bool = False, lags: int | None = None, fig: Any = None
    ) -> Any:
        """Plot the series, its correlogram, and its periodogram with the poles marked.

        Parameters
        ----------
        filtered : bool
            Show the residuals under the null instead of the series.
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
        >>> fig = RobinsonLM(simulate(200, 1, seed=0)).plot()  # doctest: +SKIP
        """
        return views.show(
            "series_plot", self, options.flag(filtered, "filtered"), lags, fig
        )

"""Fits, and the choice among error models."""

from typing import Any

import pandas as pd

from fracroots.estimation import cautions, selection
from fracroots.estimation.maximize import maximize
from fracroots.estimation.results import FitResults
from fracroots.inputs import options
from fracroots.models.base import FractionalModel


class Estimation(FractionalModel):
    """The methods that estimate orders."""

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
        method: str = "css",
        start_params: Any = None,
    ) -> FitResults:
        """Estimate the orders, coefficients and short memory by maximising ``loglike``.

        The model's orders are one starting point among many: the search covers all
        of ``bounds``. With short memory the likelihood often has a second, higher peak
        near d - 1, with an AR root near 1. The fit takes the peak that the restricted
        likelihood prefers, and notes the other.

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
        method : {"css", "reml"}
            The conditional sum of squares, or the restricted likelihood. That removes
            most of the downward bias that a fitted constant or trend gives an order.
        start_params : Series, dict or array_like, optional
            Climb to the peak nearest these values, such as an earlier fit's ``params``.
            With labels, any may be left out. Coefficients need no start.

        Returns
        -------
        FitResults

        Warns
        -----
        ConvergenceWarning
            If the optimiser stops early or at a bound; if a root of the error model is
            near the unit circle or nearly cancels another; or if the peak is in doubt.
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
        region = (fixed, estimate_periods, bounds)
        found = maximize(self.spec, *region, cov_type, maxiter, method, start_params)
        cautions.warn_of_estimates(found.cautions)
        return self._report(FitResults(found))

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

        Use the ranking to describe or forecast. A test of the orders under the error
        model that the same data chose does not hold its size. To test, fix the model in
        advance, such as ``errors="sieve"``, or report every model's answer with
        :meth:`sensitivity`.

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
            ``ljungbox_pvalue``, ``normality_pvalue`` and ``converged``. The caution
            above prints below it, and is in ``attrs["note"]``.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> y = simulate(500, 1, errors="ar(1)", error_params=[-0.6], seed=0)
        >>> RobinsonLM(y).select_errors(["white", "ar(1)", "ar(2)"]).index[0]
        'ar(1)'
        """
        return selection.select_errors(
            self.spec, candidates, ic, fixed, estimate_periods, bounds
        )

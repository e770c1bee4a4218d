"""One test of one null."""

from dataclasses import replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from fracroots.estimation.coefficients import (
    CoefficientResults,
    refuse_prediction,
    split_covariance,
)
from fracroots.inputs import options
from fracroots.inputs.hypothesis import LEVELS, Hypothesis, level_name, read_hypothesis
from fracroots.inputs.problem import Evaluation, Problem
from fracroots.inputs.specification import Specification
from fracroots.nulls.base import Asymptotic, Null, NullModel, extremity
from fracroots.nulls.plan import Plan
from fracroots.numerics import diagnostics
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.linalg import Array, regression_weights
from fracroots.output import (
    inference_plots,
    lmtest_summary,
    residual_notes,
)
from fracroots.output.notes import Note
from fracroots.workers import Workers, single_threaded

VARIANTS = ("published", "centered")


class RobinsonLMResults(CoefficientResults):
    """The result of :meth:`RobinsonLM.test`.

    Attributes
    ----------
    statistic : float
        R, or S in a joint test.
    signed_statistic : float or None
        r, the signed root of R, if one order is tested. r > 0 points to a larger d.
    df, nobs : int
        Degrees of freedom, and observations used.
    pvalue, pvalue_asymptotic : float
        By ``method``, and by the chi-squared or normal limit.
    pvalue_se : float or None
        The Monte Carlo standard error of ``pvalue``, if it was simulated.
    critical_values, critical_values_asymptotic : dict
        At "10%", "5%" and "1%": for ``statistic``, or for r if one-sided.
    statistics : DataFrame
        These figures for both the published and the centered statistic.
    asymptotic_size : float
        How often the 5% chi-squared test rejects this null when it is true.
    method : str
        The method used; never "auto".
    options : dict
        The arguments of ``test`` that repeat this result.
    params, bse, tvalues, pvalues : Series
        Least-squares coefficients under the null, with standard errors valid under
        the error model. A joint test leaves out those that it sets to zero.
    error_params : Series
        The fitted short-memory parameters.
    resid, innovations : Series or ndarray
        The filtered residuals u, before and after whitening.
    ljungbox : namedtuple
        ``statistic``, ``pvalue``, ``lags`` and ``df`` for the innovations.
    llf : float
        The log-likelihood at the null orders and ``error_params``.
    notes : list of str
        The cautions that the summary prints.

    Examples
    --------
    >>> from fracroots import RobinsonLM, simulate
    >>> res = RobinsonLM(simulate(200, 0.6, seed=1), orders=1, trend="c").test()
    >>> res.method, res.pvalue < 0.01, res.signed_statistic < 0
    ('exact', True, True)
    """

    _fields = (
        *("spec", "params", "_bse", "_corr", "sigma", "_llf", "cautions"),
        *("options", "statistics", "error_params", "_resid", "_innovations", "_check"),
    )

    def __init__(
        self,
        *,
        options: dict[str, Any],
        statistics: pd.DataFrame,
        error_params: pd.Series,
        resid: Array,
        innovations: Array,
        check: tuple,
        **shared: Any,
    ) -> None:
        super().__init__(**shared)
        self.options, self.statistics = options, statistics
        self.error_params = error_params
        self._resid, self._innovations, self._check = resid, innovations, tuple(check)
        self.ljungbox = diagnostics.LjungBox(*check)
        self.orders = self.spec.named_orders
        self.method, self.reps = options["method"], options["reps"]
        self.alternative, self.centered = options["alternative"], options["centered"]
        self.df = len(options["which"]) + len(options["joint"])
        self.df_model = len(self.params)
        self.df_resid = self.nobs - len(self.params) - len(error_params)
        self.df_resid -= len(self.spec.sample.gaps)
        self.use_t = True

        row = statistics.loc[VARIANTS[self.centered]].to_dict()
        self.statistic: float = row["statistic"]
        self.signed_statistic: float | None = row.get("signed_statistic")
        self.pvalue: float = row["pvalue"]
        self.pvalue_se: float | None = row.get("pvalue_se")
        self.pvalue_asymptotic: float = row["pvalue_asymptotic"]
        self.asymptotic_size: float = row["asymptotic_size"]
        self.critical_values = {name: row[name] for name in map(level_name, LEVELS)}
        limit = Asymptotic(self.df)
        self.critical_values_asymptotic = critical_table(
            limit, LEVELS, self.alternative
        )

    @property
    def resid(self) -> Any:
        """The filtered residuals, u."""
        return self.spec.sample.label(self._resid)

    @property
    def innovations(self) -> Any:
        """``resid`` whitened by the fitted error model."""
        return self.spec.sample.label(self._innovations)

    @property
    def fittedvalues(self) -> Any:
        """One-step predictions of endog under the null."""
        return self.spec.sample.label(self.spec.sample.y - self._innovations)

    def column_rows(self) -> dict[str, str]:
        return lmtest_summary.column_rows(self.spec, self.statistic, self.pvalue)

    def predict(self, *args: Any, **keywords: Any) -> NoReturn:
        """Not offered: use ``fittedvalues``, or ``model.fit(fixed=True)``."""
        refuse_prediction()

    @options.known_keywords
    def summary(self, alpha: float = 0.05) -> Any:
        """The hypotheses, statistics, critical values, coefficients and checks.

        Parameters
        ----------
        alpha : float
            The level of the coefficients' intervals.

        Returns
        -------
        Summary
            With ``as_text``, ``as_latex``, ``as_html`` and ``as_csv``.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> res = RobinsonLM(simulate(100, 1, seed=0), trend="c").test()
        >>> latex = res.summary().as_latex()
        """
        record = lmtest_summary.LMTestRecord(
            self.spec,
            self.options,
            self.df,
            self.pvalue,
            self.statistics,
            self.critical_values_asymptotic,
            self._coefficient_frame(alpha),
            self.error_params,
            self.sigma,
            self.ljungbox,
            self.cautions,
        )
        return lmtest_summary.summarize_test(record, alpha)

    def null_density(self, bins: int = 60) -> pd.DataFrame:
        """The null density of r, R or S, and that of its limit.

        Parameters
        ----------
        bins : int
            The number of intervals that the densities are averaged over.

        Returns
        -------
        DataFrame
            ``left``, ``right``, ``finite_sample`` and ``asymptotic``.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> RobinsonLM(simulate(100, 1, seed=0)).test().null_density(20).shape
        (20, 4)
        """
        bins = options.integer(bins, "bins", 1, 10_000)
        spec = self.spec
        hypothesis = read_hypothesis(spec.sample, spec.factors, **self.options)
        found = evaluate(spec, hypothesis)[1]
        finite = hypothesis.plan.nulls([found.null_model(0)])[0][self.centered]
        nulls = {"finite_sample": finite, "asymptotic": Asymptotic(self.df)}
        side = "larger" if self.df == 1 else "two-sided"
        tail = max(0.002, 1 / (self.reps or np.inf))
        ends = [n.cutoff(p, side) for n in nulls.values() for p in (tail, 1 - tail)]
        edges = np.linspace(min(ends), max(ends), bins + 1)
        frame = pd.DataFrame({"left": edges[:-1], "right": edges[1:]})
        for name, null in nulls.items():
            beyond = [null.survival(x, side) for x in edges]
            frame[name] = -np.diff(beyond) / np.diff(edges)
        return frame

    @options.known_keywords
    def plot_null(self, ax: Any = None) -> Any:
        """Plot the null distribution against its limit, with the statistic marked.

        Parameters
        ----------
        ax : Axes, optional
            Where to draw.

        Returns
        -------
        Figure

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> res = RobinsonLM(simulate(60, 1, seed=0), trend="ct").test()
        >>> fig = res.plot_null()  # doctest: +SKIP
        """
        return inference_plots.null_plot(
            self.null_density(),
            self.statistic if self.signed_statistic is None else self.signed_statistic,
            self.nobs,
            self.options,
            ax,
        )


def critical_table(null: Null, levels: Any, alternative: str) -> dict[str, float]:
    return {level_name(a): float(null.critical_value(a, alternative)) for a in levels}


def statistic_columns(values: Any, df: int, alternative: str) -> dict[str, Any]:
    """What follows from r, R or S without a finite-sample distribution."""
    columns = {"statistic": extremity(values, df, "two-sided")}
    if df == 1:
        columns["signed_statistic"] = values
    return {**columns, "pvalue_asymptotic": Asymptotic(df).pvalue(values, alternative)}


def evaluate(spec: Specification, hypothesis: Hypothesis) -> tuple[Problem, Evaluation]:
    problem = Problem(spec.sample, spec.errors, hypothesis.joint)
    statistic = problem.statistic(spec.factors, hypothesis.tested(spec.factors))
    return problem, problem.evaluate(statistic, spec.factors, spec.orders[None])


def _statistics(
    values: Array, null_model: NullModel, hypothesis: Hypothesis, workers: Workers
) -> pd.DataFrame:
    plan, alternative = hypothesis.plan, hypothesis.alternative
    nulls = finite = plan.nulls([null_model], workers)[0]
    if plan.method == "asymptotic":  # the notes still need its true size, roughly
        long = null_model.statistic.score.nobs > 500
        rough = Plan("approximate" if long else "auto", reps=999)
        rough = rough.resolve(null_model.statistic, len(null_model.basis))
        finite = rough.nulls([null_model])[0]
    rows = []
    for value, null, truth in zip(values, nulls, finite, strict=True):
        row = statistic_columns(value, hypothesis.df, alternative)
        row["pvalue"] = p = null.pvalue(value, alternative)
        if plan.reps:
            row["pvalue_se"] = np.sqrt(p * (1 - p) / plan.reps)
        row["asymptotic_size"] = truth.asymptotic_size()
        rows.append({**row, **critical_table(null, LEVELS, alternative)})
    return pd.DataFrame(rows, list(VARIANTS))


def _coefficients(
    spec: Specification, problem: Problem, null: NullModel
) -> dict[str, Any]:
    """Least squares on the filtered series, with the sandwich of the error model."""
    assert null.innovations is not None
    filtered = apply_filter(problem.free_series, spec.factors, spec.orders)
    weights = regression_weights(filtered[1:])
    exposure = (
        spec.errors.color(weights[:, ::-1], null.tau) if len(weights) else weights
    )
    dof = problem.nobs - problem.n_free - len(null.tau)
    sigma = np.sqrt(null.innovations @ null.innovations / dof)
    bse, corr = split_covariance(exposure @ exposure.T)
    coef, bse = problem.in_units(weights @ filtered[0], sigma * bse)
    named = slice(problem.n_gaps, None)
    params = pd.Series(coef[named], problem.free, dtype=float)
    return {
        "params": params,
        "bse": bse[named],
        "corr": corr[named, named],
        "sigma": sigma * problem.scale,
    }


def _method_notes(hypothesis: Hypothesis, null: NullModel) -> list[Note]:
    score, plan = null.statistic.score, hypothesis.plan
    errors = score.errors
    if plan.reps and errors.linear and score.nobs < 100 and not hypothesis.centered:
        text = (
            "In so short a sample the published statistic's distribution depends on "
            "the AR parameters, so a p-value simulated from their estimates is rough. "
            "That of the centered statistic is more reliable."
        )
        return [Note("method", text)]
    if plan.method == "approximate" and score.nobs < 100 * max(
        20, diagnostics.memory_length(errors, null.tau, score.nobs)
    ):
        text = (
            "The approximation is meant for series that are long next to the memory "
            "of their errors, and this one is not."
        )
        return [Note("method", text, "Use method='simulate'.")]
    return []


def run_test(
    spec: Specification, hypothesis: Hypothesis, workers: Workers
) -> RobinsonLMResults:
    """Test the null of ``spec``. Warnings are left to the caller."""
    factors, errors = spec.factors, spec.errors
    with single_threaded():
        problem, found = evaluate(spec, hypothesis)
        plan = hypothesis.plan.resolve(found.statistic, len(problem.series) - 1)
        hypothesis = replace(hypothesis, plan=plan)
        null = found.null_model(0)
        table = _statistics(found.scores.values[:, 0], null, hypothesis, workers)
        coefficients = _coefficients(spec, problem, null)

    resid, innovations = found.data.resid[0], null.innovations
    assert innovations is not None
    lags = diagnostics.default_lags(spec.nobs, factors, errors)
    check = diagnostics.ljung_box(innovations, lags, errors.order)
    row = table.iloc[int(hypothesis.centered)]
    cautions = [
        *residual_notes.size(
            row["asymptotic_size"], hypothesis.centered, plan.method == "asymptotic"
        ),
        *residual_notes.misfit(spec, resid, innovations, null.tau),
        *(
            residual_notes.whiteness(check, "The null is not rejected at 5%")
            if row["pvalue"] > 0.05
            else []
        ),
        *_method_notes(hypothesis, null),
    ]
    return RobinsonLMResults(
        spec=spec,
        llf=float(found.llf[0]),
        cautions=cautions,
        options=hypothesis.keywords(),
        statistics=table,
        error_params=pd.Series(null.tau, errors.names, dtype=float),
        resid=resid * problem.scale,
        innovations=innovations * problem.scale,
        check=check,
        **coefficients,
    )

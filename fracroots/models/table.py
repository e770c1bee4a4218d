"""The standard table of orders of integration for many series."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.models import notes, views
from fracroots.models.inputs import options, spec, values
from fracroots.models.inputs.hypothesis import Hypothesis, read_hypothesis
from fracroots.models.inputs.labels import is_date
from fracroots.models.inputs.rows import date_columns
from fracroots.models.inputs.sample import TRENDS, read_sample
from fracroots.models.lmtest import RobinsonLMResults
from fracroots.models.model import RobinsonLM
from fracroots.models.results import Noted
from fracroots.models.scan import ScanResults, run_scan
from fracroots.models.storage import Stored
from fracroots.numerics.linalg import Array
from fracroots.workers import Workers


class IntegrationTable(views.Printable, Noted, Stored, kind="table"):
    """The result of :func:`integration_table`.

    Attributes
    ----------
    frame : DataFrame
        A row per series and trend: ``estimate``, ``lower``, ``upper``, ``status``,
        ``pieces``, ``selected``, ``ljungbox_pvalue`` and ``startup``. ``status`` is
        "ok", or says that the set is "empty", in "pieces", or at the grid's "edge".
        The bounds are those of the piece nearest the estimate, and missing if the
        set is empty; ``pieces`` has them all.
    selected : Series
        The trend chosen for each series.
    coefficients : DataFrame
        ``coef``, ``bse`` and ``tvalue`` by series and term, for the chosen trend.
    results : dict
        For each series, the test at the chosen trend and estimated order. These
        work in statsmodels' ``summary_col``.
    scans : dict
        The scan of each (series, trend).
    failures : dict
        The reason why each unusable series was left out.

    Examples
    --------
    >>> from fracroots import integration_table, simulate
    >>> data = {"a": 50 + simulate(150, 1, seed=0), "b": simulate(150, 0.3, seed=1)}
    >>> table = integration_table(data)
    >>> table.frame.shape[0], table.selected["a"]
    (6, 'c')
    """

    _fields = ("scans", "failures", "alpha", "series")

    def __init__(
        self,
        scans: dict[tuple[str, str], ScanResults],
        failures: dict[str, str],
        alpha: float,
        series: list[str],
    ) -> None:
        self.scans, self.failures = scans, failures
        self.alpha, self.series = alpha, series
        self.trends = list(dict.fromkeys(trend for _, trend in scans))
        chosen = {name: self._choose(name) for name in series if name not in failures}
        self.selected = pd.Series(chosen, name="trend")
        self.results: dict[str, RobinsonLMResults] = {
            name: scans[name, trend].best_result for name, trend in chosen.items()
        }
        rows = [
            {
                **scan._interval(alpha),
                "selected": chosen[name] == trend,
                "ljungbox_pvalue": scan.best_result.ljungbox.pvalue,
                "startup": "startup" in dict(scan._notes),
            }
            for (name, trend), scan in scans.items()
        ]
        index = pd.MultiIndex.from_tuples(list(scans), names=["series", "trend"])
        self.frame = pd.DataFrame(rows, index)
        self.coefficients = pd.DataFrame(
            [
                (name, term, res.params[term], res.bse[term], res.tvalues[term])
                for name, res in self.results.items()
                for term in res.params.index
            ],
            columns=["series", "term", "coef", "bse", "tvalue"],
        ).set_index(["series", "term"])
        self._notes = self._gather_notes()

    def _choose(self, name: str) -> str:
        """The longest trend whose last term is significant, else the shortest."""
        for trend in self.trends[:0:-1]:
            if self.scans[name, trend].best_result.pvalues.iloc[-1] <= self.alpha:
                return trend
        return self.trends[0]

    def _gather_notes(self) -> list[notes.Note]:
        found = [
            ("sample", f"{name} was left out. {why}")
            for name, why in self.failures.items()
        ]
        alike: dict[notes.Note, list[str]] = {}
        for name, trend in self.selected.items():
            scan = self.scans[name, trend]
            for kind, text in scan.best_result._notes + scan._spurious():
                if kind != "residuals" and (
                    kind != "size" or scan.options["method"] == "asymptotic"
                ):
                    alike.setdefault((kind, text), []).append(name)
        return found + [
            (kind, f"{', '.join(names)}: {text}")
            for (kind, text), names in alike.items()
        ]

    @options.known_keywords
    def summary(self, coefficients: bool = True) -> Any:
        """The table of ``d (lower, upper)``, and its companion of coefficients.

        Parameters
        ----------
        coefficients : bool
            Whether to include the companion table.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from fracroots import integration_table, simulate
        >>> table = integration_table({"a": simulate(150, 1, seed=0)})
        >>> latex = table.summary().as_latex()
        """
        return views.show(
            "table_summary", self, options.flag(coefficients, "coefficients")
        )


def _scan_series(
    models: list[RobinsonLM], hypothesis: Hypothesis, axes: dict[str, Array]
) -> list[ScanResults] | str:
    try:
        return [run_scan(model, hypothesis, axes, Workers()) for model in models]
    except FracrootsError as error:
        return str(error)


@options.known_keywords
def integration_table(
    data: Any,
    factor: str = "trend",
    *,
    period: float | str | None = None,
    grid: Any = None,
    errors: str = "white",
    trends: Sequence[str] = ("n", "c", "ct"),
    alpha: float = 0.05,
    centered: bool = False,
    method: str = "auto",
    bootstrap: str = "iid",
    reps: int | None = None,
    seed: Any = 0,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> IntegrationTable:
    """Estimate one order of integration, with its confidence set, for many series.

    Each series is scanned with each trend. The chosen trend is the longest whose
    last coefficient is significant at ``alpha``, at the estimated order.

    Parameters
    ----------
    data : DataFrame, Series or dict
        A column per series. They may start and end at different dates. Columns of
        dates are not taken for series.
    factor : str
        One key of ``orders``: "trend", "seasonal4", "cycle", ..
    period : float or str, optional
        The period, if the factor is a cycle.
    grid : array_like, optional
        The orders to test; by default -0.5 to 2 in steps of 0.01.
    errors : str
        The error model, as in :class:`RobinsonLM`.
    trends : sequence of {"n", "c", "ct", "ctt"}
        The table's columns.
    alpha : float
        The level of the confidence sets and of the t-tests.
    centered, method, bootstrap, reps, seed, n_jobs, progress
        As in :meth:`RobinsonLM.test`.

    Returns
    -------
    IntegrationTable

    Warns
    -----
    SampleWarning
        For each series that cannot be used. The others are kept.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from fracroots import integration_table
    >>> macro = sm.datasets.macrodata.load_pandas().data
    >>> table = integration_table(macro[["infl", "tbilrate"]])
    >>> table.frame.loc[("infl", "c"), ["estimate", "lower", "upper"]].tolist()
    [0.45, 0.38, 0.55]
    """
    if period is not None and not str(factor).lower().startswith("cycle"):
        raise SpecificationError(
            f"period is for a cycle, not for factor={factor!r}. Use factor='cycle'."
        )
    if period is None and str(factor).lower().startswith("cycle"):
        raise SpecificationError("A cycle needs its period. Add it, as in period=6.")
    factors, orders = spec.read_orders(
        {str(factor): 1 if period is None else (1, period)}
    )
    key = factors[0].name
    axes = spec.read_line(grid, factors, orders, key)
    error_model, alpha = spec.read_errors(errors), options.level(alpha)
    wanted = {
        options.choice(trend, TRENDS, "trend") for trend in options.listed(trends)
    }
    trends = [trend for trend in TRENDS if trend in wanted]
    workers = options.read_workers(n_jobs, progress)
    blank = read_sample([0.0], None, "n", "trim")
    hypothesis = read_hypothesis(
        blank, factors, "two-sided", centered, None, None, method, reps, seed, bootstrap
    )
    hypothesis.plan.check_levels([alpha])

    frame = values.as_frame(data, "data")
    across = sum(map(is_date, frame.columns))
    if across > max(8, frame.shape[1] / 2) and not all(map(is_date, frame.index[:1])):
        raise DataError(
            "The dates run across the columns, but each column must be a series. Keep "
            "the columns of dates alone, and transpose them with .T."
        )
    dated = date_columns(frame)
    columns = [i for i in range(frame.shape[1]) if i not in dated]
    names = [values.label_text(frame.columns[i]) for i in columns]
    if not names or not trends or len(set(names)) < len(names):
        raise DataError(
            "The table needs at least one trend and one series, and a different name "
            f"for each series; got {names[:20]}. Rename or drop repeated columns."
        )
    failures, tasks = {}, {}
    for i, name in zip(columns, names, strict=True):
        series = frame.iloc[:, i].rename(name)
        try:
            sample = read_sample(series, None, "n", "trim", frame)
            models = [
                RobinsonLM._checked(
                    sample.with_trend(trend), factors, orders, error_model
                )
                for trend in trends
            ]
            tasks[name] = (models, hypothesis, axes)
        except FracrootsError as error:
            failures[name] = str(error)
    scans: dict[tuple[str, str], ScanResults] = {}
    outcomes = workers.map(_scan_series, list(tasks.values()), "Series")
    for name, outcome in zip(tasks, outcomes, strict=True):
        if isinstance(outcome, str):
            failures[name] = outcome
        else:
            scans.update(zip([(name, trend) for trend in trends], outcome, strict=True))
    if not scans:
        reasons = {why: name for name, why in failures.items()}
        shown = [f"{name}: {why}" for why, name in list(reasons.items())[-3:]]
        raise DataError("No series can be used. " + "\n".join(shown))
    table = IntegrationTable(scans, failures, alpha, names)
    notes.issue(table._notes)
    return table

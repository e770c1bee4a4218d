"""integration_table: the entry point for many series."""

from collections.abc import Sequence
from typing import Any

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.inputs import options, values
from fracroots.inputs.error_models import read_errors
from fracroots.inputs.hypothesis import read_hypothesis
from fracroots.inputs.labels import is_date
from fracroots.inputs.orders import read_line, read_orders
from fracroots.inputs.rows import date_columns
from fracroots.inputs.sample import TRENDS, read_sample
from fracroots.inputs.specification import Specification
from fracroots.models.model import RobinsonLM
from fracroots.output import notes
from fracroots.testing.table import IntegrationTable, run_table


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
    factors, orders = read_orders({str(factor): 1 if period is None else (1, period)})
    key = factors[0].name
    axes = read_line(grid, factors, orders, key)
    error_model, alpha = read_errors(errors), options.level(alpha)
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
    failures, specs = {}, {}
    for i, name in zip(columns, names, strict=True):
        series = frame.iloc[:, i].rename(name)
        try:
            sample = read_sample(series, None, "n", "trim", frame)
            spec = Specification(sample, factors, orders, error_model, None, RobinsonLM)
            specs[name] = [
                spec.replace(sample=sample.with_trend(trend)).checked()
                for trend in trends
            ]
        except FracrootsError as error:
            failures[name] = str(error)
    table = run_table(names, specs, failures, hypothesis, axes, alpha, workers)
    notes.issue(table.cautions)
    return table

"""An order of integration, estimated over moving or growing windows."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.models import notes, views
from fracroots.models.inputs import adequacy, options, spec
from fracroots.models.inputs.hypothesis import Hypothesis, read_hypothesis
from fracroots.models.inputs.sample import TRENDS
from fracroots.models.inputs.values import label_text
from fracroots.models.results import Noted
from fracroots.models.scan import run_scan
from fracroots.models.storage import Stored
from fracroots.numerics.linalg import Array
from fracroots.workers import Workers

if TYPE_CHECKING:
    from fracroots.models.model import RobinsonLM


class RollingResults(views.Printable, Noted, Stored, kind="rolling"):
    """The result of :meth:`RobinsonLM.rolling` and :meth:`RobinsonLM.recursive`.

    Attributes
    ----------
    frame : DataFrame
        A row per window, indexed by its last date: ``start``, ``nobs``, and
        ``estimate``, ``lower``, ``upper``, ``status`` and ``pieces`` as in
        :class:`IntegrationTable`.
    failures : dict
        By last date, the reason why a window has no row.
    factor : str
        The estimated order.

    Examples
    --------
    >>> from fracroots import RobinsonLM, simulate
    >>> rolling = RobinsonLM(simulate(200, 1, seed=0), trend="c").rolling(100, step=50)
    >>> rolling.frame.index.tolist()
    [99, 149, 199]
    """

    _fields = ("model", "frame", "failures", "factor", "alpha", "options", "_notes")

    def __init__(
        self,
        model: "RobinsonLM",
        frame: pd.DataFrame,
        failures: dict[Any, str],
        factor: str,
        alpha: float,
        options: dict[str, Any],
        notes: list[notes.Note],
    ) -> None:
        self.model, self.frame, self.failures = model, frame, failures
        self.factor, self.alpha = factor, alpha
        self.options, self._notes = options, notes

    def summary(self) -> Any:
        """The estimate and confidence set of each window.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> rolling = RobinsonLM(simulate(120, 1, seed=0)).rolling(100, step=20)
        >>> text = rolling.summary().as_text()
        """
        return views.show("rolling_summary", self)

    @options.known_keywords
    def plot(self, ax: Any = None) -> Any:
        """Plot the estimates in their band.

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
        >>> mod = RobinsonLM(simulate(200, 1, seed=0), trend="c")
        >>> fig = mod.rolling(100, step=5).plot()  # doctest: +SKIP
        """
        return views.show("rolling_plot", self, ax)


class _Window(NamedTuple):
    row: dict[str, Any]
    notes: dict[str, str]
    options: dict[str, Any]


def _estimate_window(
    model: "RobinsonLM",
    rows: slice,
    hypothesis: Hypothesis,
    axes: dict[str, Array],
    alpha: float,
) -> _Window | str:
    sample = model._sample.rows(rows)
    # A break dummy is constant in a window that misses the break. Dropping it
    # leaves the span of the regressors, and so the statistic, as it is.
    redundant = adequacy.redundant_columns(sample)
    first = len(TRENDS[sample.trend])
    keep = [i for i in range(len(sample.exog_names)) if first + i not in redundant]
    names = [sample.exog_names[i] for i in keep]
    sample = replace(sample, exog=sample.exog[:, keep], exog_names=names)
    try:
        window = model._checked(sample, model._factors, model._orders, model._errors)
        scan = run_scan(window, hypothesis, axes, Workers())
    except DataError as error:
        return str(error)
    row = {"start": sample.index[0], "nobs": sample.nobs, **scan._interval(alpha)}
    return _Window(row, dict(scan.best_result._notes), scan.options)


def run_windows(
    model: "RobinsonLM",
    length: Any,
    growing: bool,
    factor: Any,
    step: Any,
    grid: Any,
    alpha: Any,
    settings: dict[str, Any],
) -> RollingResults:
    """Scan each window. ``settings`` are the options of a two-sided test."""
    valid = ["centered", "method", "bootstrap", "reps", "seed", "n_jobs", "progress"]
    own = ["factor", "step", "grid", "alpha", "min_nobs" if growing else "window"]
    options.check_keywords(
        settings, valid + own, "recursive()" if growing else "rolling()"
    )
    workers = options.read_workers(
        settings.pop("n_jobs", 1), settings.pop("progress", None)
    )
    sample, factors = model._sample, model._factors
    hypothesis = read_hypothesis(sample, factors, which=factor, **settings)
    if len(hypothesis.which) > 1:
        raise SpecificationError(
            f"Say which order to follow, as in factor={factors[0].name!r}. The others "
            "are imposed."
        )
    length = options.integer(
        length, "The number of observations in a window", 1, model.nobs
    )
    step = options.integer(step, "step", 1, options.MAX_VALUES)
    alpha = options.level(alpha)
    hypothesis.plan.check_levels([alpha])
    axes = spec.read_line(grid, factors, model._orders, hypothesis.which[0])
    adequacy.check_length(sample.rows(slice(length)), factors, model._errors)

    stops = np.arange(length, model.nobs + 1, step)
    windows = [slice(0 if growing else stop - length, stop) for stop in stops]
    tasks = [(model, rows, hypothesis, axes, alpha) for rows in windows]
    outcomes = workers.map(_estimate_window, tasks, "Windows")
    ends = sample.index[stops - 1]
    failures = {
        end: why
        for end, why in zip(ends, outcomes, strict=True)
        if isinstance(why, str)
    }
    done = [outcome for outcome in outcomes if not isinstance(outcome, str)]
    if not done:
        raise DataError(f"No window can be used. The first: {outcomes[0]}")
    frame = pd.DataFrame(
        [window.row for window in done], ends[[end not in failures for end in ends]]
    )

    cautions = []
    for end, why in list(failures.items())[:1]:
        text = f"{len(failures)} windows were left out. The one to {label_text(end)}: "
        cautions.append(("sample", text + why))
    for kind in ("bias", "startup"):
        if texts := [window.notes[kind] for window in done if kind in window.notes]:
            cautions.append(
                (kind, f"In {len(texts)} of {len(done)} windows: {texts[0]}")
            )
    if flawed := int((frame["status"] != "ok").sum()):
        text = (
            f"In {flawed} of {len(done)} windows the confidence set is empty, in "
            "pieces or cut off by the grid. See the status and pieces of each."
        )
        cautions.append(("set", text))
    first, last = done[0].options, done[-1].options
    if first["method"] != last["method"]:
        cautions.append(("method", f"Earlier windows use method={first['method']!r}."))
    notes.issue(cautions)
    name = hypothesis.which[0]
    return RollingResults(model, frame, failures, name, alpha, last, cautions)

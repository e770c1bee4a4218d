"""An order of integration, estimated over moving or growing windows."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import adequacy, options
from fracroots.inputs.hypothesis import Hypothesis, read_hypothesis
from fracroots.inputs.orders import read_line
from fracroots.inputs.sample import TRENDS
from fracroots.inputs.specification import Specification
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import (
    Array,
)
from fracroots.output import (
    inference_plots,
    notes,
    scan_summary,
)
from fracroots.output.base import SpecifiedResult
from fracroots.output.notes import Note
from fracroots.testing.scan import run_scan
from fracroots.workers import Workers


class RollingResults(SpecifiedResult):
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

    _fields = ("spec", "frame", "failures", "factor", "alpha", "options", "cautions")

    def __init__(
        self,
        spec: Specification,
        frame: pd.DataFrame,
        failures: dict[Any, str],
        factor: str,
        alpha: float,
        options: dict[str, Any],
        cautions: list[Note],
    ) -> None:
        self.spec, self.frame, self.failures = spec, frame, failures
        self.factor, self.alpha = factor, alpha
        self.options, self.cautions = options, cautions

    @property
    def _record(self) -> scan_summary.RollingRecord:
        ends = self.spec.sample.index.get_indexer(self.frame.index)
        return scan_summary.RollingRecord(
            self.spec,
            self.options,
            self.factor,
            self.alpha,
            self.frame,
            ends,
            self.cautions,
        )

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
        return scan_summary.summarize_rolling(self._record)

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
        return inference_plots.rolling_plot(self._record, ax)


class _Window(NamedTuple):
    row: dict[str, Any]
    notes: dict[str, Note]
    options: dict[str, Any]


def _estimate_window(
    spec: Specification,
    rows: slice,
    hypothesis: Hypothesis,
    axes: dict[str, Array],
    alpha: float,
) -> _Window | str:
    sample = spec.sample.rows(rows)
    # A break dummy is constant in a window that misses the break. Dropping it
    # leaves the span of the regressors, and so the statistic, as it is.
    redundant = adequacy.redundant_columns(sample)
    first = len(TRENDS[sample.trend])
    keep = [i for i in range(len(sample.exog_names)) if first + i not in redundant]
    names = [sample.exog_names[i] for i in keep]
    sample = replace(sample, exog=sample.exog[:, keep], exog_names=names)
    try:
        window = spec.replace(sample=sample, formula=None).checked()
        scan = run_scan(window, hypothesis, axes, Workers())
    except DataError as error:
        return str(error)
    row = {"start": sample.index[0], "nobs": sample.nobs, **scan.interval(alpha)}
    return _Window(row, notes.by_kind(scan.best_result.cautions), scan.options)


def run_windows(
    spec: Specification,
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
    sample, factors = spec.sample, spec.factors
    hypothesis = read_hypothesis(sample, factors, which=factor, **settings)
    if len(hypothesis.which) > 1:
        raise SpecificationError(
            f"Say which order to follow, as in factor={factors[0].name!r}. The others "
            "are imposed."
        )
    length = options.integer(
        length, "The number of observations in a window", 1, spec.nobs
    )
    step = options.integer(step, "step", 1, options.MAX_VALUES)
    alpha = options.level(alpha)
    hypothesis.plan.check_levels([alpha])
    axes = read_line(grid, factors, spec.orders, hypothesis.which[0])
    adequacy.check_length(sample.rows(slice(length)), factors, spec.errors)

    stops = np.arange(length, spec.nobs + 1, step)
    windows = [slice(0 if growing else stop - length, stop) for stop in stops]
    tasks = [(spec, rows, hypothesis, axes, alpha) for rows in windows]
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
        cautions.append(Note("sample", text + why))
    for kind in ("bias", "startup"):
        if texts := [window.notes[kind] for window in done if kind in window.notes]:
            cautions.append(texts[0].within(f"In {len(texts)} of {len(done)} windows"))
    if flawed := int((frame["status"] != "ok").sum()):
        text = (
            f"In {flawed} of {len(done)} windows the confidence set is empty, in "
            "pieces or cut off by the grid."
        )
        cautions.append(Note("set", text, "See the status and pieces of each."))
    first, last = done[0].options, done[-1].options
    if first["method"] != last["method"]:
        cautions.append(
            Note("method", f"Earlier windows use method={first['method']!r}.")
        )
    name = hypothesis.which[0]
    return RollingResults(spec, frame, failures, name, alpha, last, cautions)

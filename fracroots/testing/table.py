"""The standard table of orders of integration for many series."""

from typing import Any

import pandas as pd

from fracroots.exceptions import DataError, FracrootsError
from fracroots.inputs import options
from fracroots.inputs.hypothesis import Hypothesis
from fracroots.inputs.specification import Specification
from fracroots.numerics.linalg import Array
from fracroots.output import notes, table_summary
from fracroots.output.base import Result
from fracroots.output.notes import Note
from fracroots.testing.lmtest import RobinsonLMResults
from fracroots.testing.scan import ScanResults, run_scan
from fracroots.workers import Workers


class IntegrationTable(Result):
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
                **scan.interval(alpha),
                "selected": chosen[name] == trend,
                "ljungbox_pvalue": scan.best_result.ljungbox.pvalue,
                "startup": "startup" in notes.by_kind(scan.cautions),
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
        self.cautions = self._gather_notes()

    def _choose(self, name: str) -> str:
        """The longest trend whose last term is significant, else the shortest."""
        for trend in self.trends[:0:-1]:
            if self.scans[name, trend].best_result.pvalues.iloc[-1] <= self.alpha:
                return trend
        return self.trends[0]

    def _gather_notes(self) -> list[Note]:
        found = [
            Note("sample", f"{name} was left out. {why}")
            for name, why in self.failures.items()
        ]
        alike: dict[Note, list[str]] = {}
        for name, trend in self.selected.items():
            scan = self.scans[name, trend]
            spurious = [note for note in scan.cautions if note.kind == "spurious"]
            for note in scan.best_result.cautions + spurious:
                if note.kind != "residuals" and (
                    note.kind != "size" or scan.options["method"] == "asymptotic"
                ):
                    alike.setdefault(note, []).append(name)
        return found + [note.within(", ".join(names)) for note, names in alike.items()]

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
        first = next(iter(self.scans.values()))
        record = table_summary.TableRecord(
            {name: res.spec for name, res in self.results.items()},
            [scan.options for scan in self.scans.values()],
            first.axes[first.varied[0]],
            self.series,
            self.trends,
            self.alpha,
            self.frame,
            self.coefficients,
            self.cautions,
        )
        return table_summary.summarize_table(
            record, options.flag(coefficients, "coefficients")
        )


def _scan_series(
    specs: list[Specification], hypothesis: Hypothesis, axes: dict[str, Array]
) -> list[ScanResults] | str:
    try:
        return [run_scan(spec, hypothesis, axes, Workers()) for spec in specs]
    except FracrootsError as error:
        return str(error)


def run_table(
    names: list[str],
    specs: dict[str, list[Specification]],
    failures: dict[str, str],
    hypothesis: Hypothesis,
    axes: dict[str, Array],
    alpha: float,
    workers: Workers,
) -> IntegrationTable:
    """Scan each series with each trend. Warnings are left to the caller."""
    scans: dict[tuple[str, str], ScanResults] = {}
    outcomes = workers.map(
        _scan_series, [(each, hypothesis, axes) for each in specs.values()], "Series"
    )
    for name, outcome in zip(specs, outcomes, strict=True):
        if isinstance(outcome, str):
            failures[name] = outcome
        else:
            scans.update({(name, scan.spec.sample.trend): scan for scan in outcome})
    if not scans:
        reasons = {why: name for name, why in failures.items()}
        shown = [f"{name}: {why}" for why, name in list(reasons.items())[-3:]]
        raise DataError("No series can be used. " + "\n".join(shown))
    return IntegrationTable(scans, failures, alpha, names)

"""A grid of tests, and the confidence set that inverts them."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.estimation import selection
from fracroots.inputs import options
from fracroots.inputs.hypothesis import Hypothesis, level_name, read_hypothesis
from fracroots.inputs.orders import unflatten
from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.numerics import diagnostics
from fracroots.numerics.linalg import Array
from fracroots.output import inference_plots, notes, scan_summary
from fracroots.output.base import SpecifiedResult
from fracroots.output.notes import Note
from fracroots.testing import grid
from fracroots.testing.lmtest import RobinsonLMResults, run_test
from fracroots.workers import Workers


class ScanResults(SpecifiedResult):
    """The result of :meth:`RobinsonLM.scan`.

    Attributes
    ----------
    frame : DataFrame
        A row per point: each order and period, ``statistic``, ``pvalue``,
        ``pvalue_asymptotic``, ``signed_statistic`` (one tested order) and ``llf``.
    best : Series
        The row with the highest likelihood among the local minima of the statistic,
        non-rejected ones first. If all lie far below the likelihood's peak, the peak.
    best_result : RobinsonLMResults
        The whole test at ``best``.
    axes : dict
        The sorted values of each order and period.
    options : dict
        The arguments of ``test`` that were used at every point.
    notes : list of str
        Cautions about ``best``.

    Examples
    --------
    >>> from fracroots import RobinsonLM, simulate
    >>> scan = RobinsonLM(simulate(300, 0.7, seed=3), trend="c").scan()
    >>> ci = scan.conf_int()
    >>> bool(ci.loc["trend", "lower"] < scan.best["trend"] < ci.loc["trend", "upper"])
    True
    """

    _fields = ("spec", "frame", "axes", "best_result", "_best")

    def __init__(
        self,
        spec: Specification,
        frame: pd.DataFrame,
        axes: dict[str, Array],
        best_result: RobinsonLMResults,
        best: int,
    ) -> None:
        self.spec, self.frame, self.axes = spec, frame, axes
        self.best_result, self._best = best_result, best
        self.options = best_result.options
        self._critical: dict[float, pd.Series] = {}
        self.cautions = [
            note.within("At the best point") for note in best_result.cautions
        ] + self._spurious()

    @property
    def best(self) -> pd.Series:
        """The row of ``frame`` that the data favour."""
        return self.frame.loc[self._best]

    @property
    def varied(self) -> list[str]:
        """The orders and periods that take several values."""
        varied = [name for name, values in self.axes.items() if len(values) > 1]
        return varied or self.options["which"][:1]

    @property
    def _hypothesis(self) -> Hypothesis:
        return read_hypothesis(self.spec.sample, self.spec.factors, **self.options)

    def _spurious(self) -> list[Note]:
        lowest = self.frame.loc[self.frame["statistic"].idxmin()]
        drop = self.frame["llf"].max() - lowest["llf"]
        if lowest.name == self._best or drop < 1:
            return []
        where = ", ".join(f"{name} = {lowest[name]:g}" for name in self.varied)
        text = (
            f"The lowest statistic, at {where}, lies {drop:.1f} log-likelihood points "
            "below the peak. It may be a spurious zero of the score, and is not taken "
            "as the best point."
        )
        return [Note("spurious", text)]

    def _standing(self, alpha: float) -> Array:
        alpha = options.level(alpha)
        self._hypothesis.plan.check_levels([alpha])
        return self.frame["pvalue"].sort_index().to_numpy() > alpha

    def nonrejected(self, alpha: float = 0.05) -> pd.DataFrame:
        """The rows of ``frame`` whose p-value exceeds ``alpha``.

        Parameters
        ----------
        alpha : float
            The level of each test.

        Returns
        -------
        DataFrame
            Possibly with no rows.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> scan = RobinsonLM(simulate(200, 1, seed=0)).scan([0, 0.5, 1, 1.5])
        >>> scan.nonrejected()["trend"].tolist()
        [1.0]
        """
        return self.frame.loc[np.flatnonzero(self._standing(alpha))]

    def _pieces(self, alpha: float) -> pd.DataFrame:
        names = list(self.axes)
        standing = self._standing(alpha).reshape([len(v) for v in self.axes.values()])
        labels, rows = [], []
        for name in self.varied:
            values = self.axes[name]
            line = np.moveaxis(standing, names.index(name), 0).reshape(len(values), -1)
            changes = np.flatnonzero(np.diff(np.r_[False, line.any(axis=1), False]))
            for first, stop in changes.reshape(-1, 2):
                labels.append(name)
                rows.append(
                    (values[first], values[stop - 1], first == 0, stop == len(values))
                )
        kinds = {
            "lower": float,
            "upper": float,
            "lower_at_edge": bool,
            "upper_at_edge": bool,
        }
        return pd.DataFrame(rows, labels, list(kinds)).astype(kinds)

    def _set_notes(self, alpha: float) -> list[Note]:
        pieces = self._pieces(alpha)
        subject = f"The {level_name(1 - alpha)} confidence set"
        if pieces.empty:
            text = f"{subject} is empty: every point of the grid is rejected."
            cure = "Widen or refine the grid, or change the factors, terms or errors."
            return [Note("set", text, cure)]
        found = [
            Note(
                "set",
                f"{subject} for {name} is in {count} pieces, not one interval.",
                "Report them all, or compare their likelihoods.",
            )
            for name, count in pieces.index.value_counts(sort=False).items()
            if count > 1
        ]
        cut = pieces.index[pieces["lower_at_edge"] | pieces["upper_at_edge"]].unique()
        if len(cut):
            text = (
                f"{subject} runs into the edge of the grid in {', '.join(cut)}, and "
                "may go on beyond it."
            )
            found.append(Note("set", text, "Widen the grid to see."))
        return found

    def _record(self, alpha: float) -> scan_summary.ScanRecord:
        return scan_summary.ScanRecord(
            self.best_result.spec,
            self.options,
            self.axes,
            self.varied,
            self.frame,
            self.best,
            options.level(alpha),
            self._pieces(alpha),
            int(self._standing(alpha).sum()),
            self._set_notes(alpha) + self.cautions,
        )

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The confidence set of the points that the test does not reject.

        With several dimensions, each is the projection of the joint set.

        Parameters
        ----------
        alpha : float
            One minus the coverage.

        Returns
        -------
        DataFrame
            A row for each piece of the set, indexed by the order or period:
            ``lower``, ``upper``, ``lower_at_edge``, ``upper_at_edge``. An empty set
            has no rows.

        Warns
        -----
        ConfidenceSetWarning
            If the set is empty, in pieces, or reaches the edge of the grid.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> len(RobinsonLM(simulate(200, 1, seed=0)).scan().conf_int())
        1
        """
        notes.issue(self._set_notes(alpha))
        return self._pieces(alpha)

    def critical_values(self, alpha: float = 0.05) -> pd.Series:
        """The critical value at each row of ``frame``.

        Parameters
        ----------
        alpha : float
            The level of each test.

        Returns
        -------
        Series
            For the statistic, or for r if the test is one-sided.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> RobinsonLM(simulate(200, 1, seed=0)).scan([0, 1]).critical_values().size
        2
        """
        alpha, hypothesis = options.level(alpha), self._hypothesis
        hypothesis.plan.check_levels([alpha])
        if alpha not in self._critical:
            workers = Workers(progress=None)
            found = grid.evaluate_grid(self.spec, hypothesis, self.axes, workers, alpha)
            self._critical[alpha] = found["critical_value"]
        return self._critical[alpha].copy()

    def residual_checks(self, alpha: float = 0.05) -> pd.DataFrame:
        """The non-rejected rows, with the checks that a single test makes.

        Parameters
        ----------
        alpha : float
            The level of each test.

        Returns
        -------
        DataFrame
            :meth:`nonrejected` with ``ljungbox_pvalue``, and ``startup``, which
            says whether the first residuals swamp the rest.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> scan = RobinsonLM(simulate(200, 1, seed=0)).scan([0, 1])
        >>> scan.residual_checks()["startup"].tolist()
        [False]
        """
        spec, hypothesis = self.spec, self._hypothesis
        problem = Problem(spec.sample, spec.errors, hypothesis.joint)
        lags = diagnostics.default_lags(spec.nobs, spec.factors, spec.errors)
        rows = self.nonrejected(alpha)
        pvalues, swamped = [], []
        for point in rows.to_dict("records"):
            factors, orders = unflatten(spec.factors, point)
            statistic = problem.statistic(factors, hypothesis.tested(factors))
            found = problem.evaluate(statistic, factors, orders[None])
            innovations = found.innovations(0)
            pvalues.append(
                diagnostics.ljung_box(innovations, lags, spec.errors.order)[1]
            )
            excess = diagnostics.startup_excess(found.data.resid[0], factors, orders)
            swamped.append(excess is not None)
        return rows.assign(
            ljungbox_pvalue=np.array(pvalues, float), startup=np.array(swamped, bool)
        )

    @options.known_keywords
    def rank(self, alpha: float = 0.05, ic: str = "bic") -> pd.DataFrame:
        """Rank the non-rejected models by an information criterion.

        The likelihood is maximised at each point over the regression and the
        short memory. A scanned order counts as a parameter unless it is zero, and
        a scanned period counts unless its order is zero.

        Parameters
        ----------
        alpha : float
            The level of each test.
        ic : {"bic", "aic", "hqic"}
            The criterion to sort by, best first.

        Returns
        -------
        DataFrame
            :meth:`residual_checks` with the maximised ``llf``, ``n_params`` and the
            three criteria.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> scan = RobinsonLM(simulate(200, 1, seed=0)).scan([0.95, 1, 1.05])
        >>> scan.rank()["bic"].is_monotonic_increasing
        True
        """
        ic = options.choice(ic, selection.CRITERIA, "ic")
        rows = self.residual_checks(alpha)
        if rows.empty:
            notes.issue(self._set_notes(alpha))
        return selection.rank(self.spec, rows, self.varied, self.options["joint"], ic)

    @options.known_keywords
    def summary(self, alpha: float = 0.05, value: str = "statistic") -> Any:
        """The grid as papers print it, with non-rejections marked.

        Orders run down the side. Periods, or else the last order, run across.

        Parameters
        ----------
        alpha : float
            The level of each test.
        value : {"statistic", "signed_statistic", "pvalue", "pvalue_asymptotic", "llf"}
            What the cells hold.

        Returns
        -------
        Summary

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> scan = RobinsonLM(simulate(200, 1, seed=0)).scan([0, 0.5, 1])
        >>> latex = scan.summary().as_latex()
        """
        shown = [name for name in self.frame if name not in self.axes]
        value = options.choice(value, shown, "value")
        checks = self.residual_checks(alpha)
        return scan_summary.summarize_scan(self._record(alpha), value, checks)

    def _brief(self) -> Any:
        if len(self.frame) <= 200:
            return self.summary()
        return scan_summary.summarize_scan(self._record(0.05))

    @options.known_keywords
    def plot(
        self,
        alpha: float = 0.05,
        ax: Any = None,
        x: str | None = None,
        y: str | None = None,
    ) -> Any:
        """Plot the statistic against one dimension, or the p-values over two.

        Parameters
        ----------
        alpha : float
            The level of each test.
        ax : Axes, optional
            Where to draw.
        x, y : str, optional
            The dimensions of a heat map. Over any others, the largest p-value shows.

        Returns
        -------
        Figure

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> fig = RobinsonLM(simulate(200, 1, seed=0)).scan().plot()  # doctest: +SKIP
        """
        alpha, names = options.level(alpha), self.varied
        if len(names) == 1:
            return inference_plots.scan_line(
                self._record(alpha), self.critical_values(alpha), ax
            )
        x = options.choice(x or [n for n in names if n != y][-1], names, "x")
        others = [name for name in names if name != x]
        y = options.choice(y or others[-1], others, "y")
        return inference_plots.scan_map(self._record(alpha), ax, x, y)

    def interval(self, alpha: float) -> dict[str, Any]:
        """A one-dimensional set as a row, bounded by the piece nearest ``best``.

        :meta private:
        """
        pieces = self._pieces(alpha)
        estimate = float(self.best[self.varied[0]])
        found = list(pieces.itertuples(index=False, name=None))
        nearest = min(
            found,
            key=lambda p: max(p[0] - estimate, estimate - p[1]),
            default=[np.nan] * 2,
        )
        flaws = {
            "empty": not found,
            "pieces": len(found) > 1,
            "edge": any(piece[2] or piece[3] for piece in found),
        }
        status = ", ".join(flaw for flaw, present in flaws.items() if present) or "ok"
        bounds = {"lower": nearest[0], "upper": nearest[1]}
        return {"estimate": estimate, **bounds, "status": status, "pieces": found}


def run_scan(
    spec: Specification,
    hypothesis: Hypothesis,
    axes: dict[str, Array],
    workers: Workers,
) -> ScanResults:
    """Test every point. Warnings are left to the caller."""
    hypothesis = grid.settle(spec, hypothesis, axes)
    frame = grid.evaluate_grid(spec, hypothesis, axes, workers)
    best = grid.best_row(frame, [len(values) for values in axes.values()])
    result = run_test(spec.at(frame.loc[best]), hypothesis, Workers())
    return ScanResults(spec, frame, axes, result, best)

"""The tests at every point of a grid, each worked out only as far as is asked."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from fracroots.inputs.hypothesis import Hypothesis
from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.nulls.base import Asymptotic
from fracroots.nulls.decisions import Decider, Line
from fracroots.nulls.sharing import sharing
from fracroots.numerics.diagnostics import startup_excess
from fracroots.numerics.filters import DENSE
from fracroots.numerics.linalg import BLOCK, Array, blocks
from fracroots.testing import grid
from fracroots.testing.points import Measures, Points
from fracroots.testing.single import statistic_columns
from fracroots.workers import Workers

SHARED = 16  # points that one task tests on the same random numbers
FLANK = 15  # log-likelihood points; a zero further down its hill is spurious
COARSE = 5  # one row in so many serves to find the height of the likelihood's peak

Batch = tuple[Points, Array]  # some rows of the grid, which share their periods


def _decide(
    points: Points,
    problem: Problem,
    orders: Array,
    tau: Array,
    values: Array,
    alpha: float,
) -> tuple[Array, Array]:
    def model(i: int) -> Any:
        return points.null_model(problem, orders[i], tau[i])

    line = Line(points.statistic, len(problem.series) - 1, orders, tau, values, model)
    how = points.hypothesis
    with sharing():
        return Decider(line, how.plan, alpha, how.alternative, how.centered).run()


def _same_null(points: Points, problem: Problem) -> bool:
    """Without regressors or estimated memory, the orders do not affect the null."""
    return len(problem.series) == 1 and not points.hypothesis.plan.refits(points.errors)


def _in_full(
    points: Points,
    problem: Problem,
    orders: Array,
    tau: Array,
    values: Array,
    level: float | None,
) -> Array:
    """The p-values, or with ``level`` the critical values."""
    how = points.hypothesis
    rows = range(1 if _same_null(points, problem) else len(orders))
    pairs = how.plan.nulls(
        [points.null_model(problem, orders[i], tau[i]) for i in rows]
    )
    nulls = [pair[how.centered] for pair in pairs]
    if level is not None:
        found = [null.critical_value(level, how.alternative) for null in nulls]
        return np.resize(found, len(orders))
    return np.array(
        [nulls[i % len(nulls)].pvalue(v, how.alternative) for i, v in enumerate(values)]
    )


@dataclass(eq=False)
class GridTests:
    """``columns`` are those of a scan's frame, with NaN for p-values not yet found.

    ``decided`` says, by level, which points stand.
    """

    spec: Specification
    hypothesis: Hypothesis
    axes: dict[str, Array]
    columns: dict[str, Array] = field(default_factory=dict)
    decided: dict[float, Array] = field(default_factory=dict)
    workers: Workers = field(default_factory=lambda: Workers(progress=None))

    @classmethod
    def run(
        cls,
        spec: Specification,
        hypothesis: Hypothesis,
        axes: dict[str, Array],
        workers: Workers,
    ) -> "GridTests":
        """Find every statistic, refusing an impossible grid before any work is done."""
        longest = spec.at({name: values[-1] for name, values in axes.items()})
        statistic = Points(spec, hypothesis, longest.factors).statistic
        plan = hypothesis.plan.resolve(
            statistic, len(spec.sample.columns), len(spec.sample.gaps)
        )
        tests = cls(spec, replace(hypothesis, plan=plan), axes, workers=workers)
        values = tests._measures.values[int(hypothesis.centered)]
        found = statistic_columns(values, hypothesis.df, hypothesis.alternative)
        known = 1 if plan.method == "asymptotic" else np.nan
        found.update(pvalue=known * found["pvalue_asymptotic"], llf=tests._measures.llf)
        names = ["statistic", "pvalue", "pvalue_asymptotic", "signed_statistic", "llf"]
        tests.columns = grid.grid_points(axes)
        tests.columns.update({name: found[name] for name in names if name in found})
        return tests

    @property
    def shape(self) -> list[int]:
        return [len(values) for values in self.axes.values()]

    @cached_property
    def orders(self) -> Array:
        points = grid.grid_points(self.axes)
        return np.column_stack([points[factor.name] for factor in self.spec.factors])

    @property
    def tau(self) -> Array:
        return self._measures.tau

    def _problem(self) -> Problem:
        return Problem(self.spec.sample, self.spec.errors, self.hypothesis.joint)

    def periods(self, wanted: Array | None = None) -> Iterator[Batch]:
        """The rows of each set of periods, or those of them that are ``wanted``."""
        for factors, rows, _ in grid.by_period(self.spec.factors, self.axes):
            rows = rows if wanted is None else rows[wanted[rows]]
            if len(rows):
                yield Points(self.spec, self.hypothesis, factors), rows

    @cached_property
    def _measures(self) -> Measures:
        problem, batches = self._problem(), []
        for points, rows in self.periods():
            lines = grid.in_lines(rows, self.axes)
            for line in lines if lines.shape[1] >= DENSE else [rows]:
                size = points.batch(problem)
                batches += [(points, line[run]) for run in blocks(len(line), size)]
        tasks = [(points, problem, self.orders[rows]) for points, rows in batches]
        parts = self.workers.map(Points.measure, tasks, "Scanning")
        place = np.concatenate([rows for _, rows in batches]).argsort()
        values, *rest = zip(*parts, strict=True)
        by_row = [np.concatenate(part)[place] for part in rest]
        return Measures(np.concatenate(values, axis=1)[:, place], *by_row)

    def _map(
        self, function: Callable, problem: Problem, batches: list[Batch], level: Any
    ) -> list[Any]:
        name = "signed_statistic" if self.hypothesis.df == 1 else "statistic"
        each = (self.orders, self.tau, self.columns[name])
        tasks = [
            (points, problem, *(x[rows] for x in each), level)
            for points, rows in batches
        ]
        with sharing():
            return self.workers.map(function, tasks, "Scanning")

    def _complete(self, wanted: Array, level: float | None) -> Array:
        problem, reps, batches = self._problem(), self.hypothesis.plan.reps, []
        size = min(SHARED, 32 * BLOCK // (reps or 1), 8 * BLOCK // problem.series.size)
        for points, rows in self.periods(wanted):
            runs = blocks(len(rows), BLOCK if _same_null(points, problem) else size)
            batches += [(points, rows[run]) for run in runs]
        found = np.empty(len(wanted))
        parts = self._map(_in_full, problem, batches, level)
        for (_, rows), part in zip(batches, parts, strict=True):
            found[rows] = part
        return found[wanted]

    def find_pvalues(self, rows: Any = slice(None)) -> None:
        """Fill in the p-values of ``rows``."""
        pvalues = self.columns["pvalue"]
        wanted = np.zeros(len(pvalues), dtype=bool)
        wanted[rows] = np.isnan(pvalues[rows])
        if wanted.any():
            pvalues[wanted] = self._complete(wanted, None)

    def critical_values(self, alpha: float, wanted: Array) -> Array:
        """Those of the rows that ``wanted`` marks."""
        how = self.hypothesis
        if how.plan.method == "asymptotic":
            cut = Asymptotic(how.df).critical_value(alpha, how.alternative)
            return np.full(wanted.sum(), cut)
        return self._complete(wanted, alpha)

    def standing(self, alpha: float) -> Array:
        """Mark the points that are not rejected; a known p-value has the last word."""
        pvalues = self.columns["pvalue"]
        if alpha not in self.decided and np.isnan(pvalues).any():
            self.decided[alpha] = self._screen(alpha)
        return np.where(
            np.isnan(pvalues), self.decided.get(alpha, False), pvalues > alpha
        )

    def _screen(self, alpha: float) -> Array:
        problem, pvalues = self._problem(), self.columns["pvalue"]
        periods, standing = list(self.periods()), np.zeros(len(pvalues), dtype=bool)
        if self.hypothesis.plan.reps and _same_null(periods[0][0], problem):
            self.find_pvalues()
            return pvalues > alpha
        batches = [
            (points, line)
            for points, rows in periods
            for line in grid.in_lines(rows, self.axes)
        ]
        parts = self._map(_decide, problem, batches, alpha)
        for (_, rows), (stands, found) in zip(batches, parts, strict=True):
            standing[rows] = stands
            pvalues[rows] = np.where(np.isnan(pvalues[rows]), found, pvalues[rows])
        return standing

    def residual_checks(self, wanted: Array) -> tuple[Array, Array]:
        """Ljung-Box p-values, and whether start-up values swamp the residuals."""
        problem = self._problem()
        pvalues, swamped = np.empty(len(wanted)), np.zeros_like(wanted)
        for points, rows in self.periods(wanted):
            for row in rows:
                orders = self.orders[row]
                null, resid = points.with_residuals(problem, orders, self.tau[row])
                pvalues[row] = points.ljung_box(null, orders).pvalue
                swamped[row] = bool(startup_excess(resid, points.factors, orders))
        return pvalues[wanted], swamped[wanted]

    def best(self) -> tuple[int, Array]:
        """The row that the data favour, and the likelihood that chose it.

        That is a local minimum of the statistic near the likelihood's peak. The score
        also vanishes at troughs, and under short memory at a rival peak.
        """
        shape, likelihood = self.shape, self.columns["llf"]
        candidates = grid.local_minima(self.columns["statistic"], shape)
        if len(self.spec.sample.gaps):  # they move the statistic's zero off the truth
            likelihood = self._measures.restricted
            candidates = grid.local_minima(-likelihood, shape)
        elif self.spec.errors.order:
            coarse = np.arange(len(candidates)) % COARSE == 0
            likelihood = self._restricted(candidates | coarse | (len(coarse) <= 50))
            if not (candidates & grid.near_peak(likelihood, shape)).any():
                likelihood = self._restricted(np.ones_like(candidates))
        near, tops = grid.near_peak(likelihood, shape), np.zeros(len(likelihood))
        r = self.columns.get("signed_statistic")
        if self.spec.errors.order and r is not None and max(shape) == len(r) > 1:
            # The score's zero can lie far down the flank of the right hill. It falls
            # through zero there, and rises through it at a trough.
            tops = grid.hill_tops(likelihood)
            flank = grid.near_peak(tops, shape) & (likelihood >= tops - FLANK)
            near |= flank & grid.falls_through_zero(r)
        row = grid.favourite(
            likelihood, candidates & near, lambda: self.standing(0.05), tops
        )
        return row, likelihood

    def _restricted(self, wanted: Array) -> Array:
        problem, found = self._problem(), np.full(len(wanted), -np.inf)
        for points, rows in self.periods(wanted):
            found[rows] = points.restricted(problem, self.orders[rows], self.tau[rows])
        return np.nan_to_num(found, nan=-np.inf, neginf=-np.inf)

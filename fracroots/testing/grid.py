"""Test every point of a grid, in bounded blocks."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from fracroots.inputs.hypothesis import Hypothesis
from fracroots.inputs.orders import (
    PERIOD,
    unflatten,
)
from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.numerics.factors import Factors
from fracroots.numerics.linalg import BLOCK, Array, blocks
from fracroots.testing.lmtest import statistic_columns
from fracroots.workers import Workers

SHARED = 16  # points that one task tests on the same random numbers
PLAUSIBLE = 0.001  # the likelihood-ratio level at which a point is far from the peak


def grid_points(axes: dict[str, Array]) -> dict[str, Array]:
    """Every combination, the last axis varying fastest."""
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    return {name: values.ravel() for name, values in zip(axes, mesh, strict=True)}


def by_period(
    factors: Factors, axes: dict[str, Array]
) -> Iterator[tuple[Factors, Array, Array]]:
    """For each set of periods: the factors, the rows of the grid, and their orders."""
    points = grid_points(axes)
    orders = np.column_stack([points[factor.name] for factor in factors])
    periods = [i for i, name in enumerate(axes) if name.endswith(PERIOD)]
    cube = np.arange(len(orders)).reshape([len(values) for values in axes.values()])
    cube = np.moveaxis(cube, periods, range(len(periods)))
    for rows in cube.reshape(int(np.prod(cube.shape[: len(periods)])), -1):
        first = {name: values[rows[0]] for name, values in points.items()}
        yield unflatten(factors, first)[0], rows, orders[rows]


def _test_block(
    problem: Problem,
    hypothesis: Hypothesis,
    factors: Factors,
    orders: Array,
    level: float | None,
) -> dict[str, Array]:
    statistic = problem.statistic(factors, hypothesis.tested(factors))
    plan, alternative = hypothesis.plan, hypothesis.alternative
    found = problem.evaluate(statistic, factors, orders)
    values = found.scores.values[int(hypothesis.centered)]
    columns = statistic_columns(values, hypothesis.df, alternative)
    columns.update(pvalue=columns["pvalue_asymptotic"], llf=found.llf)
    if plan.method == "asymptotic" and level is None:
        return columns
    # Without regressors or estimated memory, the orders do not affect the null.
    same = len(problem.series) == 1 and not plan.refits(problem.errors)
    pairs = plan.nulls([found.null_model(i) for i in range(1 if same else len(orders))])
    nulls = [pair[hypothesis.centered] for pair in pairs]
    if level is not None:
        critical = [null.critical_value(level, alternative) for null in nulls]
        return {"critical_value": np.resize(critical, len(orders))}
    columns["pvalue"] = np.array(
        [nulls[i % len(nulls)].pvalue(v, alternative) for i, v in enumerate(values)]
    )
    return columns


def settle(
    spec: Specification, hypothesis: Hypothesis, axes: dict[str, Array]
) -> Hypothesis:
    """Resolve the method, and refuse an impossible grid before any work is done."""
    longest = unflatten(spec.factors, {name: v[-1] for name, v in axes.items()})[0]
    problem = Problem(spec.sample, spec.errors, hypothesis.joint)
    statistic = problem.statistic(longest, hypothesis.tested(longest))
    return replace(
        hypothesis, plan=hypothesis.plan.resolve(statistic, len(problem.series) - 1)
    )


def evaluate_grid(
    spec: Specification,
    hypothesis: Hypothesis,
    axes: dict[str, Array],
    workers: Workers,
    level: float | None = None,
) -> pd.DataFrame:
    """A row per point: the test, or with ``level`` its critical value."""
    problem = Problem(spec.sample, spec.errors, hypothesis.joint)
    plan = hypothesis.plan
    size = BLOCK // problem.series.size
    if plan.method != "asymptotic":
        size = min(size, SHARED, 32 * BLOCK // (plan.reps or 1))
    tasks, rows = [], []
    for factors, group, orders in by_period(spec.factors, axes):
        rows.append(group)
        tasks += [
            (problem, hypothesis, factors, orders[run], level)
            for run in blocks(len(orders), size)
        ]
    parts = workers.map(_test_block, tasks, "Scanning")
    position = np.concatenate(rows).argsort()
    wanted = ["statistic", "pvalue", "pvalue_asymptotic", "signed_statistic", "llf"]
    columns = {
        name: np.concatenate([part[name] for part in parts])[position]
        for name in [*wanted, "critical_value"]
        if name in parts[0]
    }
    return pd.DataFrame({**grid_points(axes), **columns})


def best_row(frame: pd.DataFrame, shape: list[int]) -> int:
    """The local minimum of the statistic that the likelihood favours.

    The score also vanishes at the likelihood's troughs and far out on its flanks,
    so the lowest statistic alone can mislead.
    """
    statistic = frame["statistic"].to_numpy().reshape(shape)
    lowest = np.ones(shape, dtype=bool)
    for axis in range(len(shape)):
        steps = np.diff(statistic, axis=axis, prepend=np.inf, append=np.inf)
        lowest &= (np.delete(steps, -1, axis) <= 0) & (np.delete(steps, 0, axis) >= 0)
    llf = frame["llf"].to_numpy()
    dimensions = max(1, sum(n > 1 for n in shape))
    near_peak = llf >= llf.max() - special.chdtri(dimensions, PLAUSIBLE) / 2
    candidates = lowest.ravel() & near_peak
    standing = candidates & (frame["pvalue"].to_numpy() > 0.05)
    return int(np.lexsort((llf, candidates, standing))[-1])

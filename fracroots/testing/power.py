"""Size and power experiments."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.inputs.error_models import read_errors
from fracroots.inputs.hypothesis import Hypothesis, read_hypothesis
from fracroots.inputs.orders import (
    Orders,
    is_pair,
    only_orders,
    read_grid,
    read_orders,
    unflatten,
    write_orders,
)
from fracroots.inputs.problem import Problem
from fracroots.inputs.truth import Generator
from fracroots.nulls.base import Asymptotic, NullModel, extremity
from fracroots.nulls.noise import stream
from fracroots.numerics.factors import Factors
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.linalg import (
    BLOCK,
    Array,
    binary_scale,
    blocks,
    residualize,
)
from fracroots.numerics.statistic import Regression
from fracroots.testing.critical import null_model, read_design
from fracroots.testing.grid import by_period, grid_points

SHARED_REPS, OWN_REPS = 199_999, 399  # null draws for all samples, and for each one
SAMPLES = 100  # drawn at a time


def _cutoffs(model: NullModel, hypothesis: Hypothesis, alpha: float) -> list[float]:
    pair = hypothesis.plan.nulls([model])[0]
    return [null.cutoff(alpha, hypothesis.alternative) for null in pair]


def _shared_cutoffs(
    problem: Problem,
    hypothesis: Hypothesis,
    factors: Factors,
    orders: Array,
    alpha: float,
) -> list[float]:
    tau = np.zeros(problem.errors.order)
    return _cutoffs(
        null_model(problem, hypothesis, factors, orders, tau), hypothesis, alpha
    )


def _count_rejections(
    problem: Problem,
    hypothesis: Hypothesis,
    factors: Factors,
    orders: Array,
    alpha: float,
    cutoffs: list[float] | None,
    truth: Generator,
    work: list[tuple[int, int]],
) -> Array:
    """Rejections (finite-sample then asymptotic, published then centered).

    Without ``cutoffs``, each sample gets the null distribution that test() would build.
    """
    errors, plan, alternative = problem.errors, hypothesis.plan, hypothesis.alternative
    model = null_model(problem, hypothesis, factors, orders, np.empty(0))
    limit = Asymptotic(hypothesis.df).cutoff(alpha, alternative)
    counts = np.zeros((2, 2), dtype=int)
    for number, count in work:
        rng = stream(plan.seed, 1, number)
        y = truth(rng, count)
        y = residualize(
            apply_filter(y / binary_scale(y)[:, None], factors, orders),
            model.free_basis[None],
        )
        scores = model.statistic(Regression(y, model.basis[None]))
        found = extremity(scores.values, hypothesis.df, alternative)
        counts[1] += (found > limit).sum(axis=1)
        if cutoffs is not None:
            counts[0] += (found > np.array(cutoffs)[:, None]).sum(axis=1)
            continue
        innovations = errors.whiten(y[:, None], scores.tau)[:, 0]
        for i, seed in enumerate(rng.integers(2**62, size=count).tolist()):
            own = replace(model, tau=scores.tau[i], innovations=innovations[i])
            pair = replace(plan, seed=seed).nulls([own])[0]
            counts[0] += [
                null.survival(value, alternative) <= alpha
                for null, value in zip(pair, found[:, i], strict=True)
            ]
    return counts


def _read_nulls(orders: Any, true_orders: Any) -> tuple[Factors, dict[str, Array]]:
    """The nulls' factors and grid. A cycle's period defaults to the true one."""
    truth = write_orders(*read_orders(true_orders))
    if not isinstance(orders, Mapping):
        key = next(iter(truth))
        orders = truth if orders is None else {key: only_orders(orders)}
    first: Orders = {}
    for key, value in orders.items():
        is_cycle = str(key).lower().startswith("cycle")
        if is_cycle and is_pair(value):
            first[key] = (0, 2)
        else:
            first[key] = truth.get(str(key).lower(), value) if is_cycle else 0
    factors, d = read_orders(first)
    return factors, read_grid(orders, factors, d, [])


@options.known_keywords
def rejection_rates(
    nobs: int | Sequence[int],
    true_orders: Any,
    orders: Any = None,
    exog: Any = None,
    *,
    trend: str = "n",
    errors: str = "white",
    true_errors: str | None = None,
    error_params: Any = None,
    mean: Any = 0,
    sigma: Any = 1,
    innovations: Any = "normal",
    alternative: str = "two-sided",
    centered: bool | Sequence[bool] = False,
    which: Any = None,
    joint: Any = None,
    alpha: float = 0.05,
    method: str = "auto",
    bootstrap: str = "iid",
    reps: int = 2000,
    null_reps: int | None = None,
    seed: Any = 0,
    n_jobs: int | None = 1,
    progress: bool | None = None,
) -> pd.DataFrame:
    """Simulate the size and power of the test.

    Samples are drawn from a true model, and every null is tested on the same samples.

    Parameters
    ----------
    nobs : int or list of int
        The sample sizes.
    true_orders : dict or float
        The true factors and orders.
    orders : dict or array_like, optional
        One null, or a grid of them as in :meth:`RobinsonLM.scan`. By default the
        truth, which gives the size.
    exog, trend
        The test's regressors, as in :func:`critical_values`.
    errors : str
        The error model that the test fits.
    true_errors : str, optional
        The true error model: by default ``errors`` if ``error_params`` are given,
        else white noise.
    error_params, mean, sigma, innovations
        The rest of the true model, as in :func:`simulate`.
    alternative, which, joint, method, bootstrap, seed, n_jobs, progress
        As in :meth:`RobinsonLM.test`.
    centered : bool or list of bool
        The statistic; ``[False, True]`` gives both for the price of one.
    alpha : float
        The nominal level.
    reps : int
        The number of samples.
    null_reps : int, optional
        Draws behind a simulated null distribution. By default 199,999 where all
        samples share one, and 399 where each needs its own, as with short memory or
        the bootstrap.

    Returns
    -------
    DataFrame
        A row per sample size, statistic and null. ``finite_sample`` and ``asymptotic``
        are the rejection rates by each kind of critical value, and the ``_se``
        columns their binomial standard errors.

    See Also
    --------
    plot_power : Plots this frame.

    Examples
    --------
    >>> from fracroots import rejection_rates
    >>> rates = rejection_rates(100, 1, [0.5, 1], trend="ct")
    >>> rates["finite_sample"].round(1).tolist()[0]
    1.0
    """
    factors, axes = _read_nulls(orders, true_orders)
    any_length, alpha = read_errors(errors), options.level(alpha)
    if true_errors is None:
        true_errors = "white" if error_params is None else errors
    variants = [options.flag(c, "centered") for c in options.listed(centered)]
    reps = options.integer(reps, "reps", 1, options.MAX_REPS)
    workers, seed = options.read_workers(n_jobs, progress), options.read_seed(seed)
    longest = unflatten(factors, {name: v[-1] for name, v in axes.items()})[0]
    nulls = [
        (row, moved, d)
        for moved, rows, grid in by_period(factors, axes)
        for row, d in zip(rows, grid, strict=True)
    ]
    nulls.sort(key=lambda null: null[0])

    frames = []
    for size in options.listed(nobs):
        size = options.integer(size, "nobs", 1, options.MAX_VALUES)
        error_model = any_length.for_sample(size)
        sample = read_design(size, exog, trend, longest, error_model)
        truth = Generator(
            sample.nobs,
            true_orders,
            true_errors,
            error_params,
            mean,
            sigma,
            innovations,
        )
        hypothesis = read_hypothesis(
            sample,
            factors,
            alternative,
            False,
            which,
            joint,
            method,
            null_reps,
            seed,
            bootstrap,
        )
        problem = Problem(sample, error_model, hypothesis.joint)
        own = hypothesis.plan.refits(error_model)
        plan = replace(
            hypothesis.plan,
            reps=hypothesis.plan.reps or (OWN_REPS if own else SHARED_REPS),
        )
        statistic = problem.statistic(longest, hypothesis.tested(longest))
        hypothesis = replace(
            hypothesis, plan=plan.resolve(statistic, len(sample.columns))
        )
        hypothesis.plan.check_levels([alpha])

        points = [(problem, hypothesis, moved, d, alpha) for _, moved, d in nulls]
        cutoffs = (
            [None] * len(points)
            if own
            else workers.map(_shared_cutoffs, points, "Critical values")
        )
        runs = blocks(reps, min(SAMPLES, BLOCK // sample.nobs))
        work = [(number, run.stop - run.start) for number, run in enumerate(runs)]
        tasks = [
            (*point, cutoff, truth, work[run])
            for point, cutoff in zip(points, cutoffs, strict=True)
            for run in blocks(len(work), 1 if own else 50)
        ]
        counts = np.array(workers.map(_count_rejections, tasks, "Testing samples"))
        rates = counts.reshape(len(points), -1, 2, 2).sum(axis=1) / reps
        for variant in variants:
            columns = {"nobs": sample.nobs, "centered": variant, **grid_points(axes)}
            for name, rate in zip(
                ("finite_sample", "asymptotic"), rates[..., int(variant)].T, strict=True
            ):
                columns.update(
                    {name: rate, f"{name}_se": np.sqrt(rate * (1 - rate) / reps)}
                )
            frames.append(pd.DataFrame(columns))
    if not frames:
        raise SpecificationError(
            "nobs or centered is empty. Give each a value or more."
        )
    result = pd.concat(frames, ignore_index=True)
    result.attrs["alpha"] = alpha
    return result

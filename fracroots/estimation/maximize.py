"""Estimate the orders by conditional sum of squares."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.linalg import block_diag

from fracroots.estimation.coefficients import split_covariance
from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options
from fracroots.inputs.orders import (
    PERIOD,
    check_distinct,
    flatten,
    periods_of,
    read_keys,
    read_order,
    read_period,
)
from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.numerics.likelihood import (
    Process,
    concentrated_loglike,
    estimate_covariance,
)
from fracroots.numerics.linalg import Array, orthonormalize
from fracroots.numerics.search import Peak, Search
from fracroots.output import residual_notes
from fracroots.output.notes import Note
from fracroots.workers import single_threaded

ORDER_BOUNDS = (-1.0, 3.0)
RIVAL = 2.0  # a second peak this few log-likelihood points lower is reported

Bounds = dict[int, tuple[float, float]]


class Estimate(NamedTuple):
    """What a fit found; ``spec`` is at the estimated orders and periods."""

    spec: Specification
    params: pd.Series
    bse: Array
    corr: Array
    sigma: float
    llf: float
    cautions: list[Note]
    resid: Array
    estimated_periods: list[str]
    cov_type: str
    converged: bool


def _read_bounds(bounds: Any, defaults: dict[str, tuple[float, float]]) -> dict:
    if bounds is None:
        return defaults
    if not isinstance(bounds, Mapping):
        raise SpecificationError(
            f"bounds must be a dict, as in {{'trend': (0, 2)}}; got {bounds!r}."
        )
    found = dict(defaults)
    for key, pair in bounds.items():
        key = options.choice(
            str(key).removeprefix("d."), defaults, "estimated parameter"
        )
        is_period = key.endswith(PERIOD)
        read = read_period if is_period else read_order
        ends = [read(end, key) for end in options.listed(pair)]
        if len(ends) != 2 or not ends[1] - ends[0] >= 1e-3:
            raise SpecificationError(
                f"The bounds of {key!r} must be (lower, upper) with room between them; "
                f"got {pair!r}. To hold an order at one value, use fixed=."
            )
        if is_period and ends[1] > defaults[key][1]:
            raise SpecificationError(
                f"The upper bound of {key!r} is beyond the sample. Use at most "
                f"{defaults[key][1]:g}."
            )
        found[key] = (ends[0], ends[1])
    return found


def _read_search(
    spec: Specification, fixed: Any, estimate_periods: Any, bounds: Any
) -> tuple[Process, Bounds, Bounds]:
    """The starting point, and the bounds of the free orders and periods."""
    factors, orders = spec.factors, spec.orders.copy()
    names = [factor.name for factor in factors]
    held = read_keys(fixed, names, "fixed")
    for key, value in fixed.items() if isinstance(fixed, Mapping) else ():
        name = read_keys(key, names, "fixed")[0]
        orders[names.index(name)] = read_order(value, name)
    cycles = list(periods_of(factors))
    sought = read_keys(estimate_periods, cycles, "estimate_periods")
    if estimate_periods is True and not cycles:
        raise SpecificationError(
            "estimate_periods needs a cycle. Add one to orders, as in "
            "'cycle': (0.3, 10)."
        )
    for name in sought:
        if name in held and not orders[names.index(name)]:
            raise SpecificationError(
                f"With its order fixed at 0, {name!r} has no period to estimate. Free "
                "the order, or fix it elsewhere."
            )
    free = [i for i, name in enumerate(names) if name not in held]
    check_distinct([factors[i] for i in free])
    low, high = ORDER_BOUNDS
    starts = np.clip(orders, 0.5 - options.MAX_ORDER, options.MAX_ORDER - 0.5)
    box = {
        names[i]: (min(low, starts[i] - 0.5), max(high, starts[i] + 0.5)) for i in free
    }
    box.update({name + PERIOD: (2.0, float(spec.nobs)) for name in sought})
    box = _read_bounds(bounds, box)
    for i in free:
        orders[i] = np.clip(orders[i], *box[names[i]])
    return (
        Process(factors, orders, spec.errors, np.zeros(spec.errors.order)),
        {i: box[names[i]] for i in free},
        {names.index(name): box[name + PERIOD] for name in sought},
    )


def _search_notes(peaks: list[Peak], search: Search) -> list[Note]:
    best, factors = peaks[0], search.start.factors
    found = []
    if not best.converged:
        cure = "Raise maxiter, hold an order fixed, or use a simpler error model."
        text = "The optimiser stopped before it converged."
        found.append(Note("convergence", text, cure))
    widen = "Widen bounds=, or hold it fixed; its standard error is not valid here."
    root = "It acts as a unit root: add a factor at its frequency, or use fewer lags."
    swap = "Widen bounds=, or use 'trend' or 'nyquist' instead."
    cures = [
        *[(f"d.{factors[i].name}", widen) for i in search.free],
        *[(name, root) for name in search.errors.names],
        *[(f"The period of {factors[i].name!r}", swap) for i in search.periods],
    ]
    for (name, cure), stuck in zip(cures, best.at_bound, strict=True):
        if stuck:
            found.append(Note("convergence", f"{name} stopped at a bound.", cure))
    for peak in peaks[1:]:
        drop = search.nobs / 2 * np.log(peak.ssr / best.ssr)
        if (
            drop < RIVAL
            and np.abs(peak.process.orders - best.process.orders).max() > 0.25
        ):
            point = flatten(peak.process.factors, peak.process.orders)
            where = ", ".join(f"{name} = {value:.2f}" for name, value in point.items())
            text = (
                f"The likelihood has another peak, only {drop:.1f} lower, at {where}."
            )
            cure = (
                "The standard errors do not reflect it; the confidence set of scan() "
                "does."
            )
            return [*found, Note("rival", text, cure)]
    return found


def maximize(
    spec: Specification,
    fixed: Any = None,
    estimate_periods: Any = False,
    bounds: Any = None,
    cov_type: Any = "nonrobust",
    maxiter: Any = 200,
) -> Estimate:
    """Maximise the likelihood. Warnings are left to the caller."""
    start, free, periods = _read_search(spec, fixed, estimate_periods, bounds)
    cov_type = options.choice(cov_type, ("nonrobust", "robust"), "cov_type")
    maxiter = options.integer(maxiter, "maxiter", 1, 1_000_000)
    problem = Problem(spec.sample, spec.errors, [])
    search = Search(problem.series, start, free, periods, maxiter)
    with single_threaded():
        peaks = climb(problem, search)
        process = peaks[0].process
        rows = process.innovations(problem.series)
        basis = orthonormalize(rows[None, 1:])[0]
        e = rows[0] - (basis @ rows[0]) @ basis
        if not problem.has_noise(e.var()):
            raise problem.degenerate(process.factors, process.orders)
        try:
            cov = estimate_covariance(
                process, e, basis, list(free), cov_type == "robust"
            )
        except np.linalg.LinAlgError as error:
            raise DataError(
                "The data cannot tell the parameters apart at the likelihood's peak. "
                "Hold an order fixed, or use fewer factors or lags."
            ) from error
    # The covariance is of coefficients on the orthonormal basis; map them back.
    k = len(basis)
    back = np.linalg.inv(np.triu(basis @ rows[1:].T))
    mapping = block_diag(back, np.eye(len(cov) - k))[-len(cov) :, : len(cov)]
    bse, corr = split_covariance(mapping @ cov @ mapping.T)
    coef, bse[:k] = problem.in_units(back @ basis @ rows[0], bse[:k])

    factors = process.factors
    names = [
        *problem.free,
        *(f"d.{factors[i].name}" for i in free),
        *spec.errors.names,
    ]
    values = np.r_[coef, process.orders[list(free)], process.tau]
    spec = spec.replace(factors=factors, orders=process.orders)
    misfit = residual_notes.misfit(spec, e, e, process.tau)
    return Estimate(
        spec=spec,
        params=pd.Series(values, names, dtype=float),
        bse=bse,
        corr=corr,
        sigma=float(np.sqrt(e @ e / spec.nobs) * problem.scale),
        llf=float(concentrated_loglike(e @ e, spec.nobs, problem.scale)),
        cautions=_search_notes(peaks, search) + misfit,
        resid=e * problem.scale,
        estimated_periods=[factors[i].name for i in periods],
        cov_type=cov_type,
        converged=bool(peaks[0].converged),
    )


def climb(problem: Problem, search: Search) -> list[Peak]:
    """Run ``search``, and refuse a fit that leaves only rounding."""
    try:
        with np.errstate(all="ignore"):
            peaks = search.run()
    except (np.linalg.LinAlgError, ValueError) as error:  # scipy met a non-finite value
        raise problem.degenerate(search.start.factors, search.start.orders) from error
    best = peaks[0]
    if not problem.has_noise(np.array(best.ssr / problem.nobs)):
        raise problem.degenerate(best.process.factors, best.process.orders)
    return peaks

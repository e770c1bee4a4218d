"""Find the breaks, and test how many there are."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.inputs.orders import check_distinct, read_keys, read_order
from fracroots.inputs.specification import Specification
from fracroots.nulls.breaks import Fitted, combined_pvalue
from fracroots.nulls.plan import Plan
from fracroots.numerics.breaks.search import BreakSearch, Found
from fracroots.numerics.fitting.search import Search
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array
from fracroots.robustness.breaks.cautions import search_notes
from fracroots.robustness.breaks.dates import DateSets
from fracroots.robustness.breaks.kinds import KINDS
from fracroots.robustness.breaks.results import BreakResults
from fracroots.robustness.breaks.setting import MAX_BREAKS, Located, Setting, drawing
from fracroots.threads import single_threaded
from fracroots.workers import Workers

REPS, REPS_FOR_SEVERAL = 999, 299
PRECISE = 1e-10  # the tolerance of the data's own fits, in log-likelihood


def _read_trim(trim: Any, most: int) -> float:
    trim = options.number(trim, "trim")
    if not 0 < trim < 0.5:
        raise SpecificationError(
            f"trim must lie between 0 and 0.5, as 0.15 does for regimes of at least "
            f"15% of the sample; got {trim:g}."
        )
    if trim * (most + 1) > 1 + 1e-9:
        raise SpecificationError(
            f"max_breaks={most} makes {most + 1} regimes, which cannot each hold "
            f"trim={trim:g} of the sample. Use fewer breaks, or a trim below "
            f"1/{most + 1}."
        )
    return trim


def _read_factor(factor: Any, kind: str, names: list[str], fixed: list[str]) -> Any:
    if not KINDS[kind].by_regime:
        if factor is not None:
            raise SpecificationError(
                f"factor= names the order that breaks, and has no effect with "
                f"kind={kind!r}. Use kind='order'."
            )
        return None
    default = "trend" if "trend" in names else names[0]
    chosen = read_keys(default if factor is None else factor, names, "factor")
    if len(chosen) != 1 or chosen[0] in fixed:
        raise SpecificationError(
            f"factor must name one of {names} whose order is not fixed; got {chosen}."
        )
    return chosen[0]


def read_setting(
    spec: Specification,
    kind: Any,
    max_breaks: Any,
    trim: Any,
    alpha: Any,
    factor: Any,
    fixed: Any,
    plan: Plan,
) -> Setting:
    """Check the arguments of ``find_breaks``."""
    kind, names = options.choice(kind, KINDS, "kind"), [f.name for f in spec.factors]
    most = options.integer(max_breaks, "max_breaks", 1, MAX_BREAKS)
    held, orders = read_keys(fixed, names, "fixed"), spec.orders.copy()
    for key, value in fixed.items() if isinstance(fixed, Mapping) else ():
        name = read_keys(key, names, "fixed")[0]
        orders[names.index(name)] = read_order(value, name)
        spec = spec.replace(orders=orders)
    check_distinct([f for f in spec.factors if f.name not in held])
    plan = drawing(plan, REPS if most == 1 else REPS_FOR_SEVERAL)
    plan.check_levels([options.level(alpha)])
    chosen = {
        "kind": kind,
        "max_breaks": most,
        "trim": _read_trim(trim, most),
        "alpha": float(alpha),
        "factor": _read_factor(factor, kind, names, held),
        "fixed": held,
        **{key: getattr(plan, key) for key in ("method", "reps", "seed", "bootstrap")},
    }
    return Setting(spec, chosen)


def _peak(setting: Setting, z: Array, restricted: bool) -> Process:
    """The process that ``fit`` would estimate with the regressors ``z``."""
    spec = setting.spec
    start = Process(spec.factors, spec.orders, spec.errors, np.zeros(spec.errors.order))
    series, gaps = np.vstack([setting.y, z]), spec.sample.gaps
    search = Search(series, start, setting.free, {}, gaps=gaps, restricted=restricted)
    return search.run()[0].process


def _on_chosen_peak(setting: Setting, search: BreakSearch, fit: Found) -> Found:
    """Short memory can give several peaks; report the one that ``model.fit`` takes."""
    if setting.kind.by_regime or not setting.spec.errors.order:
        return fit
    peak = _peak(setting, search.regressors(fit.dates)[0], False)
    return search.around(peak).climb(setting.y, fit.dates)


def _fits(setting: Setting) -> tuple[BreakSearch, list[Found]]:
    """The data's search, and their fits with no break, one, and so on."""
    spec, problem, y = setting.spec, setting.problem, setting.y
    try:
        with np.errstate(all="ignore"):
            search = setting.search(_peak(setting, setting.z, True), PRECISE)
            first = search.climb(y, np.zeros((1, 0), dtype=int))
            fits = search.run(y, first, setting.options["max_breaks"])
    except (np.linalg.LinAlgError, ValueError) as error:
        raise problem.degenerate(spec.factors, spec.orders) from error
    for fit in fits:
        if not problem.has_noise(fit.ssr / setting.count).all():
            raise problem.degenerate(spec.factors, fit.orders[0, 0].round(2))
    return search, fits


def _test(
    setting: Setting, search: BreakSearch, fits: list[Found], workers: Workers
) -> dict[str, Any]:
    """Test the first of ``fits`` against the others."""
    null, base, most = fits[0], search.base, fits[-1].dates.shape[1]
    if not null.dates.size:  # the restricted estimates are the less biased
        null = null._replace(orders=base.orders[None, None], tau=base.tau[None])
    observed = np.maximum(search.ratios(setting.y, fits)[0], 0)
    draws = Fitted(setting.search(base), setting.y, null, setting.plan).ratios(
        most, workers
    )
    pvalue, strongest = combined_pvalue(observed, np.maximum(draws, 0))
    return {
        "null": null.dates.size,
        "alternative": null.dates.size + 1 + strongest,
        "statistic": float(observed[strongest]),
        "pvalue": pvalue,
    }


def find_breaks(setting: Setting, workers: Workers) -> BreakResults:
    """Add breaks while they are significant. Warnings are left to the caller."""
    most, alpha = setting.options["max_breaks"], setting.options["alpha"]
    profiles: Array | None = None
    with single_threaded():
        search, fits = _fits(setting)
        if most == 1:  # one break's profile is an exhaustive search
            fits[1], profiles = search.refine(setting.y, fits[1])
        tests = [_test(setting, search, fits, workers)]
        while tests[-1]["pvalue"] <= alpha and len(tests) < most:
            tests.append(_test(setting, search, fits[len(tests) :], workers))
        fit = fits[max(1, sum(test["pvalue"] <= alpha for test in tests))]
        chosen = _on_chosen_peak(setting, search, fit)
        if profiles is None or abs(chosen.value - fit.value) > 1e-6:
            fit, profiles = search.refine(setting.y, chosen)
    found, table = Located(setting, search.base, fit), pd.DataFrame(tests)
    sets = DateSets(found, profiles, workers=workers)
    return BreakResults(found, table, sets, search_notes(found, tests[0]["pvalue"]))

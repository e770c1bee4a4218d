"""Choose among models by information criteria."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.models import notes
from fracroots.models.estimation import climb, run_fit
from fracroots.models.inputs import options, spec
from fracroots.models.problem import Problem
from fracroots.numerics.likelihood import (
    Process,
    concentrated_loglike,
    information_criteria,
)
from fracroots.numerics.search import Search

if TYPE_CHECKING:
    from fracroots.models.model import RobinsonLM

CRITERIA = ("aic", "bic", "hqic")
CANDIDATES = ("white", "ar(1)", "ar(2)", "ar(3)", "bloomfield(1)", "bloomfield(2)")


def rank(
    model: "RobinsonLM",
    rows: pd.DataFrame,
    varied: list[str],
    joint: list[str],
    ic: str,
) -> pd.DataFrame:
    """Add the maximised likelihood and the criteria to the rows of a scan."""
    errors = model._errors
    problem = Problem(model._sample, errors, joint)
    ssr, counts = [], []
    for point in rows.to_dict("records"):
        start = Process(
            *spec.unflatten(model._factors, point), errors, np.zeros(errors.order)
        )
        ssr.append(climb(problem, Search(problem.free_series, start, {}, {}))[0].ssr)
        chosen = sum(point[name.removesuffix(spec.PERIOD)] != 0 for name in varied)
        counts.append(problem.n_free + errors.order + 1 + chosen)
    llf = concentrated_loglike(np.array(ssr, float), model.nobs, problem.scale)
    n_params = np.array(counts, int)
    criteria = information_criteria(llf, n_params, model.nobs)
    return rows.assign(llf=llf, n_params=n_params, **criteria).sort_values(
        ic, kind="stable"
    )


def select_errors(
    model: "RobinsonLM",
    candidates: Any,
    ic: Any,
    fixed: Any,
    estimate_periods: Any,
    bounds: Any,
) -> pd.DataFrame:
    """Fit the model with each error model."""
    ic = options.choice(ic, CRITERIA, "ic")
    wanted = CANDIDATES if candidates is None else options.listed(candidates)
    kinds = {errors.spec: errors for errors in map(spec.read_errors, wanted)}
    if not kinds:
        raise SpecificationError(
            f"candidates is empty. Name some, such as {CANDIDATES}."
        )
    rows, cautions = {}, []
    for name, errors in kinds.items():
        try:
            trial = model._checked(model._sample, model._factors, model._orders, errors)
            fit = run_fit(trial, fixed, estimate_periods, bounds)
        except DataError as error:
            cautions.append(("sample", f"errors={name!r} was left out. {error}"))
            continue
        cautions += [
            (kind, f"With errors={name!r}: {text}") for kind, text in fit._notes
        ]
        rows[name] = {
            **spec.flatten(fit.model._factors, fit.model._orders),
            "llf": fit.llf,
            "n_params": fit.df_model + 1,
            **{criterion: getattr(fit, criterion) for criterion in CRITERIA},
            "ljungbox_pvalue": fit.test_serial_correlation().pvalue,
            "normality_pvalue": fit.test_normality()[1],
            "converged": "convergence" not in dict(fit._notes),
        }
    if not rows:
        raise DataError(cautions[0][1])
    notes.issue(cautions)
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("errors")
    return frame.sort_values(ic, kind="stable")

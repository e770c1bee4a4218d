"""Choose among models by information criteria."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.estimation.fitted import Fitted
from fracroots.estimation.maximize import climb, maximize
from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options
from fracroots.inputs.error_models import read_errors
from fracroots.inputs.orders import PERIOD, flatten, unflatten
from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.numerics.likelihood import (
    Process,
    concentrated_loglike,
    information_criteria,
)
from fracroots.numerics.search import Search
from fracroots.output import notes
from fracroots.output.notes import Note

CRITERIA = ("aic", "bic", "hqic")
CANDIDATES = ("white", "ar(1)", "ar(2)", "ar(3)", "bloomfield(1)", "bloomfield(2)")


def rank(
    spec: Specification,
    rows: pd.DataFrame,
    varied: list[str],
    joint: list[str],
    ic: str,
) -> pd.DataFrame:
    """Add the maximised likelihood and the criteria to the rows of a scan."""
    errors = spec.errors
    problem = Problem(spec.sample, errors, joint)
    ssr, counts = [], []
    for point in rows.to_dict("records"):
        start = Process(*unflatten(spec.factors, point), errors, np.zeros(errors.order))
        ssr.append(climb(problem, Search(problem.free_series, start, {}, {}))[0].ssr)
        chosen = sum(point[name.removesuffix(PERIOD)] != 0 for name in varied)
        counts.append(problem.n_free + errors.order + 1 + chosen)
    llf = concentrated_loglike(np.array(ssr, float), spec.nobs, problem.scale)
    n_params = np.array(counts, int)
    criteria = information_criteria(llf, n_params, spec.nobs)
    return rows.assign(llf=llf, n_params=n_params, **criteria).sort_values(
        ic, kind="stable"
    )


def select_errors(
    spec: Specification,
    candidates: Any,
    ic: Any,
    fixed: Any,
    estimate_periods: Any,
    bounds: Any,
) -> pd.DataFrame:
    """Fit the model with each error model."""
    ic = options.choice(ic, CRITERIA, "ic")
    wanted = CANDIDATES if candidates is None else options.listed(candidates)
    kinds = {errors.spec: errors for errors in map(read_errors, wanted)}
    if not kinds:
        raise SpecificationError(
            f"candidates is empty. Name some, such as {CANDIDATES}."
        )
    rows, cautions = {}, []
    for name, errors in kinds.items():
        try:
            trial = spec.replace(errors=errors).checked()
            fit = Fitted(maximize(trial, fixed, estimate_periods, bounds))
        except DataError as error:
            cautions.append(
                Note("sample", f"errors={name!r} was left out.", str(error))
            )
            continue
        cautions += [note.within(f"With errors={name!r}") for note in fit.cautions]
        rows[name] = {
            **flatten(fit.spec.factors, fit.spec.orders),
            "llf": fit.llf,
            "n_params": fit.df_model + 1,
            **{criterion: getattr(fit, criterion) for criterion in CRITERIA},
            "ljungbox_pvalue": fit.test_serial_correlation().pvalue,
            "normality_pvalue": fit.test_normality()[1],
            "converged": "convergence" not in notes.by_kind(fit.cautions),
        }
    if not rows:
        raise DataError(str(cautions[0]))
    notes.issue(cautions)
    frame = pd.DataFrame.from_dict(rows, orient="index").rename_axis("errors")
    return frame.sort_values(ic, kind="stable")

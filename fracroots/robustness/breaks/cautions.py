"""What a reader should know about a search for breaks."""

import numpy as np

from fracroots.inputs.hypothesis import level_name
from fracroots.inputs.specification import Specification
from fracroots.nulls.plan import Plan
from fracroots.numerics import diagnostics
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array
from fracroots.output import residual_notes
from fracroots.output.notes import Note
from fracroots.robustness.breaks import kinds
from fracroots.robustness.breaks.setting import Located, Setting


def misfit(
    spec: Specification, innovations: Array, tau: Array, subject: str, fitted: int = 0
) -> list[Note]:
    """Notes on the innovations; on their whiteness only if there is a ``subject``."""
    notes = residual_notes.misfit(spec, innovations, innovations, tau)
    if not subject:
        return notes
    gaps, process = (
        spec.sample.gaps,
        Process(spec.factors, spec.orders, spec.errors, tau),
    )
    lags = diagnostics.default_lags(spec.nobs, spec.factors, spec.errors)
    clean = diagnostics.without_gaps(innovations, process, gaps)
    check = diagnostics.ljung_box(clean, lags, min(len(tau) + fitted, lags - 1), gaps)
    return notes + residual_notes.whiteness(check, subject)


def under(plan: Plan, notes: list[Note]) -> list[Note]:
    """``notes`` as they apply to the way in which the draws were made."""
    if plan.bootstrap == "wild":
        return residual_notes.allowing_for_variance(notes)
    return notes


def _significance(setting: Setting, pvalue: float) -> list[Note]:
    if pvalue <= setting.options["alpha"]:
        return []
    text = (
        f"No break is significant at {level_name(setting.options['alpha'])}. The date "
        "shown is only the best candidate, and its estimated size is inflated by the "
        "search."
    )
    return [Note("breaks", text, "Keep the original model; .model has this candidate.")]


def _terms(setting: Setting) -> list[Note]:
    held, notes = kinds.continued(setting.z), []
    if "level_shift" not in held:
        text = "The model has no constant, so the first regime starts from zero."
        notes.append(Note("startup", text, "Add one (trend='c')."))
    elif "trend_shift" in setting.terms and "trend_shift" not in held:
        text = "The model has no trend, so the first regime is flat."
        notes.append(
            Note("terms", text, "Add one (trend='ct') if it may have a slope.")
        )
    if len(rows := setting.duplicates):
        dates = ", ".join(map(setting.spec.sample.time.name, rows[:5]))
        text = (
            f"A break at {dates}{', ..' * (len(rows) > 5)} duplicates the regressors, "
            "so the search is for one at another date."
        )
        notes.append(Note("terms", text))
    return notes


def _edges(found: Located) -> list[Note]:
    setting, notes = found.setting, []
    lengths = np.add.reduceat(setting.observed.astype(int), np.r_[0, found.rows])
    if lengths.min() <= setting.layout.shortest:
        text = (
            "A regime is as short as the trimming allows, so a break may lie at a date "
            "that was not searched."
        )
        notes.append(Note("trim", text, "Try a smaller trim."))
    return notes


def _convergence(found: Located) -> list[Note]:
    setting, orders = found.setting, found.fit.orders[0]
    notes = [
        Note(
            "convergence",
            f"d.{setting.spec.factors[i].name} stopped at a bound.",
            "Hold it with fixed=, or use a simpler model.",
        )
        for i, bounds in setting.free.items()
        if np.isin(orders[:, i], bounds).any()
    ]
    if not found.fit.converged[0]:
        text = "The optimiser stopped before it converged."
        notes.append(Note("convergence", text, "Use a simpler error model."))
    return notes


def search_notes(found: Located, pvalue: float) -> list[Note]:
    """All the notes on ``found``, whose test against no break gave ``pvalue``."""
    setting, fit = found.setting, found.fit
    subject = "The breaks are fitted" if len(found.rows) > 1 else "The break is fitted"
    notes = [
        *_significance(setting, pvalue),
        *_terms(setting),
        *(_edges(found) if pvalue <= setting.options["alpha"] else []),
        *_convergence(found),
        *misfit(found.spec, fit.resid[0], fit.tau[0], subject, len(setting.free)),
    ]
    return under(setting.plan, notes)

"""Notes on what the residuals and the null distribution say about a model."""

from fracroots.inputs.specification import Specification
from fracroots.numerics import diagnostics
from fracroots.numerics.linalg import Array
from fracroots.output.notes import Note

FAIR_SIZE = (0.02, 0.08)  # true sizes that pass for a nominal 5%
SEVERE_SIZE = 0.25


def size(true_size: float, centered: bool, asymptotic: bool) -> list[Note]:
    if FAIR_SIZE[0] <= true_size <= FAIR_SIZE[1]:
        return []
    text = (
        f"For this model the 5% chi-squared test rejects a true null about "
        f"{true_size:.0%} of the time."
    )
    if true_size > SEVERE_SIZE and not centered:
        text += (
            " The published statistic is severely biased here: finite-sample critical "
            "values repair its size but not its power."
        )
        return [Note("bias", text, "Use centered=True.")]
    cure = "Use method='auto'." if asymptotic else "Use the finite-sample p-value."
    return [Note("size", text, cure)]


def whiteness(check: diagnostics.LjungBox, subject: str) -> list[Note]:
    if check.pvalue >= 0.05:
        return []
    text = (
        f"{subject}, but the innovations are not white (Ljung-Box p = "
        f"{check.pvalue:.2g}), so the model is incomplete."
    )
    cure = "Add a factor, a deterministic term or short memory."
    return [Note("residuals", text, cure)]


def startup(resid: Array, spec: Specification) -> list[Note]:
    excess = diagnostics.startup_excess(resid, spec.factors, spec.orders)
    if excess is None:
        return []
    count, share = excess
    first = "first residual holds" if count == 1 else f"first {count} residuals hold"
    terms = " + ".join(
        f.startup_terms for f, d in zip(spec.factors, spec.orders, strict=True) if d
    )
    if spec.sample.has_constant:
        cure = (
            f"Add terms that absorb the starting values, such as {terms} in a formula."
        )
    else:
        cure = "Add a constant (trend='c') to absorb the starting level."
    text = (
        f"The {first} {share:.0%} of the variation: start-up values swamp the rest, "
        "and the result says little about the data."
    )
    return [Note("startup", text, cure)]


def misfit(
    spec: Specification, resid: Array, innovations: Array, tau: Array
) -> list[Note]:
    """Everything that a test or a fit says about its residuals and short memory."""
    return startup(resid, spec)

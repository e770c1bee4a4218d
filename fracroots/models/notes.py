"""The cautions that go with a result.

A note is a pair of a kind and a text. All appear in the summary, and the kinds in
``WARNINGS`` are also raised as warnings.
"""

from collections.abc import Iterable

from fracroots import exceptions
from fracroots.models.inputs.sample import Sample
from fracroots.numerics.diagnostics import LjungBox, startup_excess
from fracroots.numerics.factors import Factors
from fracroots.numerics.linalg import Array

Note = tuple[str, str]

WARNINGS = {
    "bias": exceptions.BiasWarning,
    "startup": exceptions.StartupWarning,
    "set": exceptions.ConfidenceSetWarning,
    "sample": exceptions.SampleWarning,
    "convergence": exceptions.ConvergenceWarning,
}

FAIR_SIZE = (0.02, 0.08)  # true sizes that pass for a nominal 5%
SEVERE_SIZE = 0.25


def issue(notes: Iterable[Note]) -> None:
    for kind, text in notes:
        if kind in WARNINGS:
            exceptions.warn(text, WARNINGS[kind])


def size(true_size: float, centered: bool, asymptotic: bool) -> list[Note]:
    if FAIR_SIZE[0] <= true_size <= FAIR_SIZE[1]:
        return []
    text = (
        f"For this model the 5% chi-squared test rejects a true null about "
        f"{true_size:.0%} of the time. "
    )
    if true_size > SEVERE_SIZE and not centered:
        text += (
            "The published statistic is severely biased here: finite-sample critical "
            "values repair its size but not its power. Use centered=True."
        )
        return [("bias", text)]
    cure = "Use method='auto'." if asymptotic else "Use the finite-sample p-value."
    return [("size", text + cure)]


def whiteness(check: LjungBox, subject: str) -> list[Note]:
    if check.pvalue >= 0.05:
        return []
    text = (
        f"{subject}, but the innovations are not white (Ljung-Box p = "
        f"{check.pvalue:.2g}), so the model is incomplete. Add a factor, a "
        "deterministic term or short memory."
    )
    return [("residuals", text)]


def startup(
    resid: Array, sample: Sample, factors: Factors, orders: Array
) -> list[Note]:
    excess = startup_excess(resid, factors, orders)
    if excess is None:
        return []
    count, share = excess
    first = "first residual holds" if count == 1 else f"first {count} residuals hold"
    terms = " + ".join(
        f.startup_terms for f, d in zip(factors, orders, strict=True) if d
    )
    if sample.has_constant:
        cure = (
            f"Add terms that absorb the starting values, such as {terms} in a formula"
        )
    else:
        cure = "Add a constant (trend='c') to absorb the starting level"
    text = (
        f"The {first} {share:.0%} of the variation: start-up values swamp the rest, "
        f"and the result says little about the data. {cure}."
    )
    return [("startup", text)]

"""The summaries of a fit, and of the test of one of its terms."""

from typing import NamedTuple

import pandas as pd

from fracroots.inputs.specification import Specification
from fracroots.numerics import diagnostics
from fracroots.output import wording
from fracroots.output.document import Summary, Table
from fracroots.output.notes import Note
from fracroots.output.wording import number, pvalue


class FitRecord(NamedTuple):
    spec: Specification
    coefficients: pd.DataFrame
    estimated_periods: list[str]
    llf: float
    criteria: dict[str, float]
    cov_type: str
    poles: pd.DataFrame
    sigma: float
    ljungbox: diagnostics.LjungBox
    normality: tuple[float, ...]
    variance_ratio: tuple[float, float]
    cautions: list[Note]
    #: Given if it is what the fit maximised.
    llf_restricted: float | None = None


class TermRecord(NamedTuple):
    """Each pair holds the simulated figure, then the asymptotic one."""

    spec: Specification
    columns: list[str]
    statistic: float
    pvalues: tuple[float, float]
    pvalue_se: float
    critical_values: dict[str, tuple[float, float]]
    #: The kind of innovations, the number of draws and the seed.
    draws: tuple[str, int, int]
    cautions: list[Note]


def _poles_table(fit: FitRecord) -> Table:
    rows = [
        [
            f"{frequency:.4f}",
            f"{1 / frequency:.4g}" if frequency else "long run",
            f"{order:.4f}",
            "yes" if stationary else "no",
            "yes" if reverting else "no",
        ]
        for frequency, order, stationary, reverting in fit.poles.itertuples()
    ]
    return Table(
        rows, ["Frequency", "Period", "Summed order", "Stationary", "Mean-reverting"]
    )


def summarize_fit(fit: FitRecord, alpha: float) -> Summary:
    head = wording.model_pairs(fit.spec, "Fitted model")
    orders = fit.spec.named_orders
    if fixed := [name for name in orders if f"d.{name}" not in fit.coefficients.index]:
        head.append(
            (
                "Fixed",
                "; ".join(f"d.{n} = {wording.order_text(orders[n])}" for n in fixed),
            )
        )
    for name in fit.estimated_periods:
        text = f"{orders[name][1]:.4f}, estimated; not normal, so no standard error"
        head.append((f"Period of {name}", text))
    head.append(("Log-likelihood", f"{fit.llf:.3f}"))
    method = "conditional sum of squares"
    if fit.llf_restricted is not None:
        head.append(("Restricted", f"{fit.llf_restricted:.3f}"))
        method = "restricted maximum likelihood"
    head += [
        ("Criteria", ", ".join(f"{k} {v:.3f}" for k, v in fit.criteria.items())),
        ("Covariance", fit.cov_type),
    ]
    normality, p_normal, skew, kurtosis = fit.normality
    ratio, p_ratio = fit.variance_ratio
    foot = [
        ("Innovation s.d.", number(fit.sigma)),
        wording.ljung_box_pair(fit.ljungbox),
        (
            "Jarque-Bera",
            f"{normality:.2f}, p-value {pvalue(p_normal)} (skewness {skew:.2f}, "
            f"kurtosis {kurtosis:.2f})",
        ),
        (
            "Variance ratio",
            f"{number(ratio, 2)} (last third over first), p-value {pvalue(p_ratio)}",
        ),
    ]
    parts = [
        Table(head),
        *wording.coefficient_table(fit.coefficients, "z", alpha),
        _poles_table(fit),
        Table(foot),
    ]
    title = f"Fractional model, by {method}"
    return Summary(title, parts, wording.cautions(fit.cautions))


def summarize_term(test: TermRecord) -> Summary:
    scheme, reps, seed = test.draws
    source = "Gaussian samples" if scheme == "gaussian" else f"{scheme} bootstrap"
    head = [
        *wording.model_pairs(test.spec, "Fitted model"),
        ("Null", f"the coefficient is zero on {', '.join(test.columns)}"),
        ("Wald statistic", number(test.statistic)),
        (
            "Distribution",
            f"{source} of the model without the term, re-estimated in each draw; "
            f"{reps:,} draws, seed {seed}",
        ),
    ]
    rows = [
        ["p-value", *map(pvalue, test.pvalues)],
        ["Monte Carlo std err", pvalue(test.pvalue_se), ""],
        *(
            [f"{level} critical value", *(number(value, 3) for value in pair)]
            for level, pair in test.critical_values.items()
        ),
    ]
    table = Table(rows, ["", "Simulated", f"chi2({len(test.columns)})"])
    title = "Test of a deterministic term at estimated orders"
    return Summary(title, [Table(head), table], wording.cautions(test.cautions))


def column_rows(llf: float, aic: float, bic: float, nobs: int) -> dict[str, str]:
    """What stands below the coefficients when results are set side by side."""
    rows = {"Log-likelihood": llf, "AIC": aic, "BIC": bic}
    return {**{name: f"{x:.2f}" for name, x in rows.items()}, "N": str(nobs)}

"""The summary of one fit."""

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
    head += [
        ("Log-likelihood", f"{fit.llf:.3f}"),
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
    title = "Fractional model, by conditional sum of squares"
    return Summary(title, parts, wording.cautions(fit.cautions))


def column_rows(llf: float, aic: float, bic: float, nobs: int) -> dict[str, str]:
    """What stands below the coefficients when results are set side by side."""
    rows = {"Log-likelihood": llf, "AIC": aic, "BIC": bic}
    return {**{name: f"{x:.2f}" for name, x in rows.items()}, "N": str(nobs)}

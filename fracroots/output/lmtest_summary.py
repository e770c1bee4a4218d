"""The summary of one test."""

from typing import Any, NamedTuple

import pandas as pd

from fracroots.inputs.specification import Specification
from fracroots.numerics import diagnostics
from fracroots.output import wording
from fracroots.output.document import Summary, Table
from fracroots.output.notes import Note
from fracroots.output.wording import number, pvalue


class LMTestRecord(NamedTuple):
    spec: Specification
    options: dict[str, Any]
    df: int
    pvalue: float
    statistics: pd.DataFrame
    critical_values_asymptotic: dict[str, float]
    coefficients: pd.DataFrame
    error_params: pd.Series
    sigma: float
    ljungbox: diagnostics.LjungBox
    cautions: list[Note]


def _hypotheses(res: LMTestRecord) -> list[wording.Pair]:
    which, joint = res.options["which"], res.options["joint"]
    claims = {
        name: f"the {name} order is {wording.order_text(d)}"
        for name, d in res.spec.named_orders.items()
    }
    null = [claims[name] for name in which]
    if joint:
        null.append(f"the coefficient is zero on {', '.join(joint)}")
    other = "at least one of these is false"
    if res.df == 1:
        relation = (
            "not"
            if res.options["alternative"] == "two-sided"
            else f"{res.options['alternative']} than"
        )
        other = null[0].replace(" is ", f" is {relation} ")
    pairs: list[wording.Pair] = [("Null", "; ".join(null)), ("Alternative", other)]
    if imposed := [claim for name, claim in claims.items() if name not in which]:
        pairs.append(("Imposed", "; ".join(imposed)))
    return pairs


def _statistics_table(res: LMTestRecord) -> Table:
    frame = res.statistics
    symbol = "S" if res.options["joint"] else "R"
    compared = symbol if res.options["alternative"] == "two-sided" else "r"
    limit = (
        f"chi2({res.df})" if res.options["alternative"] == "two-sided" else "N(0, 1)"
    )
    rows = [[symbol, *map(number, frame["statistic"]), ""]]
    if res.df == 1:
        rows.append(["r (signed)", *map(number, frame["signed_statistic"]), ""])
    if res.options["method"] != "asymptotic":
        rows.append(["p-value, finite-sample", *map(pvalue, frame["pvalue"]), ""])
    if res.options["reps"]:
        rows.append(["Monte Carlo std err", *map(pvalue, frame["pvalue_se"]), ""])
    rows.append(["p-value, asymptotic", *map(pvalue, frame["pvalue_asymptotic"]), ""])
    for level, asymptotic in res.critical_values_asymptotic.items():
        found = [number(value, 3) for value in (*frame[level], asymptotic)]
        rows.append([f"{level} critical value of {compared}", *found])
    return Table(rows, ["", "Published", "Centered", limit])


def summarize_test(res: LMTestRecord, alpha: float) -> Summary:
    rejected = [level for level in (1, 5, 10) if res.pvalue <= level / 100]
    verdict = f"rejected at {rejected[0]}%" if rejected else "not rejected at 10%"
    if rejected == [10]:
        verdict += ", not at 5%"
    head = [
        *wording.model_pairs(res.spec, "Null model"),
        *_hypotheses(res),
        *wording.method_pairs(res.options, res.spec.errors),
        ("Result", f"the null is {verdict}"),
    ]
    foot: list[wording.Pair] = [
        *((name, number(value)) for name, value in res.error_params.items()),
        ("Innovation s.d.", number(res.sigma)),
        wording.ljung_box_pair(res.ljungbox),
    ]
    parts = [
        Table(head),
        _statistics_table(res),
        *wording.coefficient_table(res.coefficients, "t", alpha),
        Table(foot),
    ]
    title = "Robinson (1994) LM test of orders of integration"
    return Summary(title, parts, wording.cautions(res.cautions))


def column_rows(spec: Specification, statistic: float, p: float) -> dict[str, str]:
    """What stands below the coefficients when results are set side by side."""
    rows = {f"Null d.{k}": wording.order_text(d) for k, d in spec.named_orders.items()}
    rows.update({"LM statistic": number(statistic), "LM p-value": pvalue(p)})
    return {**rows, "N": str(spec.nobs)}

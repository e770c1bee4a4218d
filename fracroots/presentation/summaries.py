"""The summaries of one test and of one fit."""

from typing import Any

from fracroots.models.fitted import FitResults
from fracroots.models.lmtest import RobinsonLMResults
from fracroots.models.views import register
from fracroots.presentation import wording
from fracroots.presentation.document import Summary, Table
from fracroots.presentation.wording import number, pvalue


def _order_text(value: Any) -> str:
    return (
        f"{value[0]:g} at period {value[1]:g}"
        if isinstance(value, tuple)
        else f"{value:g}"
    )


def _hypotheses(res: RobinsonLMResults) -> list[wording.Pair]:
    which, joint = res.options["which"], res.options["joint"]
    claims = {
        name: f"the {name} order is {_order_text(d)}" for name, d in res.orders.items()
    }
    null = [claims[name] for name in which]
    if joint:
        null.append(f"the coefficient is zero on {', '.join(joint)}")
    other = "at least one of these is false"
    if res.df == 1:
        relation = (
            "not" if res.alternative == "two-sided" else f"{res.alternative} than"
        )
        other = null[0].replace(" is ", f" is {relation} ")
    pairs: list[wording.Pair] = [("Null", "; ".join(null)), ("Alternative", other)]
    if imposed := [claim for name, claim in claims.items() if name not in which]:
        pairs.append(("Imposed", "; ".join(imposed)))
    return pairs


def _statistics_table(res: RobinsonLMResults) -> Table:
    frame = res.statistics
    symbol = "S" if res.options["joint"] else "R"
    compared = symbol if res.alternative == "two-sided" else "r"
    limit = f"chi2({res.df})" if res.alternative == "two-sided" else "N(0, 1)"
    rows = [[symbol, *map(number, frame["statistic"]), ""]]
    if res.df == 1:
        rows.append(["r (signed)", *map(number, frame["signed_statistic"]), ""])
    if res.method != "asymptotic":
        rows.append(["p-value, finite-sample", *map(pvalue, frame["pvalue"]), ""])
    if res.reps:
        rows.append(["Monte Carlo std err", *map(pvalue, frame["pvalue_se"]), ""])
    rows.append(["p-value, asymptotic", *map(pvalue, frame["pvalue_asymptotic"]), ""])
    for level, asymptotic in res.critical_values_asymptotic.items():
        found = [number(value, 3) for value in (*frame[level], asymptotic)]
        rows.append([f"{level} critical value of {compared}", *found])
    return Table(rows, ["", "Published", "Centered", limit])


@register("test_summary")
def summarize_test(res: RobinsonLMResults, alpha: float) -> Summary:
    rejected = [level for level in (1, 5, 10) if res.pvalue <= level / 100]
    verdict = f"rejected at {rejected[0]}%" if rejected else "not rejected at 10%"
    if rejected == [10]:
        verdict += ", not at 5%"
    head = [
        *wording.model_pairs(res.model, "Null model"),
        *_hypotheses(res),
        ("Statistic", wording.statistic_text(res.options)),
        ("Distribution", wording.method_text(res.options, res.model.errors)),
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
        *wording.coefficient_table(res, alpha),
        Table(foot),
    ]
    title = "Robinson (1994) LM test of orders of integration"
    return Summary(title, parts, wording.cautions(res.notes))


def _poles_table(fit: FitResults) -> Table:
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


@register("fit_summary")
def summarize_fit(fit: FitResults, alpha: float) -> Summary:
    head = wording.model_pairs(fit.model, "Fitted model")
    if fixed := [name for name in fit.orders if f"d.{name}" not in fit.params]:
        head.append(
            ("Fixed", "; ".join(f"d.{n} = {_order_text(fit.orders[n])}" for n in fixed))
        )
    for name in fit.estimated_periods:
        text = f"{fit.periods[name]:.4f}, estimated; not normal, so no standard error"
        head.append((f"Period of {name}", text))
    head += [
        ("Log-likelihood", f"{fit.llf:.3f}"),
        ("Criteria", f"AIC {fit.aic:.3f}, BIC {fit.bic:.3f}, HQIC {fit.hqic:.3f}"),
        ("Covariance", fit.cov_type),
    ]
    normality, p_normal, skew, kurtosis = fit.test_normality()
    ratio, p_ratio = fit.test_heteroskedasticity()
    foot = [
        ("Innovation s.d.", number(fit.sigma)),
        wording.ljung_box_pair(fit.test_serial_correlation()),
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
        *wording.coefficient_table(fit, alpha),
        _poles_table(fit),
        Table(foot),
    ]
    title = "Fractional model, by conditional sum of squares"
    return Summary(title, parts, wording.cautions(fit.notes))


# summary_col calls each row's function on the result.


@register("test_rows")
def rows_of_test(res: RobinsonLMResults) -> dict[str, Any]:
    rows = {f"Null d.{name}": _order_text(d) for name, d in res.orders.items()}
    rows.update(
        {"LM statistic": number(res.statistic), "LM p-value": pvalue(res.pvalue)}
    )
    return _constants({**rows, "N": str(res.nobs)})


@register("fit_rows")
def rows_of_fit(fit: FitResults) -> dict[str, Any]:
    rows = {"Log-likelihood": fit.llf, "AIC": fit.aic, "BIC": fit.bic}
    return _constants({**{k: f"{v:.2f}" for k, v in rows.items()}, "N": str(fit.nobs)})


def _constants(rows: dict[str, str]) -> dict[str, Any]:
    return {name: lambda _, text=text: text for name, text in rows.items()}

"""Numbers, models and hypotheses in words and symbols."""

from collections.abc import Sequence
from typing import Any

from fracroots.models.inputs.hypothesis import level_name
from fracroots.models.inputs.sample import TRENDS
from fracroots.models.inputs.spec import PERIOD
from fracroots.models.inputs.values import label_text
from fracroots.models.model import RobinsonLM
from fracroots.models.results import CoefficientResults
from fracroots.presentation.document import Cell, Math, Table

Pair = tuple[Cell, Cell]


def number(value: float, digits: int = 4) -> str:
    """Fixed decimals, unless they would hide the number or drown it."""
    if value and not 10.0 ** (1 - digits) <= abs(value) < 1e7:
        return f"{value:.{max(digits - 1, 2)}e}"
    return f"{value:.{digits}f}"


def pvalue(value: float) -> str:
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


def decimals(values: Sequence[float]) -> int:
    """Two, or as many more as the values of a grid need."""
    return next(
        (n for n in (2, 3, 4, 5) if all(abs(round(v, n) - v) < 1e-9 for v in values)), 6
    )


def axis_label(name: str) -> str:
    return (
        name.removesuffix(PERIOD) + " period" if name.endswith(PERIOD) else f"d.{name}"
    )


def confidence_set(pieces: Sequence[Sequence[Any]], digits: int | None = None) -> str:
    """Each piece as (lower, upper); < and > mark an end at the edge of the grid."""
    digits = digits or decimals([end for piece in pieces for end in piece[:2]])
    texts = [
        f"({'<' * bool(at_low)}{low:.{digits}f}, "
        f"{'>' * bool(at_high)}{high:.{digits}f})"
        for low, high, at_low, at_high in pieces
    ]
    return " or ".join(texts) or "(empty)"


EDGE_NOTE = "< and > mark a set that reaches the edge of the grid and may go on."


def filter_equation(model: RobinsonLM, symbolic: Sequence[str] = ()) -> Math:
    """rho(L) x = u, with the orders and periods in ``symbolic`` left as symbols."""
    texts, formulas = [], []
    for factor, d in zip(model._factors, model._orders, strict=True):
        text, latex = factor.text, factor.latex
        if factor.name + PERIOD in symbolic:
            text = "1 - 2cos(2pi/period)L + L^2"
            latex = r"1 - 2\cos(2\pi/\mathrm{period})L + L^2"
        power = typeset = f"{d:.4g}"
        if factor.name in symbolic:
            power = f"d.{factor.name}"
            name = "".join(c for c in factor.name if c.isascii() and c.isalnum())
            typeset = rf"d_{{\mathrm{{{name}}}}}"
        texts.append(f"({text})^{power}")
        formulas.append(f"({latex})^{{{typeset}}}")
    latex = r"\allowbreak ".join(formulas)
    return Math(" ".join(texts) + " x_t = u_t", rf"${latex}\,x_t = u_t$")


def date_range(model: RobinsonLM) -> str:
    index = model._sample.index
    return f"{label_text(index[0])} to {label_text(index[-1])}"


def model_pairs(
    model: RobinsonLM, label: str, symbolic: Sequence[str] = ()
) -> list[Pair]:
    """The series, its sample and the model."""
    sample = model._sample
    span = f"{date_range(model)}, {model.nobs:,} observations"
    if any(sample.trimmed):
        span += " (missing values trimmed: {} at the start, {} at the end)".format(
            *sample.trimmed
        )
    terms = TRENDS[sample.trend] + list(sample.terms or sample.exog_names)
    return [
        ("Series", sample.name),
        ("Sample", span),
        ("Regressors", ", ".join(terms) or "none"),
        (label, filter_equation(model, symbolic)),
        ("Errors u", model._errors.text),
    ]


def method_text(options: dict[str, Any], errors: str) -> str:
    """How the null distribution was obtained."""
    source = "Gaussian white noise"
    if errors != "white":
        source = "the fitted Gaussian error model, re-estimated in each draw"
    texts = {
        "exact": "exact under Gaussian white noise, by numerical inversion",
        "simulate": f"simulated from {source}",
        "bootstrap": f"{options['bootstrap']} bootstrap of the innovations",
        "approximate": "approximate: a long-sample expansion with bias and skewness",
        "asymptotic": "asymptotic: the chi-squared or normal limit",
    }
    draws = (
        f"; {options['reps']:,} draws, seed {options['seed']}"
        if options["reps"]
        else ""
    )
    return texts[options["method"]] + draws


def statistic_text(options: dict[str, Any]) -> str:
    symbol = "S" if options["joint"] else "R"
    text = f"{symbol}, {'centered' if options['centered'] else 'as published'}"
    if options["alternative"] != "two-sided":
        text += f"; one-sided on r, against a {options['alternative']} order"
    return text


def coverage(alpha: float) -> str:
    return level_name(1 - alpha)


def coefficient_table(result: CoefficientResults, alpha: float) -> list[Table]:
    if not len(result.params):
        return []
    letter = "t" if result.use_t else "z"
    header = [
        "",
        "coef",
        "std err",
        letter,
        f"P>|{letter}|",
        f"[{alpha / 2:g}",
        f"{1 - alpha / 2:g}]",
    ]
    bounds = result.conf_int(alpha)
    columns = (
        result.params,
        result.bse,
        result.tvalues,
        result.pvalues,
        bounds[0],
        bounds[1],
    )
    rows = [
        [
            name,
            number(coef),
            number(bse),
            number(t, 3),
            pvalue(p),
            number(low),
            number(high),
        ]
        for name, coef, bse, t, p, low, high in zip(
            result.params.index, *columns, strict=True
        )
    ]
    return [Table(rows, header)]


def ljung_box_pair(check: Any) -> Pair:
    text = f"Q({check.lags}) = {check.statistic:.2f}, {check.df} df"
    return "Ljung-Box", f"{text}, p-value {pvalue(check.pvalue)}"


def cautions(notes: Sequence[str]) -> list[str]:
    return [f"Note: {text}" for text in notes]

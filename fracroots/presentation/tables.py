"""The papers' tables: grids of statistics, many series, and rolling windows."""

from collections.abc import Callable

import pandas as pd

from fracroots.models.inputs.hypothesis import level_name
from fracroots.models.inputs.sample import TRENDS
from fracroots.models.inputs.spec import PERIOD
from fracroots.models.inputs.values import label_text
from fracroots.models.rolling import RollingResults
from fracroots.models.scan import ScanResults
from fracroots.models.table import IntegrationTable
from fracroots.models.views import register
from fracroots.presentation import wording
from fracroots.presentation.document import Cell, Summary, Table, marked

_TREND_NAMES = {
    "n": "No terms",
    "c": "Constant",
    "ct": "Constant and trend",
    "ctt": "Quadratic trend",
}
_VALUES: dict[str, tuple[str, Callable[[float], str]]] = {
    "statistic": ("Statistic", "{:.2f}".format),
    "signed_statistic": ("r (signed)", "{:.2f}".format),
    "pvalue": ("p-value", wording.pvalue),
    "pvalue_asymptotic": ("Asymptotic p", wording.pvalue),
    "llf": ("Log-likelihood", "{:.2f}".format),
}


def _digits(scan: ScanResults, name: str) -> int:
    return wording.decimals(scan.axes[name].tolist())


def _axis_texts(scan: ScanResults, name: str) -> dict[float, str]:
    form = "g" if name.endswith(PERIOD) else f".{_digits(scan, name)}f"
    return {value: format(value, form) for value in scan.axes[name]}


def _grid_table(scan: ScanResults, checks: pd.DataFrame, value: str) -> Table:
    frame, varied = scan.frame.sort_index(), scan.varied
    marks = pd.Series("", frame.index)
    marks[checks.index] = "*"
    marks[checks.index[(checks["ljungbox_pvalue"] < 0.05) | checks["startup"]]] = "*!"
    title, form = _VALUES[value]
    widest = max(marks, key=len)
    cells = [
        marked(form(x), mark, widest)
        for x, mark in zip(frame[value], marks, strict=True)
    ]
    texts = {name: frame[name].map(_axis_texts(scan, name)) for name in varied}
    if len(varied) == 1:
        others = [name for name in _VALUES if name in frame and name != value]
        header = [
            wording.axis_label(varied[0]),
            *(_VALUES[n][0] for n in (value, *others)),
        ]
        columns = [
            texts[varied[0]],
            cells,
            *(frame[n].map(_VALUES[n][1]) for n in others),
        ]
        return Table(list(zip(*columns, strict=True)), header)

    across = ([name for name in varied if name.endswith(PERIOD)] or varied)[-1]
    down = [name for name in varied if name != across]
    rows: dict[tuple, list[Cell]] = {}
    for *stub, cell in zip(*(texts[name] for name in down), cells, strict=True):
        rows.setdefault(tuple(stub), list(stub)).append(cell)
    header = [*map(wording.axis_label, down), *_axis_texts(scan, across).values()]
    title = f"{title}, by {wording.axis_label(across)} (across)"
    return Table(list(rows.values()), header, title, len(down))


def _method_pairs(options: dict, errors: str) -> list[wording.Pair]:
    return [
        ("Statistic", wording.statistic_text(options)),
        ("Distribution", wording.method_text(options, errors)),
    ]


@register("scan_summary")
def summarize_scan(scan: ScanResults, alpha: float, value: str | None) -> Summary:
    """Without a ``value`` the grid itself is left out."""
    options, best, level = scan.options, scan.best, level_name(alpha)
    tested = [f"d.{name}" for name in options["which"]]
    tested += [f"a zero coefficient on {name}" for name in options["joint"]]
    where = [
        f"{wording.axis_label(n)} = {_axis_texts(scan, n)[best[n]]}"
        for n in scan.varied
    ]
    head = [
        *wording.model_pairs(scan.best_result.model, "Null model", scan.varied),
        ("Tested", ", ".join(tested)),
        *_method_pairs(options, scan.model.errors),
        ("Best point", f"{', '.join(where)}; p-value {wording.pvalue(best['pvalue'])}"),
        (
            "Not rejected",
            f"{len(scan.nonrejected(alpha)):,} of {len(scan.frame):,} points at "
            f"{level}",
        ),
    ]
    pieces = scan._pieces(alpha)
    for name in scan.varied:
        own = pieces[pieces.index == name].to_numpy().tolist()
        text = wording.confidence_set(own, _digits(scan, name))
        head.append(
            (f"{wording.coverage(alpha)} set", f"{wording.axis_label(name)} in {text}")
        )
    if options["reps"]:
        error = (alpha * (1 - alpha) / options["reps"]) ** 0.5
        head.append(
            ("Monte Carlo", f"a p-value near {alpha:g} has standard error {error:.4f}")
        )
    parts, legend = [Table(head)], ["summary() prints the whole grid."]
    if value:
        parts.append(_grid_table(scan, scan.residual_checks(alpha), value))
        legend = [
            f"* Not rejected at {level}. ! But the innovations fail the Ljung-Box test "
            "at 5%, or start-up values swamp them."
        ]
    notes = [text for _, text in scan._set_notes(alpha)] + scan.notes
    return Summary(
        "Robinson (1994) LM tests over a grid", parts, legend + wording.cautions(notes)
    )


def _estimate_text(row: pd.Series, digits: int) -> str:
    return (
        f"{row['estimate']:.{digits}f} {wording.confidence_set(row['pieces'], digits)}"
    )


def _companion(table: IntegrationTable, digits: int) -> Table:
    terms = TRENDS[table.trends[-1]]
    rows = []
    for name, res in table.results.items():
        estimate = table.frame.loc[(name, table.selected[name]), "estimate"]
        cells = [
            f"{wording.number(res.params[term])} ({res.tvalues[term]:.2f})"
            if term in res.params
            else ""
            for term in terms
        ]
        rows.append(
            [name, wording.date_range(res.model), f"{estimate:.{digits}f}", *cells]
        )
    title = "Coefficients of the chosen specification, with t-values"
    return Table(rows, ["Series", "Sample", "d", *terms], title)


@register("table_summary")
def summarize_table(table: IntegrationTable, coefficients: bool) -> Summary:
    scan = next(iter(table.scans.values()))
    digits = _digits(scan, scan.varied[0])
    frame = table.frame
    marks = pd.Series(
        [
            "*" * row.selected + "!" * (row.ljungbox_pvalue < 0.05) + "s" * row.startup
            for row in frame.itertuples()
        ],
        frame.index,
    )
    widest = max(marks, key=len)
    cells = {
        key: marked(_estimate_text(row, digits), marks[key], widest)
        for key, row in frame.iterrows()
    }
    rows = [
        [name, *(cells.get((name, trend), "not usable") for trend in table.trends)]
        for name in table.series
    ]
    methods = {
        wording.method_text(s.options, s.model.errors): None
        for s in table.scans.values()
    }
    head: list[wording.Pair] = [
        ("Model", wording.filter_equation(scan.model, scan.varied)),
        ("Errors u", scan.model._errors.text),
        ("Statistic", wording.statistic_text(scan.options)),
        ("Distribution", "; or ".join(methods)),
    ]
    title = f"Estimates of d, with {wording.coverage(table.alpha)} confidence sets"
    parts = [
        Table(head),
        Table(rows, ["Series", *map(_TREND_NAMES.__getitem__, table.trends)], title),
    ]
    if coefficients:
        parts.append(_companion(table, digits))
    legend = {
        "*": f"* Chosen by the t-values at {level_name(table.alpha)}.",
        "!": "! The innovations fail the Ljung-Box test at 5%.",
        "s": "s Start-up values swamp the residuals, so the cell says little.",
        "edge": wording.EDGE_NOTE,
        "empty": "An empty set rejects every order on the grid.",
    }
    used = {*"".join(marks), *", ".join(frame["status"]).split(", ")}
    notes = [text for key, text in legend.items() if key in used]
    notes += wording.cautions(table.notes)
    return Summary("Orders of integration by Robinson's (1994) test", parts, notes)


@register("rolling_summary")
def summarize_rolling(result: RollingResults) -> Summary:
    frame = result.frame
    ends = [end for pieces in frame["pieces"] for piece in pieces for end in piece[:2]]
    digits = wording.decimals([*frame["estimate"], *ends])
    rows = [
        [
            label_text(start),
            label_text(end),
            str(row["nobs"]),
            _estimate_text(row, digits),
        ]
        for start, (end, row) in zip(frame["start"], frame.iterrows(), strict=True)
    ]
    head = [
        *wording.model_pairs(result.model, "Model", [result.factor]),
        *_method_pairs(result.options, result.model.errors),
    ]
    header = [
        "From",
        "To",
        "T",
        f"d.{result.factor} ({wording.coverage(result.alpha)} set)",
    ]
    notes = [wording.EDGE_NOTE] if frame["status"].str.contains("edge").any() else []
    parts = [Table(head), Table(rows, header, stubs=2)]
    return Summary(
        "An order of integration over time",
        parts,
        notes + wording.cautions(result.notes),
    )

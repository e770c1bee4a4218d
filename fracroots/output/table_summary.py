"""The table of orders of integration for many series."""

from typing import Any, NamedTuple

import pandas as pd

from fracroots.inputs.hypothesis import level_name
from fracroots.inputs.sample import TRENDS
from fracroots.inputs.specification import Specification
from fracroots.numerics.linalg import Array
from fracroots.output import wording
from fracroots.output.document import Summary, Table, marked
from fracroots.output.notes import Note

_TREND_NAMES = {
    "n": "No terms",
    "c": "Constant",
    "ct": "Constant and trend",
    "ctt": "Quadratic trend",
}


class TableRecord(NamedTuple):
    """``specs`` is by series, and ``options`` has those of every scan."""

    specs: dict[str, Specification]
    options: list[dict[str, Any]]
    grid: Array
    series: list[str]
    trends: list[str]
    alpha: float
    frame: pd.DataFrame
    coefficients: pd.DataFrame
    cautions: list[Note]


def _companion(table: TableRecord, digits: int) -> Table:
    terms = TRENDS[table.trends[-1]]
    rows = []
    coefficients = table.coefficients.to_dict("index")
    for (name, _), estimate in table.frame["estimate"][table.frame["selected"]].items():
        found = [coefficients.get((name, term)) for term in terms]
        cells = [
            f"{wording.number(row['coef'])} ({row['tvalue']:.2f})" if row else ""
            for row in found
        ]
        rows.append(
            [
                name,
                wording.date_range(table.specs[name]),
                f"{estimate:.{digits}f}",
                *cells,
            ]
        )
    title = "Coefficients of the chosen specification, with t-values"
    return Table(rows, ["Series", "Sample", "d", *terms], title)


def summarize_table(table: TableRecord, coefficients: bool) -> Summary:
    spec = next(iter(table.specs.values()))
    digits = wording.decimals(table.grid.tolist())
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
        key: marked(wording.estimate_text(row, digits), marks[key], widest)
        for key, row in frame.iterrows()
    }
    rows = [
        [name, *(cells.get((name, trend), "not usable") for trend in table.trends)]
        for name in table.series
    ]
    methods = {wording.method_text(each, spec.errors): None for each in table.options}
    head: list[wording.Pair] = [
        ("Model", wording.filter_equation(spec, [spec.factors[0].name])),
        ("Errors u", spec.errors.text),
        ("Statistic", wording.statistic_text(table.options[0])),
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
    lines = [text for key, text in legend.items() if key in used]
    lines += wording.cautions(table.cautions)
    return Summary("Orders of integration by Robinson's (1994) test", parts, lines)

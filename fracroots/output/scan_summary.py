"""The summaries of a grid of tests, and of windows."""

from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from fracroots.inputs.hypothesis import level_name
from fracroots.inputs.orders import (
    PERIOD,
)
from fracroots.inputs.specification import Specification
from fracroots.inputs.values import label_text
from fracroots.numerics.linalg import (
    Array,
)
from fracroots.output import wording
from fracroots.output.document import Cell, Summary, Table, marked
from fracroots.output.notes import Note

_VALUES: dict[str, tuple[str, Callable[[float], str]]] = {
    "statistic": ("Statistic", "{:.2f}".format),
    "signed_statistic": ("r (signed)", "{:.2f}".format),
    "pvalue": ("p-value", wording.pvalue),
    "pvalue_asymptotic": ("Asymptotic p", wording.pvalue),
    "llf": ("Log-likelihood", "{:.2f}".format),
}


class ScanRecord(NamedTuple):
    """A scan, with its set at level ``alpha``; ``spec`` is at the best point."""

    spec: Specification
    options: dict[str, Any]
    axes: dict[str, Array]
    varied: list[str]
    frame: pd.DataFrame
    best: pd.Series
    alpha: float
    pieces: pd.DataFrame
    n_standing: int
    cautions: list[Note]


def _digits(scan: ScanRecord, name: str) -> int:
    return wording.decimals(scan.axes[name].tolist())


def _axis_texts(scan: ScanRecord, name: str) -> dict[float, str]:
    form = "g" if name.endswith(PERIOD) else f".{_digits(scan, name)}f"
    return {value: format(value, form) for value in scan.axes[name]}


def _grid_table(scan: ScanRecord, checks: pd.DataFrame, value: str) -> Table:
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


def summarize_scan(
    scan: ScanRecord, value: str = "", checks: pd.DataFrame | None = None
) -> Summary:
    """The grid shows ``value``, marked by ``checks``; without them it is left out."""
    alpha = scan.alpha
    options, best, level = scan.options, scan.best, level_name(alpha)
    tested = [f"d.{name}" for name in options["which"]]
    tested += [f"a zero coefficient on {name}" for name in options["joint"]]
    where = [
        f"{wording.axis_label(n)} = {_axis_texts(scan, n)[best[n]]}"
        for n in scan.varied
    ]
    head = [
        *wording.model_pairs(scan.spec, "Null model", scan.varied),
        ("Tested", ", ".join(tested)),
        *wording.method_pairs(options, scan.spec.errors),
        ("Best point", f"{', '.join(where)}; p-value {wording.pvalue(best['pvalue'])}"),
        (
            "Not rejected",
            f"{scan.n_standing:,} of {len(scan.frame):,} points at {level}",
        ),
    ]
    for name in scan.varied:
        own = scan.pieces[scan.pieces.index == name].to_numpy().tolist()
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
    if checks is not None:
        parts.append(_grid_table(scan, checks, value))
        legend = [
            f"* Not rejected at {level}. ! But the innovations fail the Ljung-Box test "
            "at 5%, or start-up values swamp them."
        ]
    return Summary(
        "Robinson (1994) LM tests over a grid",
        parts,
        legend + wording.cautions(scan.cautions),
    )


class RollingRecord(NamedTuple):
    """``ends`` holds each window's last row."""

    spec: Specification
    options: dict[str, Any]
    factor: str
    alpha: float
    frame: pd.DataFrame
    ends: Array
    cautions: list[Note]


def summarize_rolling(result: RollingRecord) -> Summary:
    frame = result.frame
    ends = [end for pieces in frame["pieces"] for piece in pieces for end in piece[:2]]
    digits = wording.decimals([*frame["estimate"], *ends])
    rows = [
        [
            label_text(start),
            label_text(end),
            str(row["nobs"]),
            wording.estimate_text(row, digits),
        ]
        for start, (end, row) in zip(frame["start"], frame.iterrows(), strict=True)
    ]
    head = [
        *wording.model_pairs(result.spec, "Model", [result.factor]),
        *wording.method_pairs(result.options, result.spec.errors),
    ]
    header = [
        "From",
        "To",
        "T",
        f"d.{result.factor} ({wording.coverage(result.alpha)} set)",
    ]
    legend = [wording.EDGE_NOTE] if frame["status"].str.contains("edge").any() else []
    parts = [Table(head), Table(rows, header, stubs=2)]
    return Summary(
        "An order of integration over time",
        parts,
        legend + wording.cautions(result.cautions),
    )

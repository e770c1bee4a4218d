"""Tables and notes that print as text, LaTeX, HTML or CSV, with names kept as text."""

import csv
import html
import io
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from statsmodels.iolib import summary, table

from fracroots.output.cells import Cell, Math, marked

__all__ = ["Cell", "Math", "Summary", "Table", "marked"]

WIDTH = 78  # of wrapped text
PAGE_ROWS, PAGE_WIDTH = 40, 76  # the rows and characters of one LaTeX tabular


@dataclass
class Table:
    """Rows under a header. The first ``stubs`` columns label the rows.

    Without a header, the rows are pairs of a label and a description.
    """

    rows: Sequence[Sequence[Cell]]
    header: Sequence[Cell] = field(default_factory=list)
    title: str = ""
    stubs: int = 1

    @property
    def lines(self) -> list[Sequence[Cell]]:
        return [self.header, *self.rows] if self.header else list(self.rows)

    @property
    def widths(self) -> list[int]:
        return [
            max(len(str(c)) for c in column) for column in zip(*self.lines, strict=True)
        ]

    def panels(self, width: int) -> Iterator["Table"]:
        """Split the columns into tables of about ``width`` characters."""
        widths = [w + 2 for w in self.widths]
        stubs, start = list(range(self.stubs)), self.stubs
        while start < len(widths):
            stop = start + 1
            while (
                stop < len(widths)
                and sum(widths[: self.stubs] + widths[start : stop + 1]) <= width
            ):
                stop += 1
            keep = stubs + list(range(start, stop))
            header, *rows = ([line[i] for i in keep] for line in self.lines)
            yield Table(
                rows, header, self.title if start == self.stubs else "", self.stubs
            )
            start = stop


_LATEX = {
    **{char: "\\" + char for char in "&%$#_{}"},
    **{char: "{" + char + "}" for char in "[]"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "*": "{*}",
    "'": r"\textquotesingle{}",
    '"': r"\texttt{\char34}",
    "\u2212": "$-$",
    "\n": " ",
}
# Greek capitals that look like Latin ones have no LaTeX command.
_LATIN_CAPITALS = (
    "ALPHA:A BETA:B EPSILON:E ZETA:Z ETA:H IOTA:I KAPPA:K MU:M NU:N OMICRON:O RHO:P "
    "TAU:T CHI:X"
)
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


def _latex_character(char: str) -> str:
    if char in _LATEX:
        return _LATEX[char]
    greek = re.fullmatch(
        r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(char, "")
    )
    if not greek:
        return char
    name = greek[2].replace("LAMDA", "LAMBDA")
    if greek[1] == "SMALL":
        return "o" if name == "OMICRON" else f"$\\{name.lower()}$"
    latin = dict(pair.split(":") for pair in _LATIN_CAPITALS.split())
    return latin.get(name, f"$\\{name.title()}$")


def _latex(cell: Cell) -> str:
    if isinstance(cell, Math):
        return cell.latex
    text = "".join(map(_latex_character, unicodedata.normalize("NFC", cell)))
    text = re.sub(r"(?<![\w)-])-(?=\d)", "$-$", text)
    return re.sub(r"(?<=-)(?=-)|(?<=[!?])(?=`)", "{}", text).replace("$$", "")


def _spreadsheet_text(cell: Cell) -> str:
    """An apostrophe stops a spreadsheet from running a name as a formula."""
    text = str(cell).rstrip()
    risky = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(
        text
    )
    return "'" + text if risky else text


def _pairs_as_text(part: Table) -> list[str]:
    indent = part.widths[0] + 2
    return [
        textwrap.fill(
            str(value),
            WIDTH,
            initial_indent=f"{label}:".ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
            break_long_words=False,
        )
        for label, value in part.rows
    ]


def _grid_as_text(part: Table) -> list[str]:
    widths = part.widths
    header, *rows = (
        "  ".join(
            str(cell).ljust(width) if i < part.stubs else str(cell).rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in part.lines
    )
    return [*textwrap.wrap(part.title, WIDTH), header, *rows]


def _tabular(columns: str, head: list[str], rows: Sequence[Sequence[Cell]]) -> str:
    body = [" & ".join(map(_latex, row)) + r" \\" for row in rows]
    opening = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule"]
    return "\n".join([*opening, *head, *body, r"\bottomrule", r"\end{tabular}"])


def _table_as_latex(part: Table) -> Iterator[str]:
    if not part.header:
        yield _tabular(r"@{}lp{0.7\linewidth}@{}", [], part.rows)
        return
    for panel in part.panels(PAGE_WIDTH):
        columns = "l" * panel.stubs + "r" * (len(panel.header) - panel.stubs)
        head = [" & ".join(map(_latex, panel.header)) + r" \\", r"\midrule"]
        for start in range(0, max(len(panel.rows), 1), PAGE_ROWS):
            title = (
                _latex(panel.title) + "\\par\\nopagebreak\\smallskip\n"
                if panel.title and not start
                else ""
            )
            yield title + _tabular(columns, head, panel.rows[start : start + PAGE_ROWS])


def _html(cell: Cell) -> str:
    return html.escape(str(cell))


def _table_as_html(part: Table) -> str:
    def row(cells: Sequence[Cell], heading: bool) -> str:
        out = []
        for i, cell in enumerate(cells):
            tag = "th" if heading or i < part.stubs else "td"
            side = "right" if part.header and i >= part.stubs else "left"
            out.append(f'<{tag} style="text-align: {side}">{_html(cell)}</{tag}>')
        return f"<tr>{''.join(out)}</tr>"

    lines = ['<table class="simpletable">']
    if part.title:
        lines.append(f"<caption>{_html(part.title)}</caption>")
    if part.header:
        lines.append(f"<thead>{row(part.header, True)}</thead>")
    body = [row(cells, False) for cells in part.rows]
    return "\n".join([*lines, "<tbody>", *body, "</tbody>", "</table>"])


class Summary(summary.Summary):
    r"""A titled run of tables with notes, ready to paste.

    Attributes
    ----------
    tables : list of SimpleTable
        The tables, as statsmodels' summaries hold them.
    notes : list of str
        The text below them.

    Examples
    --------
    >>> from fracroots import RobinsonLM, simulate
    >>> summary = RobinsonLM(simulate(100, 1, seed=0)).test().summary()
    >>> "\\toprule" in summary.as_latex()
    True
    """

    def __init__(
        self, title: str, parts: Sequence[Table], notes: Sequence[str]
    ) -> None:
        self.title, self.parts, self.notes = title, list(parts), list(notes)

    @property
    def tables(self) -> list[table.SimpleTable]:
        return [
            table.SimpleTable(
                [list(map(str, row)) for row in part.rows],
                list(map(str, part.header)) or None,
                title=part.title,
            )
            for part in self.parts
        ]

    def add_extra_txt(self, etext: Sequence[str]) -> None:
        """Add notes below the tables."""
        self.notes.extend(etext)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_latex_(self) -> None:
        """Notebooks cannot typeset a tabular, so they get the HTML alone."""

    def as_text(self) -> str:
        """Plain text, with wide tables split into panels."""
        blocks = []
        for part in self.parts:
            if part.header:
                blocks += [_grid_as_text(panel) for panel in part.panels(120)]
            else:
                blocks.append(_pairs_as_text(part))
        body = [line for block in blocks for text in block for line in text.split("\n")]
        width = max(WIDTH, *map(len, body))
        between = f"\n{'-' * width}\n".join("\n".join(block) for block in blocks)
        notes = [
            textwrap.fill(note, width, subsequent_indent="  ") for note in self.notes
        ]
        rule = "=" * width
        return "\n".join(
            [self.title.center(width).rstrip(), rule, between, rule, *notes]
        )

    def as_latex(self) -> str:
        """LaTeX that needs booktabs; large tables are split to fit a page."""
        pieces = [piece for part in self.parts for piece in _table_as_latex(part)]
        lines = [
            r"\begin{center}\small",
            rf"\textbf{{{_latex(self.title)}}}\par\nopagebreak\medskip",
            "\n\\par\\medskip\n".join(pieces),
            r"\end{center}",
        ]
        if self.notes:
            notes = "\\par\n".join(map(_latex, self.notes))
            lines += [r"\begin{flushleft}\footnotesize", notes, r"\end{flushleft}"]
        return "\n".join(lines)

    def as_html(self) -> str:
        """An HTML fragment."""
        title = f"<p><strong>{_html(self.title)}</strong></p>"
        notes = [f"<p><small>{_html(note)}</small></p>" for note in self.notes]
        # The classes keep MathJax from reading a name with dollar signs as maths.
        opening = '<div class="fracroots tex2jax_ignore mathjax_ignore">'
        return "\n".join(
            [opening, title, *map(_table_as_html, self.parts), *notes, "</div>"]
        )

    def as_csv(self) -> str:
        """CSV; text that starts like a spreadsheet formula gets an apostrophe."""
        lines: list[Sequence[Cell]] = [[self.title]]
        for part in self.parts:
            lines += [[], *([[part.title]] if part.title else []), *part.lines]
        lines += [[], *([note] for note in self.notes)]
        width = max(map(len, lines))
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(
            [*map(_spreadsheet_text, line), *[""] * (width - len(line))]
            for line in lines
        )
        return out.getvalue()

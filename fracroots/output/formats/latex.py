"""A summary as one booktabs table."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from fracroots.output.formats.layout import (
    GAP,
    Layout,
    Section,
    arrange,
    depth,
    height,
    sides,
)
from fracroots.output.formats.symbols import width
from fracroots.output.formats.tex import escape, phantom
from fracroots.output.tables import Page

SIZES = (r"\small", r"\footnotesize", r"\scriptsize")
#: The ems in a line, and the lines on a page, of the article class at 10 to 12 points.
ROOM, PAGE_LINES = (35.5, 38.8, 42.0), (39, 44, 52)
END, KEEP = r" \\", r" \\*"  # the second allows no page break after the row


class Grid(NamedTuple):
    """Writes the rows of a layout."""

    layout: Layout

    @property
    def room(self) -> float:
        return ROOM[self.layout.size]

    @property
    def narrow(self) -> bool:
        """Then an empty last column keeps the figures off the margin."""
        return self.layout.total < 0.6 * self.room

    @property
    def columns(self) -> int:
        return len(self.layout.widths) + self.narrow

    @property
    def preamble(self) -> str:
        return r"{@{\extracolsep{\fill}}l" + "c" * (self.columns - 1) + "@{}}"

    @property
    def settings(self) -> str:
        gap = rf"\setlength{{\tabcolsep}}{{{GAP / 2}em}}"
        return SIZES[self.layout.size] + r"\frenchspacing" + gap

    def across(self, content: str) -> str:
        """Without width, or TeX would give all the spare room to the last column."""
        return rf"\multicolumn{{{self.columns}}}{{@{{}}l@{{}}}}{{\rlap{{{content}}}}}"

    def heading(self, text: str) -> str:
        return self.across(_box(r"\linewidth", r"\itshape " + escape(text, 24)))

    def row(self, section: Section, row: list[str], top: bool = False) -> str:
        if section.is_panel(row):
            return self.heading(row[0]) + KEEP
        if section.size:
            cells = [_cell(section, i, cell, top) for i, cell in enumerate(row)]
            return " & ".join(cells) + " &" * self.narrow + END
        label = f"{section.label_width:.1f}em"
        rest = _box(rf"\dimexpr\linewidth-{label}", escape(row[1], 19))
        return self.across(_box(label, escape(row[0], 14)) + rest) + END

    def head(self, section: Section, titled: bool = True) -> list[str]:
        lines = [self.heading(section.title) + KEEP] * bool(titled and section.title)
        if section.header:
            lines += [self.row(section, section.header, True), r"\midrule"]
        return lines

    def body(self, section: Section, rows: list[list[str]]) -> Iterator[str]:
        for i, row in enumerate(rows):
            if i and section.is_panel(row):
                yield r"\addlinespace"
            yield self.row(section, row)


def _box(length: str, content: str, at: str = "t", side: str = "raggedright") -> str:
    return rf"\parbox[{at}]{{{length}}}{{\{side}\strut {content}\strut}}"


def _cell(section: Section, i: int, cell: str, top: bool) -> str:
    column, span, left = section.columns[i], section.spans[i], i < section.stubs
    text = escape(cell)
    if width(cell) > column.width + 0.01:
        side = "raggedright" if left else "centering"
        length, text = f"{column.width:.1f}em", escape(cell, column.width)
        text = text.replace(", ", ",~") if sides(cell) else text  # keep a set whole
        text = _box(length, text, "b" if top else "t", side)
    elif not top and (padding := column.padding(cell)):
        text = phantom(padding[0]) + text + phantom(padding[1])
    if span == 1 and left == (i == 0):
        return text
    edge = "@{}" * (i == 0), "@{}" * (i == section.size - 1)
    return (
        rf"\multicolumn{{{span}}}{{{edge[0]}{'l' if left else 'c'}{edge[1]}}}{{{text}}}"
    )


def _pages(grid: Grid, lines: float) -> list[list[str]]:
    """The rows in runs of at most ``lines``, each under its header."""
    pages: list[list[str]] = [[]]
    used = 0.0
    for section in grid.layout.sections:
        opening = 3 if section.header else 1
        if pages[-1] and used + opening + min(len(section.rows), 3) > lines:
            pages, used = [*pages, []], 0
        pages[-1] += [r"\midrule"] * bool(pages[-1]) + grid.head(section)
        used, start = used + opening, 0
        for i, row in enumerate(section.rows):
            need = depth(section, row, grid.room) + 0.5 * section.is_panel(row)
            if i > start and used + need + section.is_panel(row) > lines:
                pages[-1] += grid.body(section, section.rows[start:i])
                pages.append(grid.head(section, titled=False))
                used, start = opening, i
            used += need
        pages[-1] += grid.body(section, section.rows[start:])
    return pages


def _tabulars(grid: Grid, lines: float) -> str:
    opening = rf"\begin{{tabular*}}{{\linewidth}}{grid.preamble}"
    return "\n\\par\\medskip\n".join(
        "\n".join([opening, r"\toprule", *rows, r"\bottomrule", r"\end{tabular*}"])
        for rows in _pages(grid, lines)
    )


def _longtables(grid: Grid, caption: str) -> Iterator[str]:
    """A longtable repeats one header, so each further header starts another."""
    runs: list[list[Section]] = [[]]
    for section in grid.layout.sections:
        if section.header and any(each.header for each in runs[-1]):
            runs.append([])
        runs[-1].append(section)
    for run in runs:
        first, last = run is runs[0], run is runs[-1]
        repeated = [x for each in run if each.header for x in grid.head(each, False)]
        yield from [] if first else [r"\addtocounter{table}{-1}"]
        yield rf"\begin{{longtable}}{grid.preamble}"
        yield from [caption + END, r"\toprule"] if first else [r"\midrule"]
        yield from [*grid.head(run[0]), r"\endfirsthead"]
        yield grid.across(r"\tablename~\thetable{} (continued)") + END
        yield from [r"\toprule", *repeated, r"\endhead", r"\bottomrule", r"\endfoot"]
        yield from [r"\bottomrule"] * last + [r"\endlastfoot"]
        for section in run:
            yield from [] if section is run[0] else [r"\midrule", *grid.head(section)]
            yield from grid.body(section, section.rows)
        yield r"\end{longtable}"


def _notes(notes: list[str]) -> list[str]:
    if not notes:
        return []
    text = "\n".join(escape(note, 24) for note in notes)
    opening = r"\par\nopagebreak\smallskip{\footnotesize\raggedright\emph{Notes:}"
    return [opening, text + r"\par}"]


def as_latex(page: Page, numbered: bool, label: str | None) -> str:
    """A ``numbered`` table floats, or is a longtable. Any other needs only booktabs."""
    grid, notes = Grid(arrange(page.blocks, ROOM)), _notes(page.notes)
    title, lines = escape(page.title, 24), PAGE_LINES[grid.layout.size]
    if not numbered:
        heading = rf"\textbf{{{title}}}\par\nopagebreak\medskip"
        body = [heading, _tabulars(grid, lines - 1), *notes]
        return "\n".join([r"\begin{center}" + grid.settings, *body, r"\end{center}"])
    caption = rf"\caption{{{title}}}" + (rf"\label{{{label}}}" if label else "")
    below = sum(map(width, page.notes)) / ROOM[1] + width(page.title) / 30 + 2
    if height(grid.layout, grid.room) + below <= lines or not page.blocks:
        body = [caption, r"\smallskip" + grid.settings, _tabulars(grid, math.inf)]
        return "\n".join(
            [r"\begin{table}[htbp]\centering", *body, *notes, r"\end{table}"]
        )
    flush = "".join(
        rf"\setlength{{\LT{x}}}{{0pt}}" for x in ("left", "right", "pre", "post")
    )
    return "\n".join(
        [
            r"% This table needs \usepackage{booktabs,longtable}.",
            r"\par\bigskip\begingroup" + grid.settings,
            flush + r"\setlength{\LTcapwidth}{\linewidth}",
            *_longtables(grid, caption),
            *notes,
            r"\endgroup\bigskip",
        ]
    )

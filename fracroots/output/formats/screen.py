"""Plain text, HTML and CSV."""

import csv
import html
import io
import re
import textwrap
from collections.abc import Iterator

from fracroots.output.tables import Block, Page

WIDTH, WIDEST = 78, 120  # of wrapped text, and of a table before it is split
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?")


def _widths(block: Block) -> list[int]:
    return [max(map(len, column)) for column in zip(*block.lines, strict=True)]


def _panels(block: Block) -> Iterator[list[int]]:
    """The columns of each piece of a wide table."""
    widths = [width + 2 for width in _widths(block)]
    keep = stubs = list(range(block.stubs))
    for i in range(block.stubs, len(widths)):
        if keep != stubs and sum(widths[j] for j in [*keep, i]) > WIDEST:
            yield keep
            keep = stubs
        keep = [*keep, i]
    yield keep


def _pairs_as_text(block: Block) -> list[str]:
    indent = _widths(block)[0] + 2
    labels = [f"{label.removesuffix(':')}:".ljust(indent) for label, _ in block.rows]
    return textwrap.wrap(block.title, WIDTH) + [
        textwrap.fill(
            str(value),
            WIDTH,
            initial_indent=label,
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
            break_long_words=False,
        )
        or label.rstrip()
        for label, (_, value) in zip(labels, block.rows, strict=True)
    ]


def _grid_as_text(block: Block) -> Iterator[list[str]]:
    widths, title = _widths(block), textwrap.wrap(block.title, WIDTH)
    for keep in _panels(block):
        yield title + [
            "  ".join(
                line[i].ljust(widths[i])
                if i < block.stubs
                else line[i].rjust(widths[i])
                for i in keep
            ).rstrip()
            for line in block.lines
        ]
        title = []


def as_text(page: Page) -> str:
    parts: list[list[str]] = []
    for block in page.blocks:
        parts += [_pairs_as_text(block)] if block.is_pairs else _grid_as_text(block)
    texts = ["\n".join(part) for part in parts]
    width = max([WIDTH, *(len(line) for text in texts for line in text.split("\n"))])
    notes = [textwrap.fill(note, width, subsequent_indent="  ") for note in page.notes]
    rule, body = "=" * width, f"\n{'-' * width}\n".join(texts)
    return "\n".join([page.title.center(width).rstrip(), rule, body, rule, *notes])


def _block_as_html(block: Block) -> str:
    def row(cells: list[str], heading: bool) -> str:
        out = []
        for i, cell in enumerate(cells):
            tag = "th" if heading or i < block.stubs else "td"
            side = "left" if block.is_pairs or i < block.stubs else "right"
            out.append(f'<{tag} style="text-align: {side}">{html.escape(cell)}</{tag}>')
        return f"<tr>{''.join(out)}</tr>"

    lines = ['<table class="simpletable">']
    if block.title:
        lines.append(f"<caption>{html.escape(block.title)}</caption>")
    if block.header:
        lines.append(f"<thead>{row(block.header, True)}</thead>")
    body = [row(cells, False) for cells in block.rows]
    return "\n".join([*lines, "<tbody>", *body, "</tbody>", "</table>"])


def as_html(page: Page) -> str:
    title = f"<p><strong>{html.escape(page.title)}</strong></p>"
    notes = [f"<p><small>{html.escape(note)}</small></p>" for note in page.notes]
    # The classes keep MathJax from reading a name with dollar signs as maths.
    opening = '<div class="fracroots tex2jax_ignore mathjax_ignore">'
    tables = map(_block_as_html, page.blocks)
    return "\n".join([opening, title, *tables, *notes, "</div>"])


def _spreadsheet_text(cell: str) -> str:
    """An apostrophe stops a spreadsheet from running a name as a formula."""
    text = cell.rstrip()
    risky = text.lstrip().startswith(("=", "+", "-", "@"))
    return "'" + text if risky and not _NUMBER.fullmatch(text) else text


def as_csv(page: Page) -> str:
    lines = [[page.title]]
    for block in page.blocks:
        lines += [[], *([[block.title]] if block.title else []), *block.lines]
    lines += [[], *([note] for note in page.notes)]
    width = max(map(len, lines))
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [*map(_spreadsheet_text, line), *[""] * (width - len(line))] for line in lines
    )
    return out.getvalue()

"""Text that remembers which of its pieces are figures, mathematics or advice."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple


class Math(NamedTuple):
    """Plain on the screen and typeset in a paper; ``latex`` has its dollar signs."""

    text: str
    latex: str

    def __str__(self) -> str:
        return self.text


class Figure(NamedTuple):
    """A value and its decimals. ``form`` is "f", "e", or "p" for a p-value."""

    value: float
    digits: int
    form: str = "f"
    #: Counts, and text that was rounded already, ignore an export's ``digits``.
    settled: bool = False

    def __str__(self) -> str:
        if self.form == "p" and self.value < 10.0**-self.digits:
            return f"<{10.0**-self.digits:.{self.digits}f}"
        if self.form == "e":
            return f"{self.value:.{self.digits}e}"
        text = f"{self.value:.{self.digits}f}"
        return text if float(text) else text.lstrip("-")

    def rounded(self, digits: int) -> "Figure":
        if self.settled:
            return self
        return self._replace(digits=max(digits, 2) if self.form == "p" else digits)


class Scaled(Figure):
    """A figure in the data's units, which is never rounded away to zero."""

    def rounded(self, digits: int) -> Figure:
        if self.value and not 0.5 * 10.0**-digits < abs(self.value) < 1e7:
            return Scaled(self.value, max(digits - 1, 1), "e")
        return Scaled(self.value, digits)


class Mark(NamedTuple):
    """Stars and the like, raised in a paper and padded to ``width`` on the screen."""

    text: str
    width: int = 0

    def __str__(self) -> str:
        return self.text.ljust(self.width)


class Advice(NamedTuple):
    """Words for the screen alone, such as those about Python calls."""

    text: str

    def __str__(self) -> str:
        return self.text


Piece = str | Math | Figure | Mark | Advice


class Text(str):
    """The screen's text, with its pieces. ``+`` keeps them; an f-string does not."""

    pieces: tuple[Piece, ...]

    def __new__(cls, *parts: Piece) -> "Text":
        self = super().__new__(cls, "".join(map(str, parts)))
        self.pieces = tuple(piece for part in parts for piece in pieces(part))
        return self

    def __add__(self, other: str) -> "Text":
        return Text(self, other)

    def __radd__(self, other: str) -> "Text":
        return Text(other, self)


Cell = str | Math


def pieces(part: Piece) -> tuple[Piece, ...]:
    if isinstance(part, Text):
        return part.pieces
    return () if part == "" else (part,)


def number(value: float, digits: int = 4) -> Text:
    """Fixed decimals, unless they would hide the number or drown it."""
    if not math.isfinite(value):
        return Text(str(float(value)))
    if value and not 10.0 ** (1 - digits) <= abs(value) < 1e7:
        return Text(Scaled(float(value), max(digits - 1, 2), "e"))
    return Text(Scaled(float(value), digits))


def fixed(value: float, digits: int = 2) -> Text:
    """For what has no units: orders, statistics, criteria."""
    value = float(value)
    return Text(Figure(value, digits) if math.isfinite(value) else str(value))


def count(value: int) -> Text:
    return Text(Figure(int(value), 0, settled=True))


def pvalue(value: float) -> Text:
    return Text(Figure(float(value), 4, "p") if math.isfinite(value) else "nan")


def compose(template: str, *parts: Piece) -> Text:
    """Fill each ``{}``; ``$T$`` is mathematics. Users' names go in ``parts`` only."""
    given = iter(parts)
    found: list[Piece] = []
    for i, token in enumerate(re.split(r"(\{\}|\$[^$]+\$)", template)):
        if i % 2 == 0:
            found.append(token)
        else:
            found.append(next(given) if token == "{}" else Math(token[1:-1], token))
    return Text(*found)


def joined(separator: str, parts: Iterable[Piece]) -> Text:
    return Text(*[each for part in parts for each in (separator, part)][1:])


def marked(text: Cell, mark: str, widest: str = "") -> Text:
    """A figure and its mark, padded so that the figures of a column line up."""
    return Text(text, Mark(mark, len(widest)))


def advice(text: str) -> Text:
    return Text(Advice(text))


def for_paper(cell: Cell, digits: int | None = None) -> Text:
    """Without advice or padding, and with ``digits`` decimals if they are given."""
    kept: list[Piece] = []
    for piece in pieces(cell):
        if isinstance(piece, Mark):
            kept += [Mark(piece.text)] if piece.text else []
        elif isinstance(piece, Figure) and digits is not None:
            kept.append(piece.rounded(digits))
        elif isinstance(piece, str):  # XML and TeX refuse control characters
            kept.append(re.sub(r"[\x00-\x1f\x7f]", " ", piece))
        elif not isinstance(piece, Advice):
            kept.append(piece)
    return Text(*kept)

"""Set a summary's tables on one grid of columns that fits a page's width."""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from fracroots.output.cells import Figure, Mark, Piece, pieces
from fracroots.output.formats.symbols import scientific, width
from fracroots.output.tables import Block

GAP = 0.7  # the least space between columns; all lengths are in ems
LABEL = 15.0  # the widest label of a pair
TIGHT = 12.0  # the widest cell of a crowded table, in which words wrap too
MOST_COLUMNS = 20
#: Tried in turn: the type size, whether headers wrap, and the widest unwrapped cell.
ATTEMPTS: list[tuple[int, bool, float]] = [
    *[(0, False, 30), (0, True, 30), (1, True, 20), (1, True, 13), (2, True, 13)],
    *[(1, True, TIGHT), (2, True, TIGHT), (2, True, 10)],
]

Atoms = Counter[Piece]


def _atoms(piece: Piece) -> list[Piece]:
    """Single characters, with every digit as 0, since digits are equally wide."""
    if isinstance(piece, Figure):
        digits, power = scientific(piece)
        return [*_atoms(digits), *power]
    if isinstance(piece, Mark):
        return list(map(Mark, piece.text))
    return list(re.sub(r"\d", "0", piece)) if isinstance(piece, str) else [piece]


def sides(cell: str) -> tuple[Atoms, Atoms] | None:
    """What stands before and after the decimal point, if the cell is a figure."""
    parts = pieces(cell)
    at = next((i for i, part in enumerate(parts) if isinstance(part, Figure)), None)
    if at is None or any(c.isalpha() for part in parts[:at] for c in str(part)):
        return None
    whole = len(re.split("[.e]", str(parts[at]))[0])
    cut = whole + sum(len(_atoms(part)) for part in parts[:at])
    atoms = [atom for part in parts for atom in _atoms(part)]
    return Counter(atoms[:cut]), Counter(atoms[cut:])


def atoms_width(atoms: Atoms) -> float:
    return sum(n * (0.78 if atom == "-" else width(atom)) for atom, n in atoms.items())


class Column(NamedTuple):
    """Every figure is padded to ``before`` and ``after`` its decimal point."""

    width: float
    before: Atoms
    after: Atoms

    def padding(self, cell: str) -> tuple[Atoms, Atoms] | None:
        """What a figure lacks on each side, unless it is too long to be aligned."""
        found = sides(cell)
        if not found or not (found[0] <= self.before and found[1] <= self.after):
            return None
        return self.before - found[0], self.after - found[1]


def _halved(text: str) -> float:
    """The width on two lines."""
    whole = width(text)
    return min(
        whole, max([whole / 2 + 1, *(width(word) + 0.3 for word in text.split())])
    )


def _column(
    header: str, cells: list[str], wrap: bool, cap: float, stub: bool
) -> Column:
    before: Atoms = Counter()
    after: Atoms = Counter()
    tight = cap <= TIGHT and not stub
    cap *= 0.8 if stub and cap <= TIGHT else 1
    found = {cell: None if stub else sides(cell) for cell in cells}
    widths = [
        min(_halved(c) if tight and not x else width(c), cap) for c, x in found.items()
    ]
    for _, own in sorted(zip(widths, found.values(), strict=True), key=lambda x: x[0]):
        if own and not (own[0] <= before and own[1] <= after):
            wider = before | own[0], after | own[1]
            if atoms_width(wider[0] + wider[1]) <= cap:
                before, after = wider
    top = _halved(header) if wrap else width(header)
    widest = max(min(top, cap), atoms_width(before + after), *widths)
    return Column(widest, before, after)


@dataclass(frozen=True)
class Section:
    """Rows under one header. A row of one cell in a wider section is a panel's name."""

    title: str
    header: list[str]
    rows: list[list[str]]
    stubs: int
    #: The number of columns, or 0 for pairs of a label and a description.
    size: int
    columns: tuple[Column, ...] = ()
    #: How many of the grid's columns each of its own covers.
    spans: tuple[int, ...] = ()

    def is_panel(self, row: list[str]) -> bool:
        return len(row) < self.size

    @property
    def label_width(self) -> float:
        return min(max(width(row[0]) for row in self.rows) + 1, LABEL)

    def measured(self, wrap: bool, cap: float) -> "Section":
        rows = [row for row in self.rows if not self.is_panel(row)]
        columns = [
            _column(top, [row[i] for row in rows], wrap, cap, i < self.stubs)
            for i, top in enumerate(self.header or [""] * self.size)
        ]
        return replace(self, columns=tuple(columns))

    def split(self, most: int) -> list["Section"]:
        """Pieces of equal size, with at most ``most`` columns beside the labels."""
        count = self.size - self.stubs
        if count <= most:
            return [self]
        each = math.ceil(count / math.ceil(count / most))
        starts = range(self.stubs, self.size, each)
        return [self._piece(start, each) for start in starts]

    def _piece(self, start: int, each: int) -> "Section":
        def cut(line: list, blank: object = "") -> list:
            if self.is_panel(line):
                return line
            return (
                line[: self.stubs]
                + (line[start : start + each] + [blank] * each)[:each]
            )

        return Section(
            self.title if start == self.stubs else "",
            cut(self.header),
            [
                row
                for row in map(cut, self.rows)
                if len(row) == 1 or any(row[self.stubs :])
            ],
            self.stubs,
            self.stubs + each,
            tuple(cut(list(self.columns), Column(0, Counter(), Counter()))),
        )


def sections(blocks: list[Block]) -> list[Section]:
    """Neighbours with one header become its panels."""
    found = []
    for _, run in itertools.groupby(blocks, lambda b: b.header or id(b)):
        first, *others = run
        size = 0 if first.is_pairs else len(first.lines[0])
        title, rows = first.title, first.rows
        if others:
            title, rows = "", []
            for block in [first, *others]:
                rows += [[block.title]] * bool(block.title) + block.rows
        found.append(Section(title, first.header, rows, first.stubs, size))
    return found


def _grid_widths(placed: list[Section], count: int, first: float) -> list[float]:
    """As TeX does it: what a spanning cell lacks goes to its last column."""
    needs = sorted(
        (stop, span, column.width)
        for each in placed
        for stop, span, column in zip(
            itertools.accumulate(each.spans), each.spans, each.columns, strict=True
        )
    )
    widths = [first] + [0.0] * (count - 1)
    for stop, span, need in needs:
        have = sum(widths[stop - span : stop]) + GAP * (span - 1)
        widths[stop - 1] += max(need - have, 0)
    return widths


class Layout(NamedTuple):
    """``size`` counts the steps by which the type had to shrink."""

    sections: list[Section]
    widths: list[float]
    size: int

    @property
    def total(self) -> float:
        return sum(self.widths) + GAP * (len(self.widths) - 1)


def _place(parts: list[Section], size: int, first: float) -> Layout:
    """A section with fewer columns widens the one that costs the least room."""
    count = max([2, *(each.size for each in parts)])
    placed: dict[int, Section] = {}

    def cost(trial: Section) -> int:
        return round(sum(_grid_widths([*placed.values(), trial], count, first)) / 2)

    for i, each in sorted(enumerate(parts), key=lambda item: -item[1].size):
        ones, extra = (1,) * (each.size - 1), count - each.size + 1
        places = range(each.size if extra > 1 else 1)
        trials = [replace(each, spans=(*ones[:j], extra, *ones[j:])) for j in places]
        placed[i] = min(trials, key=cost) if each.size else each
    ordered = [placed[i] for i in range(len(parts))]
    return Layout(ordered, _grid_widths(ordered, count, first), size)


def arrange(blocks: list[Block], room: tuple[float, ...], first: float = 0) -> Layout:
    """Shrink, wrap, and at last split the columns. ``room`` is by type size."""
    parts = sections(blocks)
    if all(each.size <= MOST_COLUMNS for each in parts):
        for size, wrap, cap in ATTEMPTS:
            layout = _place([each.measured(wrap, cap) for each in parts], size, first)
            if layout.total <= room[size]:
                return layout
    parts = [each.measured(True, TIGHT) for each in parts]
    for most in range(MOST_COLUMNS, 0, -1):
        layout = _place([x for each in parts for x in each.split(most)], 1, first)
        if layout.total <= room[1]:
            break
    return layout


def depth(section: Section, row: list[str], room: float) -> int:
    """The lines that a row takes."""
    if not section.size:
        rooms = [section.label_width, room - section.label_width]
    elif section.is_panel(row):
        rooms = [room]
    else:
        rooms = [column.width + 0.01 for column in section.columns]
    shares = [width(cell) / own for cell, own in zip(row, rooms, strict=True)]
    return max(1 if share <= 1 else math.ceil(share * 1.1) for share in shares)


def height(layout: Layout, room: float) -> float:
    """In lines, with the rules."""
    return sum(
        0.5 + math.ceil(width(each.title) / room) + 0.5 * bool(each.header)
        + sum(depth(each, row, room) for row in [each.header, *each.rows] if row)
        for each in layout.sections
    )  # fmt: skip

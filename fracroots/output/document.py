"""The summary that every result prints and exports."""

import io
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from statsmodels.iolib import summary

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.output.cells import Cell, Math, Text, marked
from fracroots.output.formats import excel, latex, markdown, screen, word
from fracroots.output.tables import Page, Table, read

__all__ = ["Cell", "Math", "Summary", "Table", "marked"]

MOST_DIGITS = 15
# As in Pandoc, so that "US$ 5 and A$ 6" stays text.
_MATH = re.compile(r"(?<!\w)(\$[^\s$](?:[^$]*[^\s$\\])?\$)(?!\d)")


def _read_caption(caption: Any) -> Text:
    if not isinstance(caption, str):
        raise SpecificationError(f"caption must be text, not {caption!r}.")
    parts = _MATH.split(caption)
    return Text(*(Math(x[1:-1], x) if i % 2 else x for i, x in enumerate(parts)))


def _save(write: Callable[[Page, Any], None], page: Page, path: Any) -> None:
    write(page, content := io.BytesIO())  # whole, before a file is overwritten
    if hasattr(path, "write"):
        path.write(content.getvalue())
    else:
        Path(path).expanduser().write_bytes(content.getvalue())


class Summary(summary.Summary):
    r"""A titled run of tables with notes, ready to paste.

    Text and HTML are for the screen. The other formats are for a paper: their notes
    keep the statistical cautions and leave out the advice about Python calls.

    Attributes
    ----------
    title : str
        The heading, and the default caption.
    tables : list of SimpleTable
        The tables, as statsmodels' summaries hold them. Edits to the list and to its
        tables show in every format. ``parts`` is the same list.
    notes : list of str
        The text below them; ``extra_txt`` is the same as one string.

    Examples
    --------
    >>> from fracroots import RobinsonLM, simulate
    >>> summary = RobinsonLM(simulate(100, 1, seed=0)).test().summary()
    >>> del summary.tables[0]
    >>> "\\toprule" in summary.as_latex(), "Sample" in summary.as_text()
    (True, False)
    """

    def __init__(
        self, title: str, parts: Sequence[Table], notes: Sequence[str]
    ) -> None:
        self.title, self.tables, self.notes = title, list(parts), list(notes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():  # format 1 called the tables parts
            setattr(self, name, value)

    @property
    def parts(self) -> list[Table]:
        return self.tables

    @parts.setter
    def parts(self, tables: list[Table]) -> None:
        self.tables = tables

    @property
    def extra_txt(self) -> str | None:
        return "\n".join(self.notes) or None

    @extra_txt.setter
    def extra_txt(self, text: str | None) -> None:
        known = {str(note): note for note in self.notes}
        self.notes = [known.get(line, line) for line in (text or "").splitlines()]

    def add_table_2cols(
        self,
        res: Any,
        title: str | None = None,
        gleft: list | None = None,
        gright: list | None = None,
        yname: str | None = None,
        xname: list[str] | None = None,
    ) -> None:
        """Add statsmodels' two columns of labels and values about a result."""
        if gleft is None:  # statsmodels' own default raises a KeyError
            gleft = [("Dep. Variable:", None), ("No. Observations:", None)]
        super().add_table_2cols(res, title, gleft, gright or [], yname, xname)

    def add_table_params(
        self,
        res: Any,
        yname: str | None = None,
        xname: list[str] | None = None,
        alpha: float = 0.05,
        use_t: bool = True,
    ) -> None:
        """Add statsmodels' table of a result's coefficients."""
        if not hasattr(res, "bse") or not np.size(res.params):
            raise SpecificationError(
                f"This {type(res).__name__} has no coefficients with standard errors. "
                "Pass a fit, or a test with regressors."
            )
        if not isinstance(res.params, pd.Series):
            super().add_table_params(res, yname, xname, alpha, use_t)
            return
        # statsmodels 0.14 indexes these as arrays.
        found = res.params, res.bse, res.tvalues, res.pvalues, res.conf_int(alpha)
        arrays, names = (res, *map(np.asarray, found)), list(res.params.index)
        xname = names if xname is None else xname
        self.tables.append(summary.summary_params(arrays, yname, xname, alpha, use_t))

    def add_extra_txt(self, etext: Sequence[str]) -> None:
        """Add notes below the tables. The cautions that are there already stay."""
        self.notes.extend([etext] if isinstance(etext, str) else etext)

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_latex_(self) -> None:
        """Notebooks cannot typeset a tabular, so they get the HTML alone."""

    def _page(self) -> Page:
        blocks = [block for block in map(read, self.tables) if any(block.lines)]
        notes = [note if isinstance(note, str) else str(note) for note in self.notes]
        return Page(self.title or "", blocks, notes)

    def _paper(self, caption: Any, digits: Any) -> Page:
        page = self._page()
        if caption is not None:
            page = page._replace(title=_read_caption(caption))
        if digits is not None:
            digits = options.integer(digits, "digits", 0, MOST_DIGITS)
        return page.for_paper(digits)

    def as_text(self) -> str:
        """Plain text, with wide tables split into panels."""
        return screen.as_text(self._page())

    def as_html(self) -> str:
        """An HTML fragment."""
        return screen.as_html(self._page())

    @options.known_keywords
    def as_csv(self, digits: int | None = None) -> str:
        """CSV; text that starts like a spreadsheet formula gets an apostrophe."""
        return screen.as_csv(self._paper(None, digits))

    @options.known_keywords
    def as_latex(
        self,
        caption: str | None = None,
        label: str | None = None,
        digits: int | None = None,
    ) -> str:
        r"""One booktabs table, as wide as the text, with its notes.

        With a caption or a label it is a numbered ``table``, or a ``longtable`` if it
        would not fit on a page. Without them it needs booktabs alone, at any length.

        Parameters
        ----------
        caption : str, optional
            Replaces the title. It is text, in which ``$d$`` is mathematics.
        label : str, optional
            The key for ``\ref``.
        digits : int, optional
            The decimals of every estimate and statistic, rounded from its full value.
            A p-value keeps at least two, and a coefficient that would round to zero
            is written with a power of ten.

        Returns
        -------
        str

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> summary = RobinsonLM(simulate(100, 1, seed=0)).fit().summary()
        >>> print(summary.as_latex("R&D and $d$", "tab:fit", digits=2))
        \begin{table}[htbp]\centering
        \caption{R\&D and $d$}\label{tab:fit}
        ...
        """
        if label is not None and not (
            isinstance(label, str) and re.fullmatch(r"[^\\{}%#~\n]+", label)
        ):
            raise SpecificationError(
                f"label must be a key that LaTeX takes, as 'tab:gdp' is; got {label!r}."
            )
        numbered = caption is not None or label is not None
        return latex.as_latex(self._paper(caption, digits), numbered, label)

    @options.known_keywords
    def as_markdown(self, caption: str | None = None, digits: int | None = None) -> str:
        """A pipe table with ``$`` mathematics, for Pandoc, Quarto, Jupyter or GitHub.

        Parameters
        ----------
        caption, digits
            As in :meth:`as_latex`.

        Returns
        -------
        str

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> summary = RobinsonLM(simulate(100, 1, seed=0)).fit().summary()
        >>> summary.as_markdown("Estimates").splitlines()[0]
        '**Estimates**'
        """
        return markdown.as_markdown(self._paper(caption, digits))

    @options.known_keywords
    def to_docx(
        self, path: Any, caption: str | None = None, digits: int | None = None
    ) -> None:
        """Write a Word document. This needs the extra ``office``.

        Parameters
        ----------
        path : str, path or binary file
            Where to write.
        caption, digits
            As in :meth:`as_latex`.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> summary = RobinsonLM(simulate(100, 1, seed=0)).fit().summary()
        >>> summary.to_docx("fit.docx", "Estimates", digits=3)  # doctest: +SKIP
        """
        _save(word.write_docx, self._paper(caption, digits), path)

    @options.known_keywords
    def to_excel(
        self, path: Any, caption: str | None = None, digits: int | None = None
    ) -> None:
        """Write an Excel workbook. This needs the extra ``office``.

        Each figure has a cell of its own with its full value. The rounding, brackets
        and stars are in the cell's number format.

        Parameters
        ----------
        path : str, path or binary file
            Where to write.
        caption, digits
            As in :meth:`as_latex`.

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> summary = RobinsonLM(simulate(100, 1, seed=0)).fit().summary()
        >>> summary.to_excel("fit.xlsx")  # doctest: +SKIP
        """
        _save(excel.write_excel, self._paper(caption, digits), path)

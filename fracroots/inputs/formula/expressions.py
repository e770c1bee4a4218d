"""One expression of a formula, with its own view of the names and the columns."""

import re
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy
from pandas.api import types

from fracroots.inputs import values
from fracroots.inputs.formula.terms import Clock
from fracroots.inputs.formula.usage import columns_used, compared
from fracroots.numerics.linalg import Array

# These give an expression a value, on purpose, in a row where its input has none.
_BRIDGES = re.compile(
    r"\b(shift|[fb]?fill(na)?|interpolate|(is|not)(na|null)|isnan|nan_to_num)\("
)


class Rows(NamedTuple):
    """What patsy passes on to each expression as its data."""

    frame: pd.DataFrame
    clock: Clock


class Choice(NamedTuple):
    """How an expression takes its names."""

    #: The columns that it takes as floats, and not as they are.
    floats: tuple[str, ...] = ()
    #: The caller's names that give way to the built-in ones.
    ignored: tuple[str, ...] = ()


class Expression(patsy.EvalFactor):
    """So ``regime`` can be a number in one term and text in the next."""

    def __init__(self, factor: Any, names: dict[str, Any], choice: Choice) -> None:
        super().__init__(factor.code, factor.origin)
        self.choice = choice
        self.names = {k: v for k, v in names.items() if k not in choice.ignored}

    @property
    def text(self) -> str:
        """As the caller wrote it."""
        return self.origin.relevant_code()

    def columns(self, frame: pd.DataFrame) -> list[str]:
        used = columns_used(frame, self.code)
        return [name for name in used if name not in self.choice.ignored]

    def view(self, rows: Rows) -> dict[str, Any]:
        found = {**rows.clock.names(), **self.names}
        for name in self.columns(rows.frame):
            column = found[name] = rows.frame[name]
            if name in self.choice.floats:
                numbers = values.to_numbers(column, name)
                found[name] = pd.Series(numbers, column.index, name=name)
            elif types.infer_dtype(column, skipna=False) in ("boolean", "integer"):
                found[name] = column.infer_objects()  # its missing rows are gone
        return found

    def absent(self, frame: pd.DataFrame) -> Array:
        """The rows in which one of its columns has no value."""
        gaps = [frame[name].isna().to_numpy() for name in self.columns(frame)]
        return np.any([np.zeros(len(frame), dtype=bool), *gaps], axis=0)

    def memorize_passes_needed(self, state: dict, eval_env: Any) -> int:
        return super().memorize_passes_needed(
            state, patsy.EvalEnvironment([self.names])
        )

    def memorize_chunk(self, state: dict, which_pass: int, data: Rows) -> None:
        # Or center() would spread one missing value over every row.
        present = ~self.absent(data.frame)
        if not present.all() and not _BRIDGES.search(self.code):
            data = Rows(data.frame[present], data.clock.on(present))
        super().memorize_chunk(state, which_pass, self.view(data))

    def eval(self, memorize_state: dict, data: Rows) -> Any:
        return super().eval(memorize_state, self.view(data))

    def value(self, rows: Rows) -> Any:
        """What it comes to, before patsy makes columns of it."""
        state: dict[str, Any] = {}
        for which in range(self.memorize_passes_needed(state, None)):
            self.memorize_chunk(state, which, rows)
            self.memorize_finish(state, which)
        found = self.eval(state, rows)
        return found.data if hasattr(found, "contrast") else found  # from C()

    def missing(self, gap: Array, rows: Rows) -> Array:
        """``gap``, with the missing rows that the expression hides, as x > 0 does."""
        if not _BRIDGES.search(self.code):
            gap = gap | self.absent(rows.frame)
        for operand in compared(self.code):
            # An operand that needs patsy's own names cannot be run alone.
            with suppress(NameError), np.errstate(all="ignore"):
                environment = patsy.EvalEnvironment([self.view(rows)])
                lacking = pd.isna(environment.eval(operand))
                if np.shape(lacking) == gap.shape:
                    gap = gap | np.asarray(lacking)
        return gap


class KeepRows(patsy.NAAction):
    """Keep the rows that patsy would drop, and record them by expression."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, Array] = {}

    def handle_NA(self, columns: list, masks: list[Array], origins: list) -> list:
        for mask, origin in zip(masks, origins, strict=True):
            if origin is not None:
                self.rows[origin.relevant_code()] = mask
        # A missing category has the code -1, from which patsy cannot build.
        return [
            np.where(mask, 0, x) if x.ndim == 1 and x.dtype.kind == "i" else x
            for x, mask in zip(columns, masks, strict=True)
        ]

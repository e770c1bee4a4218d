"""Evaluate a formula with patsy, on the sample or beyond it, keeping every row.

patsy is called directly, so statsmodels' choice of formula engine does not matter.
"""

import ast
import pickle
import re
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy
import patsy.builtins
from pandas.api import types

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.inputs import values
from fracroots.inputs.sample import Sample
from fracroots.inputs.terms import Clock
from fracroots.numerics.linalg import Array

OWN_NAMES = list(Clock(pd.RangeIndex(0), 0).names())
# These give an expression a value, on purpose, in a row where its input has none.
_BRIDGES = re.compile(
    r"\b(shift|[fb]?fill(na)?|interpolate|(is|not)(na|null)|isnan|nan_to_num)\("
)


class Usage(NamedTuple):
    """The names in an expression, by the use that it makes of them."""

    plain: list[str]
    categorical: list[str]
    called: list[str]
    #: Those that a lambda or a comprehension defines.
    bound: list[str]

    @property
    def data(self) -> list[str]:
        return self.plain + self.categorical


def name_usage(*codes: str) -> Usage:
    usage = Usage([], [], [], [])

    def visit(node: ast.AST, into: list[str]) -> None:
        if isinstance(node, ast.Name):
            (into if isinstance(node.ctx, ast.Load) else usage.bound).append(node.id)
        if isinstance(node, ast.arg):
            usage.bound.append(node.arg)
        children = list(ast.iter_child_nodes(node))
        if isinstance(node, ast.Call):
            name = getattr(node.func, "id", "")
            usage.called.append(name)
            if name == "Q" and node.args and isinstance(node.args[0], ast.Constant):
                into.append(str(node.args[0].value))
            into = usage.categorical if name == "C" else into
            children = children[1:] if name else children
        for child in children:
            visit(child, into)

    for code in codes:
        visit(ast.parse(code, mode="eval"), usage.plain)
    return usage


def term_codes(terms: list[patsy.Term]) -> list[str]:
    return [factor.code for term in terms for factor in term.factors]


def _columns_used(frame: pd.DataFrame, *codes: str) -> list[str]:
    used = name_usage(*codes).data
    return [name for name in frame if name in used]


def _compared(code: str) -> list[str]:
    """Both sides of each comparison in an expression."""
    return [
        ast.unparse(side)
        for node in ast.walk(ast.parse(code, mode="eval"))
        if isinstance(node, ast.Compare)
        for side in (node.left, *node.comparators)
    ]


class _Gaps(patsy.NAAction):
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

    def restore(self, matrix: Any) -> Array:
        full = np.array(matrix, dtype=float)
        for term, run in matrix.design_info.term_slices.items():
            for factor in term.factors:
                full[self.rows[factor.origin.relevant_code()], run] = np.nan
        return full


def missing_future(name: str, dates: pd.Index, row: Any) -> DataError:
    return DataError(
        f"The future {name!r} is missing or undefined at {values.place(dates, row)}. "
        "Give exog a usable value for every date."
    )


class Evaluated(NamedTuple):
    y: Array
    exog: Array
    designs: list[patsy.DesignInfo]
    gaps: dict[str, Array]

    @property
    def complete(self) -> Array:
        return ~np.any(list(self.gaps.values()), axis=0)


@dataclass(frozen=True)
class Formula:
    """A formula with what it takes to evaluate it again, at later dates."""

    text: str
    #: The columns that it uses, with ``skipped`` earlier rows for the sake of lags.
    frame: pd.DataFrame
    #: The caller's other names that it uses.
    names: dict[str, Any]
    skipped: int = 0

    @property
    def description(self) -> patsy.ModelDesc:
        return patsy.ModelDesc.from_formula(self.text)

    @property
    def inputs(self) -> list[str]:
        """The columns that the regressors are made from."""
        return _columns_used(self.frame, *term_codes(self.description.rhs_termlist))

    def _environment(self, clock: Clock) -> patsy.EvalEnvironment:
        return patsy.EvalEnvironment([clock.names(), self.names])

    def evaluate(self, span: slice) -> Evaluated:
        """Evaluate on all rows, with time running over those in ``span``."""
        clock = Clock(self.frame.index[span], len(self.frame), span.start or 0)
        gaps = _Gaps()
        try:
            with np.errstate(all="ignore"):
                environment = self._environment(clock)
                y, exog = patsy.dmatrices(self.text, self.frame, environment, gaps)
        except patsy.PatsyError as error:
            cause = error.__cause__
            if isinstance(cause, FracrootsError):
                raise cause from None
            raise SpecificationError(f"Cannot evaluate the formula: {error}") from error
        if len(next(iter(gaps.rows.values()))) != len(self.frame):
            raise DataError(
                f"The variables of the formula do not have the {len(self.frame)} rows "
                "of the data. Make them columns of the data."
            )
        designs = [y.design_info, exog.design_info]
        missing = self._missing(gaps, self.frame, clock)
        return Evaluated(gaps.restore(y), gaps.restore(exog), designs, missing)

    def _missing(
        self, gaps: _Gaps, frame: pd.DataFrame, clock: Clock
    ) -> dict[str, Array]:
        """Each expression's missing rows, with those that it hides, as x > 0 does."""
        missing, environment = {}, self._environment(clock)
        for code, gap in gaps.rows.items():
            if not _BRIDGES.search(code):
                used = _columns_used(frame, code)
                gap = gap | frame[used].isna().to_numpy(dtype=bool).any(axis=1)
            for operand in _compared(code):
                # An operand that needs patsy's own names cannot be run alone.
                with suppress(NameError), np.errstate(all="ignore"):
                    lacking = pd.isna(environment.eval(operand, inner_namespace=frame))
                    if np.shape(lacking) == gap.shape:
                        gap = gap | np.asarray(lacking)
            missing[code] = gap
        return missing

    def check_domain(self, gaps: dict[str, Array]) -> None:
        """Refuse values that an expression lost, lest they be trimmed as missing."""
        clock = Clock(self.frame.index, len(self.frame))
        for code, gap in gaps.items():
            inputs = self.frame[_columns_used(self.frame, code)]
            lost = gap & inputs.notna().all(axis=1).to_numpy()
            if not lost.any():
                continue
            # Arithmetic alone has no lags.
            invalid = set(name_usage(code).called) <= {"I", "Q"}
            try:
                with np.errstate(all="ignore", invalid="raise"):
                    patsy.dmatrix(code, self.frame, self._environment(clock))
            except patsy.PatsyError as error:
                invalid |= isinstance(error.__cause__, FloatingPointError)
            if invalid:
                negative = (inputs.select_dtypes("number") <= 0).any(axis=1).to_numpy()
                row = (lost & negative if (lost & negative).any() else lost).argmax()
                raise DataError(
                    f"{code!r} is undefined at {values.place(self.frame.index, row)}, "
                    "as the log or root of a value that is not positive is. Correct "
                    "the value, or transform the series another way."
                )

    def future(self, sample: Sample, given: pd.DataFrame, dates: pd.Index) -> Array:
        """The regressors at later ``dates``, where ``given`` has the :attr:`inputs`."""
        stop = self.skipped + sample.nobs
        cure = f"Pass the future regressors as exog, with columns {sample.exog_names}."
        try:
            design = self.evaluate(slice(self.skipped, stop)).designs[1]
        except SpecificationError as error:  # a function did not survive pickling
            raise DataError(f"{cure} {error}") from error
        past = self.frame[self.inputs].iloc[:stop]
        rows = pd.RangeIndex(stop + len(given))
        frame = pd.DataFrame(index=rows)
        for name in self.inputs:
            later = given[name]
            if types.is_float_dtype(past[name]):
                later = values.to_numbers(later, name)
            frame[name] = pd.Series([*past[name], *later])
        clock = Clock(sample.index, len(rows), self.skipped)
        # patsy keeps the names that it first saw, but the data come before them.
        data = {**clock.names(), **dict(frame.items())}
        if not design.factor_infos:
            return np.ones((len(given), len(design.column_names)))
        gaps = _Gaps()
        try:
            with np.errstate(all="ignore"):
                exog = gaps.restore(
                    patsy.build_design_matrices([design], data, gaps)[0]
                )
        except patsy.PatsyError as error:
            raise DataError(f"Cannot extend the regressors. {cure} {error}") from error
        stored = sample.exog[:, : exog.shape[1]]
        slack = 1e-9 * np.abs(stored).max(axis=0)
        again = exog[self.skipped : stop]
        if len(exog) != len(rows) or (np.abs(again - stored) > slack).any():
            raise DataError(
                "The formula's terms change their past values when rows are added, so "
                f"they cannot be extended. {cure}"
            )
        for code, gap in self._missing(gaps, frame, clock).items():
            if gap[stop:].any():
                raise missing_future(code, dates, gap[stop:].argmax())
        return exog[stop:]

    def state(self) -> dict[str, Any]:
        """Plain data. A name that cannot be stored is only missed by forecasts."""
        stored: dict[str, str | bytes] = {}
        for name, value in self.names.items():
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                module = isinstance(value, ModuleType)
                stored[name] = value.__name__ if module else pickle.dumps(value)
        return {**vars(self), "names": stored}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Formula":
        names = {}
        for name, value in state["names"].items():
            with suppress(ImportError, AttributeError):
                module = isinstance(value, str)
                names[name] = import_module(value) if module else pickle.loads(value)
        return cls(**{**state, "names": names})

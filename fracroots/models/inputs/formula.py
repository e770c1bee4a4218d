"""Evaluate formulas with patsy, never dropping a row from inside the sample.

patsy is called directly, so statsmodels' choice of formula engine does not matter.
"""

import ast
import pickle
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy
import patsy.builtins
from pandas.api import types

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.models.inputs import options, values
from fracroots.models.inputs.sample import Sample, check_same_rows, read_sample
from fracroots.models.inputs.terms import Clock, readable
from fracroots.numerics.linalg import Array

_OWN_NAMES = list(Clock(pd.RangeIndex(0), 0).names())


class _Usage(NamedTuple):
    """The names in an expression, by the use that it makes of them."""

    plain: list[str]
    categorical: list[str]
    called: list[str]

    @property
    def data(self) -> list[str]:
        return self.plain + self.categorical


def _usage(*codes: str) -> _Usage:
    usage = _Usage([], [], [])

    def visit(node: ast.AST, into: list[str]) -> None:
        if isinstance(node, ast.Name):
            into.append(node.id)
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


def _codes(terms: list[patsy.Term]) -> list[str]:
    return [factor.code for term in terms for factor in term.factors]


class _Gaps(patsy.NAAction):
    """Record the rows that patsy drops, by expression, so they can be put back."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, Array] = {}

    def handle_NA(self, columns: list, masks: list[Array], origins: list) -> list:
        for mask, origin in zip(masks, origins, strict=True):
            if origin is not None:
                self.rows[origin.relevant_code()] = mask
        return super().handle_NA(columns, masks, origins)

    def restore(self, matrix: Any) -> Array:
        complete = ~np.any(list(self.rows.values()), axis=0)
        full = np.full((len(complete), matrix.shape[1]), np.nan)
        full[complete] = matrix
        return full


class _Evaluation(NamedTuple):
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
        used = _usage(*_codes(self.description.rhs_termlist)).data
        return [name for name in self.frame if name in used]

    def _environment(self, clock: Clock) -> patsy.EvalEnvironment:
        return patsy.EvalEnvironment([clock.names(), self.names])

    def evaluate(self, span: slice) -> _Evaluation:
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
            hint = ""
            if isinstance(cause, NameError):
                hint = f"\n{options.suggestion(cause.name, _OWN_NAMES)}"
            raise SpecificationError(
                f"Cannot evaluate the formula: {error}{hint}"
            ) from error
        if len(next(iter(gaps.rows.values()))) != len(self.frame):
            raise DataError(
                f"The variables of the formula do not have the {len(self.frame)} rows "
                "of the data. Make them columns of the data."
            )
        designs = [y.design_info, exog.design_info]
        return _Evaluation(gaps.restore(y), gaps.restore(exog), designs, gaps.rows)

    def check_domain(self, gaps: dict[str, Array]) -> None:
        """Refuse values that an expression lost, lest they be trimmed as missing."""
        clock = Clock(self.frame.index, len(self.frame))
        for code, gap in gaps.items():
            usage = _usage(code)
            inputs = self.frame[[name for name in self.frame if name in usage.data]]
            lost = gap & inputs.notna().all(axis=1).to_numpy()
            if not lost.any():
                continue
            invalid = set(usage.called) <= {"I", "Q"}  # arithmetic alone has no lags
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

    def future(self, sample: Sample, given: pd.DataFrame) -> Array:
        """The regressors after the sample; ``given`` has the :attr:`inputs` there."""
        stop = self.skipped + sample.nobs
        design = self.evaluate(slice(self.skipped, stop)).designs[1]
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
            raise DataError(f"Cannot extend the regressors: {error}") from error
        size = np.abs(sample.exog).max(axis=0)
        if (
            len(exog) != len(rows)
            or not (
                np.abs(exog[self.skipped : stop] - sample.exog) <= 1e-9 * size
            ).all()
        ):
            raise DataError(
                "The formula's terms change their past values when rows are added, so "
                "they cannot be extended. Pass the future regressors as exog, with "
                f"the columns {sample.exog_names}."
            )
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


def _gather(text: Any, data: pd.DataFrame, namespace: Any) -> Formula:
    """Collect the columns and the caller's names that the formula uses."""
    try:
        description = patsy.ModelDesc.from_formula(
            text if isinstance(text, str) else ""
        )
        response = _codes(description.lhs_termlist)
        usage = _usage(*response, *_codes(description.rhs_termlist))
    except (patsy.PatsyError, SyntaxError) as error:
        raise SpecificationError(f"Cannot read the formula: {error}") from error
    if len(response) != 1:
        raise SpecificationError(
            "The formula needs one series left of the ~, as in 'y ~ 1 + t'; got "
            f"{text!r}."
        )
    frame, names = pd.DataFrame(index=data.index), {}
    for name in dict.fromkeys(usage.data + usage.called):
        if name in data.columns and name in usage.data:
            if name in usage.called:
                raise SpecificationError(
                    f"The formula uses {name!r} as a column and as a function. Rename "
                    "the column."
                )
            frame[name] = values.as_column(data[name], repr(name)).array.copy()
        elif name in _OWN_NAMES or name in patsy.builtins.__all__:
            continue
        elif name in namespace:
            value = namespace[name]
            if values.is_labelled(value) and len(value) == len(data):
                check_same_rows(value.index, data.index, f"{name!r} and the data", True)
            if options.is_sequence(value) and np.shape(value) == (len(data),):
                frame[name] = values.as_column(value, repr(name)).array.copy()
            else:
                names[name] = value
        elif name in usage.data and name in _codes(
            description.lhs_termlist + description.rhs_termlist
        ):
            hint = options.suggestion(name, [*data.columns, "t"])
            raise SpecificationError(f"The data have no column {name!r}. {hint}")
    return Formula(text, frame, names)


def _convert(formula: Formula) -> Formula:
    """Make floats of columns of numbers, which patsy could take for categories."""
    description = formula.description
    response = _codes(description.lhs_termlist)
    plain = _usage(*response, *_codes(description.rhs_termlist)).plain
    frame = formula.frame.copy()
    for name, column in formula.frame.items():
        is_response = response[0] in (name, f"Q({name!r})", f'Q("{name}")')
        if is_response or (name in plain and _holds_numbers(column)):
            frame[name] = values.to_numbers(column, name)
        elif not isinstance(column.dtype, np.dtype) and (
            types.is_string_dtype(column.dtype) or types.is_numeric_dtype(column)
        ):  # patsy does not know the nullable and Arrow types
            items = column.to_numpy(dtype=object, na_value=None)
            frame[name] = pd.Series(items, column.index, dtype=object)
    return replace(formula, frame=frame)


def _holds_numbers(column: pd.Series) -> bool:
    if types.is_numeric_dtype(column):
        return column.dtype != bool
    is_text = types.is_string_dtype(column.dtype)
    return is_text and (column.isna().all() or values.looks_numeric(column.dropna()))


def _subset_rows(index: pd.Index, subset: Any) -> slice:
    """The rows that ``subset`` picks, if they are consecutive."""
    if subset is None:
        return slice(0, len(index))
    try:
        rows = np.atleast_1d(pd.Series(np.arange(len(index)), index).loc[subset])
    except (
        KeyError,
        IndexError,
        TypeError,
        ValueError,
        pd.errors.IndexingError,
    ) as error:
        raise DataError(
            f"Cannot apply subset ({error}). Give a True or False for every row, or "
            "labels of the index."
        ) from error
    if not len(rows):
        raise DataError("subset selects no rows. Check its condition.")
    for jump in np.flatnonzero(np.diff(rows) != 1)[:1]:
        raise DataError(
            f"subset jumps from {values.place(index, rows[jump])} to "
            f"{values.place(index, rows[jump + 1])}. Leaving out rows inside the "
            "sample "
            "shifts every later seasonal and cyclical phase. Select consecutive rows, "
            "and use dummy regressors for dates that should not count."
        )
    return slice(int(rows[0]), int(rows[-1]) + 1)


def _check_categories(designs: list[patsy.DesignInfo]) -> None:
    """Catch numbers stored as text that come from outside the data's columns."""
    for design in designs:
        for factor, info in design.factor_infos.items():
            text = [x for x in info.categories or () if isinstance(x, str)]
            if (
                "." in factor.code
                and "C(" not in factor.code
                and values.looks_numeric(text)
            ):
                raise DataError(
                    f"{factor.code!r} holds numbers as text, such as {text[0]!r}. "
                    "Convert it with pd.to_numeric(), or wrap it in C() for categories."
                )


def read_formula(
    text: Any, data: Any, subset: Any, namespace: Any, trend: Any, missing: Any
) -> tuple[Sample, Formula]:
    """Check and trim the data of a formula."""
    missing = values.read_missing(missing)
    data = values.as_frame(data, "data")
    formula = _gather(text, data, namespace)
    rows = _subset_rows(data.index, subset)
    data = data.iloc[rows]
    if not len(data):
        raise DataError("The data have no rows. Check how they were read.")
    raw = formula.frame.iloc[rows]
    formula = _convert(replace(formula, frame=raw))
    index, everything = data.index, slice(0, None)

    found = formula.evaluate(everything)
    offset = 0
    if not found.complete.any() and formula.frame.shape[1]:
        # A transform such as center() spreads one missing value over every row.
        gaps = {
            name: column.isna().to_numpy() for name, column in formula.frame.items()
        }
        inner = values.observed_span(gaps, index, missing)
        formula, offset = replace(formula, frame=formula.frame.iloc[inner]), inner.start
        found = formula.evaluate(everything)
    formula.check_domain(found.gaps)
    _check_categories(found.designs)
    span = values.observed_span(found.gaps, formula.frame.index, missing)
    used = slice(offset + span.start, offset + span.stop)
    if not found.complete.all():
        found, formula, span = _reevaluate(formula, span)

    response, design = found.designs
    if len(response.column_names) != 1:
        raise DataError(
            f"{response.term_names[0]!r} is not one column of numbers. Put a numeric "
            "series left of the ~."
        )
    columns = [readable(name) for name in design.column_names]
    sample = read_sample(
        pd.Series(found.y[span, 0], index[used], name=response.column_names[0]),
        pd.DataFrame(found.exog[span], index[used], columns),
        trend,
        missing,
        data.iloc[used],
    )
    rounding = [
        max(
            (values.precision(raw[n]) for n in _usage(*_codes(side)).data if n in raw),
            default=2.0**-52,
        )
        for side in (formula.description.lhs_termlist, formula.description.rhs_termlist)
    ]
    terms = {name: columns[run] for name, run in design.term_name_slices.items()}
    trimmed = (used.start, len(data) - used.stop)
    precision = (rounding[0], rounding[1])
    return replace(sample, terms=terms, trimmed=trimmed, precision=precision), formula


def _reevaluate(formula: Formula, span: slice) -> tuple[_Evaluation, Formula, slice]:
    """Restart time at the trimmed sample; keep earlier rows if lags need them."""
    cut = replace(formula, frame=formula.frame.iloc[span])
    with suppress(FracrootsError):
        found = cut.evaluate(slice(0, None))
        if found.complete.all():
            return found, cut, slice(0, None)
    return formula.evaluate(span), replace(formula, skipped=span.start), span

"""Carry a formula past its sample."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
from pandas.api import types

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.inputs import values
from fracroots.inputs.formula.dtypes import native
from fracroots.inputs.formula.recipe import Evaluated, Formula
from fracroots.inputs.sample import Sample
from fracroots.numerics.linalg import Array


def own_trend(formula: Formula, nobs: int, steps: int) -> Array | None:
    """The next values of a ``t`` of the caller's, if it moves in even steps."""
    if "t" not in formula.frame:
        return None
    t = pd.to_numeric(formula.frame["t"], errors="coerce").to_numpy(dtype=float)
    t = t[formula.skipped : formula.skipped + nobs]
    step = (t[-1] - t[0]) / (nobs - 1)
    if not step or not np.allclose(np.diff(t), step, rtol=1e-9, atol=0):
        return None
    return t[-1] + step * np.arange(1, steps + 1)


def _joined(past: pd.Series, later: pd.Series) -> pd.Series:
    """One column, in the past's dtype if that can hold the later values."""
    later = native(later)
    if types.is_numeric_dtype(past) and later.dtype != past.dtype:
        later = pd.Series(values.to_numbers(later, str(past.name)))
    if past.dtype == object:
        return pd.Series([*past, *later], dtype=object)
    known = not isinstance(past.dtype, pd.CategoricalDtype) or later.isin(past).all()
    if known and not (later.hasnans and past.dtype.kind in "ib"):
        with suppress(TypeError, ValueError):
            cast = later.astype(past.dtype)
            if past.dtype.kind not in "ib" or (cast == later).all():
                narrow = past.dtype.kind == "f"
                return pd.concat([past, later if narrow else cast], ignore_index=True)
    return pd.Series([*past, *later])


def continued(formula: Formula, nobs: int, given: pd.DataFrame) -> Formula:
    """With the rows ``given`` after the sample's. Columns that it lacks are empty."""
    past = formula.frame.iloc[: formula.skipped + nobs]
    index = pd.RangeIndex(len(past) + len(given))
    if type(given.index) is type(past.index):
        index = past.index.append(given.index)
    frame = pd.DataFrame(index=range(len(index)))
    for name, column in past.items():
        empty = pd.Series(np.nan, given.index)
        frame[name] = _joined(column, given.get(name, empty))
    return formula.derived(frame=frame.set_axis(index))


def _mismatch(formula: Formula, found: Evaluated, sample: Sample) -> int:
    """How many of the sample's regressors the formula does not give again."""
    shared = [name for name in formula.columns if name in sample.exog_names]
    stored = sample.exog[:, [sample.exog_names.index(name) for name in shared]]
    again = found.exog[formula.skipped :][: sample.nobs]
    again = again[:, [formula.columns.index(name) for name in shared]]
    close = np.abs(again - stored) <= 1e-9 * np.abs(stored).max(axis=0)
    return int((~close[sample.observed]).sum())


def evaluate_later(formula: Formula, sample: Sample, left: bool) -> Evaluated:
    """The rows past the sample, of a formula that was :func:`continued`."""
    cure = f"Pass the future regressors as exog, with columns {formula.columns}."
    if left:
        cure = "Build the model again on all the data."
    try:
        found = formula.evaluate(left)
    except SpecificationError as error:  # or a function did not survive pickling
        raise DataError(f"Cannot extend the regressors. {cure} {error}") from error
    past = slice(formula.skipped, formula.skipped + sample.nobs)
    slack = 1e-9 * np.abs(sample.y).max()
    moved = left and (np.abs(found.y[past, 0] - sample.endog) > slack).any()
    if moved or _mismatch(formula, found, sample):
        raise DataError(
            "The formula's terms change their past values when rows are added, so "
            f"they cannot be extended. {cure}"
        )
    rows = slice(past.stop, None)
    gaps = {code: gap[rows] for code, gap in found.gaps.items()}
    return found._replace(y=found.y[rows], exog=found.exog[rows], gaps=gaps)


def pinned_to(formula: Formula, sample: Sample) -> Formula:
    """Hold a formula of an earlier release to the regressors that it stored.

    That release read some dates otherwise. A break can only be at a row where a
    regressor first moves, so those are tried, for one date after another.
    """
    if "_shift(" not in formula.text and "season(" not in formula.text:
        return formula

    def misses(pinned: dict[str, int]) -> float:
        trial = replace(formula, pinned=pinned)
        try:
            return _mismatch(trial, trial.evaluate(left=False), sample)
        except (FracrootsError, IndexError):
            return np.inf

    if not misses({}):
        return formula
    pinned = _AnyBreak()
    with suppress(FracrootsError):
        replace(formula, pinned=pinned).evaluate(left=False)
    moves = np.unique((sample.exog != sample.exog[0]).argmax(axis=0)).tolist()
    found = dict(pinned)
    for key in list(found) * 2:
        seasons = int(key[7:-1]) if key.startswith("season") else 0
        tries = range(seasons) if seasons else moves
        found[key] = min(tries, key=lambda value: misses({**found, key: value}))
    return replace(formula, pinned=found)


class _AnyBreak(dict):
    """Answers every key, and so collects those that a formula asks for."""

    def get(self, key: str, default: object = None) -> int:
        return self.setdefault(key, 1)

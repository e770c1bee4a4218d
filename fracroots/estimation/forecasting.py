"""Continue the regressors, the dates and the series past the sample."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.base.prediction import PredictionResults

from fracroots.estimation.coefficients import squared
from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options, values
from fracroots.inputs.formula import missing_future
from fracroots.inputs.sample import trend_columns
from fracroots.inputs.specification import Specification
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array


class Forecaster(NamedTuple):
    """A sample with every parameter set, and its one-step errors."""

    spec: Specification
    beta: Array
    process: Process
    sigma: float
    resid: Array


class Intervals(PredictionResults):
    """statsmodels' predictions, which would answer a bad level with NaN."""

    def conf_int(self, alpha: float = 0.05) -> Any:
        return super().conf_int(options.level(alpha))


class Prediction(NamedTuple):
    mean: Array
    se: Array
    index: pd.Index
    labelled: bool

    def values(self) -> Any:
        if self.labelled:
            return pd.Series(self.mean, self.index, name="predicted_mean")
        return self.mean

    def results(self) -> PredictionResults:
        labels = self.index if self.labelled else None
        return Intervals(self.mean, squared(self.se), row_labels=labels)


def _select(frame: pd.DataFrame, names: list[str]) -> pd.DataFrame | None:
    """The columns ``names``: by label, or by position if the frame has no labels."""
    if list(frame.columns) == list(range(len(names))):
        return frame.set_axis(names, axis=1)
    frame = frame.set_axis([values.label_text(c) for c in frame.columns], axis=1)
    return (
        frame[names] if set(names) <= set(frame) and frame.columns.is_unique else None
    )


def _future_exog(spec: Specification, future: pd.Index, exog: Any) -> Array:
    sample, formula, steps = spec.sample, spec.formula, len(future)
    # A constant column continues itself.
    constant = (sample.exog == sample.exog[0]).all(axis=0)
    varying = [
        name for name, c in zip(sample.exog_names, constant, strict=True) if not c
    ]
    needed = varying if formula is None else formula.inputs
    frame = (
        pd.DataFrame(index=future) if exog is None else values.as_frame(exog, "exog")
    )
    if exog is not None and not varying and not len(sample.exog_names):
        raise SpecificationError("The model has no exog, so forecasts take none.")
    if frame.shape == (len(needed), 1) and steps == 1 and np.ndim(exog) == 1:
        frame = frame.T.set_axis(future)  # one date, given as a flat row
    if len(frame) != steps:
        raise DataError(
            f"exog has {len(frame)} rows, but {steps} dates after the sample are asked "
            "for. Give one row for each."
        )
    sample.time.future(steps, frame.index)

    given = _select(frame, needed)
    if formula is not None and given is not None and (needed or exog is None):
        out = formula.future(sample, given, future)
    else:
        out = np.tile(sample.exog[0], (steps, 1))
        given = _select(frame, sample.exog_names)
        given = _select(frame, varying) if given is None else given
        if given is None and formula is not None and not (needed or formula.names):
            raise SpecificationError(
                "The formula's terms extend themselves, so forecasts need no exog. "
                "Leave it out."
            )
        if given is None:
            raise DataError(
                f"Forecasts need the future values of {needed or varying}. Pass them "
                f"as exog: a DataFrame with those columns and {steps} rows."
            )
        for name in given:
            out[:, sample.exog_names.index(name)] = values.to_numbers(given[name], name)
    for row, column in np.argwhere(~np.isfinite(out))[:1]:
        raise missing_future(sample.exog_names[column], future, row)
    return out


def future_design(spec: Specification, future: pd.Index, exog: Any) -> Array:
    trend = trend_columns(spec.sample.trend, spec.nobs, spec.nobs + len(future))
    return np.hstack([trend, _future_exog(spec, future, exog)])


def prediction(fit: Forecaster, start: Any, end: Any, exog: Any) -> Prediction:
    sample, nobs = fit.spec.sample, fit.spec.nobs
    first = 0 if start is None else sample.time.position(start, "start")
    last = max(first, nobs - 1) if end is None else sample.time.position(end, "end")
    if last < first:
        raise SpecificationError(f"end={end!r} is before start={start!r}. Swap them.")
    mean, se, index = sample.y - fit.resid, np.full(nobs, fit.sigma), sample.index
    if last < nobs and exog is not None:
        raise SpecificationError(
            "exog holds the regressors after the sample, but no such date is asked "
            "for. Give a later end=, or use forecast(steps, exog)."
        )
    if last >= nobs:
        ahead = _ahead(fit, last + 1 - nobs, exog)
        mean, se = np.r_[mean, ahead.mean], np.r_[se, ahead.se]
        index = sample.time.joined(ahead.index)
    rows = slice(first, last + 1)
    return Prediction(mean[rows], se[rows], index[rows], sample.labelled)


def forecast(fit: Forecaster, steps: Any, exog: Any) -> Prediction:
    if not isinstance(steps, int | float | np.number):
        date = steps
        steps = fit.spec.sample.time.position(date, "steps") + 1 - fit.spec.nobs
        if steps < 1:
            raise SpecificationError(
                f"{date!r} is inside the sample. Give a later date, or use predict()."
            )
    return _ahead(fit, options.integer(steps, "steps", 1, options.MAX_STEPS), exog)


def _ahead(fit: Forecaster, steps: int, exog: Any) -> Prediction:
    sample = fit.spec.sample
    future = sample.time.future(steps)
    level = future_design(fit.spec, future, exog) @ fit.beta
    if (
        isinstance(future, pd.DatetimeIndex)
        and isinstance(getattr(exog, "index", None), pd.DatetimeIndex)
        and len(exog) == steps
    ):
        future = exog.index  # the caller knows the holidays
    x = (sample.y - sample.design @ fit.beta) / fit.sigma
    mean = level + fit.sigma * fit.process.forecast(x, steps)
    se = fit.sigma * np.sqrt(np.cumsum(fit.process.response(steps) ** 2))
    return Prediction(mean, se, future, sample.labelled)


def paths(
    fit: Forecaster, length: Any, anchor: Any, repetitions: Any, exog: Any, seed: Any
) -> Any:
    length = options.integer(length, "nsimulations", 1, options.MAX_STEPS)
    count = 1
    if repetitions is not None:
        count = options.integer(
            repetitions, "repetitions", 1, options.MAX_VALUES // length
        )
    sample = fit.spec.sample
    if options.choice(anchor, ("start", "end"), "anchor") == "end":
        center, _, index, _ = _ahead(fit, length, exog)
    else:
        design, index = sample.design[:length], sample.index[:length]
        if length > fit.spec.nobs:
            future = sample.time.future(length - fit.spec.nobs)
            design = np.vstack([design, future_design(fit.spec, future, exog)])
            index = sample.time.joined(future)
        center = design @ fit.beta
    shocks = np.random.default_rng(options.read_seed(seed)).normal(size=(count, length))
    drawn = (center + fit.sigma * fit.process.generate(shocks)).T
    if repetitions is None:
        return (
            pd.Series(drawn[:, 0], index, name=sample.name)
            if sample.labelled
            else drawn[:, 0]
        )
    return pd.DataFrame(drawn, index) if sample.labelled else drawn

"""Predict a fitted series within its sample and past it, and draw paths."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from fracroots.estimation.forecasts.forecasting import Prediction
from fracroots.estimation.forecasts.logarithm import read_logarithm
from fracroots.estimation.forecasts.reforecasting import Target, forecast_errors
from fracroots.estimation.maximize import Estimate
from fracroots.estimation.resampling import Draws
from fracroots.exceptions import DataError, SampleWarning, SpecificationError, warn
from fracroots.inputs import options
from fracroots.inputs.specification import Specification
from fracroots.numerics.gaps.missing import Filtered, filter_gaps
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import Array
from fracroots.numerics.prediction import Ahead, continue_one


@dataclass(frozen=True)
class Forecaster:
    """A sample, at parameters that may have been estimated on another.

    The user's positions count from the row ``first``.
    """

    spec: Specification
    estimate: Estimate
    first: int = 0

    @cached_property
    def _parameters(self) -> tuple[Array, Process]:
        return self.estimate.spec.unpack(self.estimate.params)

    @property
    def process(self) -> Process:
        return self._parameters[1]

    @cached_property
    def x(self) -> Array:
        """The series net of its regression, over sigma."""
        sample = self.spec.sample
        return (sample.y - sample.design @ self._parameters[0]) / self.estimate.sigma

    @cached_property
    def filtered(self) -> Filtered:
        """In units of sigma."""
        return filter_gaps(self.process, self.x, self.spec.sample.gaps)

    @property
    def resid(self) -> Array:
        """Each value, or its stand-in, less its one-step prediction."""
        if self.spec is self.estimate.spec:
            return self.estimate.resid
        return self.estimate.sigma * self.filtered.errors

    def predict(
        self, start: Any, end: Any, exog: Any, dynamic: Any, draws: Draws | None = None
    ) -> Prediction:
        first = self.first if start is None else self._row(start, "start")
        last = max(first, self.spec.nobs - 1) if end is None else self._row(end, "end")
        if last < first:
            raise SpecificationError(
                f"end={end!r} is before start={start!r}. Swap them."
            )
        if isinstance(exog, bool):
            raise SpecificationError(
                f"The third argument is exog. Write dynamic={exog} by its name."
            )
        if last < self.spec.nobs and exog is not None:
            raise SpecificationError(
                "exog holds the regressors after the sample, but no such date is asked "
                "for. Give a later end=, or use forecast(steps, exog)."
            )
        origin = self._origin(dynamic, first, last)
        if draws and min(first, origin) < self.spec.nobs:
            raise SpecificationError(
                "Simulated intervals are for forecasts from the end of the sample. "
                "Start after it and leave out dynamic, or use get_forecast()."
            )
        return self._between(first, last + 1, origin, exog, draws)

    def forecast(self, steps: Any, exog: Any, draws: Draws | None = None) -> Prediction:
        nobs = self.spec.nobs
        if not isinstance(steps, int | float | np.number):
            date = steps
            steps = self.spec.sample.time.position(date, "steps") + 1 - nobs
            if steps < 1:
                raise SpecificationError(
                    f"{date!r} is inside the sample. Give a later date, or use "
                    "predict()."
                )
        steps = options.integer(steps, "steps", 1, options.MAX_STEPS)
        return self._between(nobs, nobs + steps, nobs, exog, draws)

    def back_transformed(self, found: Prediction, point: Any) -> Prediction:
        """``found`` with its logarithm undone, if ``point`` asks for that."""
        if point is None or point is False:
            return found
        point = options.choice(point, ("median", "mean"), "back_transform")
        return replace(found, log=read_logarithm(self.spec), use_mean=point == "mean")

    def paths(
        self, length: Any, anchor: Any, repetitions: Any, exog: Any, seed: Any
    ) -> Any:
        length = options.integer(length, "nsimulations", 1, options.MAX_STEPS)
        count, most = 1, options.MAX_VALUES // length
        if repetitions is not None:
            count = options.integer(repetitions, "repetitions", 1, most)
        origin, sample = self._anchor(anchor), self.spec.sample
        design, index = self._rows(origin, origin + length, exog)
        ahead = self._ahead(origin, length)
        rng = np.random.default_rng(options.read_seed(seed))
        x = ahead.mean + self.process.generate(rng.normal(size=(count, length)))
        x += rng.normal(size=(count, len(ahead.loads))) @ ahead.loads
        level = design[origin:] @ self._parameters[0]
        drawn = (level + self.estimate.sigma * x).T
        if not sample.labelled:
            return drawn[:, 0] if repetitions is None else drawn
        if repetitions is None:
            return pd.Series(drawn[:, 0], index, name=sample.name)
        return pd.DataFrame(drawn, index)

    def _row(self, key: Any, name: str) -> int:
        row = self.spec.sample.time.position(key, name)
        return row + self.first if _is_position(key, row) else row

    def _origin(self, dynamic: Any, first: int, last: int) -> int:
        """The first row whose value the predictions do not use."""
        nobs = self.spec.nobs
        if dynamic is None or isinstance(dynamic, bool | np.bool_):
            return min(first, nobs) if dynamic else nobs
        if isinstance(dynamic, int | np.integer) and dynamic < 0:
            origin = first + int(dynamic)
        else:
            origin = self.spec.sample.time.position(dynamic, "dynamic")
            origin += first if _is_position(dynamic, origin) else 0
        if origin < 0:
            raise SpecificationError(
                f"dynamic={dynamic!r} is before the sample. A number counts from start."
            )
        if origin > min(last, nobs):
            warn(
                f"dynamic={dynamic!r} has no effect, since it is past the end of the "
                "sample or of the predictions. A number counts from start.",
                SampleWarning,
            )
        return min(origin, nobs)

    def _anchor(self, anchor: Any) -> int:
        word = anchor.strip().lower() if isinstance(anchor, str) else ""
        if anchor is None or word.isalpha():
            end = options.choice(word or "start", ("start", "end"), "anchor") == "end"
            return self.spec.nobs if end else self.first
        row = self._row(anchor, "anchor")
        if row > self.spec.nobs:
            raise SpecificationError(
                f"anchor={anchor!r} is past the first date after the sample. Use 'end' "
                "and a longer path."
            )
        return row

    def _rows(self, first: int, stop: int, exog: Any) -> tuple[Array, pd.Index]:
        """The regressors up to ``stop``, and the labels from ``first``."""
        sample, nobs = self.spec.sample, self.spec.nobs
        if stop <= nobs:
            return sample.design[:stop], sample.index[first:stop]
        future, design = self.spec.future_design(stop - nobs, exog)
        if first < nobs:
            return np.vstack([sample.design, design]), sample.time.joined(future)[
                first:
            ]
        return np.vstack([sample.design, design]), future[first - nobs :]

    def _ahead(self, origin: int, steps: int) -> Ahead:
        gaps = self.spec.sample.gaps
        if len(gaps) * steps > options.MAX_VALUES // 10:
            raise SpecificationError(
                f"With {len(gaps)} missing values the limit is "
                f"{options.MAX_VALUES // 10 // len(gaps):,} steps. Use fewer."
            )
        with np.errstate(all="ignore"):
            ahead = continue_one(
                self.process, self.x[:origin], gaps[gaps < origin], steps
            )
            if not np.isfinite(ahead.mean + ahead.se).all():
                raise DataError("The forecasts overflow. Use fewer steps.")
        return ahead

    def _between(
        self, first: int, stop: int, origin: int, exog: Any, draws: Draws | None
    ) -> Prediction:
        """One-step predictions before the row ``origin``, and forecasts from there."""
        sample, sigma = self.spec.sample, self.estimate.sigma
        design, index = self._rows(first, stop, exog)
        center, se, errors = np.empty(stop), np.empty(stop), None
        if first < origin:
            seen = slice(min(origin, stop))
            center[seen] = (sample.y - self.resid)[seen]
            se[seen] = sigma * np.sqrt(self.filtered.variances[seen])
        if origin < stop:
            ahead = self._ahead(origin, stop - origin)
            center[origin:] = design[origin:] @ self._parameters[0] + sigma * ahead.mean
            se[origin:] = sigma * ahead.se
        if draws:
            shocks = self.filtered.errors / np.sqrt(self.filtered.variances)
            target = Target(sample, design, shocks, ahead)
            kept = slice(first - origin, None)
            errors = forecast_errors(self.estimate, target, draws, kept)
        return Prediction(center[first:], se[first:], index, sample.labelled, errors)


def _is_position(key: Any, row: int) -> bool:
    """Whether ``key``, found at ``row``, counts from the start; a year does not."""
    return isinstance(key, int | np.integer) and key == row

"""Predictions with their distribution, and statsmodels' container for them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.tsa.base.prediction import PredictionResults

from fracroots.estimation.coefficients import squared
from fracroots.estimation.forecasts.logarithm import Logarithm
from fracroots.inputs import options
from fracroots.nulls.predictive import Empirical, Mixture
from fracroots.numerics.linalg import Array


@dataclass(frozen=True)
class Prediction:
    """The left side is ``center`` plus ``se`` times an error."""

    center: Array
    se: Array
    index: pd.Index
    labelled: bool
    #: The error's distribution, if it is not standard normal.
    errors: Mixture | Empirical | None = None
    #: What to undo, and whether the point forecast is then the mean or the median.
    log: Logarithm | None = None
    use_mean: bool = False

    @property
    def point(self) -> Array:
        if self.log is None:
            return self.center
        if self.use_mean:
            return self.log.mean(self.center, self.se)
        return self.log.undo(self.center)

    def ppf(self, p: float) -> Array:
        """The quantile of each predicted value."""
        x = self.center + self.se * (self.errors or stats.norm).ppf(p)
        return x if self.log is None else self.log.undo(x)

    def cdf(self, y: Array) -> Array:
        """The probability that each predicted value is below ``y``."""
        x = y if self.log is None else self.log.apply(y)
        return (self.errors or stats.norm).cdf((x - self.center) / self.se)

    def values(self) -> Any:
        if self.labelled:
            return pd.Series(self.point, self.index, name="predicted_mean")
        return self.point

    def results(self) -> PredictionResults:
        labels = self.index if self.labelled else None
        if self.errors is None and self.log is None:
            return Intervals(self.center, squared(self.se), row_labels=labels)
        se = self.se if self.errors is None else self.se * self.errors.rms
        se = se if self.log is None else self.log.sd(self.center, se)
        found = SkewedIntervals(self.point, squared(se), row_labels=labels)
        found.dist = self
        return found


class Intervals(PredictionResults):
    """statsmodels' predictions, which would answer a bad level with NaN."""

    def conf_int(self, alpha: float = 0.05) -> Any:
        return super().conf_int(options.level(alpha))


class SkewedIntervals(PredictionResults):
    """Predictions that are not normal; ``dist`` has their ``ppf`` and ``cdf``."""

    dist: Prediction

    def conf_int(self, alpha: float = 0.05) -> Any:
        """Intervals with half of ``alpha`` beyond each end."""
        tail = options.level(alpha) / 2
        ends = np.column_stack([self.dist.ppf(tail), self.dist.ppf(1 - tail)])
        return self._wrap_pandas(ends, columns=["lower", "upper"])

    def t_test(self, value: Any = 0, alternative: str = "two-sided") -> tuple:
        """statsmodels' statistic, with the p-value that agrees with ``conf_int``."""
        below = self.dist.cdf(np.asarray(value, dtype=float))
        both = 2 * np.minimum(below, 1 - below)
        pvalues = {"two-sided": both, "larger": below, "smaller": 1 - below}
        short = {
            "2-sided": "two-sided",
            "2s": "two-sided",
            "l": "larger",
            "s": "smaller",
        }
        side = options.choice(
            short.get(alternative, alternative), pvalues, "alternative"
        )
        return (self.predicted_mean - value) / self.se_mean, pvalues[side]

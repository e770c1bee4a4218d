"""Confidence sets for the dates of breaks, by inverting the likelihood ratio."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.inputs import options
from fracroots.nulls.simulated import Simulated
from fracroots.numerics.linalg import Array
from fracroots.robustness.breaks.setting import Located
from fracroots.threads import single_threaded
from fracroots.workers import Workers


class DateSets:
    """``profiles`` (m, T) holds each date's ratio, and inf where none may fall.

    The ratio's distribution at the true date is drawn when it is first needed.
    """

    def __init__(
        self,
        found: Located,
        profiles: Array,
        draws: Array | None = None,
        workers: Workers | None = None,
    ) -> None:
        self.found, self.profiles, self._draws = found, profiles, draws
        self._workers = workers or Workers()

    def state(self) -> dict[str, Any]:
        """The fields as plain data."""
        return {"profiles": self.profiles, "draws": self._drawn()}

    def _drawn(self) -> Array:
        if self._draws is None:
            fitted = self.found.fitted(self.found.setting.plan)
            with single_threaded():
                each = [
                    fitted.date_ratios(i, self._workers) for i in range(fitted.count)
                ]
            self._draws = np.array(each)
        return self._draws

    def cuts(self, alpha: float) -> Array:
        """The ratio beyond which each break's date is rejected."""
        self.found.setting.plan.check_levels([options.level(alpha)])
        return np.array(
            [Simulated(1, x).cutoff(alpha, "larger") for x in self._drawn()]
        )

    def inside(self, alpha: float) -> Array:
        """Mark the rows (m, T) in each set."""
        inside = self.profiles <= self.cuts(alpha)[:, None]
        inside[np.arange(len(inside)), self.found.rows] = True
        return self._over_gaps(inside)

    def _over_gaps(self, marked: Array) -> Array:
        """A break in a gap is seen at the next observation, and shares its mark."""
        seen = np.flatnonzero(self.found.setting.observed)
        following = np.searchsorted(seen, np.arange(marked.shape[1]))
        return marked[:, seen[np.minimum(following, len(seen) - 1)]]

    def pieces(self, alpha: float) -> pd.DataFrame:
        """The first and last row of each piece of each set."""
        numbers, rows = [], []
        searched = self._over_gaps(np.isfinite(self.profiles))
        for number, inside in enumerate(self.inside(alpha)):
            first, last = np.flatnonzero(searched[number])[[0, -1]]
            changes = np.flatnonzero(np.diff(np.r_[False, inside, False]))
            for start, stop in changes.reshape(-1, 2):
                numbers.append(number)
                rows.append((start, stop - 1, start == first, stop - 1 == last))
        columns = ["lower", "upper", "lower_at_edge", "upper_at_edge"]
        return pd.DataFrame(rows, pd.Index(numbers, name="break"), columns)

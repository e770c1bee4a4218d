"""What can break, one class per kind."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fracroots.inputs.specification import Specification
from fracroots.numerics.breaks.regimes import RegimeSearch
from fracroots.numerics.breaks.search import BreakSearch, ShiftSearch
from fracroots.numerics.linalg import Array, orthonormalize, residualize

#: The terms that a break can add, each as a power of the time since it began.
POWERS = {"level_shift": 0, "trend_shift": 1}


def shapes(terms: list[str], nobs: int) -> Array:
    """The columns of ``terms`` for a break at the first row."""
    return np.arange(1.0, nobs + 1) ** np.array([POWERS[t] for t in terms])[:, None]


def continued(z: Array) -> list[str]:
    """The terms that would shift a constant or a trend which ``z`` (k, T) holds."""
    whole = shapes(list(POWERS), z.shape[1])
    rest = residualize(whole, orthonormalize(z[None]))
    held = np.linalg.norm(rest, axis=1) < 1e-7 * np.linalg.norm(whole, axis=1)
    return [term for term, found in zip(POWERS, held, strict=True) if found]


@dataclass(frozen=True)
class Kind(ABC):
    """``fewest`` is the length of the shortest regime that can be estimated."""

    text: str
    fewest: int

    #: Whether an order differs between the regimes.
    by_regime = False

    @abstractmethod
    def terms(self, z: Array) -> list[str]:
        """What a break adds to the regressors ``z``."""

    @abstractmethod
    def search(self, factor: int, *shared: Any) -> BreakSearch:
        """The search, given the arguments that all searches share."""

    @abstractmethod
    def model(self, spec: Specification, rows: Array) -> Specification:
        """The model that forecasts, given breaks at ``rows``."""


@dataclass(frozen=True)
class Shift(Kind):
    """A break in the regression."""

    added: tuple[str, ...]

    def terms(self, z: Array) -> list[str]:
        return list(self.added)

    def search(self, factor: int, *shared: Any) -> BreakSearch:
        return ShiftSearch(*shared)

    def model(self, spec: Specification, rows: Array) -> Specification:
        dates = map(spec.sample.time.literal, rows)
        return spec.with_terms([f"{t}({date})" for date in dates for t in self.added])


class Order(Kind):
    """A break in an order, at which the model's constant and trend shift too."""

    by_regime = True

    def terms(self, z: Array) -> list[str]:
        return continued(z)

    def search(self, factor: int, *shared: Any) -> BreakSearch:
        return replace(RegimeSearch(*shared), factor=factor)

    def model(self, spec: Specification, rows: Array) -> Specification:
        return spec.since(int(rows[-1])).checked()


KINDS: dict[str, Kind] = {
    "level": Shift("level", 4, ("level_shift",)),
    "trend": Shift("trend", 5, ("trend_shift",)),
    "both": Shift("level and trend", 5, ("level_shift", "trend_shift")),
    "order": Order("order", 10),
}

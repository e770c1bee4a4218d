"""A model made ready for the search, and the breaks that were found in it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.nulls.breaks import Fitted
from fracroots.nulls.plan import Plan
from fracroots.numerics.breaks.layout import Layout
from fracroots.numerics.breaks.screen import ShiftScreen
from fracroots.numerics.breaks.search import BreakSearch, Found
from fracroots.numerics.fitting.refit import Bounds, default_bounds
from fracroots.numerics.likelihood import Process, concentrated_loglike
from fracroots.numerics.linalg import Array, orthonormalize
from fracroots.robustness.breaks import kinds

MAX_BREAKS = 5
MAX_WORK = 5e7  # in observations times the square of regressors and gaps
SPARE = 10  # degrees of freedom that the largest model must leave


def drawing(plan: Plan, reps: int) -> Plan:
    """``plan`` with its method and draws settled; only draws can repeat a search."""
    if plan.method not in ("auto", "simulate", "bootstrap"):
        raise SpecificationError(
            f"method={plan.method!r} cannot allow for the search for breaks. Use "
            "'simulate' or 'bootstrap'."
        )
    method = "simulate" if plan.method == "auto" else plan.method
    return replace(plan, method=method, reps=plan.reps or reps)


class Setting:
    """The search that ``options``, checked arguments of ``find_breaks``, ask for."""

    def __init__(self, spec: Specification, options: dict[str, Any]) -> None:
        self.spec, self.options = spec, options
        self.kind, names = kinds.KINDS[options["kind"]], [f.name for f in spec.factors]
        self.factor = names.index(options["factor"] or names[0])
        self.free: Bounds = {
            i: bounds
            for i, bounds in default_bounds(spec.orders).items()
            if names[i] not in options["fixed"]
        }
        self.plan = Plan(*(options[k] for k in ("method", "reps", "seed", "bootstrap")))
        self.observed = spec.sample.observed
        self.count = int(self.observed.sum())
        self._check_work()
        self.problem = Problem(spec.sample, spec.errors, [])
        series = self.problem.series
        self.y, self.z = series[:1], series[1 + self.problem.n_gaps :]
        self.terms = self.kind.terms(self.z)
        self.layout = self._layout()

    def search(self, base: Process, tolerance: float = 1e-3) -> BreakSearch:
        shared = (self.z, base, self.free, self.layout, tolerance)
        return self.kind.search(self.factor, *shared)

    def loglike(self, value: Any) -> Any:
        """The log-likelihood of fits whose height is ``value``."""
        return concentrated_loglike(1.0, self.count, self.problem.scale) - value

    def _check_work(self) -> None:
        sample = self.spec.sample
        work = sample.nobs * (len(sample.columns) + len(sample.gaps)) ** 2
        if work > MAX_WORK:
            raise SpecificationError(
                f"find_breaks() is limited to {MAX_WORK:,.0f} observations times the "
                f"square of regressors and gaps, not {work:,}. Use a shorter sample, "
                "or fewer regressors or gaps."
            )

    def _shortest(self) -> int:
        trim, most, fewest = (
            self.options["trim"],
            self.options["max_breaks"],
            self.kind.fewest,
        )
        shortest = int(trim * self.count + 1e-9)
        estimated = len(self.z) + len(self.free) + self.spec.errors.order
        estimated += most * (1 + len(self.terms) + self.kind.by_regime)
        needed = max(math.ceil(fewest / trim - 1e-9), estimated + SPARE)
        if self.count < needed:
            raise DataError(
                f"There are {self.count} observations, too few for trim={trim:g}: this "
                f"search needs at least {needed}, with {fewest} in every regime. Use a "
                "longer sample, a larger trim, or fewer breaks or regressors."
            )
        return shortest

    def _layout(self) -> Layout:
        shapes, shortest = kinds.shapes(self.terms, self.spec.nobs), self._shortest()
        trimmed = Layout(shapes, self.observed, self.observed, shortest)
        basis = orthonormalize(self.problem.series[None, 1:])
        none = np.zeros((1, 0), dtype=int)
        new = np.isfinite(ShiftScreen(trimmed, self.y, basis, shapes[None]).gains(none))
        #: The dates that are left out because the regressors hold their terms.
        self.duplicates = np.flatnonzero(trimmed.room(none)[0] & ~new[0])
        layout = Layout(shapes, self.observed, self.observed & new[0], shortest)
        if layout.spread(self.options["max_breaks"]) is None:
            raise DataError(
                f"There is no room for max_breaks={self.options['max_breaks']}: at the "
                f"dates that trim={self.options['trim']:g} leaves, a break duplicates "
                f"the regressors {self.spec.sample.columns}. Drop those that shift at "
                "these dates, or use a smaller trim."
            )
        return layout


@dataclass(frozen=True)
class Located:
    """Breaks in a ``setting``, whose process without any is ``base``."""

    setting: Setting
    base: Process
    fit: Found

    @property
    def rows(self) -> Array:
        return self.fit.dates[0]

    @cached_property
    def spec(self) -> Specification:
        """The model that was searched, at the last regime's estimated orders."""
        return self.setting.spec.replace(orders=self.fit.orders[0, -1])

    def fitted(self, plan: Plan) -> Fitted:
        return Fitted(self.setting.search(self.base), self.setting.y, self.fit, plan)

    def state(self) -> dict[str, Any]:
        """The fields as plain data."""
        return {
            "spec": self.setting.spec,
            "options": self.setting.options,
            "base": (self.base.orders, self.base.tau),
            "fit": self.fit._asdict(),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Located":
        spec, (orders, tau) = state["spec"], state["base"]
        base = Process(spec.factors, orders, spec.errors, tau)
        return cls(Setting(spec, state["options"]), base, Found(**state["fit"]))

"""Test orders while allowing for the search for breaks, one class per way."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.inputs.hypothesis import Hypothesis, read_hypothesis
from fracroots.inputs.orders import flatten
from fracroots.inputs.specification import Specification
from fracroots.nulls.breaks import Searched, signed_roots
from fracroots.numerics.breaks.imposed import Imposed
from fracroots.numerics.breaks.regimes import RegimeSearch
from fracroots.numerics.factors import Factors
from fracroots.numerics.filters import filter_grid
from fracroots.numerics.likelihood import Process, concentrated_loglike
from fracroots.numerics.linalg import BLOCK, Array, blocks, inner
from fracroots.numerics.statistic import Statistic
from fracroots.robustness.breaks.setting import Located, drawing
from fracroots.workers import Workers


class Points(NamedTuple):
    """A row per null. ``values`` has a column per variant of the statistic."""

    values: Array
    dates: Array
    tau: Array
    llf: Array
    innovations: Array


class OrderTest(ABC):
    """The tests of ``hypothesis`` that go with the breaks ``found``."""

    variants: tuple[str, ...]
    #: Whether one null distribution serves every null.
    pivotal: bool

    def __init__(self, found: Located, hypothesis: Hypothesis, segment: Any) -> None:
        self.found, self.setting = found, found.setting
        self.hypothesis, self.segment = hypothesis, segment
        self.batch = BLOCK // (4 * self.setting.problem.series.size)

    @property
    def searched(self) -> dict[str, Any]:
        """The arguments of the search, and the segment that is tested."""
        return {**self.setting.options, "segment": self.segment}

    @abstractmethod
    def evaluate(self, factors: Factors, orders: Array) -> Points:
        """The statistics at each row of ``orders``."""

    @abstractmethod
    def draws(self, factors: Factors, orders: Array, workers: Workers) -> Array:
        """The statistics (variants, reps) under one null."""

    @abstractmethod
    def check(self, axes: dict[str, Array]) -> None:
        """Refuse a grid that this test cannot take."""

    def along(self, factors: Factors, orders: Array) -> Points:
        """:meth:`evaluate` in bounded blocks, without the innovations."""
        parts = [
            self.evaluate(factors, orders[run])._replace(innovations=orders[run, :0])
            for run in blocks(len(orders), self.batch)
        ]
        return Points(*map(np.concatenate, zip(*parts, strict=True)))


class ShiftTest(OrderTest):
    """Robinson's statistic, with shifts at the dates that fit each null best."""

    variants, pivotal = ("published", "centered"), False

    def check(self, axes: dict[str, Array]) -> None:
        longest = self.setting.spec.at(
            {name: v[-1] for name, v in axes.items()}
        ).factors
        self.setting.problem.statistic(longest, self.hypothesis.tested(longest))

    def _regress(self, factors: Factors, orders: Array) -> tuple[Statistic, Imposed]:
        problem, layout = self.setting.problem, self.setting.layout
        statistic = problem.statistic(factors, self.hypothesis.tested(factors))
        data = problem.evaluate(statistic, factors, orders).data
        shapes = filter_grid(layout.shapes, factors, orders)
        return statistic, Imposed(layout, data, shapes)

    def evaluate(self, factors: Factors, orders: Array) -> Points:
        problem, start = self.setting.problem, self.found.fit.dates
        statistic, nulls = self._regress(factors, orders)
        dates, scores = nulls.test(statistic, start.repeat(len(orders), axis=0))
        e = nulls.whitened(problem.errors, scores.tau).broken(dates).resid
        llf = concentrated_loglike(inner(e, e), problem.nobs, problem.scale)
        return Points(scores.values.T, dates, scores.tau, llf, e)

    def draws(self, factors: Factors, orders: Array, workers: Workers) -> Array:
        statistic, null = self._regress(factors, orders[None])
        dates, scores = null.test(statistic, self.found.fit.dates)
        process = Process(factors, orders, self.setting.spec.errors, scores.tau[0])
        return Searched(statistic, null, dates, process).draws(
            self.hypothesis.plan, workers
        )


class RegimeTest(OrderTest):
    """The likelihood ratio of one regime's order, at the dates that were found.

    Each draw finds its own dates. The other orders are estimated, not imposed.
    """

    variants, pivotal = ("likelihood ratio",), True

    def check(self, axes: dict[str, Array]) -> None:
        spec, name = self.setting.spec, self.hypothesis.which[0]
        moved = [
            key
            for key, value in flatten(spec.factors, spec.orders).items()
            if key != name and not np.allclose(axes[key], value)
        ]
        if moved:
            raise SpecificationError(
                f"After kind='order' only the order that breaks, {name!r}, is tested; "
                f"{moved} cannot be set. Give values for {name!r} alone."
            )

    def evaluate(self, factors: Factors, orders: Array) -> Points:
        setting, first = self.setting, np.zeros(len(orders), dtype=int)
        search = setting.search(self.found.base, 1e-8)
        assert isinstance(search, RegimeSearch)
        y, fit, nulls = (
            setting.y[first],
            self.found.fit.take(first),
            orders[:, setting.factor],
        )
        roots, held = signed_roots(search, y, fit, self.segment, nulls)
        llf = setting.loglike(held.value)
        return Points(roots[:, None], held.dates, held.tau, llf, held.resid)

    def draws(self, factors: Factors, orders: Array, workers: Workers) -> Array:
        fitted = self.found.fitted(self.hypothesis.plan)
        return fitted.regime_roots(self.segment, workers)[None]


def _hypothesis(spec: Specification, searched: dict, given: dict) -> Hypothesis:
    """Draws are made as they were for the search, unless ``given`` says otherwise."""
    inherited = ["reps", "seed"] + (
        [] if "method" in given else ["method", "bootstrap"]
    )
    chosen = {**{key: searched[key] for key in inherited}, **given}
    hypothesis = read_hypothesis(spec.sample, spec.factors, **chosen)
    return replace(hypothesis, plan=drawing(hypothesis.plan, searched["reps"]))


def read_test(found: Located, segment: Any = None, **given: Any) -> OrderTest:
    """The test that the arguments of ``test`` or ``scan`` ask for."""
    spec, searched = found.setting.spec, found.setting.options
    if not found.setting.kind.by_regime:
        if segment is not None:
            raise SpecificationError(
                f"With kind={searched['kind']!r} all segments share their orders. Drop "
                "segment=, or search with kind='order'."
            )
        return ShiftTest(found, _hypothesis(spec, searched, given), None)
    which = [searched["factor"]]
    given = {**given, "which": which if given["which"] is None else given["which"]}
    hypothesis, count = _hypothesis(spec, searched, given), len(found.rows) + 1
    if hypothesis.which != which or hypothesis.centered:
        raise SpecificationError(
            f"After kind='order' the test is a likelihood ratio for {which[0]!r} in "
            "one segment. Drop which= and centered=."
        )
    segment = -1 if segment is None else segment
    return RegimeTest(
        found,
        hypothesis,
        options.integer(segment, "segment", -count, count - 1) % count,
    )

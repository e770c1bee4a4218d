"""Choose the pulses and shifts that pay for themselves.

A set of terms costs its sum of squares, in units of a robust variance, plus a squared
critical value for each term. The search adds, drops and exchanges terms while that
falls, and estimates the orders again as it goes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import special

from fracroots.numerics.anomalies.candidates import (
    RUN,
    Candidates,
    Solution,
    Term,
    term_columns,
)
from fracroots.numerics.anomalies.disturbances import (
    is_volatile,
    local_scale,
    robust_scale,
)
from fracroots.numerics.factors import Factors
from fracroots.numerics.fitting.refit import Bounds, refit
from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import (
    Array,
    impulse,
    orthonormalize,
    pulses,
    residualize,
)


@dataclass(frozen=True)
class Rule:
    """What may be added, and the t-values that it takes.

    ``cut`` is for a term anywhere, and ``beside`` for one that has few dates to choose
    from: a pulse next to another, or a shift within RUN rows of another.
    """

    pulses: bool
    shifts: bool
    most: int
    cut: float
    beside: float

    @classmethod
    def at_level(
        cls, alpha: float, df: int, pulses: bool, shifts: bool, most: int
    ) -> "Rule":
        """Bonferroni's cuts for ``df`` residuals."""
        # The robust scale is about as good as an ordinary one from 80% of the sample.
        tails = alpha / 2 / np.array([df * (pulses + shifts), min(df, 20)])
        return cls(pulses, shifts, most, *-special.stdtrit(0.8 * df, tails))

    def price(self, terms: set[Term] | Sequence[Term]) -> float:
        followers = sum(
            any(Term(row - 1 - lag, lasting) in terms for lag in range(_span(lasting)))
            for row, lasting in terms
        )
        return (len(terms) - followers) * self.cut**2 + followers * self.beside**2

    def prices(self, terms: Sequence[Term], nobs: int) -> Array:
        """About what each candidate would add to the :meth:`price` of ``terms``."""
        taken = np.zeros(nobs + RUN + 1, dtype=bool)
        taken[[term.row + 1 for term in terms if not term.lasting]] = True
        prices = np.full((RUN + 1, nobs), np.inf)
        room = self.most - len(terms)
        for extra in range(min(RUN, room) if self.pulses else 0):
            joins = taken[:nobs] | taken[extra + 2 :][:nobs]
            first = np.where(joins, self.beside, self.cut)
            prices[extra] = first**2 + extra * self.beside**2
        if self.shifts and room > 0:
            # A tie, as at either end of the sample, goes to the pulse. A shift from
            # the first row would be a constant.
            prices[RUN] = self.cut**2 + 1e-6
            for row in (term.row for term in terms if term.lasting):
                prices[RUN, max(row - RUN, 0) : row + RUN + 1] = self.beside**2 + 1e-6
            prices[RUN, 0] = np.inf
        return prices


def _span(lasting: bool) -> int:
    return RUN if lasting else 1


class Moves:
    """The sets of terms next to ``start``, judged at its scale.

    If the variance changes, each date gets that of its surroundings. One scale would
    flag a turbulent stretch's ordinary shocks, and no later test could undo that.
    """

    def __init__(self, candidates: Candidates, rule: Rule, start: Solution) -> None:
        self.candidates, self.rule, self.start = candidates, rule, start
        rows, e = candidates.standardized(start)
        scale = np.full(candidates.nobs, robust_scale(e))
        if not (scale[0] ** 2):
            raise np.linalg.LinAlgError("the terms leave no residual")
        self.local = is_volatile(e)
        if self.local:
            nearby = np.interp(np.arange(len(scale)), rows, local_scale(e))
            scale = np.maximum(scale, nearby)
        self.variance = np.square(scale)

    def _cost(self, found: Solution, row: int) -> float:
        """For comparing sets that differ only around ``row``."""
        return found.ssr / self.variance[row] + self.rule.price(set(found.terms))

    def _without(self, found: Solution, terms: Sequence[Term]) -> Solution:
        smaller = self.candidates.solve(set(found.terms) - set(terms))
        assert smaller is not None
        return smaller

    def dropped(self, found: Solution) -> Solution | None:
        """Without the term or run that pays least, if it does not pay."""
        terms, savings = set(found.terms), {}
        price = self.rule.price(terms)
        for group in {*((term,) for term in terms), *_runs(found.terms)}:
            saved = price - self.rule.price(terms - set(group))
            savings[group] = saved - found.loss(group) / self.variance[group[0].row]
        worst = max(sorted(savings), key=savings.__getitem__, default=None)
        return self._without(found, worst) if worst and savings[worst] > 0 else None

    def added(self, found: Solution, around: Term | None = None) -> Solution | None:
        """With the candidate that pays best, or the best one ``around`` a shift."""
        nobs = self.candidates.nobs
        profit = self.candidates.gains(found) / self.variance
        profit -= self.rule.prices(found.terms, nobs)
        if around is not None:
            profit[:, np.abs(np.arange(nobs) - around.row) > RUN] = 0
            profit[RUN, around.row] = 0
        while profit.max() > 0:
            shape, row = divmod(int(profit.argmax()), nobs)
            run = [Term(row + i) for i in range(shape + 1)]
            new = [Term(row, lasting=True)] if shape == RUN else run
            if larger := self.candidates.solve([*found.terms, *new]):
                return larger
            profit[shape, row] = 0
        return None

    def _exchanges(self) -> Iterator[Solution]:
        """Each shift, replaced by whatever explains its surroundings for less."""
        for shift in (term for term in self.start.terms if term.lasting):
            found = self._without(self.start, [shift])
            while larger := self.added(found, shift):
                found = larger
            while smaller := self.dropped(found):
                found = smaller
            if self._cost(found, shift.row) < self._cost(self.start, shift.row) - 1e-3:
                yield found

    def best(self) -> Solution | None:
        """A cheaper set than ``start``, if one is in reach."""
        cheaper = self._exchanges()
        return self.dropped(self.start) or self.added(self.start) or next(cheaper, None)

    def tidied(self) -> Solution:
        """``start`` with short-lived shifts as pulses, less what then adds nothing."""
        found, nobs = self.start, self.candidates.nobs
        edges = [0, *(term.row for term in found.terms if term.lasting), nobs]
        for first, end in pairwise(edges if self.rule.pulses else []):
            if end - first <= RUN:
                terms = set(found.terms) - {Term(first or end, lasting=True)}
                found = self._with_pulses(terms, range(first, end)) or found
        for shift in [term for term in found.terms if term.lasting]:
            found = self._redated(found, shift)
        while found.terms:
            spare = {
                term: found.loss([term]) / self.variance[term.row]
                - (self.rule.cut if term.lasting else self.rule.beside) ** 2
                for term in found.terms
            }
            if spare[weakest := min(spare, key=spare.__getitem__)] >= 0:
                break
            found = self._without(found, [weakest])
        return found

    def _redated(self, found: Solution, shift: Term) -> Solution:
        """A shift fits alike anywhere along a run: take the date with least pulses."""
        others, choices = set(found.terms) - {shift}, [found]
        for run in _runs(found.terms):
            rows = range(max(run[0].row, 1), min(run[-1].row + 2, self.candidates.nobs))
            if shift.row in rows:
                moved = (others | {Term(row, lasting=True)} for row in rows)
                choices += filter(None, map(self.candidates.solve, moved))
        return min(choices, key=lambda choice: choice.coef @ choice.coef)

    def _with_pulses(self, terms: set[Term], rows: range) -> Solution | None:
        found = self.candidates.solve(terms)
        for row in rows:  # one at a time, as some are gaps or are there already
            if found and Term(row) not in found.terms:
                found = self.candidates.solve([*found.terms, Term(row)]) or found
        return found if found and len(found.terms) <= self.rule.most else None


def _runs(terms: Sequence[Term]) -> list[tuple[Term, ...]]:
    """The runs of neighbouring pulses among sorted ``terms``."""
    runs: list[tuple[Term, ...]] = []
    for term in (term for term in terms if not term.lasting):
        follows = runs and runs[-1][-1].row == term.row - 1
        runs.append((*runs.pop(), term) if follows else (term,))
    return runs


class Outliers(NamedTuple):
    """``cut_short`` says that more would have paid; ``local``, that the scale moved."""

    terms: list[Term]
    cut_short: bool
    local: bool


def with_starting_values(series: Array, factors: Factors) -> Array:
    """``series`` with the regressors that it lacks to absorb the factors' start."""
    nobs = series.shape[1]
    basis = orthonormalize(series[None, 1:])
    for factor in factors:
        for row in factor.integrate(pulses(np.arange(factor.degree), nobs)):
            rest = residualize(residualize(row[None], basis), basis)
            if (size := np.linalg.norm(rest)) > 1e-6 * np.linalg.norm(row):
                basis = np.hstack([basis, rest[None] / size])
    return np.vstack([series[:1], basis[0]])


def search_outliers(
    series: Array, gaps: Array, process: Process, free: Bounds, rule: Rule
) -> Outliers:
    """Search ``series`` (y, then its regressors), starting from ``process``.

    The orders in ``free`` and the short memory are estimated by the restricted
    likelihood: the sum of squares puts orders too low, which invites false shifts.
    """
    terms: list[Term] = []
    seen = {frozenset(terms)}
    while True:
        process = _estimated(series, gaps, process, free, terms)
        candidates = Candidates(series, gaps, process)
        start = found = candidates.solve(terms)
        if start is None or found is None:
            raise np.linalg.LinAlgError("the terms repeat other regressors")
        # In a long series many pulses can join before the estimates move.
        while abs(found.ssr - start.ssr) <= 0.02 * start.ssr:
            moves = Moves(candidates, rule, found)
            better = moves.best()
            if better is None or frozenset(better.terms) in seen:
                break
            seen.add(frozenset(better.terms))
            changed, found = set(better.terms) ^ set(found.terms), better
            if any(term.lasting for term in changed):
                break
        if found is start:
            roomy = Moves(candidates, replace(rule, most=rule.most + RUN), found)
            full = len(terms) > rule.most - RUN and roomy.added(found) is not None
            return Outliers(moves.tidied().terms, full, moves.local)
        terms = found.terms


def _estimated(
    series: Array,
    gaps: Array,
    process: Process,
    free: Bounds,
    terms: Sequence[Term],
) -> Process:
    if not free and not process.errors.order:
        return process
    z = np.vstack([series[1:], term_columns(terms, impulse(series.shape[1]))])
    found = refit(series[:1], z, process, free, gaps=gaps, reml=True, tolerance=1e-3)
    return replace(process, orders=found.orders[0], tau=found.tau[0])

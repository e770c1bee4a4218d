"""What a pulse, a run of pulses or a shift would explain, at every date at once."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg

from fracroots.numerics.likelihood import Process
from fracroots.numerics.linalg import BLOCK, Array, blocks, correlate, impulse

RUN = 4  # the longest run that is tried as a whole; a shift outlasts it
DUPLICATE = 1e-8  # a term with less of its size left than this repeats other regressors


class Term(NamedTuple):
    """A pulse at ``row``, or a shift from there on if it is ``lasting``."""

    row: int
    lasting: bool = False


class Solution(NamedTuple):
    """Least squares on sorted ``terms``; ``cov`` is for unit innovations."""

    terms: list[Term]
    coef: Array
    cov: Array
    resid: Array
    basis: Array

    @property
    def ssr(self) -> float:
        return float(self.resid @ self.resid)

    def loss(self, terms: Iterable[Term]) -> float:
        """What the sum of squares would rise by without ``terms``."""
        at = [self.terms.index(term) for term in terms]
        coef = self.coef[at]
        return float(coef @ np.linalg.solve(self.cov[np.ix_(at, at)], coef))


def term_columns(terms: Sequence[Term], pulse: Array) -> Array:
    """A row per term, under the filter whose response to a pulse is ``pulse``."""
    shapes = pulse, np.cumsum(pulse)
    columns = np.zeros((len(terms), len(pulse)))
    for column, (row, lasting) in zip(columns, terms, strict=True):
        column[row:] = shapes[lasting][: len(pulse) - row]
    return columns


class Candidates:
    """The innovations of ``series`` (y, then its regressors) under one process.

    Arrays over candidates are (RUN + 1, T): runs of 1 to RUN equal pulses that start
    at each row, then the shift from each row.
    """

    def __init__(self, series: Array, gaps: Array, process: Process) -> None:
        self.nobs = series.shape[1]
        self._pulse = process.innovations(impulse(self.nobs))
        rows = process.innovations(series)
        holes = term_columns([Term(row) for row in gaps], self._pulse)
        self._base = _orthonormal(np.vstack([holes, rows[1:]]))[0]
        self._resid = self._net(rows[0])
        self._leverage = np.square(self._base).sum(axis=0)
        shapes = _sums_ahead(self._pulse[::-1])[:, ::-1]
        self._size = np.cumsum(np.square(shapes), axis=1)[:, ::-1]
        self._left = self._size - self._explained(self._base)

    def _net(self, x: Array) -> Array:
        return x - (x @ self._base.T) @ self._base

    def _products(self, x: Array) -> Array:
        """The inner products of ``x`` (..., T) with every filtered candidate."""
        return _sums_ahead(correlate(x, self._pulse))

    def _explained(self, basis: Array) -> Array:
        total = np.zeros((RUN + 1, self.nobs))
        for run in blocks(len(basis), BLOCK // self.nobs):
            total += np.square(self._products(basis[run])).sum(axis=1)
        return total

    def solve(self, terms: Iterable[Term]) -> Solution | None:
        """Fit ``terms``; None if one of them repeats the other regressors."""
        ordered = sorted(terms)
        columns = term_columns(ordered, self._pulse)
        basis, triangle = _orthonormal(self._net(columns))
        if (np.diag(triangle) ** 2 < DUPLICATE * np.square(columns).sum(axis=1)).any():
            return None
        root, parts = np.linalg.inv(triangle), basis @ self._resid
        resid = self._resid - parts @ basis
        return Solution(ordered, root @ parts, root @ root.T, resid, basis)

    def gains(self, found: Solution) -> Array:
        """What each candidate would take off the sum of squares; 0 if it cannot be."""
        left = self._left - self._explained(found.basis)
        new = left > DUPLICATE * self._size
        for length in range(RUN):  # each pulse of a run must be new, and in range
            new[length:RUN] &= np.pad(new[0, length:], (0, length))
        return new * np.square(self._products(found.resid)) / np.where(new, left, 1)

    def standardized(self, found: Solution) -> tuple[Array, Array]:
        """The rows that the regressors do not pin down, and their scaled residuals."""
        free = 1 - self._leverage - np.square(found.basis).sum(axis=0)
        kept = free > min(0.25, free.max() / 2)
        return np.flatnonzero(kept), found.resid[kept] / np.sqrt(free[kept])


def _orthonormal(rows: Array) -> tuple[Array, Array]:
    """An orthonormal basis of ``rows`` (k, T), and the triangle that rebuilds them."""
    if not len(rows):
        return rows, np.empty((0, 0))
    basis, triangle = linalg.qr(rows.T, mode="economic", check_finite=False)
    return basis.T, triangle


def _sums_ahead(x: Array) -> Array:
    """From each row of ``x`` (..., T), the sums of the next 1 to RUN values and all."""
    sums = np.empty((RUN + 1, *x.shape))
    sums[:RUN] = x
    for length in range(1, RUN):
        sums[length:RUN, ..., :-length] += x[..., length:]
    sums[RUN] = np.cumsum(x[..., ::-1], axis=-1)[..., ::-1]
    return sums

"""What a break would gain at every date, from one correlation.

With the filter held, the term of a break at date b is one filtered shape delayed by
b. Its products with any series are therefore a correlation, and those with itself a
cumulative sum.
"""

from abc import ABC, abstractmethod

import numpy as np

from fracroots.numerics.breaks.layout import Layout, delayed
from fracroots.numerics.fitting.surface import inverse_root
from fracroots.numerics.linalg import Array, correlate, inner, residualize

DUPLICATE = 1e-9  # a term with less of its square left is among the regressors
ROUNDS = 3  # of moving each break in turn


def running_gram(shapes: Array) -> Array:
    """The cross-products (..., s, s, T) of ``shapes`` up to each row."""
    return (shapes[..., None, :] * shapes[..., None, :, :]).cumsum(axis=-1)


def explained(score: Array, gram: Array, whole: Array) -> Array:
    """The sum of squares that a regression explains, at every date.

    ``score`` (..., s, T) and ``gram`` (..., s, s, T) are its cross-products. Where a
    term keeps next to nothing of its ``whole`` cross-products the result is -inf.
    """
    gain = np.zeros(score.shape[:-2] + score.shape[-1:])
    for i in range(score.shape[-2]):
        usable = gram[..., 0, 0, :] > DUPLICATE * whole[..., i, i, :]
        pivot = np.where(usable, gram[..., 0, 0, :], 1)
        gain += np.square(score[..., 0, :]) / pivot + np.where(usable, 0, -np.inf)
        slope = gram[..., 1:, 0, :] / pivot[..., None, :]
        score = score[..., 1:, :] - slope * score[..., :1, :]
        gram = gram[..., 1:, 1:, :] - slope[..., None, :] * gram[..., :1, 1:, :]
    return gain


def span(columns: Array) -> Array:
    """An orthonormal basis of ``columns`` (B, k, T); a redundant one fades out."""
    if not columns.shape[1]:
        return columns
    gram = columns @ columns.swapaxes(1, 2)
    eye = np.eye(gram.shape[1])
    return inverse_root(gram * (1 + 1e-13 * eye) + 1e-300 * eye) @ columns


def net_of(columns: Array, basis: Array) -> Array:
    """``columns`` (B, m, T) net of an orthonormal ``basis`` (B or 1, k, T)."""
    if not basis.shape[1]:
        return columns
    return columns - (columns @ basis.swapaxes(1, 2)) @ basis


class Screen(ABC):
    """Falls in the sum of squares (B, T), which are -inf where no break may fall."""

    layout: Layout

    @abstractmethod
    def additions(self, dates: Array) -> Array:
        """What a further break gains at each date."""

    @abstractmethod
    def moves(self, dates: Array, which: int) -> Array:
        """What the break ``which`` gains at each date, beside the other breaks."""

    def add(self, dates: Array) -> Array:
        """``dates`` (B, m) and the best further one; spread evenly if none fits."""
        gains = self.additions(dates)
        grown = np.sort(np.column_stack([dates, gains.argmax(axis=1)]), axis=1)
        grown[gains.max(axis=1) == -np.inf] = self.layout.spread(grown.shape[1])
        return grown

    def settle(self, dates: Array) -> Array:
        """Move each break to its best date given the others, until none moves."""
        dates = dates.copy()
        for _ in range(ROUNDS if dates.shape[1] > 1 else 1):
            before = dates.copy()
            for which in range(dates.shape[1]):
                gains = self.moves(dates, which)
                placed = gains.max(axis=1) > -np.inf
                dates[placed, which] = gains.argmax(axis=1)[placed]
            dates.sort(axis=1)
            if np.array_equal(dates, before):
                break
        return dates


class ShiftScreen(Screen):
    """Shifts in the regression of ``y`` (B, T) on an orthonormal ``basis``.

    Like ``y``, the ``basis`` (B or 1, k, T) and the ``shapes`` (B or 1, s, T) are
    filtered and whitened.
    """

    def __init__(self, layout: Layout, y: Array, basis: Array, shapes: Array) -> None:
        self.layout, self._basis, self._shapes = layout, basis, shapes
        self._resid = residualize(y, basis)
        self._score = correlate(self._resid[..., None, :], shapes)
        self._whole = running_gram(shapes)[..., ::-1]
        self._gram = self._whole - _squares(
            correlate(basis[..., None, :], shapes[:, None])
        )

    def gains(self, others: Array) -> Array:
        """As :meth:`additions`, but with no regard to the layout."""
        score, gram = self._score, self._gram
        if others.shape[1]:
            basis = span(net_of(delayed(self._shapes, others), self._basis))
            cross = correlate(basis[..., None, :], self._shapes[:, None])
            along = inner(basis, self._resid[:, None])
            score = score - np.einsum("bk,bkst->bst", along, cross)
            gram = gram - _squares(cross)
        return explained(score, gram, self._whole)

    def additions(self, dates: Array) -> Array:
        return np.where(self.layout.room(dates), self.gains(dates), -np.inf)

    def moves(self, dates: Array, which: int) -> Array:
        return self.additions(np.delete(dates, which, axis=1))


def _squares(cross: Array) -> Array:
    return np.einsum("bkit,bkjt->bijt", cross, cross)

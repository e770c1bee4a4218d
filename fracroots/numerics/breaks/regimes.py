"""Breaks in one order of integration, after Gil-Alana (2008).

In each regime the whole past is filtered at that regime's order. The regression
shifts at the same dates; the other orders and the short memory do not change.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fracroots.numerics.breaks.layout import delayed, edges
from fracroots.numerics.breaks.screen import (
    Screen,
    explained,
    running_gram,
)
from fracroots.numerics.breaks.search import BreakSearch, Found, ShiftSearch
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.fitting.descent import descend
from fracroots.numerics.fitting.refit import search_box
from fracroots.numerics.fitting.surface import (
    Solution,
    Surface,
    free_slopes,
    inverse_root,
    relative_kernel,
)
from fracroots.numerics.linalg import BLOCK, Array, blocks, convolve, correlate, inner

#: The orders that a screen tries in each regime, from the base's.
TRIALS = np.linspace(-1.25, 1.25, 11)


class RegimeSurface:
    """A :class:`Surface` with an order per regime.

    A point holds the regimes' orders, the other free orders, then the error model's
    free parameters. The order of the regime ``held`` stays where it starts.
    """

    def __init__(
        self, search: "RegimeSearch", y: Array, dates: Array, held: int | None = None
    ) -> None:
        base, nobs = search.base, y.shape[1]
        free = [search.factor, *(i for i in search.free if i != search.factor)]
        z, gaps = search.regressors(dates), search.layout.gaps
        self.plain = Surface(y, z, base, free, gaps)
        self.count, self.held = dates.shape[1] + 1, held
        ends, t = edges(dates, nobs)[:, :, None], np.arange(nobs)
        self._masks = (t >= ends[:, :-1]) & (t < ends[:, 1:])
        self._logs = np.array([base.factors[i].log_expansion(nobs) for i in free])
        low, high = search_box(base, {i: search.free[i] for i in free})
        columns = np.r_[[0] * self.count, 1 : len(low)].astype(int)
        self.box = low[columns], high[columns]

    def pack(self, orders: Array, tau: Array) -> Array:
        """The points of some orders (B, regimes, p) and short-memory parameters."""
        common = self.plain.pack(orders[:, 0], tau)[:, 1:]
        return np.hstack([orders[:, :, self.plain.free[0]], common])

    def unpack(self, x: Array) -> tuple[Array, Array]:
        """Undo :meth:`pack`."""
        each = [self.plain.unpack(point) for point in self._points(x)]
        return np.stack([orders for orders, _ in each], axis=1), each[0][1]

    def solve(self, rows: Array, x: Array) -> tuple[Solution, list[Array]]:
        """The regression, and y and its columns as each regime's filter leaves them."""
        filtered = []
        for point in self._points(x):
            own = self.plain.solve(rows, point)
            y = own.resid[:, None] + own.coef[:, None] @ own.columns
            filtered.append(np.hstack([y, own.columns]))
        masks = self._masks[rows, :, None]
        joined = sum(part * masks[:, j] for j, part in enumerate(filtered))
        assert isinstance(joined, np.ndarray)
        y, columns = joined[:, 0], joined[:, 1:]
        root = inverse_root(columns @ columns.swapaxes(1, 2))
        coef = (root @ (columns @ y[:, :, None])).swapaxes(1, 2) @ root
        resid = y - (coef @ columns)[:, 0]
        found = Solution(rows, columns, root, coef[:, 0], resid, inner(resid, resid))
        return found, filtered

    def __call__(self, rows: Array, x: Array) -> tuple[Array, Array]:
        """The heights and gradients of the series ``rows`` at the points ``x``."""
        (found, filtered), h = self.solve(rows, x), len(self.plain.gaps)
        # The height moves with the squares of the residuals and of the gaps' basis.
        mix = np.zeros((len(x), 1 + h, filtered[0].shape[1]))
        mix[:, 0, 0], mix[:, 0, 1:] = 1, -found.coef
        mix[:, 0] *= np.sqrt((self.plain.nobs - h) / found.ssr)[:, None]
        mix[:, 1:, 1 : 1 + h] = found.root[:, :h, :h]
        slopes, gradient = self._slopes(x), np.zeros(x.shape)
        for j, part in enumerate(filtered):
            mixed = mix @ part
            inside = mixed * self._masks[rows, j, None]
            lagged = correlate(inside[..., None, :], mixed[:, :, None]).sum(axis=1)
            gradient[:, self._columns(j, x)] += inner(slopes, lagged)
        if self.held is not None:
            gradient[:, self.held] = 0
        return self.plain.value(found, x), gradient

    def information(self, x: Array) -> Array:
        """About the expected Hessian at each point, made safely positive."""
        slopes, lags = self._slopes(x), np.arange(self.plain.nobs)
        total = np.tile(np.eye(x.shape[1]), (len(x), 1, 1))
        for j in range(self.count):
            reached = self._masks[:, j, lags[::-1]].cumsum(axis=1)[:, None, ::-1]
            columns = self._columns(j, x)
            own = (slopes * reached) @ slopes.swapaxes(1, 2)
            total[:, columns[:, None], columns] += own
        if self.held is not None:
            total[:, self.held] = total[:, :, self.held] = np.eye(x.shape[1])[self.held]
        return total

    def _columns(self, regime: int, x: Array) -> Array:
        return np.r_[regime, self.count : x.shape[1]]

    def _points(self, x: Array) -> list[Array]:
        return [x[:, self._columns(j, x)] for j in range(self.count)]

    def _slopes(self, x: Array) -> Array:
        logs = np.broadcast_to(self._logs, (len(x), *self._logs.shape))
        errors = self.plain.errors
        if not errors.order:
            return logs
        short = free_slopes(errors, x[:, -errors.order :], self.plain.nobs)
        return np.hstack([logs, short])


class RegimeScreen(Screen):
    """Splits of a regime in two, each part with its own order and shifts.

    The rest of ``fit`` is held. ``x`` is the series net of the regressors, with its
    gaps filled.
    """

    def __init__(self, search: "RegimeSearch", x: Array, fit: Found) -> None:
        base, layout = search.base, search.layout
        self.layout, self._dates = layout, fit.dates
        self._sizes = fit.coef[:, len(search.z) :]
        self._trials = base.factors[search.factor].expansion(TRIALS, layout.nobs)
        self._x = apply_filter(x, base.factors, base.orders)
        self._shapes = apply_filter(layout.shapes, base.factors, base.orders)[None]
        if len(search.free) > 1 or base.errors.order:
            orders = fit.orders[:, 0].copy()
            orders[:, search.factor] = base.orders[search.factor]
            kernel = relative_kernel(base, orders, fit.tau, layout.nobs)
            self._x = convolve(self._x, kernel)
            self._shapes = convolve(self._shapes, kernel[:, None])
        self._terms = convolve(self._shapes[:, None], self._trials[:, None])
        self._gram = running_gram(self._terms)

    def additions(self, dates: Array) -> Array:
        ends = edges(dates, self.layout.nobs).T
        each = [self._splits(*pair) for pair in pairwise(ends)]
        return np.where(self.layout.room(dates), np.max(each, axis=0), -np.inf)

    def moves(self, dates: Array, which: int) -> Array:
        ends = edges(dates, self.layout.nobs).T
        room = self.layout.room(np.delete(dates, which, axis=1))
        return np.where(room, self._splits(ends[which], ends[which + 2]), -np.inf)

    def _splits(self, start: Array, stop: Array) -> Array:
        """The gains of splitting the rows from ``start`` to ``stop`` (B,)."""
        t, (s, nobs) = np.arange(self.layout.nobs), self._shapes.shape[1:]
        length = (stop - start)[:, None]
        past = np.repeat(self._dates <= start[:, None], s, axis=1) * self._sizes
        x = self._x - np.einsum("bk,bkt->bt", past, delayed(self._shapes, self._dates))
        # From here on, time runs from the start of the regime.
        ahead = np.minimum(t + start[:, None], nobs - 1)
        r = _at(convolve(x[:, None], self._trials), ahead) * (t < length)[:, None]
        squares = np.square(r).cumsum(axis=-1)
        score = (r[:, :, None] * self._terms).cumsum(axis=-1)
        upto = _lowest(squares - np.maximum(explained(score, *[self._gram] * 2), 0))
        gram = _at(self._gram, np.maximum(length - 1 - t, 0))
        rest = squares[..., -1:] - np.pad(squares[..., :-1], ((0, 0), (0, 0), (1, 0)))
        rest -= np.maximum(
            explained(correlate(r[..., None, :], self._terms), gram, gram), 0
        )
        gains = _at(upto, length - 1) - np.roll(upto, 1, axis=1) - _lowest(rest)
        since = t - start[:, None]
        inside = (since > 0) & (since < length)
        return np.where(inside, _at(gains, np.maximum(since, 0)), -np.inf)


def _at(x: Array, times: Array) -> Array:
    """``x`` (B or 1, ..., T) at each series' ``times`` (B, n)."""
    if len(x) == 1:
        return np.moveaxis(x[0][..., times], -2, 0)
    inner_axes = tuple(range(1, x.ndim - 1))
    return np.take_along_axis(x, np.expand_dims(times, inner_axes), -1)


def _lowest(costs: Array) -> Array:
    """The least of ``costs`` (B, trials, T), by a parabola through their logarithms."""
    middle = np.clip(costs.argmin(axis=1), 1, costs.shape[1] - 2)[:, None]
    three = np.take_along_axis(costs, middle + np.arange(-1, 2)[:, None], axis=1)
    left, centre, right = np.log(np.maximum(three, 1e-300)).swapaxes(0, 1)
    slope, bend = (right - left) / 2, np.maximum(left + right - 2 * centre, 1e-12)
    step = np.clip(-slope / bend, -1, 1)
    return np.exp(centre + step * (slope + step * bend / 2))


@dataclass(frozen=True)
class RegimeSearch(BreakSearch):
    """Breaks in the order of the factor numbered ``factor``."""

    factor: int = 0

    def climb(
        self,
        y: Array,
        dates: Array,
        near: Found | None = None,
        held: int | None = None,
    ) -> Found:
        """As the base class's; the regime ``held`` keeps its order in ``near``."""
        orders, tau = self._start(dates, near)
        width = (dates.shape[1] + 1) * (2 + len(self.z) + len(self.layout.gaps))
        parts = [
            self._descend(y[run], dates[run], orders[run], tau[run], held)
            for run in blocks(len(y), BLOCK // (y.shape[1] * width))
        ]
        return Found(*map(np.concatenate, zip(*parts, strict=True)))

    def _start(self, dates: Array, near: Found | None) -> tuple[Array, Array]:
        """Each regime starts from the order that held at its middle."""
        count, base = len(dates), self.base
        if near is None:
            orders = np.tile(base.orders, (count, dates.shape[1] + 1, 1))
            return orders, np.tile(base.tau, (count, 1))
        if near.dates.shape == dates.shape:
            return near.orders, near.tau
        ends = edges(dates, self.layout.nobs)
        middles = (ends[:, :-1] + ends[:, 1:]) // 2
        regimes = (near.dates[:, None] <= middles[:, :, None]).sum(axis=2)
        return np.take_along_axis(near.orders, regimes[:, :, None], axis=1), near.tau

    def _descend(
        self, y: Array, dates: Array, orders: Array, tau: Array, held: int | None
    ) -> Found:
        surface = RegimeSurface(self, y, dates, held)
        x, (low, high) = surface.pack(orders, tau), surface.box
        if held is not None:
            low[held], high[held] = -np.inf, np.inf
        x, rows = np.clip(x, low, high), np.arange(len(y))
        with np.errstate(all="ignore"):
            guess = surface.information(x)
            end = descend(surface, x, guess, (low, high), self.tolerance, 60)
        found = surface.solve(rows, end.x)[0]
        fitted = (*surface.unpack(end.x), *surface.plain.coefficients(rows, found))
        return Found(dates, *fitted, found.resid, end.value, end.converged)

    def screen(self, y: Array, fit: Found) -> Screen:
        x, gaps = y - fit.coef[:, : len(self.z)] @ self.z, self.layout.gaps
        if len(gaps):
            surface = RegimeSurface(self, y, fit.dates)
            point = surface.pack(fit.orders, fit.tau)
            x[:, gaps] -= surface.solve(np.arange(len(y)), point)[0].coef[
                :, : len(gaps)
            ]
        return RegimeScreen(self, x, fit)

    @property
    def shifts(self) -> ShiftSearch:
        """The search for the same breaks in the regression, under one order."""
        return ShiftSearch(self.z, self.base, self.free, self.layout, self.tolerance)

    def ratios(self, y: Array, fits: list[Found]) -> Array:
        """Against no break, the ratios are net of what shifts alone would gain."""
        values = np.column_stack([fit.value for fit in fits[1:]])
        if fits[0].dates.shape[1] or not len(self.layout.shapes):
            return 2 * (fits[0].value[:, None] - values)
        rivals = self.shifts.run(y, fits[0], len(fits) - 1)[1:]
        return 2 * np.maximum(np.column_stack([r.value for r in rivals]) - values, 0)

    def weakened(self, orders: Array, shares: Array) -> Array:
        steps = np.diff(orders, axis=0) * shares[:, None]
        path = np.vstack([0 * orders[:1], steps.cumsum(axis=0)])
        return path + (orders - path).mean(axis=0)

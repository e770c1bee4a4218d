"""Notice outliers and a changing variance among innovations.

Each of the three checks has a level of about 1%, so that Gaussian innovations trip
any of them well under 5% of the time.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special
from statsmodels.tsa.stattools import pacf_burg

from fracroots.numerics.linalg import Array, binary_scale
from fracroots.numerics.spectra import ArPart

LEVEL = 0.01
FEWEST = 16  # innovations that the checks need
ENOUGH = 2**15  # innovations to fit an autoregression to
MUCH = 0.1  # of the variation, for outliers to matter
CONTRAST = 1.25  # of two standard deviations, for a change to matter
WINDOW = 25  # innovations that a local scale comes from
DECAY = 0.8  # of the weights on the lags at which sizes may be correlated


class Extremes(NamedTuple):
    """Rows, largest first, and their share of the variation."""

    rows: Array
    share: float


class Volatility(NamedTuple):
    """The standard deviation in rows ``first`` to ``last``, over that elsewhere.

    If the variance ``clusters``, they are its most turbulent stretch. Otherwise it
    changes once, at ``first``.
    """

    clusters: bool
    first: int
    last: int
    ratio: float


def robust_scale(e: Array) -> float:
    """The standard deviation of the Gaussian bulk of ``e``, about zero.

    The median size gives a start. Trimming at three times that regains efficiency.
    """
    size = np.abs(e)
    scale = np.median(size) / special.ndtri(0.75)
    if scale <= 1e-6 * np.quantile(size, 0.9) or not scale:  # mostly ties
        return float(np.sqrt(np.mean(size**2)))
    inside = special.chdtr(3, 9) / special.chdtr(1, 9)
    for _ in range(2):
        scale = np.sqrt(np.mean(size[size <= 3 * scale] ** 2) / inside)
    return float(scale)


def local_scale(e: Array) -> Array:
    """At each row, the robust scale of the window before or after it, if larger.

    Taking the larger one keeps the edge of a turbulent stretch from looking extreme.
    """
    width = min(WINDOW, len(e))
    median = ndimage.median_filter(np.abs(e), width, mode="mirror")
    rough = ndimage.maximum_filter1d(median, width) / special.ndtri(0.75)
    squares = np.square(np.minimum(np.abs(e), 2.5 * rough))
    # A window keeps clear of its row and the next two, where an outlier would show.
    window = np.r_[np.zeros(3), np.ones(width)]
    counts = np.convolve(np.ones(len(e)), window)[: len(e)]
    before, after = (
        np.convolve(x, window)[: len(e)] * (counts >= 5) / np.maximum(counts, 1)
        for x in (squares, squares[::-1])
    )
    return np.sqrt(np.maximum(before, after[::-1]))


def is_volatile(e: Array) -> bool:
    """Whether the variance of ``e`` changes or clusters, outliers apart."""
    usable = np.ones(len(e), dtype=bool)
    if large := extremes(e, usable):
        usable[large.rows] = False
    return volatility(e, usable, 10) is not None


def extremes(e: Array, usable: Array) -> Extremes | None:
    """A few of the ``usable`` innovations that carry much of their variation.

    Each of the largest is set against all smaller ones, so they cannot mask each other
    (Rosner 1983).
    """
    rows = np.flatnonzero(usable)
    if len(rows) < FEWEST:
        return None
    e = e[rows] / binary_scale(e[rows])
    e = e - np.median(e)
    most = min(max(6, len(e) // 25), len(e) // 5, 40)
    order = np.argpartition(-np.abs(e), most)
    top, bulk = order[:most][np.argsort(-np.abs(e[order[:most]]))], e[order[most:]]
    # Sums grow from the bulk outwards, as a huge value would swallow the others.
    count = len(e) - 1 - np.arange(most)
    sums, squares = (
        (bulk**k).sum() + np.r_[0, np.cumsum(e[top[:0:-1]] ** k)][::-1] for k in (1, 2)
    )
    variance = (squares - sums**2 / count) / (count - 1) * (1 + 1 / count)
    cut = special.stdtrit(count - 1, LEVEL / 2 / (count + 1))
    beyond = np.flatnonzero((e[top] - sums / count) ** 2 > cut**2 * variance)
    if not len(beyond):
        return None
    top = top[: beyond[-1] + 1]
    share = float(1 - np.delete(e, top).var() * (1 - len(top) / len(e)) / e.var())
    # What a share does to a score grows with the root of the sample's length.
    matters = share >= min(MUCH, 1.5 / len(e) ** 0.5)
    return Extremes(rows[top], share) if matters else None


def volatility(e: Array, usable: Array, lags: int) -> Volatility | None:
    """A change or clusters in the variance of the ``usable`` innovations.

    Up to ``lags`` of autocorrelation are removed first: under a false null it would
    pass for either.
    """
    if usable.sum() < FEWEST:
        return None
    e = np.where(usable, e, e[usable].mean())
    e, order = _prewhitened((e - e.mean()) / binary_scale(e), lags)
    rows = np.flatnonzero(usable[order:]) + order
    size = np.abs(e[rows] - np.median(e[rows]))
    if len(rows) < FEWEST or size.std() <= 1e-8 * size.mean():
        return None
    split, level = _change(size), np.full(len(size), size.mean())
    if split is not None:
        level[:split], level[split:] = size[:split].mean(), size[split:].mean()
    if level.all() and _clusters(size / level):
        width = max(5, len(size) // 20)
        sums = np.r_[0, np.cumsum(size)]
        first = int((sums[width:] - sums[:-width]).argmax())
        stretch = slice(first, first + width)
    elif split is not None:
        stretch = slice(split, len(size))
    else:
        return None
    with np.errstate(divide="ignore"):
        ratio = np.mean(size[stretch] ** 2) / np.mean(np.delete(size, stretch) ** 2)
    first, last = rows[stretch][[0, -1]].tolist()
    clusters = stretch != slice(split, len(size))
    return Volatility(clusters, first, last, float(np.sqrt(ratio)))


def _prewhitened(e: Array, lags: int) -> tuple[Array, int]:
    """The residuals of Burg's autoregression, and its order by BIC."""
    latest = e[-ENOUGH:]
    nobs = len(latest)
    with np.errstate(all="ignore"):
        partials = pacf_burg(latest, max(min(lags, nobs // 5), 1), demean=False)[0][1:]
        gains = nobs * np.log1p(-(partials**2)) + np.log(nobs)
    order = int(np.nanargmin(np.r_[0, np.cumsum(gains)]))
    if not order:
        return e, 0
    part = ArPart(order)
    tau = part.constrain(partials[None, :order])
    return part.multiply(e[None, None], tau)[0, 0], order


def _change(size: Array) -> int | None:
    """Where the mean of ``size`` changes, if its cumulative sum says that it does."""
    nobs, sums = len(size), np.cumsum(size)
    count = np.arange(1, nobs)
    bridge = np.abs(sums[:-1] - count * size.mean()).max() / size.std() / nobs**0.5
    if special.kolmogorov(bridge) > LEVEL:
        return None
    means = np.array([sums[:-1] / count, (sums[-1] - sums[:-1]) / count[::-1]])
    means = np.maximum(means, 1e-8 * size.mean())
    misfit = count * np.log(means[0]) + count[::-1] * np.log(means[1])
    margin = max(3, nobs // 20)
    at = margin + int(misfit[margin:-margin].argmin())
    return at + 1 if means[:, at].max() >= CONTRAST * means[:, at].min() else None


def _clusters(size: Array) -> bool:
    """Whether large sizes follow large ones, by a weighted sum of autocorrelations."""
    x, weights = size - size.mean(), DECAY ** np.arange(10)
    recent = np.convolve(x, weights)[: len(x) - 1]
    score = (x[1:] @ recent) / np.sqrt(weights @ weights * len(x))
    # The cut allows for the score's skewness, which is about 10 / sqrt(T).
    normal = -special.ndtri(LEVEL)
    return bool(score > (normal + 2 / len(x) ** 0.5) * x.var() > 0)

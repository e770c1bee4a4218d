"""Plots of series: the data, residuals and forecasts."""

from typing import Any

import numpy as np
from scipy import stats

from fracroots.models.describe import Description, describe, describe_model
from fracroots.models.fitted import FitResults
from fracroots.models.forecasting import Prediction, whole_index
from fracroots.models.model import RobinsonLM
from fracroots.models.views import register
from fracroots.presentation import canvas, wording
from fracroots.presentation.canvas import ACCENT, MAIN, MUTED


def _correlogram(ax: Any, found: Description) -> None:
    lags = np.arange(1, len(found.autocorrelations) + 1)
    ax.axhspan(-found.band, found.band, color=MAIN, alpha=0.15, lw=0)
    ax.vlines(lags, 0, found.autocorrelations, color=MAIN)
    ax.axhline(0, color=MUTED, lw=0.8)
    ax.set(title="Correlogram", xlabel="lag")


@register("series_plot")
def series_plot(model: RobinsonLM, filtered: bool, lags: Any, fig: Any) -> Any:
    found = describe_model(model, filtered, lags)
    fig = canvas.figure(fig, (8, 5.5))
    panels = fig.subplot_mosaic("aa;bc")
    title = model.endog_names + (", residuals under the null" if filtered else "")
    panels["a"].plot(canvas.positions(model._sample.index), found.values, color=MAIN)
    panels["a"].set_title(canvas.plain(title))
    _correlogram(panels["b"], found)
    ax = panels["c"]
    ax.semilogy(
        found.frequencies, np.maximum(found.periodogram, 1e-16), color=MAIN, lw=1
    )
    for i, pole in enumerate(found.poles):
        ax.axvline(pole, color=ACCENT, ls="--", lw=1, label="_" if i else "poles")
    ax.set(title="Periodogram over its mean", xlabel="cycles per observation")
    ax.legend()
    return fig


@register("diagnostics_plot")
def diagnostics_plot(fit: FitResults, lags: Any, fig: Any) -> Any:
    found = describe(fit.model, fit._resid / fit.sigma, lags)
    fig = canvas.figure(fig, (9, 6))
    path, histogram, quantiles, correlogram = fig.subplots(2, 2).ravel()
    path.plot(canvas.positions(fit.model._sample.index), found.values, color=MAIN, lw=1)
    path.axhline(0, color=MUTED, lw=0.8)
    path.set_title("Standardised residuals")
    path.tick_params(axis="x", labelrotation=30)
    histogram.hist(found.values, "sqrt", density=True, color=MAIN, alpha=0.5)
    line = np.linspace(-4, 4, 200)
    histogram.plot(line, stats.norm.pdf(line), color="k", label="N(0, 1)")
    histogram.set_title("Histogram")
    histogram.legend()
    quantiles.plot(found.normal_scores, np.sort(found.values), ".", color=MAIN)
    quantiles.axline((0, 0), slope=1, color="k", lw=1)
    quantiles.set(
        title="Normal Q-Q", xlabel="normal quantiles", ylabel="sample quantiles"
    )
    _correlogram(correlogram, found)
    return fig


@register("forecast_plot")
def forecast_plot(
    fit: FitResults, ahead: Prediction, alpha: float, history: int, ax: Any
) -> Any:
    ax, sample = canvas.axes(ax), fit.model._sample
    x = canvas.positions(whole_index(sample.index, ahead.index))
    past, future = x[: fit.nobs], x[fit.nobs :]
    ax.plot(past[-history:], sample.y[-history:], color="k", label="observed")
    ax.plot(future, ahead.mean, color=MAIN, marker=".", label="forecast")
    low, high = np.asarray(ahead.results().conf_int(alpha)).T
    label = f"{wording.coverage(alpha)} interval"
    ax.fill_between(future, low, high, color=MAIN, alpha=0.2, lw=0, label=label)
    ax.set_title(canvas.plain(sample.name))
    ax.legend()
    return ax.figure

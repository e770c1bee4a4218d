"""Plots of series: the data, residuals and forecasts."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from fracroots.inputs.sample import Sample
from fracroots.inputs.specification import Specification
from fracroots.numerics.linalg import Array
from fracroots.output import canvas, wording
from fracroots.output.canvas import ACCENT, MAIN, MUTED
from fracroots.output.describe import Description, describe, describe_model


def _correlogram(ax: Any, found: Description) -> None:
    lags = np.arange(1, len(found.autocorrelations) + 1)
    ax.axhspan(-found.band, found.band, color=MAIN, alpha=0.15, lw=0)
    ax.vlines(lags, 0, found.autocorrelations, color=MAIN)
    ax.axhline(0, color=MUTED, lw=0.8)
    ax.set(title="Correlogram", xlabel="lag")


def series_plot(spec: Specification, filtered: bool, lags: Any, fig: Any) -> Any:
    found = describe_model(spec, filtered, lags)
    fig = canvas.figure(fig, (8, 5.5))
    panels = fig.subplot_mosaic("aa;bc")
    title = spec.sample.name + (", residuals under the null" if filtered else "")
    panels["a"].plot(spec.sample.time.axis(), found.values, color=MAIN)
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


def diagnostics_plot(
    spec: Specification, standardized: Array, lags: Any, fig: Any
) -> Any:
    found = describe(spec, standardized, lags)
    fig = canvas.figure(fig, (9, 6))
    path, histogram, quantiles, correlogram = fig.subplots(2, 2).ravel()
    path.plot(spec.sample.time.axis(), found.values, color=MAIN, lw=1)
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


def forecast_plot(
    sample: Sample, ahead: pd.DataFrame, alpha: float, history: int, ax: Any
) -> Any:
    """``ahead`` has the forecasts, then the lower and upper ends of their band."""
    ax, (mean, low, high) = canvas.axes(ax), ahead.to_numpy().T
    x = sample.time.axis(ahead.index)
    past, future = x[: sample.nobs], x[sample.nobs :]
    ax.plot(past[-history:], sample.y[-history:], color="k", label="observed")
    ax.plot(future, mean, color=MAIN, marker=".", label="forecast")
    label = f"{wording.coverage(alpha)} interval"
    ax.fill_between(future, low, high, color=MAIN, alpha=0.2, lw=0, label=label)
    ax.set_title(canvas.plain(sample.name))
    ax.legend()
    return ax.figure

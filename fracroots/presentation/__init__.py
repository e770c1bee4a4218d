"""Summaries, tables and plots. This layer reads results and computes nothing."""

# Importing a module registers its views with the results.
from fracroots.presentation import inference_plots, series_plots, summaries, tables

__all__ = ["inference_plots", "series_plots", "summaries", "tables"]

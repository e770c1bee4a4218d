"""Regressions, likelihoods and filters for a series with missing values."""

"""Factors, filters, short-memory spectra and the score: arrays in, arrays out."""

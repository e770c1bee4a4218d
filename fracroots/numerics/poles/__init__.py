"""Estimates from the frequencies beside one pole."""

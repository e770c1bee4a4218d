"""A former name of :mod:`fracroots.inputs.formula`."""

from fracroots.inputs.formula import read_formula

__all__ = ["read_formula"]

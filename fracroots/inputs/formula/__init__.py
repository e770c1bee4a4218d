"""Formulas, evaluated with patsy itself whatever statsmodels' own engine is."""

from fracroots.inputs.formula.reading import read_formula
from fracroots.inputs.formula.recipe import Formula
from fracroots.inputs.formula.usage import name_usage, term_codes

__all__ = ["Formula", "name_usage", "read_formula", "term_codes"]

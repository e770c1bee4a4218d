"""Robinson's (1994) tests of unit and fractional roots, for statsmodels users."""

from fracroots.exceptions import (
    BiasWarning,
    ConfidenceSetWarning,
    ConvergenceWarning,
    DataError,
    FracrootsError,
    FracrootsWarning,
    SampleWarning,
    SpecificationError,
    StartupWarning,
)
from fracroots.models.critical import critical_values
from fracroots.models.fitted import FitResults
from fracroots.models.lmtest import RobinsonLMResults
from fracroots.models.model import RobinsonLM
from fracroots.models.power import rejection_rates
from fracroots.models.rolling import RollingResults
from fracroots.models.scan import ScanResults
from fracroots.models.series import fracdiff, fracint, simulate
from fracroots.models.storage import load
from fracroots.models.table import IntegrationTable, integration_table
from fracroots.presentation.document import Summary
from fracroots.presentation.inference_plots import plot_power

__version__ = "0.1.0"

__all__ = [
    "BiasWarning",
    "ConfidenceSetWarning",
    "ConvergenceWarning",
    "DataError",
    "FitResults",
    "FracrootsError",
    "FracrootsWarning",
    "IntegrationTable",
    "RobinsonLM",
    "RobinsonLMResults",
    "RollingResults",
    "SampleWarning",
    "ScanResults",
    "SpecificationError",
    "StartupWarning",
    "Summary",
    "critical_values",
    "fracdiff",
    "fracint",
    "integration_table",
    "load",
    "plot_power",
    "rejection_rates",
    "simulate",
]

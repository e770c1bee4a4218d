"""A fit's view of its sample: the gaps as row numbers, not as regressors."""

import numpy as np

from fracroots.inputs.problem import Problem
from fracroots.inputs.specification import Specification
from fracroots.numerics.linalg import Array


class Scaled:
    """y and the named regressors as the rows of ``series``, those in ``last`` last."""

    def __init__(self, spec: Specification, last: list[str] | None = None) -> None:
        self.problem = problem = Problem(spec.sample, spec.errors, last or [])
        self.gaps, self.scale = spec.sample.gaps, problem.scale
        self.series = np.vstack(
            [problem.series[:1], problem.series[1 + problem.n_gaps :]]
        )

    def in_units(self, coef: Array, bse: Array) -> tuple[Array, Array]:
        """Coefficients (..., k) and their standard errors, in the data's units."""
        m = len(self.gaps)
        pulses = np.ones((*coef.shape[:-1], m))
        padded = (np.concatenate([pulses, x], axis=-1) for x in (coef, bse))
        coef, bse = self.problem.in_units(*padded)
        return coef[..., m:], bse[..., m:]

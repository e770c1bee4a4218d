"""The Gaussian likelihood of the filtered, whitened series, and its derivatives.

The filters are triangular with a unit diagonal, so the likelihood depends on the
innovations' sum of squares alone.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fracroots.numerics.factors import Factors
from fracroots.numerics.filters import apply_filter
from fracroots.numerics.linalg import Array, convolve, correlate, impulse
from fracroots.numerics.spectra import ErrorModel


def concentrated_loglike(ssr: Any, nobs: int, scale: float = 1.0) -> Any:
    """The log-likelihood at the best variance, for a series divided by ``scale``."""
    return -nobs * ((np.log(2 * np.pi * ssr / nobs) + 1) / 2 + np.log(scale))


def information_criteria(llf: Any, n_params: Any, nobs: int) -> dict[str, Any]:
    penalties = {"aic": 2, "bic": np.log(nobs), "hqic": 2 * np.log(np.log(nobs))}
    return {name: -2 * llf + n_params * cost for name, cost in penalties.items()}


@dataclass(frozen=True)
class Process:
    """Long and short memory with all their parameters set."""

    factors: Factors
    orders: Array
    errors: ErrorModel
    tau: Array

    def innovations(self, x: Array) -> Array:
        """Filter and whiten ``x``, a series or a row for each."""
        filtered = np.atleast_2d(apply_filter(x, self.factors, self.orders))
        return self.errors.whiten(filtered[None], self.tau[None]).reshape(x.shape)

    def generate(self, innovations: Array) -> Array:
        """Undo :meth:`innovations`."""
        errors = self.errors.color(innovations, self.tau)
        return apply_filter(errors, self.factors, -self.orders)

    def response(self, n: int) -> Array:
        """The first ``n`` responses to a unit innovation."""
        return self.generate(impulse(n))

    def forecast(self, x: Array, steps: int) -> Array:
        """Continue ``x`` with zero innovations."""
        # Cancel the innovations that a future of zeros would imply. Rebuilding the
        # whole path instead would pile up rounding at high orders.
        implied = self.innovations(np.r_[x, np.zeros(steps)])[len(x) :]
        return -self.generate(implied)

    def kernels(self, which: list[int], n: int) -> Array:
        """Filters that turn the innovations into their derivatives.

        There is one for each order in ``which``, then one for each tau.
        """
        logs = [self.factors[i].log_expansion(n) for i in which]
        return np.vstack([*logs, self.errors.log_slopes(self.tau, n)])

    def derivatives(self, e: Array, w: Array, which: list[int]) -> tuple[Array, Array]:
        """The Jacobian of the innovations ``e``, and half the Hessian of e'e.

        The parameters are the coefficients on the whitened regressors ``w``, the
        orders in ``which``, and tau.
        """
        kernels = self.kernels(which, len(e))
        jacobian = np.vstack([-w, convolve(e, kernels)])
        second = np.zeros((len(jacobian), len(jacobian)))
        k = len(w)
        second[k:] = correlate(e, kernels) @ jacobian.T
        second[:k, k:] = second[k:, :k].T
        second[k + len(which) :, k + len(which) :] *= self.errors.bends
        return jacobian, jacobian @ jacobian.T + second

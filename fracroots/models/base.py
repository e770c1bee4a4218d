"""The model's data and likelihood, as statsmodels expects them."""

from typing import Any, NoReturn, TypeVar

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModel

from fracroots.estimation.coefficients import refuse_prediction
from fracroots.inputs.orders import (
    Orders,
)
from fracroots.inputs.specification import Specification
from fracroots.numerics.likelihood import Process, concentrated_loglike
from fracroots.numerics.linalg import Array, binary_scale
from fracroots.output import notes
from fracroots.output.base import SpecifiedResult
from fracroots.output.saving import Saved

Reported = TypeVar("Reported", bound=SpecifiedResult)


class FractionalModel(Saved, LikelihoodModel):
    """A regression whose errors have long and short memory. It never changes."""

    def _assemble(self, spec: Specification) -> None:
        self.spec = spec if spec.model_class else spec.replace(model_class=type(self))
        sample = spec.sample
        self.nobs, self.trend, self.errors = sample.nobs, sample.trend, spec.errors.spec
        endog, exog = sample.label(sample.y, sample.name), sample.design
        if sample.labelled:
            exog = pd.DataFrame(exog, sample.index, sample.columns)
        LikelihoodModel.__init__(
            self, endog, exog if sample.columns else None, hasconst=False
        )
        self.k_constant = self.data.k_constant = int(sample.has_constant)
        self.data.ynames, self.data.xnames = sample.name, sample.columns
        if spec.formula is not None:
            self.formula = spec.formula.text

    @classmethod
    def from_spec(cls, spec: Specification, labels: list[str] | None = None) -> Any:
        """The model of a specification, with a result's parameter ``labels``.

        :meta private:
        """
        model = cls.__new__(cls)
        cls._assemble(model, spec)
        if labels is not None:
            model.data.param_names = labels
            if not labels:
                model.data.xnames = labels
        return model

    def _report(self, result: Reported) -> Reported:
        """Raise the warnings of a result, and be its model if it is about this one."""
        notes.issue(result.cautions)
        if result.spec is self.spec and result.labels in (None, self.data.param_names):
            result.model = self
        return result

    def state(self) -> dict[str, Any]:
        return {"spec": self.spec}

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> Any:
        return cls.from_spec(state["spec"])

    def _get_init_kwds(self) -> dict[str, Any]:
        return {"orders": self.orders, "errors": self.errors}

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self.spec.sample.name!r}: {self.nobs} "
            f"observations, orders={self.orders}, regressors={self.spec.sample.columns}, "
            f"errors={self.errors!r}>"
        )

    @property
    def orders(self) -> Orders:
        """The orders, with each cycle as (d, period)."""
        return self.spec.named_orders

    @property
    def param_names(self) -> list[str]:
        """The arguments of :meth:`loglike`: coefficients, orders, short memory."""
        return self.spec.param_names

    def _innovations(self, params: Any) -> tuple[Array, float, Process]:
        """The innovations over a scale, that scale, and the process."""
        beta, process = self.spec.unpack(params)
        x = self.spec.sample.y - self.spec.sample.design @ beta
        scale = float(binary_scale(x))
        return process.innovations(x / scale), scale, process

    def loglike(self, params: Any) -> float:
        """The Gaussian log-likelihood of the filtered, whitened series.

        Everything before the sample is zero. As in statsmodels' OLS, the variance
        is concentrated out.

        Parameters
        ----------
        params : array_like, Series or dict
            A value for each of ``param_names``. With labels, orders that are left
            out keep the model's values.

        Returns
        -------
        float

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> mod = RobinsonLM(simulate(200, 1, seed=0), trend="c")
        >>> mod.loglike([0, 1]) > mod.loglike({"const": 0, "d.trend": 0.5})
        True
        """
        e, scale, _ = self._innovations(params)
        return float(concentrated_loglike(e @ e, self.nobs, scale))

    def predict(self, *args: Any, **keywords: Any) -> NoReturn:
        """Not offered: predictions come from the results of ``fit``."""
        refuse_prediction()

    def _derivatives(self, params: Any) -> tuple[Array, Array]:
        e, scale, process = self._innovations(params)
        w = process.innovations(self.spec.sample.design.T / scale)
        jacobian, curvature = process.derivatives(
            e, w, list(range(len(self.spec.factors)))
        )
        slope = jacobian @ e / (e @ e)
        return -self.nobs * slope, self.nobs * (
            2 * np.outer(slope, slope) - curvature / (e @ e)
        )

    def score(self, params: Any) -> Array:
        """The gradient of :meth:`loglike`, in the order of ``param_names``."""
        return self._derivatives(params)[0]

    def hessian(self, params: Any) -> Array:
        """The second derivatives of :meth:`loglike`."""
        return self._derivatives(params)[1]

    def information(self, params: Any) -> Array:
        """The observed information, minus :meth:`hessian`."""
        return -self.hessian(params)

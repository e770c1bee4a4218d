"""The model's data and likelihood, as statsmodels expects them."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from statsmodels.base.model import LikelihoodModel

from fracroots.exceptions import DataError, SpecificationError
from fracroots.models.inputs import adequacy, options, spec
from fracroots.models.inputs.formula import Formula
from fracroots.models.inputs.sample import Sample
from fracroots.models.storage import Stored
from fracroots.numerics.factors import Factors
from fracroots.numerics.likelihood import Process, concentrated_loglike
from fracroots.numerics.linalg import Array, binary_scale
from fracroots.numerics.spectra import ErrorModel


class FractionalModel(Stored, LikelihoodModel):
    """A regression whose errors have long and short memory. It never changes."""

    def _assemble(
        self,
        sample: Sample,
        factors: Factors,
        orders: Array,
        errors: ErrorModel,
        formula: Formula | None = None,
    ) -> None:
        self._sample, self._formula = sample, formula
        self._factors, self._orders, self._errors = factors, orders, errors
        self.nobs, self.trend, self.errors = sample.nobs, sample.trend, errors.spec
        endog, exog = sample.label(sample.y, sample.name), sample.design
        if sample.labelled:
            exog = pd.DataFrame(exog, sample.index, sample.columns)
        LikelihoodModel.__init__(
            self, endog, exog if sample.columns else None, hasconst=False
        )
        self.k_constant = self.data.k_constant = int(sample.has_constant)
        self.data.ynames, self.data.xnames = sample.name, sample.columns
        if formula is not None:
            self.formula = formula.text

    def _check(self) -> None:
        adequacy.check_length(self._sample, self._factors, self._errors)
        adequacy.check_regressors(self._sample)
        adequacy.check_variation(self._sample)
        for name in self._sample.columns:
            if self.param_names.count(name) > 1:
                raise DataError(
                    f"{name!r} is the name of a parameter. Rename the column."
                )

    @classmethod
    def _assembled(cls, *parts: Any) -> Any:
        model = cls.__new__(cls)
        model._assemble(*parts)
        return model

    @classmethod
    def _checked(cls, *parts: Any) -> Any:
        model = cls._assembled(*parts)
        model._check()
        return model

    def _derive(self, factors: Factors, orders: Array) -> Any:
        """The same data and errors at other orders."""
        return self._assembled(
            self._sample, factors, orders, self._errors, self._formula
        )

    def _labelled(self, names: list[str]) -> Any:
        """A model whose ``data`` has ``names``, where statsmodels' tables look."""
        if names == list(self.data.param_names):
            return self
        model = self._derive(self._factors, self._orders)
        model.data.param_names = names
        if not names:
            model.data.xnames = names
        return model

    def _get_init_kwds(self) -> dict[str, Any]:
        return {"orders": self.orders, "errors": self.errors}

    def _state(self) -> dict[str, Any]:
        return {
            "sample": {f.name: getattr(self._sample, f.name) for f in fields(Sample)},
            "orders": self.orders,
            "errors": self.errors,
            "formula": self._formula and self._formula.state(),
        }

    @classmethod
    def _from_state(cls, state: dict[str, Any]) -> Any:
        factors = spec.read_orders(state["orders"])
        errors = spec.read_errors(state["errors"])
        formula = state["formula"] and Formula.from_state(state["formula"])
        return cls._assembled(Sample(**state["sample"]), *factors, errors, formula)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {self._sample.name!r}: {self.nobs} "
            f"observations, orders={self.orders}, regressors={self._sample.columns}, "
            f"errors={self.errors!r}>"
        )

    @property
    def orders(self) -> spec.Orders:
        """The orders, with each cycle as (d, period)."""
        return spec.write_orders(self._factors, self._orders)

    @property
    def param_names(self) -> list[str]:
        """The arguments of :meth:`loglike`: coefficients, orders, short memory."""
        orders = [f"d.{factor.name}" for factor in self._factors]
        return self._sample.columns + orders + self._errors.names

    def _unpack(self, params: Any) -> tuple[Array, Process]:
        names, k, p = self.param_names, len(self._sample.columns), len(self._factors)
        if isinstance(params, Mapping | pd.Series):
            options.check_keywords(params.keys(), names, "params")
            known = {**dict(zip(names[k:], self._orders, strict=False)), **params}
            params = [known[name] for name in names if name in known]
        given = [
            options.number(value, "Each of params") for value in options.listed(params)
        ]
        if len(given) != len(names):
            raise SpecificationError(f"params must hold a value for each of {names}.")
        beta, orders, tau = np.split(np.array(given), [k, k + p])
        for name, order in zip(names[k:], orders, strict=False):
            spec.read_order(order, name)
        return beta, Process(self._factors, orders, self._errors, tau)

    def _innovations(self, params: Any) -> tuple[Array, float, Process]:
        """The innovations over a scale, that scale, and the process."""
        beta, process = self._unpack(params)
        x = self._sample.y - self._sample.design @ beta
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
        raise SpecificationError(
            "Predictions come from a fit. Use fit().predict(), or "
            "fit(fixed=True).predict() to keep the null's orders."
        )

    def _derivatives(self, params: Any) -> tuple[Array, Array]:
        e, scale, process = self._innovations(params)
        w = process.innovations(self._sample.design.T / scale)
        jacobian, curvature = process.derivatives(e, w, list(range(len(self._factors))))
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

"""The checked description of a model, which every analysis takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import adequacy, options, values
from fracroots.inputs.error_models import read_errors
from fracroots.inputs.formula import Formula
from fracroots.inputs.formula_data import time_terms
from fracroots.inputs.future import future_exog
from fracroots.inputs.orders import (
    Orders,
    read_order,
    read_orders,
    unflatten,
    write_orders,
)
from fracroots.inputs.sample import Sample, trend_columns
from fracroots.numerics.factors import Factors
from fracroots.numerics.likelihood import (
    Process,
)
from fracroots.numerics.linalg import Array
from fracroots.numerics.spectra import ErrorModel


@dataclass(frozen=True, eq=False)
class Specification:
    """A sample, its factors at their orders, and the error model."""

    sample: Sample
    factors: Factors
    orders: Array
    errors: ErrorModel
    formula: Formula | None = None
    #: The class at the front door, which results hand back to their user.
    model_class: Any = None
    #: Right sides that :meth:`with_terms` added; their columns come last.
    added: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "errors", self.errors.for_sample(self.nobs))

    @property
    def nobs(self) -> int:
        return self.sample.nobs

    @property
    def named_orders(self) -> Orders:
        """The orders as a user writes them, with each cycle as (d, period)."""
        return write_orders(self.factors, self.orders)

    @property
    def param_names(self) -> list[str]:
        """Coefficients, orders, then short memory."""
        orders = [f"d.{factor.name}" for factor in self.factors]
        return self.sample.columns + orders + self.errors.names

    def replace(self, **changes: Any) -> "Specification":
        """A variant, not yet :meth:`checked`."""
        return replace(self, **changes)

    def at(self, point: Any) -> "Specification":
        """The variant at the orders and periods of a grid's row."""
        factors, orders = unflatten(self.factors, point)
        return replace(self, factors=factors, orders=orders)

    def with_terms(self, terms: Any) -> "Specification":
        """A variant with terms in time, given as a list or as a formula's right side.

        Their columns come last, and no constant comes with them. It is not yet
        :meth:`checked`.
        """
        sample, listed = self.sample, options.listed(terms)
        if not listed:
            return self
        text = " + ".join([str(int(sample.has_constant)), *listed])
        columns, named = time_terms(text, sample)
        sample = replace(
            sample,
            exog=np.hstack([sample.exog, columns.to_numpy()]),
            exog_names=[*sample.exog_names, *columns],
            terms={**sample.terms, **named},
        )
        return replace(self, sample=sample, added=(*self.added, text))

    def future_design(self, steps: int, exog: Any = None) -> tuple[pd.Index, Array]:
        """The labels of the next ``steps`` dates, and all the regressors there."""
        sample, nobs = self.sample, self.nobs
        future = sample.time.future(steps)
        added = [time_terms(text, sample, steps)[0].iloc[nobs:] for text in self.added]
        own = len(sample.exog_names) - sum(part.shape[1] for part in added)
        sample = replace(
            sample, exog=sample.exog[:, :own], exog_names=sample.exog_names[:own]
        )
        given = future_exog(sample, self.formula, future, exog)
        if values.is_labelled(exog):
            future = sample.time.future(steps, values.as_frame(exog, "exog").index)
        trend = trend_columns(sample.trend, nobs, nobs + steps)
        return future, np.hstack([trend, given, *added])

    def checked(self) -> "Specification":
        """Itself, if the data can support the model."""
        adequacy.check_length(self.sample, self.factors, self.errors)
        adequacy.check_regressors(self.sample)
        adequacy.check_variation(self.sample)
        names = self.param_names
        for name in self.sample.columns:
            if names.count(name) > 1:
                raise DataError(
                    f"{name!r} is the name of a parameter. Rename the column."
                )
        return self

    def as_model(self, labels: list[str] | None = None) -> Any:
        """The user's model; statsmodels' tables look there for ``labels``."""
        return self.model_class.from_spec(self, labels)

    def unpack(self, params: Any) -> tuple[Array, Process]:
        """The coefficients and the process that ``params`` describe."""
        names, k, p = self.param_names, len(self.sample.columns), len(self.factors)
        if isinstance(params, Mapping | pd.Series):
            options.check_keywords(params.keys(), names, "params")
            known = {**dict(zip(names[k:], self.orders, strict=False)), **params}
            params = [known[name] for name in names if name in known]
        given = [
            options.number(value, "Each of params") for value in options.listed(params)
        ]
        if len(given) != len(names):
            raise SpecificationError(f"params must hold a value for each of {names}.")
        beta, orders, tau = np.split(np.array(given), [k, k + p])
        for name, order in zip(names[k:], orders, strict=False):
            read_order(order, name)
        return beta, Process(self.factors, orders, self.errors, tau)

    def state(self) -> dict[str, Any]:
        """The fields as plain data."""
        return {
            "sample": self.sample.state(),
            "orders": self.named_orders,
            "errors": self.errors.spec,
            "formula": self.formula and self.formula.state(),
            "added": self.added,
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Specification":
        return cls(
            Sample.from_state(state["sample"]),
            *read_orders(state["orders"]),
            read_errors(state["errors"]),
            state["formula"] and Formula.from_state(state["formula"]),
            added=tuple(state.get("added", ())),
        )

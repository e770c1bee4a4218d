"""The checked description of a model, which every analysis takes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import adequacy, options, updating
from fracroots.inputs.error_models import read_errors
from fracroots.inputs.formula import Formula
from fracroots.inputs.formula.later import pinned_to
from fracroots.inputs.orders import (
    Orders,
    read_order,
    read_orders,
    unflatten,
    write_orders,
)
from fracroots.inputs.regression import Regression
from fracroots.inputs.sample import Sample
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
    added: tuple[Formula, ...] = ()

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

    @property
    def formula_text(self) -> str | None:
        """The caller's formula with the added terms, if there was one."""
        extra = [terms.text.partition(" + ")[2] for terms in self.added]
        return " + ".join([self.formula.text, *extra]) if self.formula else None

    @property
    def _regression(self) -> Regression:
        return Regression(self.sample, self.formula, self.added)

    def _with(self, regression: Regression) -> "Specification":
        return replace(self, **regression._asdict())

    def with_terms(self, terms: Any) -> "Specification":
        """A variant with terms in time, given as a list or as a formula's right side.

        Their columns come last, and no constant comes with them. Like the variants
        below, it is not yet :meth:`checked`.
        """
        listed = options.listed(terms)
        return self._with(self._regression.with_terms(listed)) if listed else self

    def since(self, row: int) -> "Specification":
        """The model from ``row`` on, without regressors that are redundant there."""
        return self._with(self._regression.since(row))

    def appended(self, endog: Any, exog: Any = None) -> "Specification":
        """The model with the rows that follow. Its terms keep their scale."""
        return self._with(updating.appended(self._regression, endog, exog))

    def applied(self, endog: Any, exog: Any = None) -> "Specification":
        """The same columns on other data. t starts again; dates stay as they are."""
        return self._with(updating.applied(self._regression, endog, exog))

    def future_design(self, steps: int, exog: Any = None) -> tuple[pd.Index, Array]:
        """The labels of the next ``steps`` dates, and all the regressors there."""
        return self._regression.future(steps, exog)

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
            "added": [terms.state() for terms in self.added],
        }

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Specification":
        sample, stored = Sample.from_state(state["sample"]), state["formula"]
        formula = stored and Formula.from_state(stored, sample.time)
        if formula and "columns" not in stored:  # format 1
            formula = pinned_to(replace(formula, columns=sample.exog_names), sample)
        added = [Formula.from_state(x, sample.time) for x in state.get("added", ())]
        return cls(
            sample,
            *read_orders(state["orders"]),
            read_errors(state["errors"]),
            formula,
            added=tuple(added),
        )

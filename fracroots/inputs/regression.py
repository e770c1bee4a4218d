"""A sample together with what made its regressors."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.inputs import adequacy, future
from fracroots.inputs.formula import Formula
from fracroots.inputs.formula.reading import (
    read_terms,
    term_columns,
)
from fracroots.inputs.sample import (
    TRENDS,
    Sample,
    trend_columns,
)
from fracroots.numerics.linalg import Array


class Regression(NamedTuple):
    """A sample, with the formula and the added terms that made its regressors."""

    sample: Sample
    formula: Formula | None
    added: tuple[Formula, ...]

    @property
    def own(self) -> list[str]:
        """The regressors that came with the data."""
        extra = {name for terms in self.added for name in _named(terms)}
        return [name for name in self.sample.exog_names if name not in extra]

    def design(self, given: pd.DataFrame, extra: list[pd.DataFrame]) -> pd.DataFrame:
        """The sample's columns, from the :attr:`own` ones and the added terms'."""
        parts = [
            given[self.own],
            *(x.drop(columns="Intercept", errors="ignore") for x in extra),
        ]
        whole = pd.concat([part.reset_index(drop=True) for part in parts], axis=1)
        return whole[self.sample.exog_names]

    def with_terms(self, terms: list[str]) -> "Regression":
        sample = self.sample
        text = " + ".join([str(int(sample.has_constant)), *map(str, terms)])
        formula, found = read_terms(text, sample.time)
        names, named = _named(formula), term_columns(formula, found)
        named.pop("Intercept", None)
        columns = found.exog[:, [formula.columns.index(name) for name in names]]
        sample = replace(
            sample,
            exog=np.hstack([sample.exog, columns]),
            exog_names=[*sample.exog_names, *names],
            terms={**sample.terms, **named},
        )
        return Regression(sample, self.formula, (*self.added, formula))

    def future(self, steps: int, exog: Any) -> tuple[pd.Index, Array]:
        sample = self.sample
        given = future.future_exog(sample, self.own, self.formula, steps, exog)
        extra = [future.future_columns(sample, x, given[[]]) for x in self.added]
        trend = trend_columns(sample.trend, sample.nobs, sample.nobs + steps)
        return given.index, np.hstack(
            [trend, self.design(given, extra).to_numpy(float)]
        )

    def since(self, row: int) -> "Regression":
        sample = self.sample.rows(slice(row, None))
        redundant, first = adequacy.redundant_columns(sample), len(TRENDS[sample.trend])
        names = sample.exog_names
        sample = sample.with_only(
            [name for i, name in enumerate(names, first) if i not in redundant]
        )

        def later(x: Formula) -> Formula:
            return x.derived(
                skipped=x.skipped + row, lead=x.lead + row, time=sample.time
            )

        formula = self.formula and later(self.formula)
        return Regression(sample, formula, tuple(map(later, self.added)))


def _named(terms: Formula) -> list[str]:
    return [name for name in terms.columns if name != "Intercept"]

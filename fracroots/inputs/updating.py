"""The same regressors on a longer sample, on a later part of it, or on other data."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fracroots.exceptions import DataError
from fracroots.inputs import adequacy, future, values
from fracroots.inputs.formula import Formula
from fracroots.inputs.formula.later import continued, evaluate_later
from fracroots.inputs.formula.reading import (
    check_domain,
    read_rows,
    read_terms,
    spread,
    term_columns,
    with_native,
)
from fracroots.inputs.sample import (
    TRENDS,
    Sample,
    assemble,
    check_same_rows,
    read_sample,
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

    def _design(self, given: pd.DataFrame, extra: list[pd.DataFrame]) -> pd.DataFrame:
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
            [trend, self._design(given, extra).to_numpy(float)]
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

    def _table(
        self, endog: Any, exog: Any, continuing: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What the model needs of new data, by its own names, and all that came."""
        sample, formula = self.sample, self.formula
        table = values.as_frame([endog] if np.isscalar(endog) else endog, "endog")
        if not len(table):
            raise DataError("The new data have no rows. Check how they were selected.")
        outputs = [sample.name] if formula is None else formula.outputs
        inputs = self.own if formula is None else formula.inputs
        inputs = [name for name in inputs if formula is None or name not in outputs]
        rest = table
        if exog is not None:
            if not inputs:
                raise DataError("The model has no exog, so the new data take none.")
            moving = inputs if formula else future.varying(sample, inputs)
            rest = future.read_exog(exog, len(table), [inputs, moving])
            both = values.is_labelled(endog) and values.is_labelled(exog)
            check_same_rows(table.index, rest.index, "endog and exog", both)
            if values.is_labelled(exog) and not both:
                table = table.set_axis(rest.index)
            rest = rest.set_axis(table.index)
        series = self._series(table, outputs)
        if exog is None and table.shape[1] == 1:
            rest = table[[]]
        if formula is None:
            given = future.given_columns(sample, inputs, rest)
        elif continuing:
            given = future.given_inputs(formula, sample.nobs, inputs, rest)
        else:
            given = future.select(rest, inputs)
        if given is None:
            raise DataError(
                f"The new data need the columns {inputs} too. Pass them as exog, or "
                "in one DataFrame with the series."
            )
        parts = [series, given] if exog is None else [series, given, table, rest]
        parts = [part.reset_index(drop=True) for part in parts]
        needed = pd.concat(parts[:2], axis=1).set_axis(table.index)
        whole = (
            pd.concat(parts[2:], axis=1).set_axis(table.index) if parts[2:] else table
        )
        return needed, whole

    def _series(self, table: pd.DataFrame, outputs: list[str]) -> pd.DataFrame:
        found = future.select(table, outputs)
        if found is not None:
            return found
        if len(outputs) != 1 or list(table.columns) == [self.sample.name]:
            raise DataError(
                f"The new data need the columns {outputs}, as they were before the "
                "formula transformed them. Pass them in a DataFrame."
            )
        return values.as_column(table, "endog").to_frame(outputs[0])

    def appended(self, endog: Any, exog: Any) -> "Regression":
        sample, formula = self.sample, self.formula
        table, whole = self._table(endog, exog, continuing=True)
        whole = future.for_dating(sample, whole, list(table))
        time, places = sample.time.extended(whole, sample.missing == "estimate")
        index = time.index[sample.nobs :]
        table = (
            table.set_axis(index)
            if len(index) == len(table)
            else spread(table, places, index)
        )
        if formula is None:
            y, given = (
                values.to_numbers(table.iloc[:, 0], sample.name),
                table.iloc[:, 1:],
            )
            lacking = {name: x.isna().to_numpy() for name, x in given.items()}
            lacking = {sample.name: np.isnan(y), **lacking}
        else:
            formula = continued(formula, sample.nobs, table)
            found = evaluate_later(formula, sample, left=True)
            y, given = found.y[:, 0], pd.DataFrame(found.exog, columns=formula.columns)
            lacking = found.gaps
            check_domain(formula, found.gaps)
            formula = replace(formula, time=time)
        before = np.zeros(sample.nobs, dtype=bool)
        lacking = {name: np.r_[before, gap] for name, gap in lacking.items()}
        values.check_inside(lacking, time.labels(slice(None)), sample.missing)
        extra = [future.future_columns(sample, x, table[[]]) for x in self.added]
        rows = np.vstack([sample.exog, self._design(given, extra).to_numpy(float)])
        longer = assemble(
            pd.Series(np.r_[sample.endog, y], name=sample.name),
            pd.DataFrame(rows, columns=sample.exog_names),
            time,
            sample.trend,
            sample.missing,
        )
        longer = replace(
            sample,
            **{name: getattr(longer, name) for name in ("y", "exog", "time", "gaps")},
            imputed=np.union1d(sample.imputed, longer.imputed),
            trimmed=(sample.trimmed[0], 0),
        )
        added = [
            replace(continued(x, sample.nobs, table[[]]), time=time) for x in self.added
        ]
        return Regression(longer, formula, tuple(added))

    def applied(self, endog: Any, exog: Any) -> "Regression":
        old, formula = self.sample, self.formula
        table, whole = self._table(endog, exog, continuing=False)
        if formula is None:
            y = table.iloc[:, 0].rename(
                whole.columns[0] if whole.shape[1] == 1 else old.name
            )
            sample = read_sample(y, table.iloc[:, 1:], "n", old.missing, whole)
            labelled = values.is_labelled(endog) or values.is_labelled(exog)
            sample = replace(sample, labelled=labelled)
        else:
            frame = with_native(table[list(formula.frame)])
            formula = formula.derived(
                frame=frame, skipped=0, time=None, transferred=True
            )
            sample, formula = read_rows(formula, whole, "n", old.missing)
        rows = pd.DataFrame(index=sample.index)
        added = tuple(
            x.derived(frame=rows, skipped=0, time=sample.time, transferred=True)
            for x in self.added
        )
        extra = [pd.DataFrame(x.evaluate().exog, columns=x.columns) for x in added]
        given = pd.DataFrame(sample.exog, columns=sample.exog_names)
        sample = replace(
            sample,
            exog=self._design(given, extra).to_numpy(float),
            exog_names=old.exog_names,
            terms=old.terms,
            trend=old.trend,
        )
        return Regression(sample, formula, added)


def _named(terms: Formula) -> list[str]:
    return [name for name in terms.columns if name != "Intercept"]

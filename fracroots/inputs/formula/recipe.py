"""A formula with all that it takes to evaluate it again, keeping every row."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import patsy

from fracroots.exceptions import DataError, FracrootsError, SpecificationError
from fracroots.inputs.formula.expressions import Choice, Expression, KeepRows, Rows
from fracroots.inputs.formula.terms import Clock, Draft, Transferred
from fracroots.inputs.portable import pack, unpack
from fracroots.inputs.time import Timeline
from fracroots.numerics.linalg import Array


class Evaluated(NamedTuple):
    """Both sides at every row, with NaN where an expression has no value."""

    y: Array
    exog: Array
    designs: list[patsy.DesignInfo]
    #: The missing rows of each expression, the left side's first.
    gaps: dict[str, Array]
    clock: Clock

    @property
    def complete(self) -> Array:
        return ~np.any(list(self.gaps.values()), axis=0)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except patsy.PatsyError as error:
        if isinstance(error.__cause__, FracrootsError):
            raise error.__cause__ from None
        raise SpecificationError(f"Cannot evaluate the formula: {error}") from error


@dataclass(frozen=True, eq=False)
class Formula:
    """A formula, or a right side alone, on the rows of a sample."""

    text: str
    #: The columns that it uses, with ``skipped`` earlier rows for the sake of lags.
    frame: pd.DataFrame
    #: The caller's other names that it uses.
    names: dict[str, Any]
    skipped: int = 0
    #: The sample's dates; None until the sample is known.
    time: Timeline | None = None
    #: The names of the right side's columns.
    columns: list[str] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)
    #: Rows and seasons that override the dates; see :class:`Clock`.
    pinned: dict[str, int] = field(default_factory=dict)
    #: The formula on the rows that set its scales and levels, if those were others.
    origin: "Formula | None" = None
    #: The sample's first row has t = lead + 1.
    lead: int = 0
    #: Whether the rows are other data, and not a part or a sequel of the origin's.
    transferred: bool = False

    @cached_property
    def description(self) -> patsy.ModelDesc:
        def own(term: patsy.Term) -> patsy.Term:
            return patsy.Term(
                [
                    Expression(x, self.names, self.choices.get(x.code, Choice()))
                    for x in term.factors
                ]
            )

        plain = patsy.ModelDesc.from_formula(self.text)
        sides = plain.lhs_termlist, plain.rhs_termlist
        return patsy.ModelDesc(*([own(term) for term in side] for side in sides))

    @property
    def left(self) -> list[Expression]:
        return _expressions(self.description.lhs_termlist)

    @property
    def right(self) -> list[Expression]:
        return _expressions(self.description.rhs_termlist)

    def _columns_of(self, side: list[Expression]) -> list[str]:
        used = {name for each in side for name in each.columns(self.frame)}
        return [name for name in self.frame if name in used]

    @property
    def outputs(self) -> list[str]:
        """The columns that the series is made from."""
        return self._columns_of(self.left)

    @property
    def inputs(self) -> list[str]:
        """The columns that the regressors are made from."""
        return self._columns_of(self.right)

    def derived(self, **changes: Any) -> "Formula":
        """The same columns, on other rows."""
        return replace(self, origin=self.origin or self, **changes)

    def rows(self) -> Rows:
        fitted = (self.origin or self).time
        if fitted is None:
            return Rows(self.frame, Draft(len(self.frame)))
        t = np.arange(1.0, len(self.frame) + 1) - self.skipped + self.lead
        clock = Clock(t, fitted, self.pinned)
        if self.transferred and self.time is not None:
            clock = Transferred(clock, self.time, self.lead)
        return Rows(self.frame, clock)

    @cached_property
    def _designs(self) -> list[patsy.DesignInfo]:
        """What patsy learns from the rows: levels, means, knots."""
        sides = [self.description.lhs_termlist, self.description.rhs_termlist]
        rows, nowhere = self.rows(), patsy.EvalEnvironment([{}])
        with _explained():
            return patsy.design_matrix_builders(sides, lambda: iter([rows]), nowhere)

    def designs(self) -> list[patsy.DesignInfo]:
        return self._designs if self.origin is None else self.origin.designs()

    def evaluate(self, left: bool = True) -> Evaluated:
        """Evaluate on all the rows of the frame; the ``left`` side may be spared."""
        designs, rows, kept = self.designs(), self.rows(), KeepRows()
        sides = []
        for design, wanted in zip(designs, (left, True), strict=True):
            matrix = np.ones((len(self.frame), len(design.column_names)))
            if wanted and design.factor_infos:
                with _explained():
                    matrix = patsy.build_design_matrices([design], rows, kept)[0]
            if len(matrix) != len(self.frame):
                raise DataError(
                    f"The variables of the formula do not have the {len(self.frame)} "
                    "rows of the data. Make them columns of the data."
                )
            sides.append(np.array(matrix, dtype=float))
        gaps = {}
        for side, design in list(zip(sides, designs, strict=True))[not left :]:
            for term, run in design.term_slices.items():
                for each in term.factors:
                    if each.text not in gaps:
                        own = kept.rows.get(each.text, np.isnan(side[:, run]).any(1))
                        gaps[each.text] = each.missing(own, rows)
                    side[gaps[each.text], run] = np.nan
        return Evaluated(sides[0], sides[1], designs, gaps, rows.clock)

    def state(self) -> dict[str, Any]:
        """Plain data, without the sample's own time.

        A name that cannot be stored is only missed by forecasts.
        """
        stored: dict[str, str | bytes] = {}
        for name, value in self.names.items():
            with suppress(pickle.PicklingError, AttributeError, TypeError):
                module = isinstance(value, ModuleType)
                stored[name] = value.__name__ if module else pickle.dumps(pack(value))
        state = {name: getattr(self, name) for name in self.__dataclass_fields__}
        del state["time"]
        origin = self.origin
        return {
            **state,
            "names": stored,
            "choices": {code: tuple(each) for code, each in self.choices.items()},
            "origin": origin and origin.time and (origin.state(), origin.time.state()),
        }

    @classmethod
    def from_state(cls, state: dict[str, Any], time: Timeline) -> "Formula":
        names = {}
        for name, value in state["names"].items():
            with suppress(ImportError, AttributeError):
                module = isinstance(value, str)
                names[name] = (
                    import_module(value) if module else unpack(pickle.loads(value))
                )
        choices = {code: Choice(*x) for code, x in state.get("choices", {}).items()}
        if origin := state.get("origin"):
            origin = cls.from_state(origin[0], Timeline.from_state(origin[1]))
        parts = {"names": names, "choices": choices, "origin": origin, "time": time}
        return cls(**{**state, **parts})


def _expressions(terms: list[patsy.Term]) -> list[Expression]:
    return list(dict.fromkeys(each for term in terms for each in term.factors))

"""Check that the data can support the model."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs.orders import check_distinct, periods_of
from fracroots.inputs.sample import Sample
from fracroots.numerics.factors import Factors
from fracroots.numerics.linalg import Array, binary_scale, orthonormalize, residualize
from fracroots.numerics.score import Score
from fracroots.numerics.spectra import ErrorModel

#: Variation below this share of a column's size is taken for rounding. It leaves
#: room for the error that builds up in a computed trend or sinusoid.
ROUNDING = 1e-12


def _fewest(factors: Factors, errors: ErrorModel, n_regressors: int) -> int:
    """Observations that the model needs whatever is tested."""
    return max(
        n_regressors + len(factors) + 2 * errors.order + 4,
        2 * errors.reach + 1,
        *(2 * factor.degree for factor in factors),
        *(int(np.ceil(period)) for period in periods_of(factors).values()),
    )


def _too_few(nobs: int, start: int, tested: Factors, errors: ErrorModel) -> Exception:
    """Find the shortest longer sample whose kept frequencies carry the test."""
    needed = max(start, nobs + 1)
    last = 4 * needed + 20 * (sum(factor.degree for factor in tested) + errors.order)
    while needed <= last:
        with suppress(np.linalg.LinAlgError):
            Score(needed, tested, errors)
            return DataError(
                f"There are {nobs} observations, too few for this model: it needs at "
                f"least {needed}. Use a longer sample, or fewer factors, regressors "
                "or lags."
            )
        needed += 1 + needed // 1000
    return SpecificationError(
        f"The factors {[factor.name for factor in tested]} cannot be told apart in "
        f"{nobs} observations: their periods are too close. Drop one, or impose it."
    )


def check_length(sample: Sample, factors: Factors, errors: ErrorModel) -> None:
    for name, period in periods_of(factors).items():
        if period > sample.nobs:
            raise SpecificationError(
                f"The period of {name!r} is {period:g}, beyond the sample of "
                f"{sample.nobs} observations: it needs at least {np.ceil(period):.0f}. "
                "Use a shorter period, or the 'trend' factor for slower movements."
            )
    fewest = _fewest(factors, errors, len(sample.columns) + len(sample.gaps))
    if sample.nobs < fewest:
        check_distinct(factors)
        raise _too_few(sample.nobs, fewest, factors, errors)


def build_score(nobs: int, tested: Factors, errors: ErrorModel) -> Score:
    try:
        return Score(nobs, tested, errors)
    except np.linalg.LinAlgError:
        check_distinct(tested)
        raise _too_few(nobs, nobs, tested, errors) from None


def _unit_rows(rows: Array) -> Array:
    rows = rows / binary_scale(rows)[:, None]
    return rows / np.maximum(np.linalg.norm(rows, axis=1, keepdims=True), 0.5)


def redundant_columns(sample: Sample) -> dict[int, list[int]]:
    """Each regressor that earlier ones reproduce, with those earlier ones."""
    rows = _unit_rows(sample.design[sample.observed].T)
    tolerance = max(ROUNDING, 4 * sample.precision[1])
    basis = np.empty((1, *rows.shape))
    kept: list[int] = []
    redundant = {}
    for i, row in enumerate(rows):
        earlier = basis[:, : len(kept)]
        rest = residualize(residualize(row[None], earlier), earlier)[0]
        if (size := np.linalg.norm(rest)) > tolerance:
            basis[0, len(kept)] = rest / size
            kept.append(i)
        else:
            weights = np.linalg.lstsq(rows[kept].T, row, rcond=None)[0] if kept else []
            redundant[i] = [
                j for j, w in zip(kept, weights, strict=True) if abs(w) > 1e-5
            ]
    return redundant


def check_regressors(sample: Sample) -> None:
    names = sample.columns
    for i, others in redundant_columns(sample).items():
        what = f"is collinear with {[names[j] for j in others]}"
        hint = "Note that trend= and a formula's intercept add columns too."
        if not others:
            what = "is zero throughout"
        if i not in redundant_columns(replace(sample, gaps=sample.gaps[:0])):
            what = f"{what if others else 'is zero'} wherever there is an observation"
            hint = "A missing value has a pulse of its own already."
        raise DataError(
            f"The regressor {names[i]!r} {what}, so its coefficient cannot be "
            f"estimated. Drop it. {hint}"
        )


def check_variation(sample: Sample) -> None:
    y = _unit_rows(sample.y[None, sample.observed])
    tolerance = max(ROUNDING, 2 * sample.precision[0])
    if np.linalg.norm(y - y.mean()) <= tolerance:
        raise DataError(
            f"{sample.name!r} is constant, up to rounding, so it has no order of "
            "integration. Check the column and the sample."
        )
    rows = _unit_rows(sample.design[sample.observed].T)
    basis = orthonormalize(rows[None])
    if len(rows):  # their rounding counts too, in proportion to their coefficients
        coef = np.linalg.solve(basis[0] @ rows.T, basis[0] @ y[0])
        tolerance = max(tolerance, sample.precision[1] * min(np.abs(coef).sum(), 10))
    if np.linalg.norm(residualize(y, basis)) <= tolerance:
        raise DataError(
            f"The regressors {sample.columns} fit {sample.name!r} exactly, up to "
            "rounding, so nothing is left to test. Check that the series is not among "
            "them, or built from them."
        )

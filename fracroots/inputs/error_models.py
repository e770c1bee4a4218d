"""Read ``errors`` and its parameters."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.numerics import spectra
from fracroots.numerics.linalg import (
    Array,
)

_ERROR_MODELS: dict[str, Callable[..., spectra.ErrorModel]] = {
    r"white(?:[-_]?noise)?": spectra.WhiteNoise,
    r"ar\(?(\d+)\)?": spectra.Autoregression,
    r"sar\((\d+),(\d+)\)": spectra.SeasonalAutoregression,
    r"bloomfield\(?(\d+)\)?": spectra.Bloomfield,
}


def read_errors(errors: Any) -> spectra.ErrorModel:
    text = errors.replace(" ", "").lower() if isinstance(errors, str) else ""
    for pattern, kind in _ERROR_MODELS.items():
        if match := re.fullmatch(pattern, text):
            checks = [
                (f"The order of {errors!r}", 0, options.MAX_LAGS),
                (f"The season of {errors!r}", 1, options.MAX_SEASON),
            ]
            numbers = [
                options.integer(int(group), *check)
                for group, check in zip(match.groups(), checks, strict=False)
            ]
            return kind(*numbers) if numbers and numbers[0] else spectra.WhiteNoise()
    examples = ["white", "ar(1)", "sar(1,12)", "bloomfield(1)"]
    raise SpecificationError(
        f"Unknown errors {errors!r}. {options.suggestion(errors, examples)} The "
        "numbers can be changed."
    )


def read_error_params(errors: spectra.ErrorModel, params: Any) -> Array:
    if isinstance(params, Mapping):
        options.check_keywords(params, errors.names, "error_params")
        params = [params[name] for name in errors.names if name in params]
    given = [] if params is None else options.listed(params)
    if len(given) != errors.order:
        raise SpecificationError(
            f"errors={errors.spec!r} takes {errors.order} error_params "
            f"{errors.names}, but {len(given)} were given. Pass one number for each, "
            "or change errors."
        )
    tau = np.array([options.number(value, "Each of error_params") for value in given])
    if not errors.is_valid(tau):
        raise SpecificationError(
            f"error_params={tau.tolist()} is not a stationary short-memory "
            f"{errors.text} model. Use smaller values, and put unit roots in orders."
        )
    return tau

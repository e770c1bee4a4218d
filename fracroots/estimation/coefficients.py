"""What the results of a test and of a fit share: labelled coefficients."""

from abc import abstractmethod
from types import SimpleNamespace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import patsy
from statsmodels.base.model import LikelihoodModelResults
from statsmodels.stats.contrast import WaldTestResults

from fracroots.exceptions import DataError, SpecificationError
from fracroots.inputs import options
from fracroots.inputs.specification import Specification
from fracroots.numerics.linalg import Array, binary_scale
from fracroots.output.base import SpecifiedResult
from fracroots.output.notes import Note


def split_covariance(cov: Array) -> tuple[Array, Array]:
    """Standard errors and correlations, which unlike variances do not overflow."""
    bse = np.sqrt(np.diag(cov))
    return bse, cov / np.outer(bse, bse)


def squared(x: Any) -> Any:
    """A variance from a standard deviation."""
    if np.any((np.abs(x) > 1.3e154) | (np.abs(x) < 1e-160)):
        raise DataError(
            "In these units the variances are outside the range of floating point. "
            "Rescale the data, or use the standard errors."
        )
    return np.square(x)


def refuse_prediction() -> NoReturn:
    raise SpecificationError(
        "Predictions come from a fit. Use fit().predict(), or "
        "fit(fixed=True).predict() to keep the null's orders."
    )


class CoefficientResults(SpecifiedResult, LikelihoodModelResults):
    """Base of results with coefficients, which carry their labels without a wrapper."""

    params: pd.Series

    def __init__(
        self,
        spec: Specification,
        params: pd.Series,
        bse: Array,
        corr: Array,
        sigma: float,
        llf: float,
        cautions: list[Note],
    ) -> None:
        # statsmodels' constructor would build the model, which is seldom needed.
        self.spec, self.params, self.labels = spec, params, list(params.index)
        self._bse, self._corr, self._llf, self.cautions = bse, corr, llf, cautions
        self.sigma, self.scale, self.normalized_cov_params = sigma, 1.0, None
        self.k_constant, self.use_t = int(spec.sample.has_constant), False
        self.nobs = spec.nobs

    @property
    def llf(self) -> float:
        """The Gaussian log-likelihood."""
        return self._llf

    @property
    def sigma2(self) -> float:
        """The variance of the innovations."""
        return float(squared(self.sigma))

    @property
    def bse(self) -> pd.Series:
        """The standard errors of ``params``."""
        return pd.Series(self._bse, self.params.index, copy=True)

    @property
    def tvalues(self) -> pd.Series:
        """``params`` over their standard errors."""
        return self.params / self._bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values of ``tvalues``."""
        return pd.Series(self._plain(np.eye(0)).pvalues, self.params.index)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals for ``params``, with columns 0 and 1 as in statsmodels."""
        bounds = self._plain(np.eye(0)).conf_int(options.level(alpha))
        if not len(bounds):  # summary_col cannot format an empty column of floats
            return pd.DataFrame(columns=[0, 1], dtype=object)
        return pd.DataFrame(bounds, self.params.index)

    def _coefficient_frame(self, alpha: float) -> pd.DataFrame:
        columns = [self.params, self.bse, self.tvalues, self.pvalues]
        return pd.concat([*columns, self.conf_int(alpha).astype(float)], axis=1)

    @abstractmethod
    def column_rows(self) -> dict[str, str]:
        """What stands below the coefficients when results are set side by side.

        :meta private:
        """

    @property
    def default_model_infos(self) -> dict[str, Any]:
        """The rows that statsmodels' ``summary_col`` prints below the coefficients."""
        rows = self.column_rows()
        return {name: lambda _, text=text: text for name, text in rows.items()}

    def cov_params(self, *args: Any, **keywords: Any) -> Any:
        """The covariance of ``params``; takes statsmodels' arguments."""
        cov = self._plain().cov_params(*args, **keywords)
        names = self.params.index
        return cov if args or keywords else pd.DataFrame(cov, names, names)

    def t_test(self, r_matrix: Any, *args: Any, **keywords: Any) -> Any:
        """Test linear restrictions one by one, as in ``"d.trend = 1"``."""
        return self._plain().t_test(self._restrictions(r_matrix), *args, **keywords)

    def wald_test(self, r_matrix: Any, *args: Any, **keywords: Any) -> Any:
        """Test linear restrictions together, as in ``"d.trend = 1, d.cycle = 0"``."""
        keywords.setdefault("scalar", True)
        coefs, constants = self._restrictions(r_matrix)
        # statsmodels' pseudo-inverse would drop a restriction that is in small units.
        units = binary_scale(coefs * self._bse)[:, None]
        scaled = (coefs / units, constants / units)
        return self._plain().wald_test(scaled, *args, **keywords)

    @options.known_keywords
    def wald_test_terms(
        self,
        skip_single: bool = False,
        extra_constraints: Any = None,
        combine_terms: Any = None,
        scalar: bool = True,
    ) -> WaldTestResults:
        """Test each term for zero, with all its columns; statsmodels' arguments."""
        names = list(self.params.index)
        term_of = {c: t for t, found in self.spec.sample.terms.items() for c in found}
        groups: dict[str, list[bool]] = {}
        for term in (term_of.get(name, name) for name in names):
            rows = [term_of.get(name, name) == term for name in names]
            if sum(rows) > skip_single:
                groups[term] = rows
        for part in combine_terms or ():
            groups[part] = [part in name for name in names]
        tests = {term: np.eye(len(names))[rows] for term, rows in groups.items()}
        tests.update(extra_constraints or ())
        table = pd.DataFrame(columns=["statistic", "pvalue", "df_constraint"])
        for term, restrictions in tests.items():
            found = self.wald_test(restrictions)
            count = len(self._restrictions(restrictions)[0])
            table.loc[term] = float(found.statistic), float(found.pvalue), count
        table = table.astype({"df_constraint": int})
        if self.use_t:
            table["df_denom"] = self.df_resid
        return WaldTestResults(None, "F" if self.use_t else "chi2", None, table=table)

    def t_test_pairwise(self, *args: Any, **keywords: Any) -> NoReturn:
        """Not offered; use :meth:`t_test`."""
        raise SpecificationError(
            "t_test_pairwise() is not offered. Write each difference in t_test(), as "
            "in 'a - b = 0'."
        )

    def _restrictions(self, r_matrix: Any) -> tuple[Array, Array]:
        names = list(self.params.index)
        try:
            found = patsy.DesignInfo(names).linear_constraint(r_matrix)
        except (patsy.PatsyError, ValueError) as error:
            raise SpecificationError(
                f"Cannot read the restrictions: {error}\nThe parameters are {names}."
            ) from error
        return found.coefs, found.constants

    def _plain(self, cov: Array | None = None) -> LikelihoodModelResults:
        """The same coefficients as bare arrays, which statsmodels' methods expect."""
        if cov is None:
            squared(self._bse)
            cov = self._corr * np.outer(self._bse, self._bse)
        names = [f"p{i}" for i in range(len(self.params))]
        model = SimpleNamespace(data=SimpleNamespace(cov_names=names))
        plain = _Plain(model, self.params.to_numpy(), cov, use_t=self.use_t)
        plain.errors, plain.df_resid = self._bse, self.df_resid
        return plain


class _Plain(LikelihoodModelResults):
    errors: Array

    @property
    def bse(self) -> Array:
        return self.errors

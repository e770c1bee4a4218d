"""The table that compares a model's variants."""

from typing import Any

from fracroots.exceptions import SpecificationError
from fracroots.inputs import options
from fracroots.inputs.hypothesis import read_hypothesis
from fracroots.inputs.orders import read_keys, read_line
from fracroots.models.base import FractionalModel
from fracroots.robustness.sensitivity.results import (
    SensitivityResults,
    run_sensitivity,
)
from fracroots.robustness.sensitivity.variants import Question


class Sensitivity(FractionalModel):
    """The method that asks how much an answer depends on the model."""

    @options.known_keywords
    def sensitivity(
        self,
        factor: str | None = None,
        *,
        grid: Any = None,
        alpha: float = 0.05,
        centered: bool = True,
        reps: int | None = None,
        seed: Any = 0,
        n_jobs: int | None = 1,
        progress: bool | None = None,
    ) -> SensitivityResults:
        """Estimate one order, with its confidence set, under each reasonable variant.

        Each variant changes one thing: the errors (white, AR, MA, seasonal if the dates
        have seasons, and the sieve); no error model, by local Whittle at two
        bandwidths; outliers treated; a shift in level allowed; the wild bootstrap.

        Parameters
        ----------
        factor : str, optional
            The order to estimate; by default the first. The others are imposed.
        grid : array_like, optional
            The orders to test, as in :meth:`scan`.
        alpha : float
            One minus the coverage of the sets.
        centered : bool
            Unlike in :meth:`test`, the default is the centered statistic, since the
            published one is biased under several of the variants.
        reps, seed, n_jobs, progress
            As in :meth:`test`.

        Returns
        -------
        SensitivityResults

        Examples
        --------
        >>> from fracroots import RobinsonLM, simulate
        >>> mod = RobinsonLM(simulate(120, 1, seed=0), trend="c")
        >>> mod.sensitivity(reps=99).frame.index[:3].tolist()
        ['as given', 'white errors', 'ar(1) errors']
        """
        spec, alpha = self.spec, options.level(alpha)
        names = [each.name for each in spec.factors]
        which = names[0] if factor is None else read_keys(factor, names, "factor=")
        hypothesis = read_hypothesis(
            spec.sample,
            spec.factors,
            "two-sided",
            centered,
            which,
            reps=reps,
            seed=seed,
        )
        if len(hypothesis.which) > 1:
            raise SpecificationError(
                f"factor names several orders, {hypothesis.which}. Name one."
            )
        hypothesis.plan.check_levels([alpha])
        axes = read_line(grid, spec.factors, spec.orders, hypothesis.which[0])
        workers = options.read_workers(n_jobs, progress)
        question = Question(spec, hypothesis, axes, alpha)
        return self._report(run_sensitivity(question, workers))

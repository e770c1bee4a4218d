"""What the verdicts of sensitivity() say when the truth is known. Five minutes."""

import numpy as np
from common import main, write
from timing import ROOT, released, seconds_with

from fracroots import RobinsonLM, simulate
from fracroots.robustness.sensitivity.verdict import findings

NOBS, SAMPLES = 200, 40
TRUTHS = {
    "d = 1": (1, {}),
    "d = 1, MA(1) -0.6": (1, {"errors": "ma(1)", "error_params": -0.6}),
    "d = 1, an outlier of 12": (1, {"mean": lambda t: 12 * (t == 100)}),
    "d = 0.3": (0.3, {}),
    "d = 0, a shift of 2": (0, {"mean": lambda t: 2 * (t > 100)}),
}


def verdicts():
    rows = []
    for seed, (name, (d, truth)) in enumerate(TRUTHS.items()):
        # Not rejecting a value is no claim, so it cannot be false.
        fair = findings([(d, d)]) | {"unit root", "short memory"}
        counts = np.zeros(4, dtype=int)
        for y in simulate(NOBS, d, seed=seed, repetitions=SAMPLES, **truth).T:
            sens = RobinsonLM(y, trend="c").sensitivity(reps=199)
            pieces = sens.frame.loc["as given", "pieces"]
            counts += [
                not any(low <= d <= high for low, high, *_ in pieces),
                not set(sens.agreed) <= fair,
                sens.disagree,
                not sens.frame["adequate"].any(),
            ]
        header = ["The given set misses d", "A false finding", "Disagreement"]
        header.append("No adequate row")
        rows.append({"Truth": name, **dict(zip(header, counts, strict=True))})
    write("sensitivity", rows)


def speed():
    setup = "import pandas as pd; y = fracroots.simulate(240, 0.9, seed=0)"
    with released() as folder:
        call = "fracroots.integration_table(y, errors='bloomfield(1)')"
        table = seconds_with(folder, setup, call, 1)
    series = {
        "No seasons": "y",
        "Monthly": "pd.Series(y, pd.period_range('2000', periods=240, freq='M'))",
        "No seasons, one outlier": "y + 12 * (pd.RangeIndex(240) == 100)",
    }
    rows = []
    for name, y in series.items():
        call = f"fracroots.RobinsonLM({y}, trend='c').sensitivity()"
        taken = seconds_with(ROOT, setup, call, 2)
        figures = {"Seconds": f"{taken:.1f}", "Released tables": f"{taken / table:.2f}"}
        rows.append({"Series": name, **figures})
    write("sensitivity_speed", rows)


if __name__ == "__main__":
    main(verdicts, speed)

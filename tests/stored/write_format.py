"""Write a sample file of the current format, once, when that format is new.

Run it with the oldest supported NumPy and pandas, so that every environment can read
the file. The files of released formats are never rewritten.
"""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
from statsmodels.datasets import macrodata

import fracroots
from fracroots.models.storage import FORMAT


def results():
    data = macrodata.load_pandas().data.iloc[:100]
    data = data.set_index(pd.period_range("1959Q1", periods=100, freq="Q"))
    mod = fracroots.RobinsonLM.from_formula(
        "np.log(unemp) ~ t + season(4)",
        data,
        orders={"trend": 1, "cycle": (0, 24)},
        errors="ar(1)",
    )
    grid = np.arange(-0.5, 2, 0.25)
    return {
        "model": mod,
        "test": mod.test(centered=True, reps=99),
        "scan": mod.scan(grid, which="trend", centered=True, reps=99),
        "fit": mod.fit(),
        "rolling": fracroots.RobinsonLM(data["infl"], trend="c").rolling(80, step=20),
        "table": fracroots.integration_table(data[["infl"]], grid=grid, trends="c"),
    }


def figures(stored):
    """Numbers that a later release must get back from the stored objects."""
    return [
        stored["model"].fit().llf,
        stored["test"].statistic,
        stored["test"].critical_values["5%"],
        *stored["test"].bse,
        *stored["scan"].frame["pvalue"],
        stored["scan"].best["trend"],
        *stored["fit"].params,
        *stored["fit"].forecast(3),
        *stored["rolling"].frame["upper"],
        *stored["table"].coefficients["tvalue"],
    ]


if __name__ == "__main__":
    objects = results()
    with (Path(__file__).parent / f"format{FORMAT}.pickle").open("xb") as file:
        pickle.dump((objects, list(map(float, figures(objects)))), file, protocol=4)

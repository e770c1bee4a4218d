"""Test for a unit root in US real GDP, with finite-sample critical values."""

import pandas as pd
from statsmodels.datasets import macrodata

from fracroots import RobinsonLM

macro = macrodata.load_pandas().data
macro.index = pd.period_range("1959Q1", periods=len(macro), freq="Q")
mod = RobinsonLM.from_formula("log(realgdp) ~ 1 + t", macro, orders={"trend": 1})
print(mod.test().summary())

import os
from pathlib import Path

import pandas as pd
import pytest
from statsmodels.datasets import macrodata

os.environ.setdefault("MPLBACKEND", "Agg")


@pytest.fixture
def macro():
    data = macrodata.load_pandas().data
    return data.set_index(pd.period_range("1959Q1", periods=len(data), freq="Q"))


@pytest.fixture
def outside():
    folder = os.environ.get("FRACROOTS_DATA")
    if not folder or not Path(folder, "raw").is_dir():
        pytest.skip("FRACROOTS_DATA does not name the folder of outside data")
    return Path(folder)

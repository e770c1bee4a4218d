import numpy as np
import pandas as pd
import pytest

from fracroots import DataError, fracdiff

Y = [1.0, 4, 9, 16, 25]
STEPS = [1.0, 3, 5, 7, 9]


@pytest.mark.parametrize(
    "dates",
    [
        {"year": range(2001, 2006)},
        {"when": pd.date_range("2001", periods=5, freq="MS")},
    ],
)
def test_columns_of_dates_are_checked(dates):
    data = pd.DataFrame({**dates, "y": Y})
    years = {"year": [2001.0, 1, 1, 1, 1]} if "year" in dates else {}
    pd.testing.assert_frame_equal(fracdiff(data, 1), data.assign(y=STEPS, **years))
    with pytest.raises(DataError, match="newest first"):
        fracdiff(data[::-1].reset_index(drop=True), 1)


def test_a_structured_array_gives_a_column_per_field():
    data = np.rec.fromarrays([Y, Y], names="a,b")
    assert fracdiff(data, 1).T.tolist() == [STEPS, STEPS]


def test_polars_columns():
    pl = pytest.importorskip("polars")
    assert np.ravel(fracdiff(pl.Series("y", Y), 1)).tolist() == STEPS
    assert np.ravel(fracdiff(pl.DataFrame({"y": Y}), 1)).tolist() == STEPS

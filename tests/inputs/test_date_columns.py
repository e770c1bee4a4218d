"""Frames on row numbers, whose dates are in their columns."""

import numpy as np
import pandas as pd
import pytest

from fracroots import (
    DataError,
    RobinsonLM,
    SampleWarning,
    integration_table,
    simulate,
)

N = 96
Y = simulate(N, 1, seed=0)
QUARTERS = pd.period_range("1955Q1", periods=N, freq="Q")
MONTHS = pd.date_range("1990", periods=N, freq="MS")
DAYS = pd.date_range("1999-11-15", periods=N)
YEARS = np.arange(1900, 1900 + N)

DATES = {
    "timestamps": {"when": MONTHS},
    "text": {"Month": MONTHS.strftime("%Y-%m")},
    "years": {"TIME_PERIOD": YEARS},
    "yr": {"yr": YEARS},
    "year and quarter": {"year": QUARTERS.year * 1.0, "quarter": QUARTERS.quarter},
    "year and Q1": {"Year": QUARTERS.year, "qtr": QUARTERS.strftime("Q%q")},
    "year and M01": {"Year": MONTHS.year, "Period": MONTHS.strftime("M%m")},
    "year and month name": {"year": MONTHS.year, "month": MONTHS.month_name()},
    "every third month": {"year": QUARTERS.year, "month": 3 * QUARTERS.quarter - 2},
    "year, month and day": {"year": DAYS.year, "month": DAYS.month, "day": DAYS.day},
}


def formula(data):
    return RobinsonLM.from_formula("y ~ 1", data.reset_index(drop=True))


def table(data):
    return integration_table(data.reset_index(drop=True), grid=[0.9, 1], trends="c")


@pytest.fixture(params=DATES)
def data(request):
    return pd.DataFrame({**DATES[request.param], "y": Y})


def test_clean_frames_pass_and_their_dates_are_no_series(data):
    assert formula(data).endog.tolist() == Y.tolist()
    assert table(data).series == ["y"]


@pytest.mark.parametrize("door", [formula, table])
def test_rows_out_of_order_are_refused(door, data):
    panel = pd.concat([data.assign(country=name) for name in ("UK", "US", "FR")])
    for broken, message in [
        (data.iloc[::-1], "newest first"),
        (data.drop(50), "skips"),
        (panel, "panel|stacked"),
        (panel.sort_index(kind="stable"), "panel"),
    ]:
        with pytest.raises(DataError, match=message):
            door(broken)


def test_sorting_by_the_column_is_the_cure():
    data = pd.DataFrame({"date": MONTHS[::-1], "y": Y[::-1]}).sort_values("date")
    assert RobinsonLM.from_formula("y ~ 1", data).endog.tolist() == Y.tolist()


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        (MONTHS.where(np.arange(N) != 7), "no label at row 7"),
        (MONTHS.strftime("%m/%d/%y"), "two-digit year"),
    ],
)
def test_a_broken_column_of_dates_is_refused(dates, message):
    with pytest.raises(DataError, match=f"'Date'.*{message}"):
        formula(pd.DataFrame({"Date": dates, "y": Y}))


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"year": QUARTERS.year, "id": QUARTERS.quarter}, "'year' repeat"),
        ({"date": [f"week {i}" for i in range(N)]}, "'date' is not recognised"),
    ],
)
def test_dates_that_cannot_be_checked_warn(columns, message):
    with pytest.warns(SampleWarning, match=message):
        formula(pd.DataFrame({**columns, "y": Y}))


def test_a_skipped_quarter_is_named_as_a_quarter():
    data = pd.DataFrame({**DATES["year and quarter"], "y": Y})
    with pytest.raises(DataError, match="skips from 1955Q2 to 1955Q4"):
        formula(data.drop(2))


def test_a_panel_is_named_though_its_first_column_fails_as_text():
    data = pd.DataFrame({"name": ["UK", "US"] * 48, "year": YEARS // 2 + 1000, "y": Y})
    with pytest.raises(DataError, match="once for each 'name'"):
        table(data)

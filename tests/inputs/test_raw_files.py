"""Producers' files, read naively and then as the error message advises."""

import numpy as np
import pandas as pd
import pytest

from fracroots import DataError, RobinsonLM, SampleWarning, integration_table


def same_as_bare_values(series):
    res = RobinsonLM(series, trend="c").test()
    bare = RobinsonLM(series.dropna().to_numpy(float), trend="c").test()
    return res.statistic == bare.statistic


def test_fred(outside):
    path = outside / "raw" / "fred_DGS10.csv"
    with pytest.raises(DataError, match=r"'DGS10' holds the text '\.'.*na_values"):
        RobinsonLM.from_formula("DGS10 ~ 1", pd.read_csv(path))
    data = pd.read_csv(path, na_values=["."])
    with pytest.raises(DataError, match=r"missing inside.*dropna"):
        RobinsonLM.from_formula("DGS10 ~ 1", data)
    assert (
        RobinsonLM.from_formula("DGS10 ~ 1", data.dropna()).nobs
        == data["DGS10"].count()
    )
    assert same_as_bare_values(data.set_index("DATE")["DGS10"].dropna())


def test_ons(outside):
    path = outside / "raw" / "ons_lf62.csv"
    with pytest.raises(DataError, match=r"'LF62'.*skiprows"):
        RobinsonLM(pd.read_csv(path, index_col=0))
    data = pd.read_csv(path, skiprows=8, names=["period", "rate"])
    with pytest.raises(DataError, match="several frequencies"):
        RobinsonLM.from_formula("rate ~ 1", data)
    with pytest.raises(DataError, match="several frequencies"):
        RobinsonLM.from_formula(
            "rate ~ 1", pd.read_csv(path, skiprows=8, names=["Title", "rate"])
        )
    rate = data.set_index("period")["rate"]
    with pytest.raises(DataError, match="several frequencies"):
        RobinsonLM(rate)
    assert same_as_bare_values(rate[rate.index.str.contains("Q")])
    assert same_as_bare_values(rate[rate.index.str.len() == 8])


def test_world_bank(outside):
    (path,) = (outside / "raw").glob("API_NY*.csv")
    wide = pd.read_csv(path, skiprows=4, index_col="Country Code")
    with pytest.raises(DataError, match="transpose"):
        RobinsonLM(wide)
    with pytest.raises(DataError, match=r"text 'Japan'.*leave its row out"):
        RobinsonLM(wide.loc["JPN"])
    with pytest.raises(DataError, match="dates run across"):
        integration_table(wide)
    gdp = np.log(wide.filter(regex=r"^\d{4}$").T[["JPN", "ABW", "AFE"]])
    with pytest.warns(SampleWarning, match="AFE was left out"):
        table = integration_table(gdp, trends=["c", "ct"])
    assert table.results["ABW"].resid.index[0] == "1986"
    assert same_as_bare_values(gdp["JPN"])


def test_bundesbank(outside):
    path = outside / "raw" / "BBEX3.D.USD.EUR.BB.AC.000.csv"

    def read(**options):
        return pd.read_csv(path, sep=";", index_col=0, **options).iloc[:, 0]

    with pytest.raises(DataError, match="skiprows"):
        RobinsonLM(read())
    options = {"skiprows": range(1, 9)}
    with pytest.raises(DataError, match="na_values"):
        RobinsonLM(read(**options))
    with pytest.raises(DataError, match="decimal=','"):
        RobinsonLM(read(**options, na_values="."))
    rate = read(**options, na_values=".", decimal=",")
    with pytest.raises(DataError, match="dropna"):
        RobinsonLM(rate)
    assert same_as_bare_values(rate.dropna())

"""Tables from outside pandas, with their names."""

from typing import Any

import numpy as np
import pandas as pd

from fracroots.numerics.linalg import Array


def _polars_column(column: Any) -> pd.Series:
    """Without pyarrow, which ``to_pandas`` would need."""
    dtype = column.dtype
    found = pd.Series(column.to_numpy(), name=column.name or None)
    if zone := getattr(dtype, "time_zone", None):
        return found.dt.tz_localize("UTC").dt.tz_convert(zone)
    if type(dtype).__name__ == "Enum":
        return found.astype(pd.CategoricalDtype(list(dtype.categories)))
    if dtype.is_integer() and column.null_count():
        return pd.Series(column.to_list(), dtype="Int64", name=found.name)
    return found


def named_columns(data: Any) -> pd.DataFrame | None:
    """The columns under their names, which NumPy's view of them would lose."""
    library = type(data).__module__.partition(".")[0]
    if library == "polars" and hasattr(data, "get_columns"):
        return pd.DataFrame({x.name: _polars_column(x) for x in data.get_columns()})
    if library == "polars" and hasattr(data, "to_numpy"):
        return _polars_column(data).to_frame()
    if library == "pyarrow" and hasattr(data, "column_names"):
        return data.to_pandas(ignore_metadata=True)
    if isinstance(data, np.ndarray) and hasattr(data, "design_info"):
        return pd.DataFrame(np.asarray(data), columns=data.design_info.column_names)
    if isinstance(data, np.ndarray) and data.dtype.names and data.ndim == 1:
        return pd.DataFrame({name: _field(data[name]) for name in data.dtype.names})
    return None


def _field(array: Array) -> Array:
    """A field of a structured array, as files in other formats leave it."""
    if array.dtype.kind == "S":
        array = np.char.decode(array, "latin-1")
    if np.ma.is_masked(array):
        return np.ma.filled(array.astype(object), np.nan)
    return np.asarray(array, array.dtype.newbyteorder("="))

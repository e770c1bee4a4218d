import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest

from fracroots.inputs.portable import pack, unpack

HOURS = pd.date_range("2023-10-29", periods=4, freq="60min", tz="Europe/Berlin")
INDEXES = [
    HOURS,
    HOURS.tz_convert("UTC"),
    HOURS.tz_convert("+05:30"),
    HOURS.tz_localize(None),
    HOURS.astype(object),
    pd.date_range("2023-03-24", periods=4, freq="D", tz="Europe/Berlin"),
    pd.period_range("1990Q1", periods=4, freq="Q-MAR", name="when"),
    pd.timedelta_range(0, periods=4, freq="2D"),
    pd.RangeIndex(3, 11, 2, name="row"),
    pd.Index(["a", "b", None, "d"]),
    pd.Index(["a", "b", "c", "d"], dtype=object),
    pd.Index([1, 2, None, 4], dtype="Int64"),
    pd.CategoricalIndex(list("abab"), ordered=True),
    pd.MultiIndex.from_arrays([list("aabb"), HOURS], names=["series", None]),
]


def stored(value):
    content = pickle.dumps(pack(value))
    words = " ".join(str(word) for _, word, _ in pickletools.genops(content))
    assert "pyarrow" not in words
    assert "pytz" not in words
    return unpack(pickle.loads(content))


@pytest.mark.parametrize("index", INDEXES)
def test_labels_and_columns_come_back_as_they_were(index):
    pieces = [[(0.5, 1.0)], [], [], []]
    columns = {"labels": index.to_flat_index(), "x": np.arange(4.0), "sets": pieces}
    frame = pd.DataFrame(columns).set_axis(index)
    back = stored({"frame": frame, index[0]: frame["x"], "none": frame[[]]})
    pd.testing.assert_frame_equal(back["frame"], frame)
    pd.testing.assert_frame_equal(back["none"], frame[[]])
    pd.testing.assert_series_equal(back[index[0]], frame["x"])


def test_arrow_columns_keep_their_values():
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"x": [1.5, None, 2, 3], "n": range(4), "s": list("abcd")})
    frame["when"] = HOURS
    back = stored(frame.convert_dtypes(dtype_backend="pyarrow"))
    pd.testing.assert_frame_equal(back, frame, check_dtype=False)

"""Searches beside each other's features."""

import numpy as np
import pytest

from fracroots import RobinsonLM, simulate

pytestmark = pytest.mark.filterwarnings("ignore::fracroots.FracrootsWarning")


def test_a_shift_inside_a_gap_has_one_date_in_both_searches():
    y = simulate(120, 0, seed=0, mean=lambda t: 10 * (t > 61))
    y[60:63] = np.nan
    mod = RobinsonLM(y, trend="c", missing="estimate")
    shifts = mod.find_outliers("level_shift").frame["date"].tolist()
    assert shifts == mod.find_breaks(reps=99).dates == [63]


def test_a_level_shift_is_not_denied_by_a_search_in_the_order():
    y = simulate(100, 0, seed=0, mean=lambda t: 5 * (t > 50))
    found = RobinsonLM(y, trend="c").find_breaks("order", reps=99)
    assert not found.n_breaks
    assert "kind='level'" in found.notes[0]

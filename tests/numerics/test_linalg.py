import numpy as np
import pytest
from numpy.testing import assert_allclose

from fracroots import fracdiff
from fracroots.numerics.linalg import orthonormalize, pulses


@pytest.mark.parametrize("d", [-2, 0, 0.4, 1, 2, 4])
@pytest.mark.parametrize("rows", [np.arange(50, 110), np.arange(3, 300, 7)])
def test_many_rows_are_orthonormalised_in_their_order(d, rows):
    w = fracdiff(pulses(rows, 300).T, d).T
    basis = orthonormalize(w[None])[0]
    assert_allclose(basis @ basis.T, np.eye(len(rows)), atol=1e-11)
    triangle = basis @ w.T
    assert (np.diag(triangle) > 0).all()
    assert_allclose(np.triu(triangle).T @ basis, w, atol=1e-11 * np.abs(w).max())

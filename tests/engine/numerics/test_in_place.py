import numpy as np
from numpy.testing import assert_allclose

from engine.numerics import in_place


def test_parts_of_a_matrix_change_as_numpy_says_and_the_rest_stays():
    random = np.random.default_rng(0)
    matrix, rows = random.normal(size=(9, 9)), random.normal(size=(4, 9))
    expected = matrix.copy()
    expected[5:, :5] = 2 * matrix[5:, :5] - 3 * rows[:, 5:].T @ rows[:, :5]
    expected[5:, 5:] += np.tril(rows[:, 5:].T @ rows[:, 5:])
    in_place.add_product(matrix[5:, :5], 2, -3, rows[:, 5:], rows[:, :5])
    in_place.add_square(matrix[5:, 5:], 1, 1, rows[:, 5:])
    assert_allclose(matrix, expected)


def test_cholesky_says_whether_there_is_a_factor():
    matrix = np.cov(np.random.default_rng(0).normal(size=(5, 30)))
    lower = np.tril(matrix)
    assert in_place.cholesky(lower)
    assert_allclose(lower, np.linalg.cholesky(matrix))
    assert not in_place.cholesky(-matrix)

import numpy as np
import pytest
from gnuradio.spad.modem.least_squares import solve_normal


@pytest.mark.parametrize("size", [1, 3, 36, 130])
def test_the_solution_and_the_determinant_are_numpys(size):
    random = np.random.default_rng(size)
    design = random.normal(size=(4 * size, size)) * 10.0 ** random.uniform(-3, 3, size)
    matrix, right = design.T @ design, random.normal(size=size)
    values, log_determinant = solve_normal(matrix, right, [0])
    assert values == pytest.approx(np.linalg.solve(matrix, right), rel=1e-6)
    assert log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])


def test_a_singular_matrix_takes_the_first_ridge_that_helps():
    values, _ = solve_normal(np.full((2, 2), 4.0), np.array([10.0, 10.0]), [0, 0.5, 100])
    assert values == pytest.approx([1, 1])


def test_an_unknown_that_nothing_measures_is_zero():
    values, _ = solve_normal(np.diag([4.0, 0.0]), np.array([8.0, 1.0]), [1e-9])
    assert values == pytest.approx([2, 0])


def test_a_matrix_that_no_ridge_helps_gives_zeros():
    values, log_determinant = solve_normal(np.array([[1.0, 3], [3, 1]]), np.ones(2), [0, 0.1])
    assert (list(values), log_determinant) == ([0, 0], np.inf)

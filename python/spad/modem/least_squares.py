"""Solves the normal equations of a receiver's fit on the calling thread alone.

`np.linalg.solve` wakes OpenBLAS's threads even for 36 unknowns. They then spin for 0.1 s, on the
cores that the flowgraph needs. LAPACK's packed Cholesky routines wake none.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


class Solution(NamedTuple):
    values: np.ndarray
    log_determinant: float  # of the matrix with its ridge


def solve_normal(matrix: np.ndarray, right: np.ndarray, ridges: Iterable[float]) -> Solution:
    """With the first ridge, as a share of the diagonal, that leaves the matrix positive definite.

    An unknown whose diagonal element is zero comes out as zero. So do all, if no ridge will do.
    """
    from scipy.linalg import lapack  # slow to import

    size, variances = len(right), matrix.diagonal()
    scales = np.where(variances > 0, 1 / np.sqrt(np.maximum(variances, 1e-300)), 0)
    scaled, lower = matrix * scales * scales[:, None], np.tri(size, dtype=bool)
    for ridge in ridges:
        factor, failed = lapack.dpptrf(size, (scaled + ridge * np.eye(size))[lower])
        if not failed:
            values, _ = lapack.dpptrs(size, factor, (right * scales)[:, None])
            pivots = factor[np.arange(1, size + 1).cumsum() - 1]
            with np.errstate(divide="ignore"):
                return Solution(values[:, 0] * scales, 2 * float(np.log(pivots / scales).sum()))
    return Solution(np.zeros(size), math.inf)

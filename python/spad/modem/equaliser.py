"""The channel on each subcarrier, learnt from known symbols."""

import functools
from typing import NamedTuple

import numpy as np

from .frame import FrameLayout

# A term is kept if it explains this many times the noise. Mallows' 2 would let in chance terms.
_TERM_PENALTY = 3.0
_MAX_TERMS = 256


class Estimate(NamedTuple):
    response: np.ndarray  # on each subcarrier, sign included
    noises: np.ndarray  # the variance of a cell on each subcarrier

    @property
    def energy(self) -> float:
        return float(np.vdot(self.response, self.response).real)

    def gain_of(self, observed: np.ndarray) -> np.ndarray:
        """The complex factor that brings `response` nearest to each row of `observed`."""
        return observed @ self.response.conj() / max(self.energy, 1e-30)

    def gain_error(self, symbols: float) -> float:
        """The standard deviation of each part of such a factor, averaged over `symbols` rows."""
        shares = np.square(np.abs(self.response)) / np.float32(max(self.energy, 1e-30))
        return float(np.sqrt(float(self.noises @ shares) / (2 * symbols * max(self.energy, 1e-30))))


def estimate_channel(observed: np.ndarray, layout: FrameLayout) -> Estimate:
    """The channel from rows of received cells divided by the cells sent.

    The mean of four rows alone would cost 1 dB. Channels are smooth, so this fits a polynomial
    across the subcarriers, of only the terms that stand out from the noise: one if it is flat.
    """
    rows, carriers = observed.shape
    mean = observed.mean(axis=0)
    noises = np.square(np.abs(observed - mean)).sum(axis=0) / np.float32(rows - 1)
    # A delay of d samples takes about 1.6·d terms, and the prefix bounds the delays.
    basis = _polynomials(carriers, min(carriers, 2 * layout.ofdm.cp_len + 24, _MAX_TERMS))
    parts = mean.view(np.float32).reshape(carriers, 2)
    weights = basis @ parts
    price = _TERM_PENALTY * float(noises.mean()) / rows
    profit = np.cumsum(np.square(weights).sum(axis=1) - price, dtype=np.float64)
    terms = int(profit.argmax()) + 1
    fitted = (basis[:terms].T @ weights[:terms]).view(np.complex64).ravel()
    misfit = mean - fitted
    too_rough = np.vdot(misfit, misfit).real > price * (carriers - terms)
    return Estimate(mean if too_rough else fitted, noises)


@functools.lru_cache(maxsize=8)
def _polynomials(points: int, terms: int) -> np.ndarray:
    """Rows that are orthonormal on an even grid, by Arnoldi's method, which stays stable."""
    grid = np.linspace(-1, 1, points)
    basis = np.zeros((terms, points))
    basis[0] = points**-0.5
    for degree in range(1, terms):
        row = grid * basis[degree - 1]
        for _ in range(2):
            row -= (basis[:degree] @ row) @ basis[:degree]
        basis[degree] = row / np.linalg.norm(row)
    return basis.astype(np.float32)

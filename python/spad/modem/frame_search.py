"""Where frames may start in a stream, and delays to a fraction of a sample."""

import numpy as np
from scipy import fft

from .frame import FrameLayout

# Noise passes this at one position in e^25. The header's CRC turns those away.
_THRESHOLD = 25.0


class FrameSearch:
    """Correlates with the training symbols, whatever the gain, polarity, phase and DC offset."""

    def __init__(self, layout: FrameLayout) -> None:
        ofdm = layout.ofdm
        spectrum = layout.empty_spectrum(layout.training.stop)
        spectrum[:, layout.bins] = layout.training_cells
        template = layout.waveform(spectrum, layout.known_power)
        template -= template.mean()
        self._length = len(template)
        self.window = fft.next_fast_len(8 * self._length)
        self._filter = 2 * fft.rfft(template / np.linalg.norm(template), self.window).conj()
        self._threshold = _THRESHOLD / layout.training_cells.size
        self._peak_width = min(ofdm.fft_len // 2, 64)

    def scan(self, samples: np.ndarray) -> tuple[int | None, int]:
        """The first likely start in the first `window` samples, and how far to move on."""
        block = samples[: self.window]
        positions = len(block) - self._length + 1
        if positions <= 0:
            return None, len(block)
        block = np.where(np.abs(block) < 1e15, block, np.float32(0))
        block -= block.mean()
        # Leaving out negative frequencies gives the envelope, which no phase shift changes.
        matched = fft.ifft(fft.rfft(block, self.window) * self._filter, self.window)[:positions]
        power = self._sliding_sum(np.square(block, dtype=np.float64))
        energy = power - np.square(self._sliding_sum(block)) / self._length
        match = np.square(np.abs(matched)) / (energy + 1e-9 * power.max() + 1e-60)
        best = match.max()
        if not best > self._threshold:
            return None, positions
        # A broken frame's start may come just before a whole frame's.
        first = int(np.argmax(match > max(self._threshold, best / 3)))
        peak = first + int(match[first : first + self._peak_width].argmax())
        return peak, peak + 1

    def _sliding_sum(self, values: np.ndarray) -> np.ndarray:
        sums = np.concatenate([[0], np.cumsum(values, dtype=np.float64)])
        return sums[self._length :] - sums[: -self._length]


def find_delay(response: np.ndarray, layout: FrameLayout, reach: float) -> float:
    """The delay within ±reach samples that best explains the phases of `response`."""
    ofdm = layout.ofdm
    spectrum = np.zeros(2 * ofdm.fft_len, np.complex64)
    spectrum[layout.bins] = response
    # Odd subcarriers alone cannot tell a delay from one half a symbol longer.
    steps = int(2 * min(reach, (ofdm.fft_len / 2 - 1) / ofdm.carriers.step))
    candidates = np.arange(-steps, steps + 1)
    delay = candidates[np.abs(fft.ifft(spectrum)[candidates]).argmax()] / 2

    omega = 2 * np.pi * ofdm.frequencies()
    omega -= omega.mean()
    for _ in range(2):  # Newton's method on the height of the peak
        turned = response * np.exp(1j * delay * omega)
        total, first, second = turned.sum(), turned @ omega, turned @ np.square(omega)
        curvature = abs(first) ** 2 - (second * total.conjugate()).real
        if not curvature < 0:
            break
        delay += min(max((first * total.conjugate()).imag / curvature, -0.5), 0.5)
    return float(delay)

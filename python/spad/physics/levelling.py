"""Takes the DC out of a stream and brings it to a known level.

The work is done on rows of samples that lie on a fixed grid. That costs a few passes in float32,
and makes the result independent of how the stream is cut.
"""

import math
from dataclasses import dataclass

import numpy as np

from .parameters import parameter, refusal
from .sideband import SdrFormat, is_valid, silence_invalid

ROW = 1024
DEFAULT_CORNER = 1e-5  # cycles per sample: 1 % of the subcarrier spacing at fft_len 1024
_HIGHEST_CORNER = 1e-4  # the tracker moves once a row, and can follow no faster
_LOWEST_LEVEL = 1e-20


@dataclass(frozen=True)
class Levelling(SdrFormat):
    """The level of an input, given or measured, and the tracking of its DC."""

    level: float | None = parameter(
        None,
        "RMS of the input without its DC; measured, then held, if omitted",
        low=_LOWEST_LEVEL,
        high=1e18,
    )
    calibration_samples: int = parameter(
        2**16, "length of a measurement of the level", "samples", low=ROW, high=2**24
    )
    dc_corner: float | None = parameter(
        None, "corner of the DC tracker; samp_rate/100000 if omitted, 0 keeps the DC", "Hz", low=0
    )

    def _check_together(self) -> None:
        super()._check_together()
        highest = _HIGHEST_CORNER * self.samp_rate
        if (self.dc_corner or 0) > highest:
            raise refusal("dc_corner", self.dc_corner, f"at most samp_rate/10000 = {highest:g} Hz")

    @property
    def dc_weight(self) -> float:
        """The share of a row's mean in the tracked DC."""
        corner = DEFAULT_CORNER if self.dc_corner is None else self.dc_corner / self.samp_rate
        return -math.expm1(-2 * math.pi * corner * ROW)


class DcTracker:
    """A one-pole tracker that starts as the mean of all so far, and so settles in one row."""

    def __init__(self) -> None:
        self.invalid = 0
        self._dc = 0.0
        self._samples = 0

    def remove(self, rows: np.ndarray, weight: float) -> None:
        """Subtract the DC in place. Invalid samples become 0 and do not move the tracker."""
        _, invalid = silence_invalid(rows.ravel())
        self.invalid += invalid
        counts = np.full(len(rows), rows.shape[1])
        if invalid:
            valid = is_valid(rows)
            rows[~valid] = 0
            counts = valid.sum(axis=1)
        if weight:
            # In float64 the mean of a steady input is exact, and what is left is true silence.
            totals = rows.sum(axis=1, dtype=np.float64)
            pairs = zip(totals.tolist(), counts.tolist(), strict=True)
            track = [self._update(total, count, weight) for total, count in pairs]
            rows -= np.array(track, np.float32)[:, None]
        if invalid:
            rows[~valid] = 0

    def _update(self, total: float, count: int, weight: float) -> float:
        if count:
            share = count / ROW
            self._samples += count
            self._dc += (total / count - self._dc) * max(count / self._samples, weight * share)
        return self._dc


class Leveller:
    """Gives a stream zero mean and a wanted RMS. Up to 1023 samples wait for their row to fill.

    A measurement starts at the first row that is not silent. The very first one holds its samples
    back, so that all get the same scale; with `low_latency` they pass at the level seen so far.
    During a later one the old level stays in use.
    """

    def __init__(self) -> None:
        self.level: float | None = None  # in use
        self.tracker = DcTracker()
        self._partial = np.zeros(0, np.float32)
        self._held: list[np.ndarray] = []
        self._requests, self._served = 1, 0  # counters, since another thread may ask
        self._energy, self._measured = 0.0, 0

    @property
    def measuring(self) -> bool:
        return self._requests != self._served or self._measured > 0

    def calibrate(self) -> None:
        self._requests += 1

    def process(
        self, samples: np.ndarray, settings: Levelling, rms: float, last: bool
    ) -> np.ndarray:
        """The samples that are ready, as a new float32 array."""
        stream = np.concatenate([self._partial, samples])
        whole = len(stream) - len(stream) % ROW
        groups = [stream[:whole].reshape(-1, ROW), stream[whole:][None, :]]
        self._partial = stream[:0] if last else stream[whole:].copy()
        ready: list[np.ndarray] = []
        with np.errstate(over="ignore"):
            for rows in groups[: 2 if last else 1]:
                if rows.size:
                    self.tracker.remove(rows, settings.dc_weight)
                    ready += self._scale(rows, settings, rms)
            if last and self._held:
                ready += self._finish(self._measured_level(), rms)
        return ready[0] if len(ready) == 1 else np.concatenate([stream[:0], *ready])

    def _scale(self, rows: np.ndarray, settings: Levelling, rms: float) -> list[np.ndarray]:
        ready = []
        if settings.level is not None:
            ready += self._finish(settings.level, rms)
            self._served = self._requests - 1  # so that going back to None measures afresh
        else:
            while len(rows) and self.measuring:
                ready += self._measure(rows[0], settings, rms)
                rows = rows[1:]
        return [*ready, _scaled(rows.ravel(), rms, self.level)] if len(rows) else ready

    def _measure(self, row: np.ndarray, settings: Levelling, rms: float) -> list[np.ndarray]:
        requests = self._requests
        energy = float(np.square(row, dtype=np.float64).sum())
        if requests != self._served and not self._held:
            self._energy, self._measured = 0.0, 0
        if not self._measured and energy < len(row) * _LOWEST_LEVEL**2:
            return [np.zeros_like(row)]
        self._served = requests
        self._energy += energy
        self._measured += len(row)
        ready = []
        if self.level is None and not settings.low_latency:
            self._held.append(row.copy())
        else:
            ready.append(_scaled(row, rms, self.level or self._measured_level()))
        if self._measured >= settings.calibration_samples:
            ready += self._finish(self._measured_level(), rms)
        return ready

    def _measured_level(self) -> float:
        return max(math.sqrt(self._energy / self._measured), _LOWEST_LEVEL)

    def _finish(self, level: float, rms: float) -> list[np.ndarray]:
        held, self._held = self._held, []
        self.level, self._energy, self._measured = level, 0.0, 0
        return [_scaled(row, rms, level) for row in held]


def _scaled(samples: np.ndarray, rms: float, level: float | None) -> np.ndarray:
    assert level is not None
    samples *= np.float32(rms / level)
    return samples

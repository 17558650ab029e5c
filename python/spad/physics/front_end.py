"""Between an SDR's samples and the emulator, on streams of any length.

Each class has `process(samples, last=False)`. Output n belongs to input n, but some samples come
out of a later call: the one with `last` set gives all that remain. How the stream is cut changes
nothing. `settings` may be replaced between calls.
"""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np

from .levelling import Leveller, Levelling
from .parameters import parameter, refusal
from .sideband import SdrFormat, SidebandShifter, silence_invalid

_FAR_OVERLOAD = 1e3  # times full scale; more would only swamp the IF filter's rounding

Settings = TypeVar("Settings", bound=Levelling)


@dataclass(frozen=True)
class PowerInput(Levelling):
    """power = bias + swing·x/(clip·level), kept within bias ± swing and never negative."""

    bias: float = parameter(5e-3, "power for an input of zero", "W", low=0, high=1e6)
    swing: float = parameter(5e-3, "largest departure from the bias", "W", low=0, high=1e6)
    clip: float = parameter(
        3.0, "input that gives the whole swing, in multiples of level", "σ", low=0.01, high=100
    )


@dataclass(frozen=True)
class SdrOutput(Levelling):
    """Full scale is ±1, on each of I and Q."""

    back_off: float = parameter(12.0, "RMS of the output below full scale", "dB", low=0, high=120)


class FromSdr:
    """SDR samples to the real waveform. Samples that are not finite become 0."""

    def __init__(self, settings: SdrFormat) -> None:
        self.settings = settings
        self.samples = 0
        self.invalid = 0
        self._shifter = SidebandShifter(up=False)

    def process(self, samples: Any, last: bool = False) -> np.ndarray:
        settings = self.settings
        samples = _as_stream(samples, settings.dtype)
        clean, invalid = silence_invalid(samples if settings.if_frequency else samples.real)
        waveform = self._shifter.process(clean, settings, last)
        self.invalid += invalid
        self.samples += len(waveform)
        return np.ascontiguousarray(waveform)


class Levelled(Generic[Settings]):
    """What the two converters that scale their input share."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.samples = 0
        self.clipped = 0
        self._leveller = Leveller()

    @property
    def level(self) -> float | None:
        """The input RMS in use, or None until the first measurement ends."""
        return self.settings.level or self._leveller.level

    @property
    def calibrating(self) -> bool:
        return self.settings.level is None and self._leveller.measuring

    @property
    def invalid(self) -> int:
        """The samples that were not finite, and counted as silence."""
        return self._leveller.tracker.invalid

    def calibrate(self) -> None:
        """Measure the level over the next `calibration_samples`, then hold it."""
        self.settings = self.settings.replace(level=None)
        self._leveller.calibrate()

    def _limit(self, samples: np.ndarray, low: float, high: float) -> None:
        """Clip in place, I and Q each by itself, and count."""
        self.samples += len(samples)
        rails = samples.view(np.float32)
        over = rails < np.float32(low)
        over |= rails > np.float32(high)
        if clipped := np.count_nonzero(over.view(np.uint16) if len(over) > len(samples) else over):
            self.clipped += clipped
            # Few samples clip, and finding them is quicker than NumPy's clip of them all.
            where = np.flatnonzero(over)
            rails[where] = np.clip(rails[where], np.float32(low), np.float32(high))


class SdrToPower(Levelled[PowerInput]):
    """SDR samples to optical power in watts."""

    def __init__(self, settings: PowerInput) -> None:
        super().__init__(settings)
        self._shifter = SidebandShifter(up=False)

    def process(self, samples: Any, last: bool = False) -> np.ndarray:
        settings = self.settings
        samples = _as_stream(samples, settings.dtype)
        if settings.if_frequency:
            samples, invalid = silence_invalid(samples)
            self._leveller.tracker.invalid += invalid
        waveform = self._shifter.process(samples, settings, last)
        power = self._leveller.process(waveform, settings, settings.swing / settings.clip, last)
        power += np.float32(settings.bias)
        self._limit(power, max(settings.bias - settings.swing, 0), settings.bias + settings.swing)
        return power


class ToSdr(Levelled[SdrOutput]):
    """Counts or a drive signal to SDR samples. `clipped` counts the overloads."""

    def __init__(self, settings: SdrOutput) -> None:
        super().__init__(settings)
        self._shifter = SidebandShifter(up=True)

    def process(self, samples: Any, last: bool = False) -> np.ndarray:
        settings = self.settings
        rms = 10 ** (-settings.back_off / 20)
        waveform = self._leveller.process(_as_stream(samples, np.float32), settings, rms, last)
        if settings.if_frequency:
            np.clip(waveform, -_FAR_OVERLOAD, _FAR_OVERLOAD, out=waveform)
        shifted = np.ascontiguousarray(self._shifter.process(waveform, settings, last))
        self._limit(shifted, -1, 1)
        return shifted.astype(settings.dtype, copy=False)


def _as_stream(samples: Any, dtype: Any) -> np.ndarray:
    array = np.asarray(samples)
    takes_complex = dtype is np.complex64
    if array.ndim != 1 or array.dtype.kind not in ("iufc" if takes_complex else "iuf"):
        kind = "real or complex" if takes_complex else "real"
        raise refusal("samples", samples, f"a one-dimensional array of {kind} numbers")
    with np.errstate(over="ignore"):
        return array.astype(dtype, copy=False)

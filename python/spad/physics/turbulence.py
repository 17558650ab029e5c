"""Gamma-Gamma fading in time.

Two independent Gaussian processes have the correlation exp(−(t/coherence_time)²). Each is mapped
through the quantiles of a gamma distribution of mean 1, and the fading is their product. That is
done at knots, 32 or more to a coherence time, with straight lines between them.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from .. import _native
from .fso import FsoPath
from .parameters import Spec, parameter, refusal
from .sampled import Sampled
from .seeds import derive_seed, resolve_seed

KNOTS_PER_COHERENCE = 32
MAX_KNOT_SPACING = 4096  # samples
_BATCH = 256  # knots are made in batches on a fixed grid, so chunking cannot change a bit
_DRAWS_PER_COHERENCE = 4
_REACH = 10  # draws on each side of a knot; the kernel is down to 4e-6 there

_LENGTH = Spec("length of the series", "samples", kind=int, low=0, high=2**30)


@dataclass(frozen=True)
class SampledPath(Sampled):
    """A free-space path at a sample rate."""

    path: FsoPath = parameter(FsoPath(), "the optical path")  # noqa: RUF009

    def _check_together(self) -> None:
        if self.path.scintillation_index and self.coherence_samples < 1 - 1e-9:
            allowed = f"at least one sample period, {1 / self.samp_rate:g} s"
            raise refusal("coherence_time", self.path.coherence_time, allowed)

    @property
    def coherence_samples(self) -> float:
        return self.path.coherence_time * self.samp_rate


class Fading:
    """The gain of a path, sample by sample. It does not depend on how the stream is cut.

    New settings take over from the present state of the air, which does not start again.
    """

    def __init__(self, settings: SampledPath, seed: int) -> None:
        self._seeds = [derive_seed(seed, f"{scale} eddies") for scale in ("large", "small")]
        self._start(settings, 0.0)

    def gains(self, count: int, settings: SampledPath) -> np.ndarray:
        """The next `count` gains, path loss included, as float32."""
        if settings != self._settings:
            self._start(settings, self._origin + self._position * self._draws_per_sample)
        spacing = len(self._ramp)
        first, skip = divmod(self._position, spacing)
        self._position += count
        knots = self._knots(first, -(-(skip + count) // spacing) + 1)
        lines = np.diff(knots)[:, None] * self._ramp
        lines += knots[:-1, None]
        return lines.ravel()[skip : skip + count]

    def _start(self, settings: SampledPath, origin: float) -> None:
        self._settings, self._origin, self._position = settings, origin, 0
        coherence = max(settings.coherence_samples, 1)
        self._draws_per_sample = _DRAWS_PER_COHERENCE / coherence
        spacing = min(max(int(coherence / KNOTS_PER_COHERENCE), 1), MAX_KNOT_SPACING)
        self._ramp = (np.arange(spacing) / spacing).astype(np.float32)
        self._batches: dict[int, np.ndarray] = {}

    def _knots(self, first: int, count: int) -> np.ndarray:
        wanted = range(first // _BATCH, (first + count - 1) // _BATCH + 1)
        batches = [self._batches[n] if n in self._batches else self._batch(n) for n in wanted]
        self._batches = dict(zip(wanted[-2:], batches[-2:], strict=True))
        return np.concatenate(batches)[first % _BATCH :][:count]

    def _batch(self, index: int) -> np.ndarray:
        path = self._settings.path
        samples = (index * _BATCH + np.arange(_BATCH)) * len(self._ramp)
        times = self._origin + samples * self._draws_per_sample
        gain = np.full(_BATCH, path.gain)
        for seed, shape in zip(self._seeds, path.shapes, strict=True):
            if math.isfinite(shape):
                gain *= gamma_quantile(shape, _smooth_gaussian(seed, times))
        return gain.astype(np.float32)


def fading(
    samples: int,
    path: FsoPath = SampledPath.path,
    samp_rate: float = SampledPath.samp_rate,
    seed: int | None = None,
) -> np.ndarray:
    """The gain that `fso_path` gives each of its first `samples`. Its mean is `path.gain`."""
    settings = SampledPath(samp_rate, path)
    return Fading(settings, resolve_seed(seed)).gains(_LENGTH.check("samples", samples), settings)


def gamma_quantile(shape: float, normal: np.ndarray) -> np.ndarray:
    """Gamma values of mean 1 that have the ranks of the standard Gaussian values `normal`."""
    tail, upper = special.ndtr(-np.abs(normal)), normal > 0
    values = np.empty(normal.shape)
    values[upper] = special.gammainccinv(shape, tail[upper])
    values[~upper] = special.gammaincinv(shape, tail[~upper])
    return values / shape


def _smooth_gaussian(seed: int, times: np.ndarray) -> np.ndarray:
    """White draws under a Gaussian kernel, at rising `times` counted in draws."""
    cells = times.astype(np.int64)
    taps = np.arange(2 * _REACH + 1)
    draws = _native.normals(seed, int(cells[0]), int(cells[-1] - cells[0]) + len(taps))
    lags = taps - _REACH - (times - cells - 0.5)[:, None]
    # A kernel exp(−2t²) has the autocorrelation exp(−t²).
    weights = np.exp(-2 * np.square(lags / _DRAWS_PER_COHERENCE))
    total = (weights * draws[(cells - cells[0])[:, None] + taps]).sum(axis=1)
    return total / np.sqrt(np.square(weights).sum(axis=1))

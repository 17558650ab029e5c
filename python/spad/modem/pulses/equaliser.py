"""The equalisers of pulses: trained on known slots, and then fed by their own decisions.

Equation (P3) has their output. Training minimises the sum of the levels' standard deviations,
which is what opens an eye whose noise grows with the light.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ... import _native
from ..least_squares import solve_normal
from .format import Pulses
from .slicer import LevelMoments, Slicer
from .timing import Clock

_NOTHING = np.empty(0, np.float32)
_PASSES = 2
# Of each input's variance. The first is the rounding of floats, which now and then needs more.
_RIDGES = (1e-6, 1e-4, 1e-2)
_SHARE_BEHIND = 0.4  # of the forward taps outside the slot; feedback deals with the past
_WORTH_IT = 0.99  # the most that taps may leave of the plain sum's closure


@dataclasses.dataclass(frozen=True)
class Window:
    """The input around `count` slots: `margin` more lie on either side."""

    bins: np.ndarray
    parts: int
    margin: int
    count: int

    @classmethod
    def of(
        cls, form: Pulses, samples: np.ndarray, clock: Clock, first: int, count: int
    ) -> "Window":
        parts, margin = form.bins_per_slot, reach(form)
        return cls(
            clock.bins(samples, first - margin, count + 2 * margin, parts), parts, margin, count
        )

    def under(self, taps: int) -> np.ndarray:
        """The bins from the first that so many forward taps cover for the first slot."""
        return self.bins[self.margin * self.parts - round(_SHARE_BEHIND * (taps - self.parts)) :]

    def sums(self, slots: int) -> np.ndarray:
        """The sum of each slot, from the first of so many around the first slot."""
        sums = np.zeros(self.count + slots - 1, np.float32)
        first = (self.margin - slots // 2) * self.parts
        _native.add_filtered(np.ones(self.parts), self.bins[first:], self.parts, sums)
        return sums


def reach(form: Pulses) -> int:
    """How many slots an equaliser looks ahead or back, at most."""
    ahead = int((1 - _SHARE_BEHIND) * form.forward_length / form.bins_per_slot) + 1
    return max(ahead, _product_slots(form))


def memory(form: Pulses) -> int:
    """How many past slots it must be told."""
    return max(form.feedback_length, _product_slots(form))


def _product_slots(form: Pulses) -> int:
    return form.volterra_slots * (form.equaliser == "volterra")


def _fed_values(form: Pulses) -> np.ndarray:
    """What a decision for each level feeds back."""
    return (form.level_heights if form.is_positional else form.amplitudes().values).astype("f4")


@dataclasses.dataclass(frozen=True)
class Taps:
    """`known` is always the levels of a window's slots, after those of at least `memory` more."""

    form: Pulses
    forward: np.ndarray
    feedback: np.ndarray = dataclasses.field(default_factory=_NOTHING.copy)  # the oldest first
    products: np.ndarray = dataclasses.field(default_factory=_NOTHING.copy)
    offset: float = 0.0
    centre: float = 0.0  # the mean and the deviation of a slot's sum, for the products
    spread: float = 1.0

    def scaled(self, gain: float, shift: float) -> "Taps":
        """These taps with their output times `gain`, plus `shift`."""
        weights = {n: getattr(self, n) * gain for n in ("forward", "feedback", "products")}
        return dataclasses.replace(self, offset=self.offset * gain + shift, **weights)

    def follow(self, window: Window, known: np.ndarray) -> np.ndarray:
        """The output when every decision is right."""
        values, fed = self.filtered(window), _fed_values(self.form)[known]
        past = fed[len(fed) - window.count - len(self.feedback) :]
        _native.add_filtered(self.feedback, past, 1, values)
        return self.with_products(values, window, fed)

    def filtered(self, window: Window) -> np.ndarray:
        values = np.full(window.count, self.offset, np.float32)
        _native.add_filtered(self.forward, window.under(len(self.forward)), window.parts, values)
        return values

    def with_products(self, values: np.ndarray, window: Window, fed: np.ndarray) -> np.ndarray:
        if len(self.products):
            for weight, term in zip(self.products, self.terms(window, fed), strict=True):
                values += np.float32(weight) * term
        return values

    def sums(self, window: Window) -> np.ndarray:
        sums = window.sums(self.form.volterra_slots)
        return (sums - np.float32(self.centre)) / np.float32(self.spread)

    def terms(self, window: Window, fed: np.ndarray) -> Iterator[np.ndarray]:
        """The second-order terms. PPM decides a symbol at a time, so it has none on decisions."""
        slots, count = self.form.volterra_slots, window.count
        inputs = list(sliding_window_view(self.sums(window), count))
        if not self.form.is_positional:
            inputs += list(sliding_window_view(fed[-count - slots : -1], count))
        return (a * b for a, b in itertools.combinations_with_replacement(inputs, 2))

    def moments(self, window: Window, known: np.ndarray) -> LevelMoments:
        levels = len(self.form.level_heights)
        return LevelMoments.of(self.follow(window, known), known[-window.count :], levels)


class Equaliser:
    """The taps and the thresholds that one frame's training gives.

    Taps are kept only if they beat the plain sum of a slot, since their own errors are noise too.
    The levels come out from 0 to 1 for PPM, and otherwise with zero mean and unit variance.
    """

    def __init__(self, form: Pulses, window: Window, known: np.ndarray) -> None:
        sums = window.sums(1).astype(np.float64)
        centre, spread = float(sums.mean()), float(sums.std()) or 1.0
        plain = Taps(form, np.ones(window.parts), centre=centre, spread=spread)
        taps = plain.scaled(1 / spread, -centre / spread)
        moments = taps.moments(window, known)
        # Input units for one of the waveform, as far as a slot's own samples show them.
        slope = np.polyfit(form.amplitudes().values, moments.means, 1)[0]
        self.gain, self.mean = float(slope) * spread, centre
        if form.equaliser != "none" and (best := _best_taps(taps, window, known)) is not taps:
            taps, moments = best, best.moments(window, known)
            moments = moments._replace(variances=moments.variances * _overfit(taps, window.count))

        rise = moments.means[-1] - moments.means[0]
        size = abs(rise) if form.is_positional else moments.means.std()
        gain = np.copysign(1 / max(size, 1e-6), rise)
        shift = -gain * (moments.means[0] if form.is_positional else moments.means.mean())
        counts, means, variances, thirds = moments
        moments = LevelMoments(counts, gain * means + shift, gain**2 * variances, gain**3 * thirds)
        self.form, self.taps = form, taps.scaled(float(gain), float(shift))
        self.slicer, self.snr = Slicer.of(moments), moments.snr
        self.means = moments.means

    def decide(
        self, window: Window, before: np.ndarray, out: np.ndarray | None = None
    ) -> np.ndarray:
        """Each slot's value as the real part, and the level decided for it as the imaginary one.

        `before` is the levels of the slots that precede the window's.
        """
        form, taps, slicer = self.form, self.taps, self.slicer
        values, fed = taps.filtered(window), _fed_values(form)
        history = fed[before[len(before) - memory(form) :]]
        if form.is_positional:
            values = taps.with_products(values, window, history)
            return _native.decide_positions(values, taps.feedback, history, form.alphabet, out)
        slots = form.volterra_slots if len(taps.products) else 0
        second_order = (taps.products, slots, taps.sums(window) if slots else _NOTHING)
        levels = (slicer.thresholds, slicer.levels, fed[slicer.levels])
        return _native.decide_levels(values, taps.feedback, history, *levels, *second_order, out)

    def likelihoods(self, slots: np.ndarray) -> np.ndarray:
        """For what `decide` gave: a row for each symbol, with a log-likelihood for each value."""
        if self.form.is_positional:
            return self.slicer.slopes * slots.real.reshape(-1, self.form.alphabet)
        return self.slicer.likelihoods(slots.real)


def _best_taps(plain: Taps, window: Window, known: np.ndarray) -> Taps:
    """The plain sum, the linear taps or all of them: each only if it is clearly the better."""
    form, count = plain.form, window.count
    picked = _emphasised(form, known[-count:])
    levels = known[-count:][picked]

    def closure(values: np.ndarray) -> float:
        return LevelMoments.of(values, levels, len(form.level_heights)).closure

    forward, feedback, fed = form.forward_length, form.feedback_length, _fed_values(form)[known]
    columns = [
        sliding_window_view(window.under(forward), forward)[:: window.parts][:count],
        sliding_window_view(fed[-count - feedback : -1], feedback)[:count],
    ]
    if form.equaliser == "volterra":
        columns.append(np.stack(list(plain.terms(window, fed)), axis=1))
    means, covariances = _level_moments(form, np.concatenate(columns, axis=1)[picked], levels)

    best, values = plain, plain.follow(window, known)[picked]
    to_beat = closure(values)
    for size in sorted({forward + feedback, form.unknowns}):
        weights, offset = _fit(form, means[:, :size], covariances[:, :size, :size])
        ahead, behind, products = np.split(weights, [forward, forward + feedback])
        taps = Taps(form, ahead, behind, products, offset, plain.centre, plain.spread)
        if len(taps.products):
            # Products can bend the output, which narrows each level and changes no decision.
            powers = np.stack([values, values * values], axis=1)
            (linear, square), _ = _fit(form, *_level_moments(form, powers, levels))
            bent = closure(values * np.float32(linear) + powers[:, 1] * np.float32(square))
            to_beat *= min(1, bent / closure(values))
        fitted = taps.follow(window, known)[picked]
        if (found := closure(fitted) * math.sqrt(_overfit(taps, count))) < _WORTH_IT * to_beat:
            best, values, to_beat = taps, fitted, found
    return best


def _overfit(taps: Taps, count: int) -> float:
    """The noise's variance in new slots over that in the `count` to which the taps were fitted."""
    size = len(taps.forward) + len(taps.feedback) + len(taps.products)
    return (count + size) / (count - size)


def _emphasised(form: Pulses, levels: np.ndarray) -> np.ndarray | slice:
    """The slots to train on. PPM errs mostly beside a pulse, so those few count several times."""
    if form.slots_per_symbol <= 4:
        return slice(None)
    beside = np.flatnonzero((np.convolve(levels, [1, 0, 1], "same") > 0) & (levels == 0))
    return np.concatenate([np.arange(len(levels)), np.tile(beside, form.alphabet // 4 - 1)])


def _level_moments(form: Pulses, rows: np.ndarray, levels: np.ndarray) -> list[np.ndarray]:
    """The mean and the covariance of the rows of each level."""
    each = [_native.row_moments(rows[levels == level]) for level in range(len(form.level_heights))]
    return [np.array(part) for part in zip(*each, strict=True)]


def _fit(form: Pulses, means: np.ndarray, covariances: np.ndarray) -> tuple[np.ndarray, float]:
    """Weights and an offset by least squares, with each level weighted by 1/σ of the last pass."""
    targets, shares = form.level_heights, np.ones(len(means))
    for _ in range(_PASSES):
        shares = shares / shares.sum()
        centre = shares @ means
        apart = means - centre
        matrix = np.einsum("k,kij->ij", shares, covariances)
        matrix += np.einsum("ki,kj->ij", shares[:, None] * apart, apart)
        weights = solve_normal(matrix, shares * targets @ apart, _RIDGES).values
        variances = np.einsum("kij,j->ki", covariances, weights) @ weights
        shares = 1 / np.sqrt(np.maximum(variances, 1e-4 * abs(variances.max()) + 1e-30))
        # An array that compresses the levels need not be made to space them as they were sent.
        if np.ptp(reached := apart @ weights) > 0:
            targets = reached / np.ptp(reached)
    return weights, float(-centre @ weights)

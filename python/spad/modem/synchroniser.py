"""The receiver for real streams: it finds frames, follows the clock, and survives lost samples."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .chunks import History
from .equaliser import Estimate
from .frame_search import FrameSearch, find_delay
from .header import SEQUENCE_MODULUS, Header
from .ofdm import Ofdm
from .qam import constellation, mapper_for
from .receiver import Frame, Receiver, middle

MAX_CLOCK_OFFSET = 150e-6
_CLIPPING = 0.005  # error energy of a cell that a few clipped peaks give; a slip gives more
_SLIP = 0.4  # samples in a frame: a clock does not change so fast, so samples came or went


class Timing(NamedTuple):
    """Where a frame's symbols lie in the input."""

    anchor: float  # the position of the middle of the opening symbols
    rate: float  # input samples for each one sent
    turn: float = 0.0  # radians a symbol, which a clock offset gives a digital IF


class SyncReceiver(Receiver):
    """Gives only frames that arrived whole. It counts the others from the sequence numbers."""

    def __init__(self, ofdm: Ofdm) -> None:
        super().__init__(ofdm)
        layout = self.layout
        self._history = History()
        self._search = FrameSearch(layout)
        self._omega = (2 * np.pi * ofdm.frequencies()).astype(np.float32)
        self._anchor_offset = (middle(layout.opening) + 0.5) * ofdm.symbol_len
        self._span = middle(layout.closing) - middle(layout.opening)  # symbols
        self._reach = 2 * MAX_CLOCK_OFFSET * layout.samples + 2
        self._search_from = 0
        self._candidate: float | None = None
        self._clock_trust = 0  # slips still to come before the clock itself is doubted
        self._next_sequence: int | None = None
        self._last_broken: Header | None = None

    @property
    def position(self) -> int:
        return self._history.first

    def push(self, samples: np.ndarray, last: bool = False) -> Iterator[Frame]:
        history, layout = self._history, self.layout
        symbol_len = layout.ofdm.symbol_len
        history.append(samples)
        while self._candidate is not None or self._find_candidate(last):
            assert self._candidate is not None
            # The last frame of a recording may lack the few samples by which the path delayed it.
            margin = -symbol_len / 4 - self._reach if last else symbol_len / 2 + self._reach
            if history.stop < self._candidate + layout.samples + margin:
                break
            start, self._candidate = self._candidate, None
            if frame := self._attempt(start):
                yield frame
        history.forget_before(self._search_from - symbol_len)

    def _find_candidate(self, last: bool) -> bool:
        history = self._history
        while history.stop - self._search_from >= (1 if last else self._search.window):
            found, advance = self._search.scan(history.samples[self._search_from - history.first :])
            self._search_from += advance
            if found is not None:
                self._candidate = self._search_from - advance + found
                return True
        return False

    def _attempt(self, start: float) -> Frame | None:
        """Decode a frame near `start`, and say where to look next."""
        layout, ofdm = self.layout, self.layout.ofdm
        rate = 1 + self.clock_offset
        timing = Timing(start + rate * self._anchor_offset, rate)
        training = self._cells(timing, layout.training)[0] * layout.training_cells.conj()
        delay = find_delay(training.mean(axis=0), layout, ofdm.fft_len)
        timing = Timing(timing.anchor + delay, rate)
        header, observed, estimate = self._read_opening(self._cells(timing, layout.opening)[0])
        if header is None:
            return None

        timing = self._follow_clock(timing, header, observed, estimate)
        start = timing.anchor - timing.rate * self._anchor_offset
        slipped = abs(timing.rate - rate) * layout.samples > _SLIP
        frame = None
        if slipped and self._clock_trust:
            self._clock_trust -= 1
        elif (abs(timing.rate - 1) - MAX_CLOCK_OFFSET) * layout.samples < _SLIP:
            frame = self._decode(timing, header, round(start), slipped)
        if frame and not slipped:
            self._clock_trust = 3
        self._count(header, frame is not None)
        resume = start + ofdm.symbol_len / 2
        if frame:
            self.clock_offset = timing.rate - 1
            self._candidate = start + timing.rate * layout.samples
            resume = self._candidate - ofdm.symbol_len
        self._search_from = max(self._search_from, int(resume))
        return frame

    def _count(self, header: Header, whole: bool) -> None:
        if self._next_sequence is not None:
            skipped = (header.sequence - self._next_sequence) % SEQUENCE_MODULUS
            # A step back is a transmitter that has started again.
            self.frames_lost += skipped if skipped < SEQUENCE_MODULUS // 2 else 0
        # A driver that repeats a buffer can show one frame twice.
        self.frames_lost += (not whole) - (header == self._last_broken)
        self._last_broken = None if whole else header
        self._next_sequence = header.sequence + 1

    def _cells(self, timing: Timing, symbols: slice) -> tuple[np.ndarray, np.ndarray]:
        """The cells of `symbols` as if they had been sampled on time, and each one's bin 0."""
        layout, ofdm, history = self.layout, self.layout.ofdm, self._history
        steps = np.arange(symbols.start, symbols.stop) - middle(layout.opening)
        centres = timing.anchor + timing.rate * (steps * ofdm.symbol_len + ofdm.cp_len / 2)
        bodies = centres - ofdm.fft_len / 2 - history.first
        # Starting a little early keeps clear of the next symbol when a filter rings before a step.
        windows = sliding_window_view(history.samples, ofdm.fft_len)
        firsts = np.clip(np.rint(bodies).astype(int) - ofdm.cp_len // 4, 0, len(windows) - 1)
        spectra = self._spectra(windows[firsts])

        angles = np.multiply.outer((bodies - firsts).astype(np.float32), self._omega)
        angles -= (timing.turn * steps).astype(np.float32)[:, None]
        cells = np.empty(angles.shape, np.complex64)
        cells.real, cells.imag = np.cos(angles), np.sin(angles)
        cells *= spectra[:, layout.bins]
        return cells, spectra[:, 0]

    def _follow_clock(
        self, timing: Timing, header: Header, observed: np.ndarray, estimate: Estimate
    ) -> Timing:
        """The timing that brings the closing header into line with the opening symbols."""
        layout = self.layout
        for _ in range(2):
            closing = self._closing(self._cells(timing, layout.closing)[0], header).mean(axis=0)
            drift = find_delay(closing * estimate.response.conj(), layout, self._reach)
            rate = timing.rate + drift / (self._span * layout.ofdm.symbol_len)
            timing = Timing(timing.anchor, rate)
            if abs(drift) < _SLIP:
                break
            _, observed, estimate = self._read_opening(self._cells(timing, layout.opening)[0])
        phase = cmath.phase(estimate.gain_of(closing * np.exp(1j * drift * self._omega)).item())

        # That phase leaves out whole turns, which the steps between opening symbols show.
        steps = np.arange(len(observed)) - (len(observed) - 1) / 2
        slope = float(np.angle(estimate.gain_of(observed)) @ steps / (steps @ steps))
        missing = slope * self._span - phase
        if abs(missing) > 6 * estimate.gain_error(float(steps @ steps)) * self._span:
            phase += math.tau * round(missing / math.tau)
        return timing._replace(turn=phase / self._span)

    def _decode(self, timing: Timing, header: Header, start: int, slipped: bool) -> Frame | None:
        """The frame, unless samples were dropped from it or put into it."""
        layout = self.layout
        bits = self._bits_for(header)
        if bits is None:
            return None
        cells, sums = self._cells(timing, slice(0, layout.symbols))
        _, observed, estimate = self._read_opening(cells)
        unevenness = np.abs(np.abs(estimate.gain_of(observed)) - 1).max()
        closing = self._closing(cells[layout.closing], header)
        other = layout.read_header(cells[layout.closing] * estimate.response.conj(), closing=True)
        if (
            unevenness > 0.08 + 6 * estimate.gain_error(1)
            or _likeness(closing, estimate) < 0.5 * _likeness(observed, estimate)
            or other not in (None, header)
        ):
            return None

        closing_gain = float(estimate.gain_of(closing).real.mean())
        symbols = self._equalise(cells, estimate, bits, closing_gain)
        known = np.vstack([observed, closing / np.float32(closing_gain or 1)])
        power = np.maximum(np.square(np.abs(known)).mean(axis=0), np.float32(1e-30))
        misfit = (np.square(np.abs(known - estimate.response)) / power).sum(axis=1).mean()
        # Magnitudes do not depend on timing, and a slip spoils two of these steps at most.
        steps = (np.square(np.diff(np.abs(known), axis=0)) / power).sum(axis=1)
        noise = float(np.sort(steps)[(len(steps) - 1) // 2])
        noise = max(noise, min(float(misfit), _CLIPPING * layout.carriers))
        if (slipped or misfit > 1.5 * noise) and not _lies_on_constellation(symbols, bits, noise):
            return None
        return self._frame(header, bits, symbols, estimate, start, sums)


def _likeness(observed: np.ndarray, estimate: Estimate) -> float:
    """The share of the energy of `observed` that is the channel times a constant."""
    explained = abs(estimate.gain_of(observed).mean()) ** 2 * estimate.energy * len(observed)
    return float(explained / max(np.vdot(observed, observed).real, 1e-30))


def _lies_on_constellation(symbols: np.ndarray, bits: tuple[int, ...], noise: float) -> bool:
    """Whether the data are as clean as the known symbols, whose error energy is `noise`.

    A few lost samples look like a clock offset at the frame's ends, but not in between.
    """
    sample = symbols[np.linspace(0, len(symbols) - 1, 9).astype(int)]
    mapper = mapper_for(bits)
    _, errors, _ = mapper.compare(sample, mapper.slice(sample), 0)
    harmless = sum(constellation(count).step ** 2 * bits.count(count) for count in set(bits)) / 10
    return bool(np.median(errors) < 1.5 * noise + harmless)

"""Frames to equalised symbols and bytes, in a stream that starts on a frame and keeps its clock."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np
from scipy import fft

from .chunks import Gatherer
from .equaliser import Estimate, estimate_channel
from .frame import layout_of, scrambled
from .header import OFFSET_MODULUS, SEQUENCE_MODULUS, Header, table_id
from .ofdm import Ofdm
from .qam import bits_of, mapper_for

_REMEMBERED_TABLES = 16


@dataclasses.dataclass(frozen=True)
class Frame:
    """A received frame, and what its training says of the link."""

    header: Header
    header_read: bool  # False if it was unreadable, and is the one that had to come next
    carrier_bits: tuple[int, ...]
    symbols: np.ndarray  # equalised: a row for each OFDM symbol that holds payload
    start: int  # its first sample in the stream
    gain: float  # input units for one standard deviation of the waveform, with its sign
    mean: float  # of the input
    snr: float

    def payload(self) -> np.ndarray:
        data = mapper_for(self.carrier_bits).slice(self.symbols)[: self.header.length]
        return scrambled(data, self.header.sequence, len(data))


class LoadingTables:
    """The loading tables that a receiver has been given. Frames of an old one may be in flight."""

    def __init__(self, carriers: int) -> None:
        self._carriers = carriers
        self._tables: dict[int, tuple[int, ...]] = {}

    def learn(self, ofdm: Ofdm) -> None:
        if ofdm.loading:
            key = table_id(ofdm.loading)
            others = [item for item in self._tables.items() if item[0] != key]
            self._tables = dict([*others[-_REMEMBERED_TABLES:], (key, ofdm.loading)])

    def carrier_bits(self, header: Header) -> tuple[int, ...] | None:
        return (header.bits,) * self._carriers if header.bits else self._tables.get(header.table)


class Receiver:
    """What the aligned and the synchronising receiver have in common."""

    def __init__(self, ofdm: Ofdm) -> None:
        self.layout = layout_of(ofdm)
        self.tables = LoadingTables(self.layout.carriers)
        self.tables.learn(ofdm)
        self.frames = 0
        self.frames_lost = 0
        self.unknown_tables = 0
        self.clock_offset = 0.0  # input samples for each one sent, less 1

    @property
    def position(self) -> int:
        """No later frame will start before this sample."""
        raise NotImplementedError

    def push(self, samples: np.ndarray, last: bool = False) -> Iterator[Frame]:
        """The frames that `samples` complete. Set `last` at the end of the stream."""
        raise NotImplementedError

    def _spectra(self, bodies: np.ndarray) -> np.ndarray:
        spectra = fft.rfft(bodies)
        # Every sample is in bin 0. A symbol with NaN or absurd values would spoil all sums.
        unusable = ~(np.abs(spectra[:, 0]) < 1e18)
        if unusable.any():
            spectra[unusable] = 0
        return spectra

    def _read_opening(self, cells: np.ndarray) -> tuple[Header | None, np.ndarray, Estimate]:
        """The header, the known symbols divided by what was sent, and the channel they show."""
        layout = self.layout
        observed = cells[layout.training] * layout.training_cells.conj()
        estimate = estimate_channel(observed, layout)
        header = layout.read_header(cells[layout.header] * estimate.response.conj())
        if header is None:
            return None, observed, estimate
        observed = np.vstack([observed, cells[layout.header] * layout.header_cells(header).conj()])
        return header, observed, estimate_channel(observed, layout)

    def _closing(self, closing_cells: np.ndarray, header: Header) -> np.ndarray:
        """The closing symbols divided by what was sent."""
        return closing_cells * self.layout.header_cells(header, closing=True).conj()

    def _bits_for(self, header: Header) -> tuple[int, ...] | None:
        """The bits on each subcarrier, or None if this frame cannot be decoded."""
        bits = self.tables.carrier_bits(header)
        self.unknown_tables += bits is None
        return bits if bits and header.length <= self.layout.capacity(sum(bits)) else None

    def _equalise(
        self, cells: np.ndarray, estimate: Estimate, bits: tuple[int, ...], closing_gain: float
    ) -> np.ndarray:
        """All data symbols. If the gain moved during the frame, it is taken to move steadily."""
        layout = self.layout
        boost = math.sqrt(len(bits) / (len(bits) - bits.count(0)))
        response = estimate.response * np.float32(boost)
        if (turns := layout.turns_for(bits)) is not None:
            response *= turns
        weights = response.conj() / np.maximum(np.square(np.abs(response)), np.float32(1e-30))
        symbols = cells[layout.data] * weights
        headers = layout.symbols - layout.closing.start
        doubt = 4 * estimate.gain_error(1 / (1 / headers + 1 / layout.opening.stop))
        if abs(closing_gain - 1) > doubt and 0.1 < closing_gain < 10:
            steps = np.arange(layout.data.start, layout.data.stop) - middle(layout.opening)
            ramp = closing_gain ** (steps / (middle(layout.opening) - middle(layout.closing)))
            symbols.view(np.float32)[:] *= ramp.astype(np.float32)[:, None]
        return symbols

    def _frame(
        self,
        header: Header,
        bits: tuple[int, ...],
        symbols: np.ndarray,
        estimate: Estimate,
        start: int,
        sums: np.ndarray,
        header_read: bool = True,
    ) -> Frame:
        """`sums` is bin 0 of every symbol."""
        fft_len = self.layout.ofdm.fft_len
        power = estimate.energy / self.layout.carriers
        size = math.sqrt(power / (fft_len * self.layout.known_power))
        gain = math.copysign(size, estimate.response.real.sum())
        rows = math.ceil(8 * header.length / sum(bits))
        mean = float(sums.real.mean()) / fft_len
        snr = power / max(float(estimate.noises.mean()), 1e-15 * power, 1e-30)
        self.frames += 1
        return Frame(header, header_read, bits, symbols[:rows], start, gain, mean, snr)


class AlignedReceiver(Receiver):
    """Gives every frame, however poor the link: an unreadable header is taken to be the next."""

    def __init__(self, ofdm: Ofdm) -> None:
        super().__init__(ofdm)
        self._gatherer = Gatherer(np.float32)
        self._start = 0
        bits, table = (0, table_id(ofdm.loading)) if ofdm.loading else (bits_of(ofdm.order), 0)
        self._expected = Header(0, 0, self.layout.capacity(ofdm.bits_per_symbol), bits, table)

    @property
    def position(self) -> int:
        return self._start

    def push(self, samples: np.ndarray, last: bool = False) -> Iterator[Frame]:
        while len(samples):
            whole, samples = self._gatherer.take(samples, self.layout.samples)
            if whole is None:
                return
            frame = self._decode(whole)
            self._start += self.layout.samples
            if frame:
                yield frame
            else:
                self.frames_lost += 1

    def _decode(self, samples: np.ndarray) -> Frame | None:
        layout = self.layout
        spectra = self._spectra(samples.reshape(layout.symbols, -1)[:, layout.ofdm.cp_len :])
        cells = spectra[:, layout.bins]
        read, _, estimate = self._read_opening(cells)
        closing_gain = 1.0
        if read:
            closing_gain = estimate.gain_of(self._closing(cells[layout.closing], read)).real.mean()
        header = read or self._expected
        bits = self._bits_for(header)
        self._expected = dataclasses.replace(
            header,
            sequence=(header.sequence + 1) % SEQUENCE_MODULUS,
            offset=(header.offset + header.length) % OFFSET_MODULUS,
            length=layout.capacity(sum(bits)) if bits else header.length,
        )
        if bits is None:
            return None
        symbols = self._equalise(cells, estimate, bits, closing_gain)
        return self._frame(header, bits, symbols, estimate, self._start, spectra[:, 0], bool(read))


def middle(symbols: slice) -> float:
    return (symbols.start + symbols.stop - 1) / 2

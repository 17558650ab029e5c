# The C++ bindings in bindings/.

from typing import Any

import numpy as np

version: str
pybind11_version: str
Quenching: Any
CorrelatedNoise: Any
Model: Any

class DetectorConfig:
    def __getattr__(self, name: str) -> Any: ...
    def __setattr__(self, name: str, value: Any) -> None: ...

class DetectorCounters:
    samples: int
    invalid: int
    limited: int

class Detector:
    def __init__(self, config: DetectorConfig, seed: int, first_sample: int = 0) -> None: ...
    def configure(self, config: DetectorConfig) -> None: ...
    def counters(self) -> DetectorCounters: ...
    def process(self, power: np.ndarray) -> np.ndarray: ...
    def moments(self, power: np.ndarray) -> tuple[np.ndarray, np.ndarray]: ...

class Constellation:
    def __init__(
        self,
        bits: int,
        step: float,
        columns: int,
        rows: int,
        corner: int,
        points: list[complex],
        labels: list[int],
    ) -> None: ...

class SubcarrierMapper:
    def __init__(self, constellations: list[Constellation], choice: list[int]) -> None: ...
    def map_into(self, bytes: np.ndarray, out: np.ndarray) -> None: ...
    def slice(self, received: np.ndarray) -> np.ndarray: ...
    def compare(
        self, received: np.ndarray, sent: np.ndarray, bits: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]: ...

class LevellerSettings:
    def __init__(self, *values: float) -> None: ...

class Leveller:
    row_size: int
    largest_sample: float
    lowest_level: float
    measuring: bool
    level: float
    invalid: int
    clipped: int
    def process(
        self, settings: LevellerSettings, samples: np.ndarray, last: bool
    ) -> np.ndarray: ...
    def calibrate(self) -> None: ...

class SymbolTransform:
    def __init__(self, fft_len: int, cp_len: int, first: int, step: int, carriers: int) -> None: ...
    def synthesise(self, cells: np.ndarray, scale: float) -> np.ndarray: ...
    def modulate(
        self,
        mapper: SubcarrierMapper,
        known: np.ndarray,
        opening: int,
        known_scale: float,
        bytes: np.ndarray,
        rows: int,
        scale: float,
        turns: np.ndarray | None,
        out: np.ndarray | None,
    ) -> np.ndarray: ...
    def analyse(
        self,
        samples: np.ndarray,
        timing: tuple[float, float, int, float, float],
        rows: int,
        weights: np.ndarray | None = None,
        gains: np.ndarray | None = None,
        out: np.ndarray | None = None,
    ) -> tuple[np.ndarray, float]: ...

def known_cells(training: np.ndarray, header: bytes, whitening: np.ndarray) -> np.ndarray: ...
def fit_channel(
    observed: np.ndarray, basis: np.ndarray, penalty: float
) -> tuple[np.ndarray, float, float, float]: ...
def fit_delay(
    response: np.ndarray, first: float, step: float, start: float
) -> tuple[float, float, float]: ...
def combine_repeats(
    cells: np.ndarray, whitening: np.ndarray, response: np.ndarray, size: int
) -> bytes: ...
def ArrayChannel(detector: Detector, engine: Any) -> Any: ...
def EngineBlock(
    engine: Any,
    name: str,
    input_sizes: list[int],
    output_sizes: list[int],
    required_outputs: int,
    message_inputs: tuple[str, ...],
    message_outputs: tuple[str, ...],
    keeps_offsets: bool,
) -> Any: ...
def clip_and_bias(
    waveform: np.ndarray,
    low: float,
    high: float,
    p_min: float,
    p_max: float,
    out: np.ndarray | None,
) -> tuple[np.ndarray, int, float]: ...
def first_warnings(before: DetectorCounters, after: DetectorCounters) -> list[str]: ...
def steady_counts(config: DetectorConfig, incident: Any) -> tuple[np.ndarray, np.ndarray]: ...
def plain_photon_loop(photons: int, pixels: int, dead_time: float) -> int: ...
def multiply_by_lines(
    knots: np.ndarray, spacing: int, skip: int, samples: np.ndarray
) -> np.ndarray: ...
def normals(seed: int, first: int, n: int) -> np.ndarray: ...
def pattern_bytes(seed: int, first: int, n: int) -> np.ndarray: ...
def scrambler_bytes(frame: int, n: int) -> np.ndarray: ...
def simd_target() -> str: ...
def simd_targets() -> list[str]: ...
def select_simd_target(name: str) -> None: ...

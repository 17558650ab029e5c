"""A single-photon avalanche diode (SPAD) array receiver for optical wireless OFDM links."""

from . import _native
from .blocks.array_channel import array_channel
from .blocks.clip_bias import clip_bias
from .modem.ofdm import Ofdm
from .physics.array import SpadArray
from .physics.detector import detect

__version__ = _native.version
__all__ = [
    "Ofdm",
    "SpadArray",
    "array_channel",
    "clip_bias",
    "detect",
]

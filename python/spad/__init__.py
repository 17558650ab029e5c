"""A single-photon avalanche diode (SPAD) array receiver for optical wireless OFDM links."""

from . import _native
from .physics.array import SpadArray
from .physics.detector import detect

__version__ = _native.version
__all__ = ["SpadArray", "detect"]

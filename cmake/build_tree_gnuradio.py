"""The build tree's `gnuradio/__init__.py`, which is never installed.

GNU Radio's own searches its directory first, so an installed gr-spad would hide the one built here.
"""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)  # noqa: F821

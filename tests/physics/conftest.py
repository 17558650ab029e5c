import pytest
from gnuradio.spad import _native


@pytest.fixture(params=_native.simd_targets())
def target(request):
    """Each SIMD target that this processor has."""
    _native.select_simd_target(request.param)
    assert _native.simd_target() == request.param
    yield request.param
    _native.select_simd_target("")

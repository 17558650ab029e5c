import numpy as np
import pytest
from gnuradio.spad.files.results import read_results
from PIL import Image

# Each figure's quantity, and how far a marker of a quick run may be from the line at 100 nW. The
# runs have at least 1.3e5 samples (8192 for the moments), and these are five standard errors.
FIGURES = {
    "moments": ("mean_count", {"rel": 0.002}),
    "gain": ("gain", {"rel": 0.003}),
    "sdnr": ("sdnr_db", {"abs": 1.5}),
    "ssnr": ("ssnr_db", {"abs": 0.1}),
    "snr": ("snr_db", {"abs": 0.4}),
    "optimal_clipping": ("snr_db", {"abs": 0.4}),
    "ber_16qam": ("ber", {"abs": 2e-4}),
    "ber_32qam": ("ber", {"rel": 0.2, "abs": 3e-4}),
    "spectral_efficiency": ("spectral_efficiency", {"abs": 1}),
}


def test_nine_pictures_whose_markers_lie_on_their_lines(gr_spad, tmp_path):
    directory = tmp_path / "new" / "figures"
    assert len(gr_spad("figures", directory, "--quick").out.splitlines()) == 9
    with_ideal = set()
    for name, (quantity, tolerance) in FIGURES.items():
        with Image.open(directory / f"{name}.png") as image:
            assert np.ptp(np.array(image.convert("RGB")), axis=2).max() > 100  # it has colour
        rows = [r for r in read_results(directory / f"{name}.csv").rows if r["rx_power"] == 1e-7]
        lines, markers = (
            {(r["receiver"], r["clip"]): r[quantity] for r in rows if r["source"] == source}
            for source in ("theory", "flowgraph")
        )
        assert lines.keys() == markers.keys()
        markers = {curve: value for curve, value in markers.items() if value is not None}
        assert markers and markers == pytest.approx({c: lines[c] for c in markers}, **tolerance)
        with_ideal |= {name for receiver, _ in lines if receiver == "ideal"}
    assert with_ideal == {"moments", "sdnr", "ssnr", "snr", "optimal_clipping"}
    assert "seed = 1, not 2" in gr_spad("figures", directory, "--quick", "--seed", 2).err


def test_a_picture_that_is_not_ours_is_left_alone(gr_spad, tmp_path):
    (tmp_path / "snr.png").write_text("mine")
    assert gr_spad("figures", tmp_path).status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]

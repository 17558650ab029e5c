import dataclasses
import math

import numpy as np
import pytest
from gnuradio import spad
from gnuradio.spad import Ofdm
from gnuradio.spad.link import Link
from gnuradio.spad.modem.ofdm.error_count import effective_snr
from gnuradio.spad.theory.ofdm.error_rate import ber
from gnuradio.spad.theory.ofdm.prediction import carrier_snr_quietly as carrier_snr
from gnuradio.spad.theory.ofdm.prediction import predict_quietly as predict
from gnuradio.spad.theory.ofdm.snr import has_theory
from hypothesis import given
from hypothesis import strategies as st

pytestmark = pytest.mark.filterwarnings("error")

KINDS = [
    {},
    {"scheme": "aco"},
    {"quenching": "active"},
    {"model": "memory"},
    {"model": "memory", "scheme": "aco"},
    {"guard_high": 300},
    {"guard_high": 300, "model": "memory"},
    {"bandwidth": 5e6, "electronic_noise": 20},
]
LAWS = [
    {"model": "photon", "quenching": "active"},
    {"quenching": "recharge"},
    {"quenching": "recharge", "scheme": "aco", "guard_high": 40, "correlated_noise": "events"},
    {"correlated_noise": "events", "crosstalk": 0.3, "afterpulsing": 0.2},
    {"quenching": "active", "correlated_noise": "events"},
]
LAWS = [{"fft_len": 128} | law for law in LAWS]


def decades(first, last):
    return st.floats(first, last).map(lambda exponent: 10**exponent)


@pytest.mark.parametrize("settings", KINDS + LAWS)
def test_arrays_broadcast_to_what_scalars_give(settings):
    powers, clips, orders = np.array([[0], [1e-9], [3e-6]]), [0.05, 4], [4, 32]
    table = dataclasses.asdict(predict(powers, clips, order=orders, **settings))
    for row, column in np.ndindex(3, 2):
        one = predict(powers[row, 0], clips[column], order=orders[column], **settings)
        for name, value in dataclasses.asdict(one).items():
            assert type(value) is (int if name == "order" else float)
            assert table[name][row, column] == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("settings", KINDS)
def test_darkness_has_no_signal_and_paralysis_stays_finite(settings):
    dark = predict(0, background_power=0, dark_count_rate=0, **settings)
    assert (dark.gain, dark.mean_count, dark.snr_db, dark.ber) == (0, 0, -np.inf, 0.5)
    bright = predict([1e-3, 1, 1e3], p_min=1e-3, **settings)
    assert np.isfinite(bright.snr_db).all()
    assert (np.diff(bright.snr_db) < -10).all()


@pytest.mark.parametrize("kind", KINDS + LAWS)
@given(
    power=st.just(0) | decades(-300, 3) | decades(-9, -3),
    low=st.floats(-100, 3),
    span=decades(-1.99, 2.3),
    dead_samples=st.just(0) | decades(-20, 1.5),
    others=st.fixed_dictionaries(
        {
            "pixels": decades(0, 9).map(int),
            "samp_rate": decades(4, 13),
            "p_min": st.just(0) | decades(-9, -2.01),
            "background_power": st.just(0) | decades(-15, 3),
            "dark_count_rate": st.just(0) | decades(0, 15),
        }
    ),
)
def test_any_link_gives_numbers_in_range(kind, power, low, span, dead_samples, others):
    levels = {"clip_low": low, "clip_high": min(max(low + span, -3), 100)}
    dead_time = dead_samples / others["samp_rate"]
    if kind in LAWS:  # as many as `photon` takes
        others = others | {"pixels": min(others["pixels"], 2**24)}
    found = predict(power, dead_time=dead_time, **levels, **others, **kind)
    assert not np.isnan(dataclasses.astuple(found)).any()
    assert np.isfinite([found.gain, found.mean_count, found.distortion_variance]).all()
    assert min(found.mean_count, found.distortion_variance, found.shot_variance) >= 0
    assert found.snr_db <= min(found.sdnr_db, found.ssnr_db) + 1e-9
    assert 0 <= found.ber <= 0.5


def test_an_active_pixel_that_ticks_like_a_clock_counts_whenever_it_is_lit():
    pixel = {"pixels": 1, "quenching": "active", "dead_time": 1e-7, "background_power": 0}
    found = predict(1.0, clip_low=-2, clip_high=-1.9, samp_rate=1e4, model="memory", **pixel)
    lit = (1 + math.erf(2 / math.sqrt(2))) / 2
    assert found.mean_count == pytest.approx(1000 * lit, rel=1e-3)
    assert found.snr_db < 0


def test_more_points_than_one_batch_and_none_at_all():
    powers = np.geomspace(1e-9, 1e-5, 40_000)
    assert predict(powers).snr_db[::999] == pytest.approx(predict(powers[::999]).snr_db)
    assert predict([], "optimal").ber.shape == (0,)


def test_aco_is_clipped_at_zero_unless_told_otherwise():
    assert predict(scheme="aco").clip_low == predict(ofdm=Ofdm(scheme="aco")).clip_low == 0
    assert predict(clip=2, link=Link().replace(scheme="aco")).clip_low == 0
    assert predict(scheme="aco", clip_low=-1).clip_low == -1


@pytest.mark.parametrize("model", ["gaussian", "memory"])
def test_a_loading_weights_the_ber_by_bits_and_leaves_out_silent_subcarriers(model):
    loading = (4, 0, 1, 5, 0, 4, 2)
    loaded = Link(rx_power=4e-7).replace(model=model, fft_len=16, loading=loading)
    snr = carrier_snr(loaded)
    faint = loaded.replace(rx_power=1e-10)
    assert carrier_snr(faint) == pytest.approx(
        carrier_snr(faint.replace(loading=None)) * 7 / 5, 1e-4
    )
    errors = sum(bits * ber(one, 2**bits) for bits, one in zip(loading, snr, strict=True) if bits)
    found = predict(link=loaded)
    assert found.ber == pytest.approx(errors / sum(loading))
    assert 10 ** (found.snr_db / 10) == pytest.approx(effective_snr(snr[np.nonzero(loading)]))


def test_a_flat_loading_weights_each_order_by_its_bits():
    snr = carrier_snr(Link(rx_power=2e-8).replace(fft_len=16))[0]
    expected = (6 * ber(snr, 4) + 20 * ber(snr, 32)) / 26
    assert predict(2e-8, fft_len=16, loading=(2, 5, 5, 2, 5, 5, 2)).ber == pytest.approx(expected)


def test_electronic_noise_adds_to_shot_noise_and_a_filter_alone_changes_nothing():
    plain, noisy = predict(), predict(electronic_noise=50)
    loss_db = 10 * np.log10(1 + 50**2 / plain.shot_variance)
    assert noisy.ssnr_db == pytest.approx(plain.ssnr_db - loss_db)
    assert predict(bandwidth=5e6) == plain


@pytest.mark.parametrize("settings", LAWS)
def test_every_law_has_darkness_and_faint_light(settings):
    dark = predict(0, background_power=0, dark_count_rate=0, **settings)
    assert (dark.gain, dark.mean_count, dark.snr_db, dark.ber) == (0, 0, -np.inf, 0.5)
    faint = predict([0, 1e-100, 1e-20, 1e-13], **settings)
    assert faint.snr_db - faint.snr_db[-1] == pytest.approx([-np.inf, -1740, -140, 0], abs=0.05)


def test_what_has_no_theory_is_refused_by_name():
    link = Link().replace(model="photon", samp_rate=100e9)
    assert has_theory(link)
    assert not has_theory(link.replace(samp_rate=1e12))
    with pytest.raises(ValueError, match="dead_time = "):
        predict(link=link, samp_rate=1e12)


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("rx_power", {"rx_power": [1e-9, -1e-9]}),
        ("rx_power", {"rx_power": np.nan}),
        ("clip", {"clip": "best"}),
        ("clip", {"clip": -3}),
        ("clip", {"clip": 3, "clip_low": -2}),
        ("clip_high", {"clip_low": [1, 2], "clip_high": 2}),
        ("order", {"order": 12}),
        ("pixels", {"pixels": [1, 2]}),
        ("parameter", {"pixel": 1}),
        ("link", {"link": None}),
        ("shapes", {"rx_power": [1e-9, 1e-8], "clip": [1, 2, 3]}),
        ("points", {"rx_power": np.zeros((10**5, 1)), "clip": np.ones(10**5)}),
    ],
)
def test_bad_input_is_refused(name, settings):
    with pytest.raises(ValueError, match=f"{name} = "):
        predict(**settings)


def test_the_data_rate_is_what_the_modulator_sends():
    def sent(**settings):
        modulator = spad.ofdm_modulator(**settings)
        return 8 * modulator.frame_bytes() / modulator.frame_samples() * 20e6

    rates = predict([[1e-7], [2e-7]], order=[64, 4, 16], samp_rate=20e6).data_rate
    assert rates == pytest.approx(np.array([[sent(order=order) for order in (64, 4, 16)]] * 2))
    for settings in ({"fec": "rs"}, {"scheme": "aco", "cp_len": 64}, {"loading": (3,) * 511}):
        assert predict(samp_rate=20e6, **settings).data_rate == pytest.approx(sent(**settings))

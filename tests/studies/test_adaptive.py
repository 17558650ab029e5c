import numpy as np
import pmt
import pytest
from flowgraphs import post, run, source_of, wait_until
from gnuradio import blocks, gr, spad
from gnuradio.spad.blocks.runtime.messages import from_message, to_message
from gnuradio.spad.link import Link
from gnuradio.spad.studies.adaptive import goodput, promising_settings
from gnuradio.spad.theory.ofdm.adaptation import Adaptation, Controller


def settled(power, **actual):
    """The controller's choice after steady frames from a link that may differ from its own."""
    controller, clip = Controller(Adaptation()), 3.0
    for _ in range(30):
        seen = spad.predict(power, clip, **actual)
        clip, order = controller.choose(clip, seen.gain, seen.mean_count, seen.snr_db)
    return controller.rx_power, clip, order


# The optimal levels are the reference values that tests/theory/ofdm/test_clipping.py checks.
@pytest.mark.parametrize(
    ("power", "clip", "order"), [(10e-9, 1.88, 4), (100e-9, 2.80, 32), (2.5e-6, 6.95, 32)]
)
def test_it_finds_the_power_on_either_side_of_saturation(power, clip, order):
    found = settled(power)
    assert found == (pytest.approx(power, rel=0.02), pytest.approx(clip, rel=0.1), order)


def test_noise_that_the_theory_lacks_lowers_the_order():
    assert settled(100e-9, electronic_noise=100.0)[2] == 4


def test_a_margin_lowers_the_order():
    """At 100 nW the SNR is 20.15 dB, and 32-QAM needs 18.5 dB, 16-QAM 15.5 dB and 8-QAM 13.7 dB."""
    seen = spad.predict(100e-9, 2.8)
    report = (2.8, seen.gain, seen.mean_count, seen.snr_db)
    orders = [Controller(Adaptation(margin=margin)).choose(*report)[1] for margin in (0, 3, 5.5)]
    assert orders == [32, 16, 8]


@pytest.mark.parametrize(("lead_frames", "holds"), [(0, False), (6, True)])
def test_the_lead_keeps_the_choice_good_until_it_applies(lead_frames, holds):
    powers = 100e-9 * 0.9 ** np.arange(18)  # a fade of 0.46 dB a frame
    controller, bers = Controller(Adaptation(lead_frames=lead_frames)), []
    for now, later in zip(powers, powers[6:], strict=False):
        seen = spad.predict(now, 2.5)
        clip, order = controller.choose(2.5, seen.gain, seen.mean_count, seen.snr_db)
        bers.append(spad.predict(later, clip, order=order).ber)
    assert (max(bers[4:]) <= 3e-3) == holds


@pytest.mark.parametrize(
    ("law", "powers"),
    [
        ({"model": "memory"}, [3e-8, 3e-7, 6e-7]),
        ({"quenching": "recharge"}, [3e-8, 3e-7, 3e-6]),
        ({"quenching": "active", "model": "photon"}, [3e-8, 1e-6]),
    ],
)
def test_with_memory_it_finds_the_power_and_an_order_that_holds(law, powers):
    link = Link().replace(fft_len=128, **law)
    for power in powers:
        controller, clip = Controller(Adaptation(link)), 3.0
        for _ in range(3):
            report = first_report(link.replace(rx_power=power).with_clip(clip))
            clip, order = controller.choose(
                clip, report["gain"], report["mean_count"], report["snr_db"]
            )
        assert controller.rx_power == pytest.approx(power, rel=0.05)
        assert spad.predict(power, clip, link=link, order=order).ber < 3e-3
        assert spad.predict(power, "optimal", link=link, order=4 * order).ber > 3e-3


def first_report(link):
    modulator = spad.ofdm_modulator(link.ofdm.replace(frame_symbols=16))
    demodulator = spad.ofdm_demodulator(modulator.ofdm(), synchronise=False)
    channel = spad.array_channel(**vars(link.scaled_channel()), seed=1)
    top, store = gr.top_block(), blocks.message_debug()
    source = spad.pattern_source(length=2 * modulator.frame_bytes())
    top.connect(source, modulator, spad.clip_bias(**vars(link.drive)), channel, demodulator)
    top.connect(demodulator, blocks.null_sink(1))
    top.msg_connect(demodulator, "frames", store, "store")
    run(top)
    wait_until(store.num_messages)
    return from_message(store.get_message(0))


def test_its_setters_act_or_warn(caplog):
    adapter, seen = spad.link_adapter(fft_len=128), spad.predict(3e-7, 3)
    report = {"clip": 3.0, "gain": seen.gain, "mean_count": seen.mean_count, "snr_db": 40.0}
    adapter.set_ofdm(spad.Ofdm(128, order=64))
    assert (adapter.order(), caplog.text) == (64, "")
    clips = []
    for model in ("gaussian", "memory"):
        adapter.set_model(model)
        adapter._engine.handle("frames", to_message(report))
        clips.append(adapter.clip())
    assert clips[0] != clips[1]
    for name, value in {"order": 8, "path": "fso", "cn2": 1e-13, "bandwidth": 1e7}.items():
        getattr(adapter, f"set_{name}")(value)
        assert f"{name} has no effect" in caplog.text


def test_it_beats_the_best_fixed_setting_under_fading():
    link = Link().replace(frame_symbols=32)
    path = spad.FsoPath(distance=600, cn2=1e-13, coherence_time=0.05)
    run_of = {"path": path, "samples": 30_000_000, "seed": 1}
    fixed = goodput(promising_settings(link, **run_of)[0], **run_of, adaptive=False)
    assert goodput(link, **run_of, adaptive=True) > 1.1 * fixed > 0


def test_changes_lose_no_data_and_bad_reports_are_ignored(caplog):
    ofdm = spad.Ofdm(frame_symbols=8, order=4)
    data = np.random.default_rng(0).integers(0, 256, 10_007, np.uint8)
    array = spad.SpadArray(dead_time=0)
    modulator, demodulator = spad.ofdm_modulator(ofdm), spad.ofdm_demodulator(ofdm)
    channel = spad.array_channel(array, channel_gain=1e-4, seed=1)
    adapter = spad.link_adapter(array, ofdm=ofdm, target_ber=1e-12, margin=2)
    sink, top = blocks.vector_sink_b(), gr.top_block()
    valve = blocks.head(4, 2**62)
    chain = (modulator, spad.clip_bias(), channel, valve, demodulator)
    top.connect(source_of(data, repeat=True), *chain, sink)
    top.msg_connect(demodulator, "frames", adapter, "frames")
    top.msg_connect(adapter, "command", modulator, "cmd")
    post(adapter, pmt.to_pmt({"gain": "high"}), "frames")
    top.start()
    try:  # the stream does not wait while the adapter builds its table
        wait_until(lambda: modulator.order() > 4 and "ignored" in caplog.text)
    finally:
        waited = demodulator.frames()
        valve.set_length(valve.nitems_written(0) + 4_000_000)
        top.wait()
    back = np.array(sink.data(), np.uint8)
    assert np.array_equal(back, np.resize(data, len(back)))
    assert modulator.order() > 4
    frames = demodulator.frames() - waited
    assert len(back) > (waited + 1.2 * frames) * 1022  # the bytes of a frame of 4-QAM

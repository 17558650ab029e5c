"""The test radio, through the real gr-soapy source and sink."""

import json
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soapy_radio
from flowgraphs import PATIENCE
from gnuradio.spad.physics.detector.detect import detect
from gnuradio.spad.sdr.converters import PowerInput, SdrOutput, SdrToPower, ToSdr
from scipy import signal

RATE = 2e6
LENGTH = 400_000  # more than the radio's cable holds
STEP = 2.0**-11


def quantised(samples):
    rails = np.asarray(samples, np.complex128).view(np.float64)
    return np.clip(np.round(rails / STEP) * STEP, -1, 1 - STEP).view(np.complex128)


@pytest.fixture(scope="module")
def radio(tmp_path_factory):
    """Runs every flowgraph in one process, since starting one costs more than they do."""
    folder = tmp_path_factory.mktemp("radio")
    sent = 0.3 * np.random.default_rng(1).standard_normal(2 * LENGTH, np.float32).view(np.complex64)
    sent.tofile(folder / "sent")
    sent[:1001].tofile(folder / "short")

    def job(samples=LENGTH, **options):
        return {
            "arguments": soapy_radio.arguments(**options),
            "samp_rate": RATE,
            "samples": samples,
        }

    loops = {
        "plain": job(LENGTH + 5000),
        "analogue": job(gain=-0.5, delay=37, ac_corner=2e3, dc_offset=0.01),
        "overflows": job(350_000, overflow_every=100_000, overflow_drop=5001),
        "noise": job(gain=0, noise=0.01, seed=5),
        "repeat": job(5000, play=folder / "short", repeat=True),
        "misspelt": job(gian=2),
        "bad_value": job(bits="many"),
        "no_file": job(play=folder / "absent"),
    }
    jobs = {
        name: loop | {"send": str(folder / "sent"), "keep": str(folder / name)}
        for name, loop in loops.items()
    }
    jobs["emulated"] = job(play=folder / "sent", record=folder / "emulated")
    done = subprocess.run(
        [sys.executable, Path(__file__).with_name("radio_flowgraphs.py")],
        input=json.dumps(jobs),
        env=soapy_radio.environment(),
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert done.returncode == 0, done.stderr
    return SimpleNamespace(
        sent=sent,
        results=json.loads(done.stdout.splitlines()[-1]),
        log=done.stderr,
        read=lambda name: np.fromfile(folder / name, np.complex64),
    )


def test_what_is_sent_comes_back_in_12_bits_and_silence_follows(radio):
    assert np.abs(radio.sent.real).max() > 1
    np.testing.assert_array_equal(radio.read("plain"), np.pad(quantised(radio.sent), (0, 5000)))


def test_it_never_runs_ahead_of_real_time(radio):
    assert radio.results["plain"]["seconds"] >= LENGTH / RATE


def test_gain_delay_ac_coupling_and_offset(radio):
    pole = np.exp(-2 * np.pi * 2e3 / RATE)
    arriving = -0.5 * np.pad(quantised(radio.sent), (37, 0))[:LENGTH]
    expected = signal.lfilter([pole, -pole], [1, -pole], arriving) + 0.01
    error = (radio.read("analogue") - expected).view(np.float64)
    assert np.abs(error).max() <= STEP / 2 + 1e-9


def test_overflows_are_reported_and_lose_samples(radio):
    index = np.arange(350_000)
    expected = quantised(radio.sent)[index + 5001 * (index // 100_000)]
    np.testing.assert_array_equal(radio.read("overflows"), expected)
    assert radio.log.count("sO") >= 3


def test_noise_has_its_level(radio):
    rails = radio.read("noise").view(np.float32)
    assert rails.var() == pytest.approx(1e-4 + STEP**2 / 12, rel=5 * np.sqrt(2 / len(rails)))


def test_a_file_can_be_played_again_and_again(radio):
    np.testing.assert_array_equal(
        radio.read("repeat"), np.resize(quantised(radio.sent[:1001]), 5000)
    )


def test_a_played_file_goes_through_the_emulator_into_the_recording(radio):
    power = SdrToPower(PowerInput(RATE, low_latency=True)).process(quantised(radio.sent), last=True)
    counts = detect(power, samp_rate=RATE, channel_gain=1e-5, seed=1)
    expected = ToSdr(SdrOutput(RATE, low_latency=True)).process(counts, last=True)
    np.testing.assert_array_equal(radio.read("emulated"), quantised(expected))


@pytest.mark.parametrize(
    ("name", "text"), [("misspelt", "gian"), ("bad_value", "bits = many"), ("no_file", "absent")]
)
def test_bad_arguments_are_named(radio, name, text):
    assert text in radio.results[name]["error"]


def test_no_installed_module_can_be_loaded(radio):
    folder = soapy_radio.environment()["SOAPY_SDR_PLUGIN_PATH"]
    assert folder in radio.results["search_paths"]
    # conda's SoapySDR also names the directory in which it was built.
    others = [path for path in radio.results["search_paths"] if not path.startswith(folder)]
    assert not any(map(os.path.exists, others))

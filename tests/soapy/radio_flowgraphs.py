"""Flowgraphs on the test radio, for a process of their own: reads jobs as JSON, prints results."""

import ctypes
import json
import sys
import time

from gnuradio import blocks, gr, soapy

DRIVER = "driver=spad_test"


def open_radio(make, antenna, job):
    """The calls of the stock soapy_custom_source and soapy_custom_sink, with their defaults."""
    radio = make(DRIVER, "fc32", 1, job["arguments"], "", [""], [""])
    radio.set_sample_rate(0, job["samp_rate"])
    radio.set_bandwidth(0, 0)
    radio.set_antenna(0, antenna)
    radio.set_frequency(0, 0)
    radio.set_frequency_correction(0, 0)
    radio.set_gain(0, 10)
    radio.set_dc_offset(0, 0)
    radio.set_iq_balance(0, 0)
    if make is soapy.source:
        radio.set_gain_mode(0, False)
        radio.set_dc_offset_mode(0, False)
    return radio


def emulator(samp_rate):
    from gnuradio.spad.blocks.array_channel import array_channel
    from gnuradio.spad.blocks.sdr_to_power import sdr_to_power
    from gnuradio.spad.blocks.to_sdr import to_sdr

    return (
        sdr_to_power(samp_rate, low_latency=True),
        array_channel(samp_rate=samp_rate, channel_gain=1e-5, seed=1),
        to_sdr(samp_rate, low_latency=True),
    )


def run(job):
    top = gr.top_block()
    source, sink = open_radio(soapy.source, "RX", job), open_radio(soapy.sink, "TX", job)
    head = blocks.head(gr.sizeof_gr_complex, job["samples"])
    if "send" in job:
        top.connect(blocks.file_source(gr.sizeof_gr_complex, job["send"]), sink)
        top.connect(source, head, blocks.file_sink(gr.sizeof_gr_complex, job["keep"]))
    else:
        top.connect(source, head, *emulator(job["samp_rate"]), sink)
    start = time.monotonic()
    top.run()
    return {"seconds": time.monotonic() - start}


def attempt(job):
    try:
        return run(job)
    except (ValueError, RuntimeError) as error:
        return {"error": str(error)}


def search_paths():
    """Where SoapySDR looks for modules, from the copy of it that gr-soapy has loaded."""
    list_paths = ctypes.CDLL(soapy.soapy_python.__file__).SoapySDR_listSearchPaths
    list_paths.restype = ctypes.POINTER(ctypes.c_char_p)
    count = ctypes.c_size_t()
    return [path.decode() for path in list_paths(ctypes.byref(count))[: count.value]]


if __name__ == "__main__":
    results = {name: attempt(job) for name, job in json.load(sys.stdin).items()}
    results["search_paths"] = search_paths()
    print(json.dumps(results))

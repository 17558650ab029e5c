"""Small flowgraphs for tests. A hang fails the test and does not stall the run."""

import threading
import time

import numpy as np
import pmt
from gnuradio import blocks, gr

PATIENCE = 40  # seconds
_SUFFIX = {"float32": "f", "complex64": "c", "uint8": "b"}


def run(top):
    runner = threading.Thread(target=top.run, daemon=True)
    runner.start()
    runner.join(PATIENCE)
    if runner.is_alive():
        top.stop()
        raise AssertionError("the flowgraph hangs")


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.002)


def tag(offset, key, value=True):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), pmt.to_pmt(value), pmt.PMT_F))


def source_of(items, tags=(), repeat=False):
    make = getattr(blocks, f"vector_source_{_SUFFIX[items.dtype.name]}")
    return make(items.tolist(), repeat, 1, list(tags))


def stream(items, *chain, tags=(), out=np.float32, chunk=None):
    """Send `items` through `chain`. Returns the output and its tags as (offset, key, value)."""
    sink = getattr(blocks, f"vector_sink_{_SUFFIX[np.dtype(out).name]}")()
    top = gr.top_block()
    source = source_of(items, tags)
    if chunk:
        # A vector source with tags gives all its items at once or nothing.
        for block in chain if tags else (source, *chain):
            block.set_max_noutput_items(chunk)
    top.connect(source, *chain, sink)
    run(top)
    found = [(t.offset, pmt.to_python(t.key), pmt.to_python(t.value)) for t in sink.tags()]
    return np.array(sink.data(), out), sorted(found, key=lambda entry: entry[:2])


def post(block, message, port="cmd"):
    block.to_basic_block()._post(pmt.intern(port), message)

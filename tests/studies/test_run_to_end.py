import threading

import pytest
from gnuradio import blocks, gr
from gnuradio.spad.studies.link import run_to_end


class Interrupted(gr.top_block):
    """An endless flowgraph, with a Ctrl-C on one side of its start."""

    def __init__(self, starts):
        super().__init__()
        self.starts = starts
        self.connect(blocks.null_source(1), blocks.null_sink(1))

    def start(self):
        if self.starts:
            super().start()
        raise KeyboardInterrupt


@pytest.mark.parametrize("starts", [False, True])
def test_ctrl_c_at_the_start_leaves_nothing_running(starts):
    top = Interrupted(starts)
    with pytest.raises(KeyboardInterrupt):
        run_to_end(top)
    waiter = threading.Thread(target=top.wait)
    waiter.start()
    waiter.join(10)
    running = waiter.is_alive()
    top.stop()
    waiter.join()
    assert not running

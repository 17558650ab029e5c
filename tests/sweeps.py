"""What the tests of sweeps share: comparable rows, and commands as processes of their own."""

import contextlib
import os
import signal
import subprocess
import sys

import psutil
from flowgraphs import PATIENCE

# Frames of 16 symbols make a point take milliseconds.
SMALL = ("--frame-symbols", 16, "--bits", "3e4")


def numbers(rows):
    """The rows without the speed, which alone differs from run to run."""
    varying = ("samples_per_second", "checksum")
    return [{name: row[name] for name in row if name not in varying} for row in rows]


@contextlib.contextmanager
def started(*arguments, module="gnuradio.spad", **options):
    """A process in a group of its own, as a shell starts it. The group is gone afterwards."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    # A test run in the background would pass on its deafness to Ctrl-C.
    options.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait(PATIENCE)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True

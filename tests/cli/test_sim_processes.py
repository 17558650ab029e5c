import json
import os
import signal

import psutil
import pytest
from flowgraphs import PATIENCE, wait_until
from gnuradio.spad.files.results import read_results
from sweeps import SMALL, is_gone, numbers, started

# The dim point reaches its errors at once. The others, with no errors, would run for days.
ENDLESS = ("--dead-time", 0, "--clip", 8, "--errors", 100, "--bits", "1e14")


def test_the_numbers_and_warnings_do_not_depend_on_the_workers(gr_spad, caplog):
    flags = ("--rx-power", "10n:1u:5", "--clip", "optimal", "--samp-rate", "200M", *SMALL)
    here = gr_spad("sim", *flags, "--seed", 3, "--workers", 1, "--json").json()
    spread = gr_spad("sim", *flags, "--seed", 3, "--workers", 2, "--json").json()
    assert numbers(spread) == numbers(here)
    assert caplog.text.count("below the dead time") == 2  # once for each command


@pytest.mark.parametrize(
    ("workers", "stop", "number"),
    [(1, os.killpg, signal.SIGINT), (2, os.killpg, signal.SIGINT), (2, os.kill, signal.SIGKILL)],
    ids=["ctrl-c alone", "ctrl-c", "kill"],
)
def test_a_stopped_sweep_keeps_its_points_and_leaves_no_process(tmp_path, workers, stop, number):
    path = tmp_path / "r.csv"
    flags = ("--rx-power", "1n,1m,2m", *ENDLESS, "--workers", workers, "-o", path, "--json")
    with started("sim", *flags) as run:
        assert "[1/3]" in run.stderr.readline()
        children = psutil.Process(run.pid).children(recursive=True)
        stop(run.pid, number)
        out, err = run.communicate(timeout=PATIENCE)
        wait_until(lambda: all(map(is_gone, children)))
    assert len(children) == (workers if workers > 1 else 0)
    assert [row["rx_power"] for row in read_results(path).rows] == [1e-9]
    assert "Traceback" not in err and list(tmp_path.iterdir()) == [path]
    if number == signal.SIGINT:
        assert run.returncode == 130 and json.loads(out) == read_results(path).rows


def test_the_same_command_resumes_after_a_kill_with_no_seed(gr_spad, tmp_path):
    path = tmp_path / "r.json"
    sweep = ("sim", "--rx-power", "10n:100n:8", "--bits", "4e6", "--json")
    with started(*sweep, "-o", path) as run:
        run.stderr.readline()
        run.kill()
    kept = read_results(path).rows
    rows = gr_spad(*sweep, "-o", path).json()
    assert 0 < len(kept) < 8 and rows[: len(kept)] == kept
    assert numbers(rows) == numbers(gr_spad(*sweep, "--seed", kept[0]["seed"]).json())


def test_a_point_outlives_one_worker_but_not_two():
    with started("sim", "--rx-power", "1m,2m", *ENDLESS, "--workers", 2) as run:
        workers = psutil.Process(run.pid).children
        wait_until(lambda: len(workers()) == 2)
        first, other = workers()
        first.kill()
        assert "its point runs again" in run.stderr.readline()
        wait_until(lambda: len(set(workers()) - {first}) == 2)
        (second,) = set(workers()) - {first, other}
        second.kill()
        assert "two worker processes died" in run.communicate(timeout=PATIENCE)[1]
        assert run.returncode == 1 and is_gone(other)

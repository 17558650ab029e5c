import csv
import json

import numpy as np
import pytest
from gnuradio.spad.files.results import Results, plain, read_results, write_results
from hypothesis import given
from hypothesis import strategies as st

ROWS = [
    {"rx_power": 1e-7, "seed": 2**70, "ber": None, "optimal_clip": True, "loading": [4, 0]},
    {"rx_power": 3.0, "seed": 2**70, "ber": 0.1, "optimal_clip": False, "loading": None},
]
RESULTS = Results("sim", {"model": "photon", "seed": 2**70, "bandwidth": None, "pde": 0.35}, ROWS)

# As release 0.1.0 wrote them. Every later release must read these.
VERSION_1 = {
    "old.csv": "ber,checksum,format,format_version,gr_spad_version,command,parameter_columns,seed\n"
    "0.25,c94b066798ab9eae3,gr-spad results,1,0.1.0,sim,,1\n",
    "old.json": '{"format": "gr-spad results", "format_version": 1, "gr_spad_version": "0.1.0", '
    '"command": "sim", "parameters": {"seed": 1}, '
    '"rows": [{"ber": 0.25, "checksum": "c94b066798ab9eae3"}]}',
}


@pytest.fixture(params=["r.csv", "r.json"])
def written(request, tmp_path):
    write_results(tmp_path / request.param, RESULTS)
    return tmp_path / request.param


def test_results_come_back_as_written(written):
    assert read_results(written) == RESULTS


@pytest.mark.parametrize("name", VERSION_1)
def test_version_1_is_read(tmp_path, name):
    (tmp_path / name).write_text(VERSION_1[name])
    assert read_results(tmp_path / name) == Results("sim", {"seed": 1}, [{"ber": 0.25}])


@given(
    st.lists(st.floats() | st.integers() | st.none(), min_size=1), st.sampled_from(["csv", "json"])
)
def test_every_number_comes_back_exactly(tmp_path_factory, values, suffix):
    path = tmp_path_factory.getbasetemp() / f"numbers.{suffix}"
    results = Results("sim", {"seed": 0}, plain([{"x": value} for value in values]))
    write_results(path, results)
    finite = [None if isinstance(v, float) and not np.isfinite(v) else v for v in values]
    assert [row["x"] for row in read_results(path).rows] == finite


def test_ordinary_readers_need_no_options(tmp_path):
    for name in ("r.csv", "r.json"):
        write_results(tmp_path / name, RESULTS)
    with open(tmp_path / "r.csv") as file:
        row = next(csv.DictReader(file))
    assert (row["rx_power"], row["pde"], row["format_version"]) == ("1e-07", "0.35", "1")
    document = json.loads((tmp_path / "r.json").read_text())
    assert (document["parameters"], document["format_version"]) == (RESULTS.parameters, 1)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_on_windows_is_read(written, encoding):
    text = written.read_text().replace("3.0", "3") + "\n"
    written.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_results(written) == RESULTS


@pytest.mark.parametrize("delimiter", ";\t")
def test_other_delimiters_are_read(tmp_path, delimiter):
    write_results(path := tmp_path / "r.csv", RESULTS)
    cells = list(csv.reader(path.read_text().splitlines()))
    with open(path, "w") as file:
        csv.writer(file, delimiter=delimiter).writerows(cells)
    assert read_results(path) == RESULTS


@pytest.mark.parametrize(("old", "new"), [("0.35", "0.36"), ("1e-07", "1e-08"), ("true", "false")])
def test_a_changed_value_is_noticed(written, old, new):
    written.write_text(written.read_text().replace(old, new))
    with pytest.raises(ValueError, match=r"row 1 .* changed"):
        read_results(written)


def test_a_newer_format_is_refused(written):
    text = written.read_text().replace("results,1", "results,2").replace('ion": 1', 'ion": 2')
    written.write_text(text)
    with pytest.raises(ValueError, match="newer"):
        read_results(written)


def test_a_cut_file_is_refused_or_gives_true_rows(written):
    text = written.read_text()
    for length in range(0, len(text), 7):
        written.write_text(text[:length])
        try:
            results = read_results(written)
        except ValueError as error:
            assert written.name in str(error)
        else:
            assert results is None or results.rows == ROWS[: len(results.rows)]


@pytest.mark.parametrize(
    "content",
    [b"a,b\n1,2\n", b"format\n", b"[1]", b'{"rows": [], "parameters": {}}', b"[" * 9999, b"a\0\0b"],
    ids=range(6),
)
def test_other_files_are_refused(written, content):
    written.write_bytes(content)
    with pytest.raises(ValueError, match=written.name):
        read_results(written)

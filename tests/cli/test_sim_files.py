import json

import pytest
from gnuradio.spad.files.results import read_results
from PIL import Image
from sweeps import SMALL, numbers


@pytest.fixture
def sim(gr_spad, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda flags: gr_spad("sim", *SMALL, "--json", *flags.split())


def test_all_outputs_carry_the_parameters_the_seed_and_a_version(sim, tmp_path):
    rows = sim("--rx-power 10n,20n --pde 30% -o r.csv r.json r.png").json()
    for name in ("r.csv", "r.json"):
        results = read_results(tmp_path / name)
        assert results.rows == rows
        assert (results.parameters["pde"], results.parameters["seed"]) == (0.3, rows[0]["seed"])
    with Image.open(tmp_path / "r.png") as image:
        header = json.loads(image.info["Description"])
    assert (header["parameters"], header["format_version"]) == (results.parameters, 1)


@pytest.mark.parametrize("name", ["r.csv", "r.json", "r.svg", "r.pdf"])
def test_a_sweep_is_extended_with_its_own_seed(sim, name):
    (first,) = sim(f"--rx-power 10n -o {name}").json()
    outcome = sim(f"--rx-power 1n:100n:3 -o {name}")
    assert outcome.json()[1] == first  # the speed too, so it did not run again
    assert "1 of 3 points are already saved" in outcome.err
    whole = sim(f"--rx-power 1n:100n:3 --seed {first['seed']}").json()
    assert numbers(outcome.json()) == numbers(whole)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ("10n --seed 2", "seed = 1, not 2"),
        ("10n --pixels 100", "pixels = 8192, not 100"),
        ("10n --errors 5", "max_errors = None, not 5"),
        ("10n --bit-loading", "loading_target"),
        ("10n --clip 4", "not in this sweep"),
        ("20n", "not in this sweep"),
    ],
)
def test_other_results_are_replaced_only_on_request(sim, tmp_path, change, reason):
    sim("--rx-power 10n --seed 1 -o r.csv").json()
    before = (tmp_path / "r.csv").read_bytes()
    status, out, err = sim(f"--rx-power {change} -o r.csv")
    assert (status, out) == (2, "") and reason in err and "--overwrite" in err
    assert (tmp_path / "r.csv").read_bytes() == before
    rows = sim(f"--rx-power {change} -o r.csv --overwrite").json()
    assert read_results(tmp_path / "r.csv").rows == rows


def test_overwrite_resumes_an_unfinished_sweep_and_repeats_a_finished_one(sim):
    (first,) = sim("--rx-power 10n -o r.csv").json()
    assert sim("--rx-power 10n,20n -o r.csv --overwrite").json()[0] == first
    assert sim("--rx-power 10n,20n -o r.csv --overwrite").json()[0]["seed"] != first["seed"]


@pytest.mark.parametrize("name", ["notes.csv", "notes.json", "notes.png"])
def test_a_file_that_is_not_ours_is_left_alone(sim, tmp_path, name):
    (tmp_path / name).write_text("power,ber\n1,2\n")
    assert sim(f"--rx-power 10n -o {name}").status == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["power,ber\n1,2\n"]


def test_the_theory_is_not_taken_for_measurements(gr_spad, sim):
    assert gr_spad("theory", "--rx-power", "10n", "-o", "r.csv").status == 0
    assert "another command" in sim("--rx-power 10n -o r.csv").err


def test_a_path_that_cannot_be_written_fails_before_the_work(sim):
    status, out, err = sim("-o missing/r.csv")
    assert (status, out) == (1, "") and err.startswith("gr_spad: error: missing/r.csv")

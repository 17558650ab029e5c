"""Each install trap is provoked in a copy of the package, started by the real launcher."""

import configparser
import json
import os
import re
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gr, spad
from gnuradio.spad.cli.doctor.companion import BLOCK_PATHS, with_block_path
from gnuradio.spad.cli.doctor.findings import gnuradio_python
from hypothesis import given
from hypothesis import strategies as st

LAUNCHER = Path(__file__).parents[2] / "apps" / "gr_spad"
BLOCK = "id: spad_example\nlabel: Example\ntemplates: {make: 'spad.detect'}\nfile_format: 1\n"
LOAD_BLOCKS = f"from gnuradio import spad; print(spad.__path__[0]){BLOCK_PATHS}"

needs_no_installed_copy = pytest.mark.skipif(
    any(Path(prefix, "bin/gr_spad").exists() for prefix in ("/usr", "/usr/local")),
    reason="gr-spad is installed on this system, so Companion finds that copy",
)


class Prefix:
    """A private installation, and a user who has set nothing."""

    def __init__(self, directory):
        self.home = directory / "home"
        self.config = self.home / ".gnuradio" / "config.conf"
        self.packages = directory / "a prefix" / "lib" / "python3" / "site-packages"
        self.package = self.packages / "gnuradio" / "spad"
        self.blocks = directory / "a prefix" / "share" / "gnuradio" / "grc" / "blocks"
        self.extra = directory / "extra"
        for path in (self.config.parent, self.blocks, self.extra):
            path.mkdir(parents=True)
        shutil.copytree(spad.__path__[0], self.package)
        shutil.copy(LAUNCHER, self.packages)
        (self.blocks / "spad_example.block.yml").write_text(BLOCK)
        [self.bindings] = self.package.glob("_native*.so")
        self.environment = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith(("GR_", "GRC_", "XDG_", "PYTHONUSERBASE"))
        } | {"HOME": str(self.home), "PYTHONPATH": str(self.extra)}

    def execute(self, *command):
        return subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=200
        )

    def gr_spad(self, *arguments, python=sys.executable):
        return self.execute(python, self.packages / "gr_spad", *arguments)

    def doctor(self, *arguments, status, python=sys.executable):
        done = self.gr_spad("doctor", "--json", *arguments, python=python)
        assert done.returncode == status, done.stdout + done.stderr
        return {row["check"]: row for row in json.loads(done.stdout)}

    def patch_bindings(self, pattern, replacement):
        patched, count = re.subn(pattern, replacement, self.bindings.read_bytes())
        assert count
        self.bindings.write_bytes(patched)


@pytest.fixture
def prefix(tmp_path):
    return Prefix(tmp_path)


def test_doctor_reports_the_versions(gr_spad):
    report = {row["check"]: row["detail"] for row in gr_spad("doctor", "--json").json()}
    assert report["GNU Radio"].startswith(gr.version())
    assert ("throttle2" in report["GNU Radio"]) == (int(gr.minor_version()) < 6)
    assert report["NumPy"].startswith(np.__version__)
    assert report["gr-spad"].startswith(spad.__version__)
    assert report["pybind11"].startswith(spad._native.pybind11_version)
    assert report["SIMD"].startswith(spad._native.simd_targets()[0])


def test_the_launchers_help_for_the_doctor_opens_with_examples(prefix):
    lines = prefix.gr_spad("doctor", "--help").stdout.splitlines()
    assert lines[2:5] == ["examples:", "  gr_spad doctor", "  gr_spad doctor --fix"]


def test_another_pybind11_is_named_and_never_swallowed(prefix):
    # Two versions of pybind11 keep their types under different keys of this form.
    prefix.patch_bindings(rb"__pybind11_internals_v\d", b"__pybind11_internals_v0")
    done = prefix.gr_spad("theory")
    assert (done.returncode, done.stdout) == (1, "")
    assert "cannot import gnuradio.spad" in done.stderr
    assert "unknown base type" in done.stderr
    assert "use the system's pybind11" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_missing_shared_library_is_named(prefix):
    prefix.patch_bindings(rb"libgnuradio-runtime\.so\.3", b"libgnuradio-runtime.so.0")
    assert "built against libgnuradio-runtime.so.0" in prefix.doctor(status=1)["cause"]["detail"]


def test_bindings_for_another_python_are_named(prefix):
    prefix.bindings.rename(prefix.package / "_native.cpython-39-x86_64-linux-gnu.so")
    assert "another Python: _native.cpython-39" in prefix.doctor(status=1)["cause"]["detail"]


def test_the_doctor_survives_bindings_that_crash(prefix):
    prefix.bindings.write_bytes(prefix.bindings.read_bytes()[:8192])
    report = prefix.doctor(status=1)
    assert "crashed" in report["gr-spad"]["detail"]
    assert "damaged" in report["cause"]["detail"]


@pytest.mark.skipif(np.__version__ >= "2", reason="this GNU Radio works with NumPy 2")
def test_numpy_2_is_named(prefix):
    (prefix.extra / "numpy").mkdir()
    (prefix.extra / "numpy" / "__init__.py").write_text("__version__ = '2.1.0'")
    finding = prefix.doctor(status=1)["NumPy"]
    assert f"2.1.0, {prefix.extra / 'numpy'}: NumPy 2 hides" in finding["detail"]
    assert re.search("pip uninstall .*numpy", finding["fix"])


def test_a_venv_without_system_packages_is_named(prefix, tmp_path):
    venv.create(tmp_path / "closed")
    finding = prefix.doctor(status=1, python=tmp_path / "closed/bin/python")["Python"]
    assert "cannot see GNU Radio" in finding["detail"]
    assert "--system-site-packages" in finding["fix"]


@needs_no_installed_copy
def test_one_printed_command_sets_up_companion(prefix, tmp_path):
    venv.create(tmp_path / "pyenv")
    prefix.environment["PATH"] = f"{tmp_path / 'pyenv/bin'}:{os.environ['PATH']}"
    settings = f"# mine\n[grc]\nlocal_blocks_path = {prefix.extra}\n[log]\nlog_level = warn\n"
    prefix.config.write_text(settings)

    before = prefix.doctor(status=0)
    assert "has no GNU Radio" in before["python3 on PATH"]["detail"]
    assert "does not search" in before["Companion blocks"]["detail"]
    assert "does not find" in before["Companion Python"]["detail"]
    assert before["Companion blocks"]["fix"].endswith("/gr_spad' doctor --fix")
    assert prefix.config.read_text() == settings

    after = prefix.doctor("--fix", status=0)
    assert after["Companion blocks"]["status"] == after["Companion Python"]["status"] == "ok"
    assert prefix.config.read_text() == settings.replace("extra\n", f"extra:{prefix.blocks}\n")
    module, paths = prefix.execute(gnuradio_python(), "-c", LOAD_BLOCKS).stdout.splitlines()
    assert Path(module).resolve() == prefix.package
    ours = [path for path in json.loads(paths) if Path(path) in (prefix.extra, prefix.blocks)]
    assert ours == [str(prefix.extra), str(prefix.blocks)]


@needs_no_installed_copy
def test_another_copy_is_named_and_left_alone(prefix):
    user_site = prefix.execute(gnuradio_python(), "-m", "site", "--user-site").stdout.strip()
    other = Path(user_site, "gnuradio", "spad")
    other.mkdir(parents=True)
    (other / "__init__.py").write_text("raise SystemExit('the other copy')")

    assert prefix.gr_spad("--version").stdout == f"gr-spad {spad.__version__}\n"
    report = prefix.doctor("--fix", status=1)
    assert str(other) in report["other copy"]["detail"]
    assert "uninstall it first" in report["--fix"]["detail"]
    assert (other / "__init__.py").exists()


@given(
    sections=st.lists(st.sampled_from(["grc", "log", "qtgui"]), unique=True),
    keys=st.sets(st.sampled_from(["local_blocks_path", "# local_blocks_path", "style"])),
)
def test_the_block_path_alone_changes(sections, keys):
    def values(text):
        parser = configparser.ConfigParser(strict=False)
        parser.read_string(text)
        return {(name, key): value for name in parser for key, value in parser[name].items()}

    text = "\n".join(f"[{name}]\n" + "\n".join(f"{key} = x" for key in keys) for name in sections)
    changed = with_block_path(text, "/new")
    assert values(changed) == values(text) | {("grc", "local_blocks_path"): "/new"}
    assert with_block_path(changed, "/new") == changed

import inspect
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import gr
from gnuradio.grc.core import platform as grc

ROOT = Path(__file__).parents[2]
STOCK = ("options.block.yml", "variable.block.yml", "*.domain.yml")


@pytest.fixture(scope="session")
def companion(tmp_path_factory):
    """Companion's own Platform, with our blocks and the few stock ones that they need."""
    parts = (gr.major_version(), gr.api_version(), gr.minor_version())
    options = {"name": "test", "prefs": gr.prefs(), "version": gr.version(), "version_parts": parts}
    if "install_prefix" in inspect.signature(grc.Config).parameters:  # conda's
        options["install_prefix"] = gr.prefix()
    platform = grc.Platform(**options)
    folders = map(Path, platform.config.block_paths)
    stock = [file for folder in folders for name in STOCK for file in folder.glob(name)]
    cache = grc.Cache(str(tmp_path_factory.mktemp("grc") / "cache.json"))
    with pytest.MonkeyPatch.context() as patch:
        # Each release keeps the user's cache in another place.
        patch.setattr(grc, "Cache", lambda *_, **__: cache)
        platform.build_library([*map(str, stock), str(ROOT / "grc")])
    return platform


class Apps:
    """A folder of flowgraphs, compiled by grcc into a scratch home."""

    def __init__(self, folder, home):
        self.home = home
        search = [ROOT / "tests", *(Path(entry).resolve() for entry in sys.path if entry)]
        self.variables = {
            "HOME": str(home),
            "XDG_CONFIG_HOME": str(home),
            "XDG_CACHE_HOME": str(home),
            "XDG_STATE_HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "GRC_BLOCKS_PATH": str(ROOT / "grc"),
            "QT_QPA_PLATFORM": "offscreen",
            "PYTHONPATH": os.pathsep.join(map(str, search)),
        }
        self.sources = sorted(folder.glob("*.grc"))
        self.compilation = self._call(["grcc", "-o", home, *self.sources])
        assert self.compilation.returncode == 0, self.compilation.stdout + self.compilation.stderr

    def run(self, name, *arguments, environment=os.environ):
        return self._call([sys.executable, f"{name}.py", *arguments], environment)

    def operate(self, name, scenario, *arguments, environment=os.environ):
        """Run one of scenarios.py on a window. Gives what it saw, and the flowgraph's output."""
        script = Path(__file__).with_name("scenarios.py")
        done = self._call([sys.executable, script, name, scenario, *arguments], environment)
        assert done.returncode == 0, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return json.loads((self.home / f"{scenario}.json").read_text()), done.stdout

    def _call(self, command, environment=os.environ):
        options = {"capture_output": True, "text": True, "timeout": 240, "cwd": self.home}
        return subprocess.run(command, env={**environment, **self.variables}, **options)


@pytest.fixture(scope="session")
def apps(tmp_path_factory):
    return Apps(ROOT / "apps", tmp_path_factory.mktemp("home"))


@pytest.fixture(
    scope="session",
    params=sorted(ROOT.glob("tests/released/*/apps")),
    ids=lambda folder: folder.parent.name,
)
def released_apps(request, tmp_path_factory):
    return Apps(request.param, tmp_path_factory.mktemp("home"))

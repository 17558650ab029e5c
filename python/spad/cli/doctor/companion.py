"""Whether GNU Radio Companion finds a copy of the module, and the two settings that make it."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

from .findings import Finding, ask, ask_python, gnuradio_python, imported_copy, shell

BLOCK_FILES = "*spad*.block.yml"

BLOCK_PATHS = """
import inspect, json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
of_conda = 'install_prefix' in inspect.signature(Config).parameters
options = {'install_prefix': gr.prefix()} if of_conda else {}
print(json.dumps(Config(gr.version(), prefs=gr.prefs(), **options).block_paths))
"""
LOCAL_PATH = """
from gnuradio import gr
print(gr.prefs().get_string('grc', 'local_blocks_path', ''))
"""
LOAD_GTK = """
import gi
gi.require_version('Gtk', '3.0')
gi.require_version('PangoCairo', '1.0')
gi.require_foreign('cairo', 'Context')
"""


def check_companion(package: Path) -> list[Finding]:
    python = gnuradio_python()
    fix = shell(*_this_command(), "doctor", "--fix")
    return [
        check_blocks(python, package, fix),
        check_import(python, package, fix),
        check_gtk(python),
    ]


def check_blocks(python: str, package: Path, fix: str) -> Finding:
    check = "Companion blocks"
    own = blocks_of(package)
    if not own:
        return Finding(check, "warning", "none came with this copy", "install gr-spad again")
    answer = ask_python(python, BLOCK_PATHS)
    if answer.error:
        return Finding(check, "warning", answer.error, "install GNU Radio with Companion")
    found = [
        file.parent.resolve()
        for directory in json.loads(answer.value)
        for file in Path(directory).rglob(BLOCK_FILES)
    ]
    if own not in found:
        return Finding(check, "warning", f"Companion does not search {own}", fix)
    # Companion keeps the last definition that it reads.
    if found[-1] != own:
        detail = f"those in {found[-1]} hide those in {own}"
        return Finding(check, "warning", detail, "uninstall one of the two copies")
    return Finding(check, "ok", f"{len(list(own.glob(BLOCK_FILES)))} in {own}")


def check_import(python: str, package: Path, fix: str) -> Finding:
    check = "Companion Python"
    copy = imported_copy(python)
    if copy == package:
        return Finding(check, "ok", f"{python} finds the module")
    if copy is None:
        return Finding(check, "warning", f"{python} does not find the module", fix)
    link = user_link(python)
    if not (link and link.resolve() == copy):
        fix = "uninstall one of the two copies"
    return Finding(check, "warning", f"{python} loads {copy} instead", fix)


def check_gtk(python: str) -> Finding:
    if error := ask_python(python, LOAD_GTK).error:
        fix = "sudo apt-get install gir1.2-gtk-3.0 python3-gi-cairo"
        return Finding("Companion GTK", "warning", error, fix)
    return Finding("Companion GTK", "ok", "3")


def register(package: Path) -> list[Finding]:
    """Point this user's Companion at the copy. Both settings are harmless once it is gone."""
    python = gnuradio_python()
    changes = []
    try:
        if imported_copy(python) != package:
            changes.append(link_package(python, package))
        blocks = blocks_of(package)
        if blocks and check_blocks(python, package, "").status != "ok":
            changes.append(add_block_path(python, blocks))
    except (OSError, ValueError) as error:
        failure = [Finding("--fix", "error", str(error))]
    else:
        failure = []
    return [Finding("--fix", "ok", change) for change in changes] + failure


def link_package(python: str, package: Path) -> str:
    # A link to the package alone: the rest of a venv must not reach the system's Python.
    link = user_link(python)
    if not link:
        raise ValueError(f"{python} ignores user packages; add {package.parents[1]} to PYTHONPATH")
    if link.is_symlink():
        link.unlink()
    elif link.exists():
        raise ValueError(f"another copy is installed in {link}; uninstall it first")
    link.parent.mkdir(parents=True, exist_ok=True)
    link.symlink_to(package)
    return f"linked {link} to {package}"


def add_block_path(python: str, blocks: Path) -> str:
    directory = ask("gnuradio-config-info", "--userprefsdir")
    if directory.error:
        raise ValueError(f"gnuradio-config-info: {directory.error}")
    if re.search(r"[#:\n]", str(blocks)):
        raise ValueError(f"GNU Radio's settings cannot hold a path with # or a colon: {blocks}")
    config = Path(directory.value, "config.conf").resolve()
    others = [
        entry
        for entry in ask_python(python, LOCAL_PATH).value.split(os.pathsep)
        if entry and Path(entry) != blocks
    ]
    text = config.read_text(errors="surrogateescape") if config.exists() else ""
    config.parent.mkdir(parents=True, exist_ok=True)
    draft = config.with_suffix(".new")
    draft.write_text(
        with_block_path(text, os.pathsep.join([*others, str(blocks)])), errors="surrogateescape"
    )
    if config.exists():
        shutil.copymode(config, draft)
    draft.replace(config)
    return f"added {blocks} to local_blocks_path in {config}"


def with_block_path(config: str, path: str) -> str:
    """Edited as text, because GNU Radio's own writer drops comments and adds every default."""
    setting = f"local_blocks_path = {path}"
    lines = config.splitlines()
    section = None
    for number, line in enumerate(lines):
        if header := re.match(r"\s*\[(.*?)\]", line):
            section = header[1].lower()
        elif section == "grc" and re.match(r"\s*local_blocks_path\s*=", line, re.IGNORECASE):
            lines[number] = setting
            break
    else:
        lines += ["[grc]", setting]
    return "\n".join(lines) + "\n"


def blocks_of(package: Path) -> Path | None:
    """The block definitions in the prefix, venv or build tree that holds the package."""
    for prefix in package.parents[:5]:
        directory = prefix / "share" / "gnuradio" / "grc" / "blocks"
        if any(directory.glob(BLOCK_FILES)):
            return directory.resolve()
    return None


def user_link(python: str) -> Path | None:
    code = "import site; print(site.getusersitepackages() if site.ENABLE_USER_SITE else '')"
    directory = ask_python(python, code).value
    return Path(directory, "gnuradio", "spad") if directory else None


def _this_command() -> list[str]:
    program = Path(sys.argv[0])
    if program.name == "gr_spad":
        return [str(program.absolute())]
    return [sys.executable, "-m", "gnuradio.spad"]

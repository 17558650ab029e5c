"""Libraries that only some formats need."""

import importlib
from typing import Any

_DEBIAN_PACKAGES = {
    "soundfile": "python3-soundfile",
    "tomli_w": "python3-tomli-w",
    "zmq": "python3-zmq",
}


def require(module: str, purpose: str) -> Any:
    """Import `module`, or raise an OSError that says how to install it."""
    try:
        return importlib.import_module(module)
    except (ImportError, OSError) as error:
        package = _DEBIAN_PACKAGES.get(module)
        fix = f"sudo apt install {package}" if package else "the command that gr_spad doctor prints"
        raise OSError(
            f"{purpose} needs the Python library {module} ({error}). Install it with {fix}"
        ) from None

"""Results on stdout."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np


def print_json(rows: Sequence[Mapping[str, Any]]) -> None:
    """A list with an object for each row. Strict JSON: what is not finite becomes null."""
    print(json.dumps(_plain(rows), indent=2, allow_nan=False))


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

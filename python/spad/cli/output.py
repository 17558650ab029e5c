"""Results on stdout."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from ..files.results import plain


def print_json(rows: Sequence[Mapping[str, Any]]) -> None:
    """A list with an object for each row. Strict JSON: what is not finite becomes null."""
    print(json.dumps(plain(rows), indent=2, allow_nan=False))

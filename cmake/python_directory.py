"""Prints where Python packages belong under the prefix in argv[1], relative to it."""

import site
import sys
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [Path(directory).resolve() for directory in site.getsitepackages()]
inside = [path.relative_to(prefix) for path in searched if path.is_relative_to(prefix)]
# Debian's /usr/local/lib lies inside /usr, but does not belong to that prefix.
own = [path for path in inside if path.parts[0].startswith("lib")]
print(own[0] if own else "lib/python{}.{}/site-packages".format(*sys.version_info))

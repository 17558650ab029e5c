"""`python -m gnuradio.spad` is `gr_spad`."""

import sys

from .cli.main import main

sys.exit(main())

"""Feeds a streaming class in pieces."""

import numpy as np
from hypothesis import strategies as st


def cuts(length):
    """Places to cut a stream, with empty pieces among the results."""
    return st.lists(st.integers(0, length), max_size=12).map(sorted)


def in_pieces(process, samples, places):
    return np.concatenate([process(piece) for piece in np.split(samples, places)])

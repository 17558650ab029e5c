"""Searches in many brackets at once. SciPy's take one at a time, at a call of the theory each."""

import math
from collections.abc import Callable

import numpy as np

Function = Callable[[np.ndarray], np.ndarray]

_GOLDEN = (math.sqrt(5) - 1) / 2


def climb(height_at: Function, near: np.ndarray, far: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The place of the peak in each bracket, to 2e-4 of its width, and the peak's height."""
    best = far + _GOLDEN * (near - far)
    height = height_at(best)
    for _ in range(18):
        trial = near + _GOLDEN * (far - near)
        trial_height = height_at(trial)
        better = trial_height > height
        # The ends may swap, so that the best place is always the inner one closer to `near`.
        near, far = np.where(better, best, trial), np.where(better, far, near)
        best, height = np.where(better, trial, best), np.maximum(trial_height, height)
    return best, height


def bisect(holds_at: Function, inside: np.ndarray, outside: np.ndarray, steps: int) -> np.ndarray:
    """The last place from `inside` towards `outside` at which a condition holds."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        holds = holds_at(middle)
        inside, outside = np.where(holds, middle, inside), np.where(holds, outside, middle)
    return inside

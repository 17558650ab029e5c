"""How an active or recharging array answers light that takes a new random level in each sample.

A pixel's state does not depend on the light of the present sample. So the output is a fixed filter
of white innovations, whose covariance follows from that of the state. The equations are those of
docs/equations.md.
"""

import math
from typing import NamedTuple

import numpy as np

from .array import SpadArray
from .pixel_chain import stationary, step_table

# Whole samples resolve an active pixel's dead time if it is this many of them, and if the pixel
# is not struck too often in one. Beyond the longest, a chain does worse in any light.
_SHORTEST_DELAY, _MOST_EXPOSURE, _LONGEST_CHAIN = 8.0, 0.5, 48.0
# A sample that outlasts this many dead times acts like several such samples side by side.
_LONGEST_PERIOD = 1e4


class Levels(NamedTuple):
    """The light: a symmetric variable of unit variance, and what it sends to the whole array."""

    x: np.ndarray  # its positive values
    probability: np.ndarray  # of each of ±x
    events: np.ndarray  # in a sample, at x and at −x: [sign, value]

    def mean(self, values: np.ndarray) -> np.ndarray:
        """E[values], for values of shape [sign, value, ...]."""
        return np.tensordot(self.probability, values[0] + values[1], 1)

    def product(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        """E[left ⊗ right], for two vectors at each level."""
        return ((left * self.probability[:, None]).swapaxes(1, 2) @ right).sum(axis=0)

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Of a vector at each level: its mean, its deviation, that along x, and the rest of it."""
        x, mean = np.stack([self.x, -self.x])[..., None], self.mean(values)
        deviation = values - mean
        along = self.mean(x * deviation)
        return mean, deviation, along, deviation - x * along


class Response(NamedTuple):
    """The output of the whole array, over `lags` samples after which time wraps round.

    `distortion` is in units of exp(2·scale) counts², and the others in units of exp(scale).
    """

    mean: float
    taps: np.ndarray  # E[x·output] at each lag
    shot: np.ndarray  # the autocovariance of the counting noise, for the first half of the lags
    distortion: np.ndarray  # the spectrum of what the taps leave, at the bins of a real FFT
    scale: float


def memory_samples(array: SpadArray, dead_samples: float, load: float) -> float:
    """About how long the array remembers. Active pixels keep step for (1 + load)²/2π² cycles."""
    cycles = (1 + load) ** 2 / (2 * math.pi**2) if array.quenching == "active" else 0
    return dead_samples * (8 + 2 * cycles)


def respond(
    array: SpadArray, dead_samples: float, light: Levels, lags: int, mirrored: bool = False
) -> Response:
    """The response to `light`, which must not be all dark. `lags` is a power of two.

    With `mirrored`, the variable comes again later with the opposite sign, as in ACO-OFDM, and
    the distortion is that of the frequencies which change sign with it.
    """
    loads = light.events * (dead_samples / array.pixels)
    resolved = np.clip(light.mean(loads) / _MOST_EXPOSURE, _SHORTEST_DELAY, _LONGEST_CHAIN)
    if array.quenching == "active" and dead_samples > resolved:
        pixel = _delay_line(light, light.events / array.pixels, dead_samples, lags, mirrored)
        return pixel._replace(scale=pixel.scale + math.log(array.pixels))
    dead = max(dead_samples, 1 / _LONGEST_PERIOD)
    pixel = _chain(array, dead, light, loads, lags, mirrored)
    return pixel._replace(scale=pixel.scale + math.log(array.pixels * dead / dead_samples))


def _chain(
    array: SpadArray, dead: float, light: Levels, loads: np.ndarray, lags: int, mirrored: bool
) -> Response:
    """One pixel, by (T11) to (T14)."""
    table = step_table(array, dead, float(light.mean(loads)), loads.max())
    steps, shares, saturation = table.steps, table.shares(loads), table.saturation(loads)
    unit = saturation.max()
    output_shares = shares * (saturation / unit)[..., None]

    # A sample takes the state to the next state and the output by a matrix: a sum of these modes.
    count, size = steps.output.shape
    modes = np.zeros((2 * count, size, size + 1))
    modes[:count, :, :-1] = steps.transition
    modes[count:, :, -1] = steps.output + steps.steady[:, None]
    average, deviation, along, rest = light.split(np.concatenate([shares, output_shares], axis=2))
    transition, output = np.hsplit(np.tensordot(average, modes, 1), [size])
    state = stationary(transition - np.eye(size))
    # The weights always sum to 1. Taking that away leaves transitions under which all else decays.
    decaying, moved = steps.transition - state, state @ modes

    def innovation(sign: slice) -> tuple[np.ndarray, np.ndarray]:
        """The covariance of the state, and of the innovations that are not linear in x."""
        spread = light.product(deviation, deviation[sign])
        from_mean = moved.T @ light.product(rest, rest[sign]) @ moved
        source = (moved.T @ spread @ moved)[:-1, :-1]
        covariance = _steady_covariance(decaying, light.product(shares, shares[sign]), source)
        return covariance, from_mean + _expected_form(modes, spread, covariance, modes)

    covariance, nonlinear = innovation(np.s_[:])
    if mirrored:
        nonlinear = nonlinear - innovation(np.s_[::-1])[1]
    later, wrapped = _later_outputs(_stable(transition - state), output[:, 0], lags)
    filters = np.zeros((lags, size + 1))
    filters[:, :-1], filters[0, -1] = np.roll(wrapped, 1, axis=0), 1
    spectra = np.fft.rfft(filters, axis=0)
    distortion = sum(((part @ nonlinear) * part).sum(1) for part in (spectra.real, spectra.imag))

    # Counting noise is what one pixel's output has beyond the moments of its mean given the light.
    moments, outputs = covariance + np.outer(state, state), steps.output[..., None]
    both, crossed = (light.product(output_shares, other) for other in (output_shares, shares))
    variance = average[count:] @ steps.square @ state
    variance -= unit * _expected_form(outputs, both, moments, outputs).item()
    carried = average[count:] @ (state @ steps.carried)
    carried -= _expected_form(outputs, crossed, moments, steps.transition)[0]
    shot = np.append(variance, unit * later[: lags // 2 - 1] @ carried)
    taps = filters @ (along @ moved)
    return Response(state @ output[:, 0], taps, shot, np.asarray(distortion), math.log(unit))


def _expected_form(
    left: np.ndarray, products: np.ndarray, middle: np.ndarray, right: np.ndarray
) -> np.ndarray:
    """E[Lᵀ·middle·R] for sums of the modes `left` and `right`, whose shares have `products`."""
    mixed = middle @ np.tensordot(products, right, 1)
    return left.reshape(-1, left.shape[2]).T @ mixed.reshape(-1, right.shape[2])


def _steady_covariance(modes: np.ndarray, products: np.ndarray, source: np.ndarray) -> np.ndarray:
    """The symmetric C with C = E[Aᵀ·C·A] + source, (T12), solved for its upper triangle."""
    size = len(source)
    flat = modes.reshape(len(modes), -1)
    pairs = (flat.T @ products @ flat).reshape((size,) * 4).transpose(0, 2, 1, 3)
    row, column = np.triu_indices(size)
    mapping = (pairs[row, column] + pairs[column, row])[:, row, column]
    mapping[row == column] /= 2
    upper = np.linalg.solve(np.eye(len(row)) - mapping.T, source[row, column])
    covariance = np.empty_like(source)
    covariance[row, column] = covariance[column, row] = upper
    return covariance


def _stable(transition: np.ndarray) -> np.ndarray:
    """`transition`, damped if its powers would grow without end.

    Far beyond the loads that the theory trusts, active pixels tick like clocks. Their phase then
    turns faster with the load than the table follows, and a mode can seem to grow.
    """
    radius = np.abs(np.linalg.eigvals(transition)).max()
    return transition / radius**2 if radius > 1 else transition


def _later_outputs(
    transition: np.ndarray, output: np.ndarray, lags: int
) -> tuple[np.ndarray, np.ndarray]:
    """transitionʲ·output for each j below `lags`, and the same with all later j wrapped in."""
    later, power = output[None], transition.T
    while len(later) < lags:
        later = np.vstack([later, later @ power])
        power = power @ power
        power[np.abs(power) < 1e-100] = 0  # subnormal numbers are slow
    return later, later @ np.linalg.inv(np.eye(len(output)) - power)


def _delay_line(
    light: Levels, exposures: np.ndarray, dead: float, lags: int, mirrored: bool
) -> Response:
    """One active pixel whose dead time is many samples, by (T15) and (T16)."""
    when_ready = -np.expm1(-exposures)
    faint = exposures < 1e-5
    when_waking = np.where(faint, exposures / 2, 1 - when_ready / np.where(faint, 1, exposures))
    unit = when_ready.max()
    chances, deviation, along, rest = light.split(np.stack([when_ready, when_waking], 2) / unit)
    ready_chance, waking_chance = chances * unit
    mean = chances[0] / (1 + ready_chance * dead - waking_chance)
    state = np.array([1 - dead * mean * unit, mean * unit])  # ready, and waking in this sample

    # One pixel is in just one state, which gives the covariance that its own innovations leave.
    # Those of the light pass through the same filter, so theirs is in proportion.
    counting = state @ (chances * (1 - chances * unit))
    per_innovation = (np.diag(state) - np.outer(state, state)) * (unit / counting)

    def innovation(sign: slice) -> tuple[float, float]:
        """The variance of the light's innovations, and of their part that is not linear in x."""
        spread = light.product(deviation, deviation[sign])
        returned = (spread * per_innovation).sum()
        whole = state @ spread @ state / (1 - returned)
        return whole, state @ light.product(rest, rest[sign]) @ state + returned * whole

    whole, nonlinear = innovation(np.s_[:])
    if mirrored:
        nonlinear -= innovation(np.s_[::-1])[1]
    back = np.arange(1, math.floor(dead) + 2)
    still_dead, waking = np.minimum(dead + 1 - back, 1), np.maximum(1 - np.abs(back - dead), 0)
    feedback = np.bincount(back % lags, ready_chance * still_dead - waking_chance * waking, lags)
    response = 1 / (1 + np.fft.rfft(feedback))
    power = np.abs(response) ** 2
    shot = (counting - unit * whole) * np.fft.irfft(power)[: lags // 2]
    taps = along @ state * np.fft.irfft(response)
    return Response(mean, taps, shot, nonlinear * power, math.log(unit))

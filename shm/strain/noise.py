"""The noise in a signal, and whether a signal is nothing but noise."""

import numpy as np

from shm.arrays import SECOND_NS, Floats, median
from shm.strain.detection import MARGIN_S
from shm.strain.trace import Trace

_LEAST_NOISE_SAMPLES = 15
_NOISE_LIKE = 1.4
_MEDIAN_BEND_IN_SD = 0.6745 * float(np.sqrt(6))
# A train lies in this lowest share of the spectrum, at 100 Hz or more.
_SLOW_SHARE = 0.1
# Noise that is no more than this many times that beside it is steady. A train shows in steady
# noise if the slow lines are this many times the others.
_STEADY, _SLOW_OVER_FLOOR = 1.3, 3.0
# This many times the noise beside it is a burst, whatever else the signal holds.
_BURST = 3.0
# Less noise is never a fault, however it changes.
_LEAST_BEATING_MPA = 0.3
# Neighbouring second differences have a correlation of -2/3 in white noise.
_ALTERNATING = -0.75
_BEAT_SAMPLES, _BEAT_MARGIN = 200, 1.25


def is_noise(stress: Floats, beside_mpa: float | None = None) -> bool:
    """Return whether a signal is noise or hum, with no train to be told in it.

    Second differences account for the scatter of noise, but also for that of a small train in hum.
    So the slow part of the signal must be weaker than the broadband noise too, which the median of
    the spectrum gives. Less is asked if the noise `beside_mpa` shows that this is no burst.
    """
    if len(stress) < 200 or not stress.std() < _NOISE_LIKE * (noise := _bend_sd(_bends(stress))):
        return False
    if beside_mpa is not None and noise > _BURST * beside_mpa:
        return True
    power = np.abs(np.fft.rfft(stress - stress.mean())[1:]) ** 2
    # The power of noise is exponentially distributed: its median is ln 2 of its mean.
    slow, floor = power[: int(_SLOW_SHARE * len(power))].mean(), median(power) / np.log(2)
    is_steady = beside_mpa is not None and noise < _STEADY * beside_mpa
    return bool(slow <= (_SLOW_OVER_FLOOR if is_steady else 1 / _SLOW_SHARE) * floor)


def edge_noise(samples: Trace) -> float | None:
    """Return the noise just before or just after the train, whichever is greater."""
    edge_ns = MARGIN_S * SECOND_NS
    lead = samples.between(samples.start_ns, samples.start_ns + edge_ns)
    tail = samples.between(samples.end_ns - edge_ns, samples.end_ns + 1)
    known = [sd for edge in (lead, tail) if (sd := noise_sd(edge.stress_mpa)) is not None]
    return max(known, default=None)


def noise_sd(stress: Floats) -> float | None:
    """Return the noise from second differences, which drift and slow vibration hardly reach."""
    if len(stress) < _LEAST_NOISE_SAMPLES:
        return None
    noise = _bend_sd(bends := _bends(stress))
    if noise < _LEAST_BEATING_MPA or bends[1:] @ bends[:-1] > _ALTERNATING * (bends @ bends):
        return noise
    # Hum at half the sampling rate, such as 50 Hz at 100 Hz, swells and fades as the mains drift.
    # That must not pass for a change in the noise, so what alternates in sign is taken out.
    width = min(len(bends), _BEAT_SAMPLES)
    blocks = bends[: len(bends) - len(bends) % width].reshape(-1, width)
    blocks, ramp = blocks * (1 - 2 * (np.arange(width) % 2)), np.linspace(-1, 1, width)
    blocks -= blocks.mean(axis=1)[:, None] + np.outer(blocks @ ramp / (ramp @ ramp), ramp)
    return min(noise, _BEAT_MARGIN * _bend_sd(blocks.ravel()))


def _bends(stress: Floats) -> Floats:
    steps = stress[1:] - stress[:-1]
    return steps[1:] - steps[:-1]


def _bend_sd(bends: Floats) -> float:
    return median(np.abs(bends)) / _MEDIAN_BEND_IN_SD

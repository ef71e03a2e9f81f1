"""The spectrum of a short signal, as tones that stand on a floor of broadband noise."""

from functools import lru_cache

import numpy as np

from shm.arrays import Floats

# The floor is a median of this many lines, and no line of noise stands this far above it.
_FLOOR_LINES, _TONE_OVER_FLOOR = 24, 20.0
# Noise that wanders rises towards 0 Hz, so more is asked of the first lines.
_LOW_TONE_OVER_FLOOR = 50.0


def power_lines(stress: Floats) -> Floats:
    """Return the variance in MPa^2 in each line of `np.fft.rfftfreq`, through a Hann window.

    A straight line is taken off first, so that drift is not spread over the spectrum.
    """
    ramp, window = _ramp_and_window(len(stress))
    level = stress - stress.mean() - ramp * (ramp @ stress) / (ramp @ ramp)
    power = np.abs(np.fft.rfft(level * window)) ** 2
    return np.asarray(power * 2 / len(stress) / (window @ window))


@lru_cache(16)
def _ramp_and_window(samples: int) -> tuple[Floats, Floats]:
    return np.linspace(-1, 1, samples), np.asarray(np.hanning(samples), np.float64)


def noise_floor(power: Floats) -> Floats:
    """Return the lines with each tone cut down to the noise around it."""
    width = min(_FLOOR_LINES, len(power))
    firsts = np.minimum(np.arange(0, len(power), width), len(power) - width)
    medians = np.sort(power[firsts[:, None] + np.arange(width)])[:, width // 2]
    medians = np.repeat(medians, width)[: len(power)]
    peaks = power > _TONE_OVER_FLOOR * medians
    peaks[: width // 2] = power[: width // 2] > _LOW_TONE_OVER_FLOOR * medians[0]
    # The window spreads a tone over the lines beside it.
    tones = np.convolve(peaks, np.ones(3), "same") > 0
    # The power of noise is exponentially distributed: its median is ln 2 of its mean.
    return np.where(tones, np.minimum(medians / np.log(2), power), power)

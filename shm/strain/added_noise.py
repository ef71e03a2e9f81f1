"""The hum and the noise beside a train, and how much of the train's h(w) they make.

The counted signal is never filtered. This only says what filtering it could gain.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import SECOND_NS, Floats
from shm.fatigue.cycles import damage_stress
from shm.fatigue.rainflow import count_cycles
from shm.strain.detection import MARGIN_S
from shm.strain.spectrum import noise_floor, power_lines
from shm.strain.trace import Trace, sampling_period_ns

NOTABLE_NOISE_SHARE = 0.1  # of h(w)
NOISE_RANGE_IN_SD = 6  # which spans nearly all of it
# A lower filter cuts the peaks of axles.
LEAST_USEFUL_LOW_PASS_HZ = 30
_LEAST_EDGE_SAMPLES = 20
# The spectra are compared in bands of this width, and the noise is taken off this many times.
_BAND_HZ, _TIMES_NOISE = 5, 2.0
# A tone among the train's own frequencies is taken out as a sine wave, and not as a band.
_SLOW_HZ, _MOST_SLOW_TONES = 10, 2
_LEAST_HUM_MPA = 0.1
_MOST_SAMPLES = 32_000


@dataclass(frozen=True)
class AddedNoise:
    """Stresses are in MPa as measured."""

    h_share: float  # of the counted h(w), that which would not be there with no hum and noise
    noise_mpa: float  # the standard deviation of hum and noise together
    hum_hz: float | None  # the strongest tone, as it appears in the samples
    hum_mpa: float | None  # its amplitude


def added_noise(waveform: Trace, gate_mpa: float, exponent: float = 3.0) -> AddedNoise | None:
    """Return what a passage's quiet first and last second show, or None if it has too few samples.

    h_share = 1 - h(cleaned) / h(cleaned + noise). The noise has the spectrum N of those seconds.
    Cleaning gives each frequency the gain 1 - 2 N / S, where S is the spectrum of the passage. It
    also takes some real vibration, so the cleaned signal is not compared with the measured one.
    """
    period_ns = sampling_period_ns(waveform.times_ns)
    edge = round(MARGIN_S * SECOND_NS / period_ns) if period_ns else 0
    if edge < _LEAST_EDGE_SAMPLES or len(waveform) < 2 * edge:
        return None
    stress, rate_hz = waveform.stress_mpa, SECOND_NS / period_ns
    lead, tail = power_lines(stress[:edge]), power_lines(stress[-edge:])
    # A bridge rings after a train. What is steady is in both seconds.
    quiet = np.minimum((lead + tail) / 2, 3 * np.minimum(_banded(lead, 3), _banded(tail, 3)))
    # The first lines hold the feet of the train.
    quiet[:2] = np.minimum(quiet[:2], np.median(quiet[:12]))
    line_hz = rate_hz / edge
    tones = _tones(quiet, line_hz)
    first = min(int(np.abs(stress).argmax()) - _MOST_SAMPLES // 2, len(stress) - _MOST_SAMPLES)
    cleaned = _cleaned(stress[max(first, 0) :][:_MOST_SAMPLES], rate_hz, quiet, line_hz, tones)
    noise = _like(quiet, len(cleaned))
    without, *with_noise = (
        damage_stress(count_cycles(signal, gate_mpa, "repeat"), exponent)
        for signal in (cleaned, cleaned + noise, cleaned - noise)
    )
    hum_hz, hum_mpa = tones[0] if tones else (None, None)
    share = max(1 - 2 * without / sum(with_noise), 0.0) if any(with_noise) else 0.0
    return AddedNoise(share, float(np.sqrt(quiet.sum())), hum_hz, hum_mpa)


def usual_noise(found: Sequence[AddedNoise]) -> AddedNoise:
    """Sum up passages that were drawn in proportion to their h. Hum must be in half of them."""
    humming = sorted((each.hum_hz, each.hum_mpa) for each in found if each.hum_hz)
    hum = humming[len(humming) // 2] if 2 * len(humming) >= len(found) else (None, None)
    share = float(np.mean([each.h_share for each in found]))
    return AddedNoise(share, float(np.median([each.noise_mpa for each in found])), *hum)


def low_pass_for(hum_hz: float | None) -> float | None:
    """Return a cut-off that removes this hum, or noise if there is none, and keeps the axles."""
    if hum_hz is None:
        return LEAST_USEFUL_LOW_PASS_HZ
    # At 1.3 times its cut-off, the filter leaves a tenth.
    if hum_hz < 1.3 * LEAST_USEFUL_LOW_PASS_HZ:
        return None
    return max(round(hum_hz / 2, -1), LEAST_USEFUL_LOW_PASS_HZ)


def _banded(power: Floats, lines: int) -> Floats:
    return np.convolve(np.pad(power, lines // 2, "edge"), np.full(lines, 1 / lines), "valid")


def _tones(power: Floats, line_hz: float) -> list[tuple[float, float]]:
    """Return the frequency and the amplitude of each tone, the strongest first."""
    excess, tones = power - noise_floor(power), []
    while excess[peak := 2 + int(excess[2:].argmax())] > 0:
        lines = np.arange(peak - 1, min(peak + 2, len(power)))
        if (amplitude := float(np.sqrt(2 * excess[lines].sum()))) < _LEAST_HUM_MPA:
            break
        tones.append((float(np.average(lines, weights=excess[lines])) * line_hz, amplitude))
        excess[peak - 2 : peak + 3] = 0
    return sorted(tones, key=lambda tone: -tone[1])


def _like(power: Floats, samples: int) -> Floats:
    """Return noise with these lines of variance. It is always the same, and so are the results."""
    length = 1 << samples.bit_length()
    lines = np.interp(np.linspace(0, len(power) - 1, length // 2 + 1), range(len(power)), power)
    phases = np.random.default_rng(0).uniform(0, 2 * np.pi, len(lines))
    noise = np.fft.irfft(np.sqrt(lines) * np.exp(1j * phases), length)[:samples]
    return np.asarray(noise * np.sqrt(power.sum()) / (noise.std() or 1))


def _cleaned(
    stress: Floats,
    rate_hz: float,
    quiet: Floats,
    line_hz: float,
    tones: Sequence[tuple[float, float]],
) -> Floats:
    # A power of two of samples is quick. The waveform is at its baseline, zero, at both ends.
    length = 1 << len(stress).bit_length()
    lines, hz = np.fft.rfft(stress, length), np.fft.rfftfreq(length, 1 / rate_hz)
    quiet_hz, noise = line_hz * np.arange(len(quiet)), quiet.copy()
    for tone_hz, amplitude in [tone for tone in tones if tone[0] < _SLOW_HZ][:_MOST_SLOW_TONES]:
        near = np.flatnonzero(np.abs(hz - tone_hz) < line_hz / 3)
        line = near[np.abs(lines[near]).argmax()]
        found = 2 * lines[line] / len(stress)
        angles = 2 * np.pi * hz[line] / rate_hz * np.arange(len(stress)) + np.angle(found)
        lines -= np.fft.rfft(min(abs(found), 1.2 * amplitude) * np.cos(angles), length)
        noise = np.where(np.abs(quiet_hz - tone_hz) < 2.5 * line_hz, noise_floor(quiet), noise)
    nearest = np.minimum(np.rint(hz / line_hz).astype(np.int64), len(quiet) - 1)
    whole = np.bincount(nearest, np.abs(lines) ** 2, len(quiet)) * 2 / length / len(stress)
    over = _banded(noise, _BAND_HZ) / np.maximum(_banded(whole, _BAND_HZ), 1e-30)
    gains = np.interp(hz, quiet_hz, np.maximum(1 - _TIMES_NOISE * over, 0))
    return np.fft.irfft(lines * gains, length)[: len(stress)]

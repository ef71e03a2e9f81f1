"""Simulated stress, in MPa, whose cycles are known."""

import numpy as np

RATE_HZ = 100


def quiet(seconds, level=0.0, rate_hz=RATE_HZ):
    return np.full(round(seconds * rate_hz), float(level))


def ramp(seconds, start, stop, rate_hz=RATE_HZ):
    return np.linspace(start, stop, round(seconds * rate_hz))


def bogies(peaks, seconds=0.4, pause_s=0.2, rate_hz=RATE_HZ):
    """Each peak rises from zero and returns to it, so it is one cycle of that range."""
    half = round(seconds * rate_hz / 2)
    pulse = np.sin(np.linspace(0, np.pi, 2 * half + 1)) ** 2
    return np.concatenate([np.append(peak * pulse, quiet(pause_s, 0, rate_hz)) for peak in peaks])


def stopping_train(stop_s, level=18.0, rate_hz=RATE_HZ):
    """Cycles of 30, 30, 25 and 25 MPa, and one of `level` with the stop at its top."""
    return np.concatenate(
        [
            bogies([30, 30], 1.5, rate_hz=rate_hz),
            ramp(4, 0, level, rate_hz),
            quiet(stop_s, level, rate_hz),
            ramp(4, level, 0, rate_hz),
            bogies([25, 25], 1.5, rate_hz=rate_hz),
        ]
    )


def with_lead(train, seconds=3.0, rate_hz=RATE_HZ):
    return np.concatenate([quiet(seconds, 0, rate_hz), train, quiet(seconds, 0, rate_hz)])


def noisy(stress, sd=0.2, seed=0):
    return stress + np.random.default_rng(seed).normal(0, sd, len(stress))


def mixed_traffic(rng, trains, rate_hz, longest_gap_s=900):
    """Return every kind of train that detection must cope with, on drift and noise."""
    kinds = (
        lambda: bogies(rng.uniform(20, 45, 4), rate_hz=rate_hz),
        lambda: bogies(rng.uniform(8, 50, 40), 0.6, rng.uniform(0.2, 5), rate_hz),
        lambda: stopping_train(rng.uniform(20, 600), rng.uniform(10, 25), rate_hz),
        lambda: bogies([rng.uniform(20, 40)], rng.uniform(20, 90), rate_hz=rate_hz),
    )
    parts = [quiet(rng.uniform(2, 60), 0, rate_hz)]
    for _ in range(trains):
        gap_s = np.exp(rng.uniform(np.log(60), np.log(longest_gap_s)))
        parts += [kinds[rng.integers(len(kinds))](), quiet(gap_s, 0, rate_hz)]
    stress = rng.choice([-1, 1]) * np.concatenate(parts)
    hours = np.arange(len(stress)) / rate_hz / 3600
    drift = rng.uniform(-300, 300) + 12 * np.sin(hours + rng.uniform(0, 6))
    return stress + drift + rng.normal(0, rng.uniform(0.05, 0.3), len(stress))

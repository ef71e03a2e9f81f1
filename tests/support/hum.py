"""Mains hum: simulated, and as it was measured on the Lerelva bridge."""

from functools import cache

import numpy as np
import polars as pl

LERELVA_HZ, LERELVA_TRAINS = 1024, ("passenger-1045", "passenger-1120", "freight-1142")


def mains(samples, rate_hz, hz, amplitude, seed=0, harmonics=(1.0,), sd=0.15):
    """Return simulated hum whose frequency drifts by 0.05 %, on white noise."""
    rng, seconds = np.random.default_rng(seed), np.arange(samples) / rate_hz
    drifting_hz = hz * (1 + 0.0005 * np.sin(seconds / 150 + rng.uniform(0, 6)))
    angles = 2 * np.pi * np.cumsum(drifting_hz) / rate_hz + rng.uniform(0, 6)
    tones = sum(share * np.sin(n * angles) for n, share in enumerate(harmonics, 1))
    return amplitude * tones + rng.normal(0, sd, samples)


@cache
def lerelva_noise(field_data):
    noise = 210e3 * np.loadtxt(field_data / "lerelva/raw-quiet.txt")[: 20 * LERELVA_HZ]
    return noise[:, 1:4] - noise[:, 1:4].mean(axis=0)


@cache
def lerelva_train(field_data, name):
    return 210e3 * pl.read_csv(field_data / f"lerelva/{name}.csv").to_numpy()[:, 1:4]


def train_in_hum(field_data, name, gauge, rate_hz, lead_s=0, range_mpa=12, times=5):
    """Return a scaled train and the scaled noise for it, both picked with no filter."""
    train = lerelva_train(field_data, name)[:, gauge]
    train = np.pad(train * range_mpa / np.ptp(train), lead_s * LERELVA_HZ)
    noise = times * np.resize(lerelva_noise(field_data)[:, gauge], len(train))
    rows = np.rint(np.arange(0, len(train) - 1, LERELVA_HZ / rate_hz)).astype(int)
    return train[rows], noise[rows]

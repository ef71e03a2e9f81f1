"""Simulated broken gauges, in the likeness of gauge S33 in RDSO's record of a truss bridge.

That one has a bad contact. Its reading rests on a floor with one-sided spikes, and now and then
climbs, roughly, as far as the logger's limit, from where it drops within a sample.
"""

import numpy as np
import polars as pl

FULL_SIZE_MPA = 3800


def bad_contact(rng, seconds, rate_hz, size_mpa=FULL_SIZE_MPA):
    rows = round(seconds * rate_hz)
    share = np.zeros(rows)
    row = 0
    while row < rows:
        width = max(round(rate_hz * rng.lognormal(-0.6, 0.9)), 2)
        start, top = np.sort(rng.uniform(0, 1.15, 2))
        climb = np.linspace(start * rng.integers(2), top, width) * rng.normal(1, 0.05, width)
        share[row : row + width] = climb[: rows - row]
        row += width + round(rate_hz * rng.exponential(1.2))
    spikes = rng.random(rows) < rng.uniform(1, 6) / rate_hz
    share[spikes] += rng.lognormal(-3, 1.2, spikes.sum())
    return size_mpa * (np.minimum(share, 1) - 0.1 + rng.normal(0, 3e-4, rows))


def wander(rng, seconds, rate_hz, size_mpa):
    """A smooth swell from zero and back, as from water on a gauge. Cleaning finds nothing in it."""
    phase = np.linspace(0, np.pi, round(seconds * rate_hz))
    return size_mpa * np.sin(phase) ** 2 * (1 + 0.2 * np.sin(rng.uniform(3, 9) * phase)) / 1.2


START = np.datetime64("2026-03-02T00:00", "ms")
RATE_HZ, RECORD_S = 100, 12
CURVE = "curve = { strength_mpa = 100, slopes = [3] }"
# Slope 3 with no knee, so a cycle does range^3 / H_TO_FAILURE.
H_TO_FAILURE = 2e12
ROWS = RATE_HZ * RECORD_S


def records(ranges_mpa, seed=0):
    """Return a record for each train, in a row. A train is one cycle of its range."""
    pulse = np.zeros(ROWS)
    pulse[450:750] = np.sin(np.linspace(0, np.pi, 300)) ** 2
    stress = np.outer(ranges_mpa, pulse)
    return stress + np.random.default_rng(seed).normal(0, 0.01, stress.shape)


def every(hours, count=96):
    return START + (3_600_000 * hours * (np.arange(count) + 0.5)).astype(int)


def write_records(name, starts, rate_hz=RATE_HZ, **gauges):
    """Write a triggered logger's file. Each gauge has a row of samples for each start."""
    rows = len(next(iter(gauges.values()))[0])
    times = np.add.outer(starts, round(1000 / rate_hz) * np.arange(rows)).ravel()
    columns = {gauge: np.ravel(stress) for gauge, stress in gauges.items()}
    pl.DataFrame({"time": times, **columns}).sort("time").write_parquet(name)
    return name


def write_bridge(site, *, witness=True, top='recording = "triggered"', detail="", bridge_id="b"):
    """Write the detail `d` with the gauge `g` and, as its witness, `e` with `h`."""
    other = f'[gauges.h]\nunit = "MPa"\n[details.e]\ngauges = ["h"]\n{CURVE}' if witness else ""
    top = f"opened = 1990-01-01\nmonte_carlo.samples = 2000\n{top}"
    site.bridge(top, detail=f"{CURVE}\n{detail}\n{other}", bridge_id=bridge_id)


def assessed(site, *arguments):
    details = site.run("assess", "--json", "--as-of", "2026-03-09", *arguments).json["details"]
    return {detail["detail"]: detail for detail in details}


def damage_of(daily_h):
    """Return Miner's sum of this traffic from 1990 to the end of 9 March 2026."""
    return (
        daily_h
        / H_TO_FAILURE
        * (np.datetime64("2026-03-10") - np.datetime64("1990-01-01")).astype(int)
    )


def alert_kinds(site, detail="d"):
    alerts = site.run("alerts", "--json").json["alerts"]
    return {alert["kind"] for alert in alerts if alert["detail"] == detail}

"""Simulated train records, and the strain that they cause at midspan, worked out plainly."""

import json
from datetime import datetime, timedelta

import numpy as np

SPAN_M, MODULUS_MM3 = 4.34, 5e6
INFLUENCE = "influence = { span_m = 4.34, position_m = 2.17, section_modulus_mm3 = 5e6 }"
# An axle that is alone on the span makes one cycle of load * span / 4 / modulus.
MPA_PER_KN = 1e6 * SPAN_M / 4 / MODULUS_MM3
START = datetime(2026, 3, 2, 10)


def when(seconds):
    return (START + timedelta(seconds=seconds)).isoformat()


def record(seconds=0, loads=(200, 150, 100), **keys):
    return {
        "time": when(seconds) + "Z",
        "speed_kmh": 72,
        "axle_loads_kn": list(loads),
        "axle_spacings_m": [10 + n / 2 for n in range(len(loads) - 1)],
    } | keys


def h_of(loads=(200, 150, 100)):
    return float(np.sum((MPA_PER_KN * np.array(loads)) ** 3))


def jsonl(site, *records, name="trains.jsonl"):
    return site.write(name, "".join(json.dumps(one) + "\n" for one in records))


def ungauged(site, top="", detail=INFLUENCE):
    site.write("bridges/b.toml", f"{top}\n[details.d]\n{detail}\n")


def strain(train, lead_s=3, rate_hz=2000):
    """Return the stress from `lead_s` before the train enters to as long after it has left."""
    behind_m, speed = np.cumsum([0, *train["axle_spacings_m"]]), train["speed_kmh"] / 3.6
    seconds = np.arange(-lead_s, (behind_m[-1] + SPAN_M) / speed + lead_s, 1 / rate_hz)
    places_m = speed * seconds[:, None] - behind_m
    shares = np.maximum(1 - np.abs(2 * places_m / SPAN_M - 1), 0)
    return MPA_PER_KN * shares @ np.array(train["axle_loads_kn"], float)


def measure(site, seconds, train=None, factor=1.0, name=None):
    """Write what a gauge records of a train that enters then."""
    stress = factor * strain(train or record())
    return site.csv(name or f"strain/{seconds}.csv", when(seconds - 3), 2000, g=stress)

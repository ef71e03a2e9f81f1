"""A short span under standard trains, whose effects are known from another implementation."""

import json
from dataclasses import replace

import numpy as np

from pipelines.studies.traffic.writing import train_object
from shm.traffic.standard import fatigue_train

LINE = "influence = { span_m = 4.34, position_m = 2.17, section_modulus_mm3 = 5e6 }"
H = {1: 442_800, 5: 7.42544e6}
DAMAGE = {1: 2.833e-7, 5: 1.034e-5}
FIXED_CRACK = (
    "crack = { shape = 1.12, initial_mm = 0.5, critical_mm = 20, paris_c = 2.18e-13, paris_m = 3 }"
)
# The sum of h that grows it to 20 mm, by the closed form of Paris's law.
CRACK_H = 2 * (0.5**-0.5 - 20**-0.5) / (2.18e-13 * (1.12 * np.sqrt(np.pi)) ** 3)
AS_OF = ("--as-of", "2026-03-02")


def days(first, stop):
    return (np.datetime64(stop) - np.datetime64(first)).astype(int)


def write_records(site, types, name="trains.jsonl", day="2026-03-02", **changes):
    """Write these standard trains, spread over a day."""
    midnight_ns = int(np.datetime64(day, "ns").astype(np.int64))
    step_ns = 86_400 // len(types) * 10**9
    records = (
        replace(
            fatigue_train(number).record,
            time_ns=midnight_ns + n * step_ns + step_ns // 2,
            **changes,
        )
        for n, number in enumerate(types)
    )
    return site.write(name, "".join(json.dumps(train_object(one)) + "\n" for one in records))


def write_bridge(site, traffic="", detail=LINE, top="opened = 1950-01-01"):
    """Twelve trains a day are given, so that the rate has no scatter."""
    text = f"{top}\nmonte_carlo.samples = 20000\n[details.d]\n{detail}\n"
    site.write("bridges/b.toml", f"{text}[traffic]\ntrains_per_day = 12\n{traffic}")


def passenger_line(site, *settings, **more):
    """Make a bridge with no gauge, and a day's records of twelve trains of type 1."""
    write_bridge(site, *settings, **more)
    site.run("ingest", "b", write_records(site, [1] * 12))

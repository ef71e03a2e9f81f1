"""A triggered logger's records of trains at several gauges, on a simulated timetable."""

import json

import numpy as np
import polars as pl

from tests.support.signals import bogies, with_lead

START = np.datetime64("2026-03-02T00:30:00", "us")
TRAINS_A_DAY = 12
HEADWAY = np.timedelta64(24 // TRAINS_A_DAY, "h")
PASSENGER, FREIGHT = with_lead(bogies([1, 1, 0.8, 0.8])), with_lead(bogies([1.5] * 12))


def write_bridge(site, details, top=""):
    """`details` has the gauges of each, and any more lines of its table."""
    gauges = sorted({gauge for own, *_ in details.values() for gauge in own})
    lines = ['recording = "triggered"', top, *(f'gauges.{g}.unit = "MPa"' for g in gauges)]
    for name, (own, *more) in details.items():
        lines += [f"[details.{name}]", f"gauges = {json.dumps(list(own))}", *more]
    site.write("bridges/b.toml", "\n".join(lines))


def simulated_train(rng, number, swings_mpa, noise_mpa=None):
    """Return a train at each gauge. Every fourth is freight, and the loads scatter."""
    shape = (FREIGHT if number % 4 == 0 else PASSENGER) * rng.normal(1, 0.05)
    return {
        gauge: swing * rng.normal(1, 0.02) * shape
        + rng.normal(0, (noise_mpa or {}).get(gauge, 0.1), len(shape))
        for gauge, swing in swings_mpa.items()
    }


def ingest_trains(site, trains, rate_hz=100, first=0):
    """Ingest a record for each train, which has the stress by gauge."""
    records = []
    for number, train in enumerate(trains, first):
        record = pl.DataFrame(train)
        offsets = np.rint(np.arange(len(record)) * 1e6 / rate_hz).astype("timedelta64[us]")
        records.append(record.with_columns(time=START + number * HEADWAY + offsets))
    path = site.folder / f"from-{first}.parquet"
    pl.concat(records).select("time", pl.exclude("time")).write_parquet(path)
    site.run("ingest", "b", path)


def faults_of(site):
    listed = site.run("faults", "b", "--json").json["faults"]
    return sorted((fault["detail"], fault["gauge"], fault["kind"]) for fault in listed)

"""RDSO's record of a truss bridge, whose gauge S33 is really broken, in simulated timetables."""

import shutil

import numpy as np
import polars as pl
import pytest
import rainflow

from tests.support.broken_gauges import (
    alert_kinds,
    assessed,
    damage_of,
    every,
    write_bridge,
    write_records,
)

pytestmark = pytest.mark.slow

RATE_HZ = 250


@pytest.fixture
def rdso(field_data):
    table = pl.read_csv(field_data / "rdso/70km.txt", separator="\t", infer_schema_length=None)
    return {name[:3]: 210_000 * table[name].to_numpy() for name in table.columns if name[0] == "S"}


def h_of(stress):
    loop = np.roll(stress, -stress.argmax())
    return sum(n * r**3 for r, n in rainflow.count_cycles(np.append(loop, loop[0])) if r >= 2)


@pytest.mark.parametrize(("recording", "witness"), [("triggered", False), ("continuous", True)])
def test_the_broken_gauge_in_place_of_one_train_at_every_size(site, rdso, recording, witness):
    """The continuous logger has a day at 50 Hz, with a train every quarter of an hour."""
    step, hours = (1, 2) if recording == "triggered" else (5, 0.25)
    healthy, neighbour, broken = (rdso[gauge][::step] for gauge in ("S24", "S32", "S33"))
    rows = len(healthy) if recording == "triggered" else 900 * RATE_HZ // step
    starts = every(hours) - (450_000 if recording == "continuous" else 0)

    def ingest(starts, g):
        quiet = np.random.default_rng(0).normal(0, 0.1, rows - len(g))
        g, h = (np.tile(np.append(x, quiet), (len(starts), 1)) for x in (g, neighbour))
        site.run("ingest", "b", write_records("x.parquet", starts, RATE_HZ / step, g=g, h=h))

    write_bridge(site, witness=witness, top=f'recording = "{recording}"')
    ingest(np.delete(starts, 40), healthy)
    shutil.copytree("store", "healthy")
    for share in (1, 1 / 10, 1 / 30):
        shutil.rmtree("store")
        shutil.copytree("healthy", "store")
        ingest(starts[40:41], share * broken)
        details = assessed(site)
        right = damage_of(24 / hours * h_of(healthy))
        assert details["d"]["damage"] == pytest.approx(right, rel=0.01)
        assert details["d"]["data"]["faults"] == {"erratic": 1}
        assert details["d"]["state"] != "act"
        assert not {"noisy_signal", "slow_cycles_left_out"} & set(details["d"]["warning_codes"])
        assert details["d"]["data"]["slow_cycles_damage"] < 1e-6
        assert any("check the gauge" in warning for warning in details["d"]["warnings"])
        assert not (witness and details["e"]["data"]["faults"])
        assert alert_kinds(site) == {"fault_erratic"}


def test_of_twenty_gauges_only_the_broken_one_is_at_fault(site, rdso):
    lines = [f'gauges.{name}.unit = "MPa"\ndetails.{name}.gauges = ["{name}"]' for name in rdso]
    site.write("bridges/b.toml", "\n".join(['recording = "triggered"', *lines]))
    gauges = {name: np.outer(np.linspace(0.8, 1.2, 12), stress) for name, stress in rdso.items()}
    run = site.run("ingest", "b", write_records("x.parquet", every(2, 12), RATE_HZ, **gauges))
    assert "S33: gauge faults (12 erratic)" in run.err
    faults = site.run("faults", "b", "--json").json["faults"]
    assert [(fault["gauge"], fault["kind"]) for fault in faults] == 12 * [("S33", "erratic")]
    sound = [row["detail"] for row in site.passages() if row["quality"] == "sound"]
    assert sorted(sound) == sorted(12 * list(rdso.keys() - {"S33"}))

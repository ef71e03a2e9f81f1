import json
from collections import Counter
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from pipelines.studies.traffic.logger import Logger
from pipelines.studies.traffic.simulate import BUILT_IN_GAUGES, Simulation
from shm.arrays import DAY_NS
from shm.traffic.simulation import Disturbances
from tests.support.spans import LINE, H

CLEAN = ("--noise", 0.02, "--vibration", 0, "--scatter", 0)
TRIGGERED = 'simulated = true\nrecording = "triggered"'


def simulate(site, *arguments):
    return site.run("simulate", *arguments, "--json").json


def test_records_keep_to_the_mix_and_the_seed(site):
    def records(*arguments):
        made = simulate(site, "--only", "trains", *arguments)
        return [json.loads(line) for line in Path(made["trains_file"]).read_text().splitlines()]

    week = records("--mix", "1=10,type-5=0.5", "--days", 8)
    assert Counter(row["kind"] for row in week) == {"type-1": 80, "type-5": 4}
    assert {row["direction"] for row in week} == {1, -1}
    coaches = np.array([row["axle_loads_kn"][6:] for row in week if row["kind"] == "type-1"])
    assert coaches.mean() == pytest.approx(110, rel=0.01)
    assert coaches.std() / 110 == pytest.approx(0.03 * np.sqrt(2), rel=0.15)
    assert records("--mix", "1=10,type-5=0.5") == week[:11]
    assert records("--mix", "1=10,type-5=0.5", "--seed", 1) != week[:11]
    assert len(records("--mix", "heavy", "--trains-per-day", 1)) == 1


@pytest.mark.slow
@pytest.mark.parametrize("strain_format", ["csv", "parquet"])
def test_strain_and_records_tell_of_the_same_trains(site, strain_format):
    site.bridge(TRIGGERED, 'unit = "strain"', LINE)
    made = simulate(
        site, "b", "--mix", "5=2", "--days", 2, "--rate", 1024, "--format", strain_format, *CLEAN
    )
    assert len(made["strain_files"]) == 2
    site.run("ingest", "b", "simulated")
    passages = site.passages()
    assert [row["source"] for row in passages] == ["strain"] * 4
    assert [row["h"] for row in passages] == pytest.approx([H[5]] * 4, rel=0.02)
    assert site.assess()["data"]["passages_linked"] == 4


def test_gauges_are_simulated_so_that_their_combination_gives_the_detail_s_stress(site):
    gauges = "\n".join(f'gauges.{name}.unit = "microstrain"' for name in "abcdef")
    site.write(
        "bridges/b.toml",
        f"""{TRIGGERED}\n{gauges}
        gauges.a.column = 4
        gauges.b.column = "Strain(2)"
        gauges.c.dummy = "idle"
        gauges.idle.unit = "MPa"
        gauges.g.column = "no unit"
        details.bending = {{ gauges = ["a", "b"], weights = [0.5, -0.5], {LINE} }}
        details.rosette = {{ gauges = ["d", "e", "f"], rosette = true, {LINE} }}
        details.plain = {{ gauges = ["c", "g"] }}""",
    )
    made = simulate(site, "b", "--mix", "5=1", "--only", "strain", "--rate", 500, *CLEAN)
    assert made["warnings"] == ["details.plain has no influence line, and gets the built-in span's"]
    site.run("ingest", "b", "simulated")
    ranges = {row["detail"]: row["max_range_mpa"] for row in site.passages()}
    assert ranges == pytest.approx(dict.fromkeys(["bending", "rosette", "plain"], 65.475), rel=0.01)


def test_a_continuous_record_has_every_sample_once_in_bounded_blocks():
    logger = Logger(BUILT_IN_GAUGES, 10, True, Disturbances(noise_mpa=0.5, drift_mpa=0))
    blocks = list(Simulation(20_000 * DAY_NS, 1.5, {"type-5": 1}, logger=logger).blocks())
    assert max(map(len, blocks)) <= 2**19
    table = pl.concat(blocks)
    assert len(table) == 1.5 * 864_000
    assert set(np.diff(table["time"].to_physical())) == {10**8}
    stress = 0.21 * table["middle (um/m)"].to_numpy()
    assert stress[abs(stress) < 3].std() == pytest.approx(0.5, rel=0.01)
    assert stress.max() > 50


def test_slips_are_named_and_a_real_bridge_is_guarded(site):
    assert "type=trains" in site.refused("simulate", "--mix", "1=ten")
    assert "at most 700" in site.refused("simulate", "--trains-per-day", 5000)
    site.refused("simulate", "--noise", "nan")
    assert "runs past today" in site.run("simulate", "--start", "2199-01-01", "--days", 0.01).err
    site.bridge()
    assert "outside the inbox" in site.refused("simulate", "b", "--out", "inbox/b")
    assert not (site.folder / "inbox").exists()
    assert "lacks simulated = true" in site.run("simulate", "b", "--only", "trains").err

"""Each gauge's own zero, noise and swing, from ingest to export, status and forgetting."""

import numpy as np
import polars as pl
import pytest

from connectors.store import open_store
from connectors.store.gauges import LEVELS, TRAINS
from connectors.store.transfer import extract
from shm.arrays import EARLIEST_NS, LATEST_NS
from tests.support.signals import bogies, noisy, with_lead

TRAIN = with_lead(bogies([1, 1], 2.0), 400)


@pytest.fixture
def record(site):
    """Three levels and a train, at gauges with zeros of -300 and 50 MPa."""
    site.two_gauges(d=["h", "g"])
    g, h = noisy(40 * TRAIN - 300, 0.1, 1), noisy(20 * TRAIN + 50, 0.3, 2)
    site.run("ingest", "b", path := site.csv("a.csv", g=g, h=h))
    return path


def exported(site):
    site.run("export", "b", "gauges", "--out", "gauges.parquet")
    return pl.read_parquet("gauges.parquet")


def test_export_and_status_give_each_gauge_its_own_figures(site, record):
    table = exported(site)
    assert table.columns == ["detail", "gauge", "time", "zero_mpa", "noise_mpa", "swing_mpa"]
    (detail,) = site.run("status", "--json").json["details"]
    status = {row["gauge"]: row for row in detail["gauges"]}
    for gauge, zero, noise, swing in (("g", -300, 0.1, 40), ("h", 50, 0.3, 20)):
        rows = table.filter(pl.col("gauge") == gauge)
        assert [*rows["zero_mpa"], status[gauge]["zero_mpa"]] == pytest.approx([zero] * 5, abs=0.1)
        assert [*rows["noise_mpa"], status[gauge]["noise_mpa"]] == pytest.approx([noise] * 5, 0.2)
        assert list(rows["swing_mpa"]) == [None, None, pytest.approx(swing, abs=0.7), None]
        assert status[gauge]["time"].startswith("2026-03-02T10:10:00")
    assert "-300.0" in site.run("status").out


def test_a_recount_replaces_the_readings_and_forget_removes_them(site, record):
    site.two_gauges(d=["h"])
    assert set(exported(site)["gauge"]) == {"g", "h"}
    site.run("ingest", "b", record)
    assert list(exported(site)["gauge"]) == ["h"] * 4
    site.run("forget", "b", "--from", "2026-03-02T10:06:00", "--yes")
    assert len(exported(site)) == 2
    site.run("forget", "b", "--yes")
    assert not any(line.startswith('INSERT INTO "gauge_readings"') for line in site.dump())


def test_a_worker_gets_the_swings_of_other_details_too(site, record):
    (path := site.folder / "copy.db").write_bytes(extract(site.folder / "store/b.db", ["other"]))
    with open_store(path) as store:
        kept = [bool(store.gauge_readings("d", kind).between()) for kind in (TRAINS, LEVELS)]
    assert kept == [True, False]


@pytest.mark.parametrize(
    ("arguments", "left"),
    [((), 0), (("--detail", "e"), 0), (("--trains",), 1), (("--from", "2026-03-03"), 1)],
)
def test_forget_removes_the_impacts_that_have_lost_their_witnesses(site, arguments, left):
    site.two_gauges(d=["g"], e=["h"])
    stress = with_lead(bogies([30, 30], 2.0))
    stress[400] += 40
    site.run("ingest", "b", site.csv("a.csv", g=noisy(stress, seed=1), h=noisy(stress, seed=2)))
    site.run("forget", "b", *arguments, "--yes")
    with open_store(site.folder / "store/b.db") as store:
        assert np.sign(len(store.impacts.between(EARLIEST_NS, LATEST_NS))) == left

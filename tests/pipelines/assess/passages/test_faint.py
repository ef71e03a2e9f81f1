"""What is said of events that are missed under the threshold."""

import re
from itertools import pairwise

import numpy as np
import pytest

from connectors.store import faint, open_store
from pipelines.ingest.strain.stream import DetailStream
from shm.arrays import DAY_NS, SECOND_NS
from shm.strain.trace import finite_trace
from tests.support.hum import mains
from tests.support.signals import RATE_HZ, bogies, noisy, quiet, with_lead

pytestmark = pytest.mark.slow

CODE, PERIOD_NS = "faint_events_missed", SECOND_NS // RATE_HZ
CAR = with_lead(bogies([2, 2], 1, 0), 19)  # 40 s


def cars(number):
    return noisy(np.tile(CAR, number), 0.05)


def status(site):
    return site.run("status", "--json").json["details"]


def settings_in(text):
    return "\n".join(re.findall(r"\S+_mpa = [0-9.]+", text))


def test_missed_events_are_told_until_they_are_counted(site):
    site.bridge()
    path = site.csv("x.csv", g=cars(5))
    told = site.run("ingest", "b", path).err
    assert CODE in site.assess()["warning_codes"]
    assert status(site)[0]["faint_events"]["events"] == 5
    assert site.run("faults", "b", "--json").json["faults"] == []
    assert site.run("alerts", "--json").json["alerts"] == []

    site.bridge(settings_in(told))
    assert "to count them, ingest the files again" in site.run("status").err
    assert "missed" not in site.run("ingest", "b", path).err
    detail = site.assess()
    assert detail["h"]["mean"] == pytest.approx(2 * 2**3, rel=0.3)
    assert detail["passages"] == 5
    assert CODE not in detail["warning_codes"]


@pytest.mark.parametrize(("train_mpa", "matters"), [(5, True), (30, False)])
def test_they_are_judged_beside_the_trains_that_are_found(site, train_mpa, matters):
    site.bridge()
    stress = np.append(noisy(with_lead(bogies([train_mpa] * 4), 30), 0.05), cars(5))
    assert ("being missed" in site.run("ingest", "b", site.csv("x.csv", g=stress)).err) == matters
    (detail,) = status(site)
    assert (CODE in detail["warning_codes"]) == matters
    assert 0.5 < detail["faint_events"]["h_share"] / (10 * 2**3 / (4 * train_mpa**3)) < 2.5


def test_excluded_and_forgotten_time_has_none(site):
    site.bridge()
    site.run("ingest", "b", site.csv("x.csv", g=cars(6)))
    site.run("forget", "b", "--to", "2026-03-02T10:01:20Z", "--yes")
    site.run(
        "exclude", "b", "--from", "2026-03-02T10:03:20Z", "--to", "2026-03-03", "--reason", "test"
    )
    assert status(site)[0]["faint_events"]["events"] == 3


def test_workers_find_those_on_the_seams(site):
    site.bridge()
    stress, start = cars(12), np.datetime64("2026-03-02T10:00:00")
    for first, stop in pairwise([0, 100, 220, 340, 480]):
        site.csv(f"in/{first}.csv", start + first, g=stress[first * RATE_HZ : stop * RATE_HZ])
    assert "being missed" in site.run("ingest", "b", "in", "--jobs", "2").err
    assert status(site)[0]["faint_events"]["events"] == 12


def stored(path, stress, cuts=(), order=slice(None), live=False):
    trace = finite_trace(20_500 * DAY_NS + np.arange(len(stress)) * PERIOD_NS, stress)
    blocks = [trace[a:b] for a, b in pairwise([0, *cuts, len(trace)])]
    with open_store(path, create=True) as store, store.transaction(write=True):
        for block in blocks[order]:
            stream = DetailStream(store, "d", store.setup_id({}))
            if live:
                stream.append(block, PERIOD_NS)
                stream.catch_up(more_coming=True)
            else:
                stream.gather(block, PERIOD_NS)
                stream.flush()
        rows = store.connection.execute("SELECT * FROM doubts").fetchall()
        return (
            store.faults("d").faint.between(),
            rows,
            store.passages("d").table().spans_ns.tolist(),
        )


@pytest.mark.parametrize("hum_mpa", [1, 3])
def test_any_cut_gives_the_same_events_and_passages(tmp_path, hum_mpa):
    traffic = np.tile(np.concatenate([CAR, quiet(77), 6 * CAR, CAR, quiet(200)]), 7)
    stress = traffic + mains(len(traffic), RATE_HZ, 16.7, hum_mpa, sd=0.05)
    events, *whole = stored(tmp_path / "whole.db", stress)
    assert len(whole[1]) == 7
    assert len(events) == 14 or hum_mpa > 2
    cuts = np.sort(np.random.default_rng(0).integers(len(stress), size=40))
    assert list(stored(tmp_path / "back.db", stress, cuts, slice(None, None, -1))[1:]) == whole
    every_7_s = range(700, len(stress), 700)
    assert list(stored(tmp_path / "live.db", stress, every_7_s, live=True)[1:]) == whole


def test_the_store_keeps_a_few_bytes_of_the_newest(tmp_path, monkeypatch):
    monkeypatch.setattr(faint, "MOST_ROWS", 2)
    events, rows, _ = stored(tmp_path / "b.db", cars(90))
    assert len(events) == 45
    assert events["end_ns"][0] > 20_500 * DAY_NS + 1800 * SECOND_NS
    assert sum(len(row[-1]) for row in rows) < 11 * 45


def test_munich(site, field_data):
    (path,) = field_data.glob("munich/*.zip")
    gauge = 'column = "DMS_CN"\nunit = "microstrain"'
    site.bridge(gauge=gauge)
    site.bridge(settings_in(site.run("ingest", "b", path).err), gauge)
    site.run("ingest", "b", path)
    # Three vehicles cross, and one parks.
    assert [passage["flags"] for passage in site.passages()] == ["", "", "stop", ""]
    assert not {CODE, "gate_too_high", "trains_near_threshold"} & set(
        status(site)[0]["warning_codes"]
    )


def test_nebraska(site, field_data):
    path = field_data / "nebraska/waterloo-run20.csv"
    # These swing by 1.2, 2.4, 3.6 and 23 MPa.
    names = ["B5397_18A", "B7034_18A", "B7044_18A", "B7048_18A"]
    gauges = "\n".join(
        f'gauges.{n}.unit = "microstrain"\ndetails.{n}.gauges = ["{n}"]' for n in names
    )
    ingest = "ingest", "b", path, "--start", "2020-01-01T10:00"
    site.write("bridges/b.toml", gauges)
    told = site.run(*ingest).err.splitlines()
    assert [CODE in detail["warning_codes"] for detail in status(site)] == [
        True,
        True,
        False,
        False,
    ]
    site.write("bridges/b.toml", f"{settings_in(next(t for t in told if names[0] in t))}\n{gauges}")
    site.run(*ingest)
    assert [(d["passages_sound"], CODE in d["warning_codes"]) for d in status(site)] == [
        (1, False)
    ] * 4

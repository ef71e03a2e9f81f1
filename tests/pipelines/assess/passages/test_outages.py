"""Time in which the records stopped is not time with no trains."""

import pytest

from tests.support.records import INFLUENCE, jsonl, record, strain, ungauged, when
from tests.support.signals import noisy, quiet

pytestmark = pytest.mark.slow

HOUR = 3600
MIDNIGHT = -10 * HOUR


def test_an_outage_within_days_that_have_records_does_not_lower_the_rate(site):
    ungauged(site)
    times = range(MIDNIGHT + 900, MIDNIGHT + 4 * 24 * HOUR, 1800)
    kept = [seconds for seconds in times if not 20 * HOUR < seconds < 56 * HOUR]
    site.run("ingest", "b", jsonl(site, *map(record, kept)))
    detail, traffic = site.assess("--as-of", "2026-03-05"), site.run("traffic", "b", "--json").json
    assert detail["traffic"]["trains_per_day"] == pytest.approx(48, rel=1e-3)
    assert detail["damage"] == pytest.approx(4 / 2.5 * detail["damage_measured"], rel=1e-3)
    assert traffic["trains_per_day"] == pytest.approx(48, rel=1e-3)
    for document in (detail, traffic):
        assert "train records stop from 2026-03-03T06:00" in " ".join(document["warnings"])


def test_a_short_outage_can_be_excluded_from_the_rate_of_shm_traffic(site):
    ungauged(site)
    times = range(MIDNIGHT + 1800, MIDNIGHT + 48 * HOUR, HOUR)
    site.run("ingest", "b", jsonl(site, *(record(s) for s in times if not 0 < s < 4 * HOUR)))
    site.run("exclude", "b", "--from", when(0), "--to", when(4 * HOUR), "--reason", "no power")
    assert site.run("traffic", "b", "--json").json["trains_per_day"] == pytest.approx(24, rel=1e-3)


def test_a_track_whose_records_stop_is_warned_of(site):
    ungauged(site)
    times = range(MIDNIGHT + 1800, MIDNIGHT + 48 * HOUR, HOUR)
    second = [record(seconds + 600, track=2) for seconds in times]
    site.run("ingest", "b", jsonl(site, *(record(s, track=1) for s in times), *second[:20]))
    assert 'track "2" has no train record from 2026-03-02T19:40' in " ".join(
        site.assess()["warnings"]
    )
    site.run("ingest", "b", jsonl(site, *second))
    assert "has no train record" not in " ".join(site.assess()["warnings"])


def test_the_record_of_one_chosen_train_does_not_cover_the_day(site):
    site.bridge("traffic.trains_per_day = 100", detail=INFLUENCE)
    stress, train = noisy(quiet(600)), strain(record(), rate_hz=100)
    for second in range(60, 600, 120):
        stress[100 * (second - 3) :][: len(train)] += train
    site.run("ingest", "b", site.csv("x.csv", g=stress), jsonl(site, record(60)))
    detail = site.assess()
    assert detail["data"]["covered_days"] == pytest.approx(600 / 86_400)
    assert "most measured trains have no record" in " ".join(detail["warnings"])

"""Each train counts once: by its measurement where there is one, and else by its record."""

import re
from dataclasses import replace

import numpy as np
import pytest

from connectors.store import open_store
from pipelines.assess.passages.calculated import weighed_twice
from pipelines.site import Site
from shm.traffic import fatigue_train
from tests.support.records import (
    INFLUENCE,
    MPA_PER_KN,
    h_of,
    jsonl,
    measure,
    record,
    strain,
    ungauged,
    when,
)
from tests.support.signals import noisy, quiet
from tests.support.sites import MODEL_A_CRACK

pytestmark = pytest.mark.slow

HOUR = 3600
TRIGGERED = 'recording = "triggered"'


def sources(site):
    """As `shm export` works them out; what the store keeps for InfluxDB must agree."""
    passages = site.passages()
    with open_store(site.folder / "store" / "b.db") as store:
        kept = store.passages("d").table_since(0)[0]
        waiting = {entry.time_ns for entry in store.outbox.oldest("passage", 10**6)}
    assert list(kept.sources) == [row["source"] for row in passages]
    assert waiting >= set(kept.start_ns.tolist())
    return list(kept.sources)


def warnings(site):
    return " ".join(site.assess()["warnings"])


def test_a_train_counts_once_however_it_comes_again(site):
    ungauged(site)
    site.run("ingest", "b", jsonl(site, record(30.4, id="7"), record(HOUR, id="7")))
    before = site.passages()
    in_tonnes = record(30, id=7, axle_loads_t=[20.4, 15.3, 10.2])
    del in_tonnes["axle_loads_kn"]
    again = [record(30.4, id="7"), record(30), record(0, id="7"), record(30, id="x"), in_tonnes]
    report = site.run("ingest", "b", jsonl(site, *again, name="again.jsonl"), "--json").json
    assert report["trains"] == {"added": 0, "repeated": 5, "set_aside": 0}
    assert site.passages() == before
    assert [row["h"] for row in before] == pytest.approx([h_of()] * 2)


def test_another_train_at_the_same_time_on_one_track_is_set_aside(site):
    ungauged(site)
    both = jsonl(site, record(0, track=1), record(0.2, [120, 120], track="1.0"))
    assert "another record, with other axles" in site.refused("ingest", "b", both)
    assert len(site.passages()) == 1


def test_trains_on_two_tracks_add_their_stresses(site):
    share = "influence.track.1 = {}\ninfluence.track.2.section_modulus_mm3 = 1e7"
    line = (
        "influence.span_m = 4.34\ninfluence.position_m = 2.17\ninfluence.section_modulus_mm3 = 5e6"
    )
    ungauged(site, detail=f"{line}\n{share}")
    site.run("ingest", "b", jsonl(site, record(0, track=1), record(HOUR, track=2)))
    site.run("ingest", "b", jsonl(site, record(0, track=2), record(2 * HOUR, track="A")))
    first, second, alone = site.passages()
    assert first["h"] + second["h"] == pytest.approx(1.5**3 * h_of())
    assert (first["flags"], first["max_range_mpa"]) == ("together", pytest.approx(300 * MPA_PER_KN))
    assert alone["h"] == pytest.approx(h_of() / 8)
    assert 'of track "A", for which it has no influence line' in warnings(site)


@pytest.mark.parametrize("top", ["", TRIGGERED])
@pytest.mark.parametrize("order", [(0, 1, 2), (1, 0, 2), (2, 1, 0), (2, 0, 1)])
def test_the_measurement_counts_and_the_record_fills_in_whichever_comes_first(site, top, order):
    site.bridge(top, detail=INFLUENCE)
    files = [
        measure(site, 0, factor=0.8),
        jsonl(site, record(20, id="seen"), record(HOUR, id="unseen")),
        jsonl(site, record(20, id="seen"), name="again.jsonl"),
    ]
    for number in order:
        site.run("ingest", "b", files[number])
    measured, filled = site.passages()
    assert sources(site) == ["strain", "train"]
    assert (measured["train_id"], filled["train_id"]) == ("seen", "unseen")
    assert [measured["h"], filled["h"]] == pytest.approx([0.8**3 * h_of(), h_of()], rel=0.005)
    assert (measured["stress_ratio"], filled["stress_ratio"]) == (pytest.approx(0.8, 0.005), None)
    assert site.assess()["damage_measured"] == pytest.approx(measured["damage"] + filled["damage"])
    assert "0.80 times the calculated" in warnings(site)


def test_close_trains_pair_off_under_a_steady_difference_of_clocks(site):
    site.bridge(TRIGGERED, detail=INFLUENCE)
    trains = [record(50 * n + 40, [100 + 40 * n] * 3, id=n) for n in range(3)]
    site.run("ingest", "b", *(measure(site, 50 * n, one) for n, one in enumerate(trains)))
    site.run("ingest", "b", jsonl(site, *trains))
    assert sources(site) == ["strain"] * 3
    assert [row["train_id"] for row in site.passages()] == ["0", "1", "2"]


def test_a_clock_an_hour_off_counts_no_train_twice_and_can_be_mended(site):
    site.bridge(TRIGGERED, detail=INFLUENCE)
    times = [0, 9000, 17_000, 26_000]
    site.run("ingest", "b", *(measure(site, seconds) for seconds in times))
    site.run("ingest", "b", jsonl(site, *(record(seconds + HOUR) for seconds in times)))
    assert sources(site) == ["strain"] * 4
    assert re.search(r"try trains.clock_offset_s = -3(599|600|601)\b", warnings(site))
    site.bridge(f"{TRIGGERED}\ntrains.clock_offset_s = -3600", detail=INFLUENCE)
    assert [row["stress_ratio"] for row in site.passages()] == pytest.approx([1] * 4, rel=0.005)
    assert "clock_offset_s" not in warnings(site)


def test_two_clocks_are_noticed_though_most_of_a_dense_traffic_pairs_off_by_chance(site):
    site.bridge(f"{TRIGGERED}\ntrains.match_s = 300", detail=INFLUENCE)
    site.run("simulate", "b", "--mix", "9=100", "--rate", "50", "--days", "0.9")
    trains = site.run("ingest", "b", "simulated", "--json").json["trains"]["added"]
    site.bridge(
        f"{TRIGGERED}\ntrains = {{ match_s = 300, clock_offset_s = 3600 }}", detail=INFLUENCE
    )
    detail = site.assess()
    assert detail["data"]["passages_linked"] > trains / 2
    assert (detail["passages"], detail["data"]["passages_calculated"]) == (trains, 0)
    assert "try trains.clock_offset_s = 0" in " ".join(detail["warnings"])


def test_a_record_does_not_count_where_the_gauge_worked_and_saw_nothing(site):
    site.bridge(detail=INFLUENCE)
    site.run("ingest", "b", jsonl(site, record(60)))
    site.run("ingest", "b", site.csv("x.csv", g=noisy(quiet(120))))
    assert sources(site) == []
    assert "were recording and saw no train" in warnings(site)


@pytest.mark.parametrize("reading", [np.nan, 0.5])
def test_the_record_fills_in_for_a_gauge_that_gives_nothing_or_is_stuck(site, reading):
    site.bridge(detail=INFLUENCE)
    stress = noisy(quiet(1500))
    stress[30_000:120_000] = reading
    site.run("ingest", "b", site.csv("x.csv", g=stress), jsonl(site, record(700)))
    assert sources(site) == ["train"]


def test_the_record_stands_for_a_cut_measurement_until_the_rest_arrives(site):
    site.bridge(detail=INFLUENCE)
    train = record(0, [100] + [200] * 9)
    stress = strain(train)
    site.run("ingest", "b", site.csv("a.csv", when(-3), 2000, g=stress[:8400]), jsonl(site, train))
    assert sources(site) == ["train"]
    site.run("ingest", "b", site.csv("b.csv", when(1.2), 2000, g=stress[8400:]))
    assert sources(site) == ["strain"]
    site.run("forget", "b", "--detail", "d", "--yes")
    assert sources(site) == ["train"]


def test_an_excluded_train_is_out_by_either_source(site):
    site.bridge(detail=INFLUENCE)
    site.run("ingest", "b", measure(site, 0), jsonl(site, record(20), record(HOUR), record(9000)))
    for seconds in (0, HOUR):
        site.run("exclude", "b", "--passage", when(seconds), "--reason", "a test load")
    assert [row["h"] for row in site.passages()] == [None, None, pytest.approx(h_of())]


def test_a_new_influence_line_applies_to_all_records_with_no_ingest(site):
    site.bridge()
    assert "load nothing yet" in site.run("ingest", "b", jsonl(site, record())).err
    for factor in (1, 1.2):
        site.bridge(detail=INFLUENCE.replace("}", f", dynamic_factor = {factor} }}"))
        assert [row["h"] for row in site.passages()] == pytest.approx([factor**3 * h_of()])
        assert site.assess()["h"]["mean"] == pytest.approx(factor**3 * h_of())
        assert sources(site) == ["train"]


def test_a_detail_with_no_gauge_has_the_life_of_its_spectrum(site):
    """Model A's train, in closed form: 40 a day for 218.19 years grow the crack through."""
    crack = MODEL_A_CRACK.replace('{ dist = "lognormal", mean = 0.5, sd = 0.201 }', "0.5")
    crack = crack.replace('{ dist = "lognormal", mean = 1.3e-13, sd = 0.65e-13 }', "2.18e-13")
    ungauged(site, "opened = 2026-03-02", f"{INFLUENCE}\n[details.d.crack]\n{crack}")
    loads = np.repeat([40, 25, 10], [2, 16, 60]) / MPA_PER_KN
    keys = {"axle_spacings_m": [5] * 77}
    times = 2160 * np.arange(40 * 4) - 10 * HOUR + 1080
    trains = [record(int(seconds), loads.tolist(), **keys) for seconds in times]
    trains[50]["speed_kmh"] = -1
    site.refused("ingest", "b", jsonl(site, *trains[:80], *trains[120:]))
    detail = site.assess("--as-of", "2026-03-05")
    assert detail["traffic"]["trains_per_day"] == pytest.approx(40)
    assert detail["data"]["covered_days"] == pytest.approx(3 - 1 / 40)
    assert detail["damage"] == pytest.approx(160 / 119 * detail["damage_measured"])
    assert detail["life_years"]["p50"] == pytest.approx(218.19, rel=0.01)
    assert "1 train had a record that was set aside" in " ".join(detail["warnings"])


def test_a_lasting_change_in_the_ratio_is_an_alert(site):
    site.bridge(TRIGGERED, detail=INFLUENCE)
    site.run("ingest", "b", jsonl(site, *(record(600 * n) for n in range(90))))

    def alerts_after(numbers, factor):
        stress = factor * strain(record(), 2, 200)
        paths = [site.csv(f"{n}.csv", when(600 * n - 2), 200, g=stress) for n in numbers]
        site.run("ingest", "b", *paths)
        alerts = site.run("alerts", "--json").json["alerts"]
        return [row for row in alerts if row["kind"] == "stress_ratio"]

    assert alerts_after(range(50), 0.8) == []
    assert alerts_after(range(50, 55), 0.92) == []
    (alert,) = alerts_after(range(55, 80), 0.92)
    assert alert["level"] == "warning"
    assert alert["value"] == pytest.approx(15, abs=0.2)
    assert "has risen" in alert["message"]
    assert alert["since"][:16] == when(600 * 50 - 1)[:16]
    site.bridge(TRIGGERED, detail=f"{INFLUENCE}\nalerts.stress_ratio_since = 2026-03-03")
    assert alerts_after(range(80, 82), 0.92) == []


def test_a_detail_that_was_out_of_the_bridge_file_catches_up(site):
    for seconds, name in ((0, "d"), (HOUR, "other")):
        site.write("bridges/b.toml", f"[details.{name}]\n{INFLUENCE}")
        site.run("ingest", "b", jsonl(site, record(seconds)))
    ungauged(site)
    assert [row["h"] for row in site.passages()] == pytest.approx([h_of()] * 2)


def test_a_train_excluded_by_its_record_stays_out_when_its_measurement_arrives(site):
    site.bridge(detail=INFLUENCE)
    site.run("ingest", "b", jsonl(site, record(20)))
    site.run("exclude", "b", "--passage", when(20), "--reason", "a test load")
    site.run("ingest", "b", measure(site, 0))
    assert [row["h"] for row in site.passages()] == [None]
    assert sources(site) == ["train"]


@pytest.mark.parametrize("stop_s", [0, 600])
def test_both_pieces_of_a_train_with_a_hole_give_way_to_its_record(site, stop_s):
    site.bridge(detail=INFLUENCE)
    train = record(0, [200] * 30, speed_kmh=18)
    stress = strain(train, rate_hz=100)
    before = site.csv("a.csv", when(-3), g=stress[:2000])
    site.run("ingest", "b", before, site.csv("b.csv", when(80.43 + stop_s), g=stress[8343:]))
    assert sources(site) == ["strain"] * 2
    site.run("ingest", "b", jsonl(site, train))
    assert [row["h"] for row in site.passages()] == pytest.approx([h_of([200] * 30)])
    assert sources(site) == ["train"]
    site.run("forget", "b", "--trains", "--yes")
    assert sources(site) == ["strain"] * 2


def test_a_weighed_record_gives_way_only_to_one_that_may_be_of_its_track(site):
    ungauged(site)
    bridge, train = Site(site.folder).bridge("b"), fatigue_train(1).record
    weighed = (1, replace(train, source="weighed", track="1"))
    for track, doubles in (("1", {1}), (None, {1}), ("2", set())):
        assert weighed_twice(bridge, [weighed, (2, replace(train, track=track))]) == doubles


def test_a_repeat_tells_what_the_first_record_left_open(site):
    """By this line a lone axle does 0.1 MPa a kN on track 1, and half that on track 2."""
    lines = "\n".join(
        f"influence.track.{n} = {{ kind = 'table', points = [[0, 0], [1, {0.1 / n}], [4, 0]] }}"
        for n in (1, 2)
    )
    ungauged(site, detail=lines)
    site.run("ingest", "b", jsonl(site, record(direction="south")))
    ungauged(site, 'trains = { forward = "north", reverse = "south" }', lines)
    site.run("ingest", "b", jsonl(site, record(direction="south", track=2)))
    assert [row["max_range_mpa"] for row in site.passages()] == pytest.approx([10])
    assert [row["direction"] for row in site.run("export", "b", "trains", "--json").json] == [-1]

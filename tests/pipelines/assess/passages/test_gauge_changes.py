"""Gauges that come loose, change their gain or grow noisy, among 8 days of 12 trains."""

import re

import numpy as np
import polars as pl
import pytest

from pipelines.assess.passages import gauge_history
from tests.support.signals import noisy
from tests.support.timetables import faults_of, ingest_trains, simulated_train, write_bridge

pytestmark = pytest.mark.slow

SWINGS_MPA = {"a": 40, "b": 25, "c": 15}
ROSETTE = {"d": ("abc", "rosette.angles_deg = [0, 45, 90]")}
APART = {"x": ("a",), "y": ("b",), "z": ("c",)}
CHANGED = 48  # the first train of 6 March


def traffic(factors, trains=96, swings_mpa=SWINGS_MPA, until=None):
    rng = np.random.default_rng(1)
    for number in range(trains):
        now = factors if CHANGED <= number < (until or trains) else {}
        yield simulated_train(
            rng, number, {g: swing * now.get(g, 1) for g, swing in swings_mpa.items()}
        )


def warnings_of(site, detail):
    result = site.assess("--detail", detail, "--samples", 1000)
    found = zip(
        result["warning_codes"], result["warning_severities"], result["warnings"], strict=True
    )
    return {
        (code, severity): text
        for code, severity, text in found
        if code.startswith("gauge_") and code != "gauge_faults"
    }


def status_of(site, detail):
    details = site.run("status", "--json").json["details"]
    return next(row for row in details if row["detail"] == detail)


@pytest.mark.parametrize("details", [ROSETTE, {"d": ("bc", "weights = [1.0, -0.5]")}])
def test_a_gauge_that_comes_loose_in_a_rosette_or_a_sum_is_named_and_left_out(site, details):
    write_bridge(site, details)
    ingest_trains(site, traffic({"c": 0}))
    assert faults_of(site) == [("d", "c", "loose")]
    (alert,) = site.run("alerts", "--json").json["alerts"]
    assert alert["kind"] == "fault_loose" and "gauge c" in alert["message"]
    status = status_of(site, "d")
    # The day before goes too if its last train was no evidence.
    assert status["passages_sound"] in (CHANGED - 12, CHANGED)
    assert {row["gauge"]: row["faults"] for row in status["gauges"]}["c"] == {"loose": 1}


def test_a_grid_that_never_felt_a_train_is_no_fault_but_a_warning(site):
    write_bridge(site, ROSETTE)
    ingest_trains(site, traffic({}, 30, SWINGS_MPA | {"c": 0}))
    assert faults_of(site) == []
    assert "gauge c" in warnings_of(site, "d")["gauge_feels_no_train", "caution"]


def test_a_gauge_of_a_sum_that_never_felt_a_train_makes_the_result_unsafe(site):
    write_bridge(site, {"d": ("bc", "weights = [1.0, 0.5]")})
    ingest_trains(site, traffic({}, 14, SWINGS_MPA | {"c": 0}))
    assert "gauge c" in warnings_of(site, "d")["gauge_may_be_loose", "unsafe"]


def test_a_fall_in_the_last_few_trains_is_a_warning(site):
    write_bridge(site, APART)
    ingest_trains(site, traffic({"a": 0.5}, CHANGED + 8))
    assert faults_of(site) == []
    assert "gauge a" in warnings_of(site, "x")["gauge_may_have_fallen", "unsafe"]


def test_a_reversed_gauge_is_left_out_until_it_leaves_its_detail(site):
    write_bridge(site, {"d": ("ab",)})
    trains = list(traffic({"b": -1}, 84))
    ingest_trains(site, trains[:72])
    write_bridge(site, {"d": ("a",)}, 'gauges.b.unit = "MPa"')
    ingest_trains(site, trains[72:], first=72)
    assert faults_of(site) == [("d", "b", "reversed")]
    assert status_of(site, "d")["passages_sound"] == CHANGED + 12


def test_a_fall_stays_when_the_details_of_its_witnesses_are_renamed_or_removed(site):
    write_bridge(site, APART)
    trains = list(traffic({"a": 0.6}, 84))
    ingest_trains(site, trains[:66])
    write_bridge(site, {"x": ("a",), "new": ("b",)})
    ingest_trains(site, trains[66:], first=66)
    listed = site.run("faults", "b", "--detail", "x", "--json").json["faults"]
    assert [(fault["kind"], fault["end"][:10]) for fault in listed] == [("gain_fall", "2026-03-08")]


def test_a_fall_does_not_reach_the_forecast_until_it_is_accepted(site):
    write_bridge(site, APART)
    ingest_trains(site, traffic({"a": 0.7}))
    assert faults_of(site) == [("x", "a", "gain_fall")]
    # Gauge a is 40 / 25 of gauge b, so its damage-stress is the cube of that.
    h = {name: site.assess("--detail", name, "--as-of", "2026-03-09")["h"]["mean"] for name in "xy"}
    assert h["x"] == pytest.approx(1.6**3 * h["y"], rel=0.1)
    warning = warnings_of(site, "x")["gauge_change_left_out", "caution"]
    assert re.search("(29|30|31) % less", warning)
    assert "if the change is real, add 2026-03-06 to details.x.alerts.accepted" in warning
    assert "if you replace the gauge, add the day of that work" in warning

    write_bridge(site, APART | {"x": ("a", "alerts.accepted_changes = [2026-03-06]")})
    assert (faults_of(site), status_of(site, "x")["passages_sound"]) == ([], 96)


@pytest.mark.parametrize(("until", "end"), [(None, "2026-03-09T23:59"), (84, "2026-03-08T22:30")])
def test_a_fall_ends_when_the_gauge_is_repaired_or_replaced(site, until, end):
    replaced = "" if until else "alerts.accepted_changes = [2026-03-09]"
    write_bridge(site, APART | {"x": ("a", replaced)})
    ingest_trains(site, traffic({"a": 0.6}, 120, until=until))
    (fault,) = site.run("faults", "b", "--json").json["faults"]
    assert (fault["kind"], fault["end"][:16]) == ("gain_fall", end)
    assert ("accepted" in warnings_of(site, "x")["gauge_change_left_out", "caution"]) == bool(until)


@pytest.mark.parametrize(
    ("details", "warning"),
    [(APART, ("gauge_reads_more", "caution")), (ROSETTE, ("gauge_change_counted", "unsafe"))],
)
def test_a_rise_stays_counted(site, details, warning):
    write_bridge(site, details)
    ingest_trains(site, traffic({"a": 1.3}))
    detail = next(iter(details))
    assert faults_of(site) == [(detail, "a", "gain_rise")]
    assert status_of(site, detail)["passages_sound"] == 96
    assert list(warnings_of(site, detail)) == [warning]


def test_of_two_gauges_nobody_knows_which_has_changed(site):
    write_bridge(site, {"x": ("a",), "y": ("b",)})
    ingest_trains(site, traffic({"a": 0.7}))
    assert {kind for *_, kind in faults_of(site)} == {"gain_unclear"}
    assert "too few gauges agree" in warnings_of(site, "x")["gauge_change_counted", "unsafe"]


def test_all_the_gauges_of_a_detail_fall_together_on_a_bridge_with_many(site):
    others = dict.fromkeys("pqrst", 20)
    write_bridge(site, ROSETTE | {gauge: (gauge,) for gauge in others})
    ingest_trains(site, traffic(dict.fromkeys("abc", 0.7), 84, SWINGS_MPA | others))
    assert faults_of(site) == [("d", gauge, "gain_fall") for gauge in "abc"]


def test_excluded_passages_are_no_evidence_against_another_gauge(site):
    write_bridge(site, {"x": ("a",), "y": ("b",)})
    ingest_trains(site, traffic({"a": 0.7}))
    period = ("--from", "2026-03-06", "--to", "2026-03-10")
    site.run("exclude", "b", "--detail", "x", *period, "--reason", "amplifier")
    assert faults_of(site) == []


def noisy_traffic(noise_mpa, swings_mpa=SWINGS_MPA):
    rng = np.random.default_rng(2)
    for number, sd in enumerate(noise_mpa):
        yield simulated_train(rng, number, swings_mpa, {"a": 0.3, "b": sd, "c": 0.3})


def test_noise_that_creeps_up_in_one_gauge_of_a_mean_is_told_and_costs_no_data(site):
    write_bridge(site, {"d": ("abc",)})
    ingest_trains(site, noisy_traffic(np.linspace(0.4, 0.7, 120)))
    assert faults_of(site) == [("d", "b", "noise_rise")]
    assert status_of(site, "d")["passages_sound"] == 120
    assert list(warnings_of(site, "d")) == [("gauge_noise_risen", "caution")]


@pytest.mark.parametrize(("swing", "kind", "sound"), [(80, "noise_rise", 96), (20, "noise", 48)])
def test_lasting_noise_is_left_out_only_if_it_is_large_beside_the_trains(site, swing, kind, sound):
    write_bridge(site, {"d": ("ab",)})
    ingest_trains(site, noisy_traffic([0.3] * 48 + [1.6] * 48, {"a": swing, "b": swing}))
    assert (faults_of(site), status_of(site, "d")["passages_sound"]) == ([("d", "b", kind)], sound)

    write_bridge(site, {"d": ("ab", "alerts.accepted_changes = [2026-03-06]")})
    assert faults_of(site) == []


def test_a_long_history_that_is_read_in_part_still_shows_an_old_fall(site, monkeypatch):
    write_bridge(site, APART)
    ingest_trains(site, traffic({"a": 0.6}, 156, until=120))
    for name, value in (("_MOST_TRAINS", 60), ("_FIRST_DAYS", 2), ("_LAST_DAYS", 1)):
        monkeypatch.setattr(gauge_history, name, value)
    (fault,) = site.run("faults", "b", "--json").json["faults"]
    # It lasts from 6 to 11 March, and the 4th, 7th, 10th and 13th are read.
    assert (fault["start"][:10], fault["end"][:10]) == ("2026-03-07", "2026-03-10")


def test_the_low_noise_of_a_fallen_gauge_does_not_make_its_sound_time_noisy(site):
    write_bridge(site, APART)
    rng, noise_mpa = np.random.default_rng(3), {"a": 0.6}
    trains = [simulated_train(rng, n, SWINGS_MPA | {"a": 15}, noise_mpa) for n in range(72)]
    ingest_trains(site, trains[:CHANGED] + [t | {"a": 0.4 * t["a"]} for t in trains[CHANGED:]])
    assert faults_of(site) == [("x", "a", "gain_fall")]


def test_the_ringing_after_measured_freight_trains_is_not_noise(site, field_data):
    write_bridge(site, {"d": ("a",)})
    tables = (
        pl.read_csv(field_data / f"lerelva/{n}.csv") for n in ("passenger-1045", "freight-1142")
    )
    passenger, freight = (210_000 * table["strain_middle"].to_numpy()[::4] for table in tables)
    trains = [passenger] * 20 + [freight] * 5 + [passenger] * 5
    lead = noisy(np.zeros(700), 0.25)
    ingest_trains(site, ({"a": np.concatenate([lead, train, lead])} for train in trains), 256)
    assert (faults_of(site), status_of(site, "d")["passages_sound"]) == ([], 30)

"""Which passages and which time count."""

import numpy as np
import polars as pl
import pytest
import rainflow

from tests.support.signals import bogies, noisy, quiet, with_lead

pytestmark = pytest.mark.slow

TRAIN = noisy(with_lead(bogies([100]), 2), 1e-6)
CURVE = "curve = { strength_mpa = 100, slopes = [3] }"
TRAIN_DAMAGE = 1 / 2e6


def ingest_hours(site, hours, scale=1.0, train=TRAIN):
    """Ingest a triggered record at half past each of these hours."""
    starts = np.datetime64("2026-03-02T00:30", "ms") + 3_600_000 * np.array(hours)
    times = (starts[:, None] + 10 * np.arange(len(train))).ravel()
    pl.DataFrame({"time": times, "g": np.tile(scale * train, len(hours))}).write_csv("x.csv")
    site.run("ingest", "b", "x.csv")


def test_an_excluded_period_or_passage_is_kept_and_can_be_let_in_again(site):
    site.bridge('recording = "triggered"', detail=CURVE)
    ingest_hours(site, [*range(24), *range(48, 72)])
    ingest_hours(site, range(24, 48), scale=2)
    before = site.assess("--as-of", "2026-03-04")
    assert "--reason" in site.refused("exclude", "b", "--from", "2026-03-03", "--to", "2026-03-03")
    run = site.run(
        "exclude", "b", "--from", "2026-03-03", "--to", "2026-03-03", "--reason", "load test"
    )
    assert "24 passages: load test" in run.out
    detail = site.assess("--as-of", "2026-03-04")
    assert (detail["passages"], detail["data"]["covered_days"]) == (72, 2)
    assert detail["damage_measured"] == pytest.approx(48 * TRAIN_DAMAGE)
    assert detail["damage_in_gaps"] == pytest.approx(24 * TRAIN_DAMAGE)

    assert "no train was crossing" in site.refused(
        "exclude", "b", "--passage", "2026-03-02T05:00", "--reason", "x"
    )
    site.run("exclude", "b", "--passage", site.passages()[0]["start"][:19], "--reason", "crane")
    rows = site.passages()
    assert [row["quality"] for row in rows].count("excluded") == 25
    assert (rows[0]["h"], rows[0]["max_range_mpa"]) == (None, pytest.approx(100))
    assert site.assess("--as-of", "2026-03-04")["traffic"]["trains_per_day"] == pytest.approx(23.5)

    for exclusion_id in (1, 2):
        site.run("exclude", "b", "--undo", exclusion_id)
    assert site.assess("--as-of", "2026-03-04") == before
    assert site.run("exclude", "b").out.count("undone") == 2
    assert "no exclusion 1" in site.refused("exclude", "b", "--undo", 1)


def test_excluding_an_impossible_passage_lets_the_assessment_go_on(site):
    site.bridge(detail='mean_stress = { rule = "goodman", ultimate_mpa = 360 }')
    ingest_hours(site, [0])
    ingest_hours(site, [1], scale=8)
    moment = site.refused("assess").split("passage of ")[1][:20]
    site.run("exclude", "b", "--passage", moment, "--reason", "impact by a lorry")
    assert site.assess()["h"]["mean"] == pytest.approx((100 / (1 - 50 / 360)) ** 3)


@pytest.mark.parametrize(
    "hours", [range(12, 36), range(16, 177), [*range(10, 60), *range(110, 170)]]
)
def test_days_that_a_triggered_logger_watched_only_in_part_do_not_lower_the_rate(site, hours):
    site.bridge('recording = "triggered"')
    ingest_hours(site, hours)
    assert site.assess()["traffic"]["trains_per_day"] == pytest.approx(24, rel=0.02)


def test_a_night_s_records_are_no_day(site):
    site.bridge('recording = "triggered"')
    ingest_hours(site, range(18, 30))
    assert "a whole day" in site.assess()["no_forecast"]


def test_a_record_of_working_hours_says_what_it_lacks(site):
    site.bridge()
    shift = noisy(np.tile(with_lead(bogies([30], 0.8, rate_hz=20), 1800, 20)[:72_000], 8))
    site.run(
        "ingest",
        "b",
        *(site.csv(f"{d}.csv", f"2026-03-0{d}T08:00", 20, g=shift + d) for d in (2, 3, 4)),
    )
    assert "hours beginning 0, 1, 2, 3, 4, 5, 6, 7, 16," in site.run("assess").err


def test_heavy_trains_that_are_cut_short_do_not_lighten_the_result(site):
    site.bridge('recording = "triggered"', detail=CURVE)
    ingest_hours(site, range(20))
    cut_short = noisy(with_lead(bogies([100] * 10, pause_s=0), 2), 1e-6)[:-205]
    ingest_hours(site, range(20, 24), train=cut_short)
    detail = site.assess("--as-of", "2026-03-03")
    assert (detail["passages"], detail["data"]["passages_damaged"]) == (24, 4)
    assert detail["h"]["mean"] == pytest.approx(1e6)
    assert detail["damage_measured"] == pytest.approx(60 * TRAIN_DAMAGE)
    assert detail["damage"] == pytest.approx(2 * 60 * TRAIN_DAMAGE)


def test_a_deaf_gauge_shows_against_the_trains_that_another_sees(site):
    site.two_gauges(d=["g"], e=["h"])
    trains = np.tile(with_lead(bogies([30], 0.8, rate_hz=20), 300, 20), 24)
    deaf = trains * (np.arange(len(trains)) < len(trains) / 2)
    site.run("ingest", "b", site.csv("x.csv", rate_hz=20, g=noisy(trains), h=noisy(deaf, seed=1)))
    (fault,) = site.run("faults", "b", "--json").json["faults"]
    assert (fault["gauge"], fault["kind"]) == ("h", "no_trains")
    assert fault["duration_s"] == pytest.approx(12.5 * 601, rel=0.01)


def test_triggered_records_that_stop_showing_trains_do_not_lower_the_rate(site):
    site.bridge('recording = "triggered"')
    ingest_hours(site, [*range(48), *range(72, 120)])
    ingest_hours(site, range(48, 72), scale=0.001)
    detail = site.assess()
    assert detail["data"]["faults"] == {"no_trains": 1}
    assert detail["traffic"]["trains_per_day"] == pytest.approx(24)


def test_a_few_missing_seconds_beside_a_train_do_not_cost_a_triggered_logger_its_day(site):
    site.bridge('recording = "triggered"')
    ingest_hours(site, range(23))
    site.run(
        "ingest", "b", site.csv("x.csv", "2026-03-02T23:30", g=np.append(TRAIN, quiet(6, np.nan)))
    )
    assert site.assess()["traffic"]["trains_per_day"] == pytest.approx(24)


def test_a_renewed_member_starts_afresh_and_an_opening_in_the_future_is_refused(site):
    site.bridge('opened = 2026-03-03\nrecording = "triggered"', detail=CURVE)
    ingest_hours(site, range(24), scale=2)
    ingest_hours(site, range(24, 48))
    assert site.assess("--as-of", "2026-03-03")["damage"] == pytest.approx(24 * TRAIN_DAMAGE)
    site.bridge("opened = 2162-03-04")
    assert "opened: 2162-03-04 is in the future" in site.refused("check")


def test_slow_cycles_are_shown_and_on_request_make_the_count_of_the_whole_record(site):
    # Warmth that changes only between trains, in steps slow enough to be no train.
    levels = [0, 15, 30, 15, 0, 20, 0]
    parts = [
        np.append(
            a + with_lead(bogies([40, 30], 0.8, rate_hz=20), 400, 20), np.linspace(a, b, 20_000)
        )
        for a, b in zip(levels, [*levels[1:], 0], strict=True)
    ]
    stress = np.append(np.concatenate(parts), quiet(400, 0, 20))
    loop = np.roll(stress, -stress.argmax())
    whole = sum(n * r**3 for r, n in rainflow.count_cycles(np.append(loop, loop[0]))) / 2e12
    by_train = 7 * (40**3 + 30**3) / 2e12
    site.bridge(detail=CURVE)
    site.run("ingest", "b", site.csv("x.csv", rate_hz=20, g=stress))
    detail = site.assess()
    assert detail["damage_measured"] == pytest.approx(by_train)
    assert detail["data"]["slow_cycles_damage"] == pytest.approx(whole - by_train)
    site.bridge("slow_cycles = true", detail=CURVE)
    detail = site.assess()
    assert detail["damage_measured"] == pytest.approx(whole)
    assert detail["h"]["mean"] == pytest.approx(whole * 2e12 / 7)


def test_a_gauge_s_jump_to_a_new_zero_is_taken_out_of_the_slow_cycles(site):
    # Joined, a train of 40 MPa and one of -30 MPa make one cycle of 70 MPa.
    site.two_gauges(d=["g", "h"])
    stress = np.append(with_lead(bogies([40]), 60), with_lead(bogies([-30]), 60))
    jump = np.where(np.arange(len(stress)) > len(stress) / 2, 50, 0)
    site.run("ingest", "b", site.csv("x.csv", g=noisy(stress + jump, 1e-3), h=noisy(stress, 1e-3)))
    data = site.assess()["data"]
    assert data["faults"] == {"rezero": 1}
    assert data["slow_cycles_h"] == pytest.approx(70**3 - 40**3 - 30**3, rel=1e-3)


@pytest.mark.parametrize(
    ("top", "scf", "scale", "words", "code"),
    [
        ("low_pass_hz = 2", 1, 1, "low_pass_hz is 2", "low_pass_too_low"),
        ("", 4, 0.04, "lighter ones", "trains_near_threshold"),
        ("", 15, 1, "steel bears", "implausible_stress_range"),
    ],
)
def test_settings_that_distort_the_stress_are_in_the_result(site, top, scf, scale, words, code):
    site.bridge(top, detail=f"scf = {scf}")
    ingest_hours(site, [0], scale)
    detail = site.assess()
    assert words in detail["warnings"][detail["warning_codes"].index(code)]


def test_clipped_days_stay_in_if_they_carry_the_heavy_traffic(site):
    site.bridge('recording = "triggered"', detail=CURVE)
    ingest_hours(site, range(24), scale=0.3)
    clipped = np.minimum(noisy(TRAIN, 0.01), 90)
    ingest_hours(site, range(24, 48), train=clipped)
    detail = site.assess("--as-of", "2026-03-03")
    assert detail["h"]["mean"] == pytest.approx((30**3 + 90**3) / 2, rel=0.01)
    row = detail["warning_codes"].index("clipped_passages_used")
    assert "too light" in detail["warnings"][row]
    assert detail["warning_severities"][row] == "unsafe"


def test_a_coarsely_rounded_gauge_that_freezes_for_hours_is_a_flat_line(site):
    site.bridge()
    stress = noisy(np.tile(with_lead(bogies([30], 0.8, rate_hz=20), 300, 20), 30), 0.08)
    stress = 0.21 * np.round(stress / 0.21)
    stress[len(stress) // 3 : 2 * len(stress) // 3] = 0
    site.run("ingest", "b", site.csv("x.csv", rate_hz=20, g=stress))
    (fault,) = site.run("faults", "b", "--json").json["faults"]
    assert (fault["kind"], fault["duration_s"]) == ("flat", pytest.approx(6010, abs=5))

"""A broken gauge never condemns a bridge, and a real overload still counts.

The traffic is simulated: 12 trains a day for 8 days, each one cycle of 60 MPa at the gauge `g` and
of 45 MPa at its witness `h`.
"""

import json
import re
import sqlite3
from contextlib import closing

import numpy as np
import pytest

from tests.support.broken_gauges import (
    FULL_SIZE_MPA,
    H_TO_FAILURE,
    RATE_HZ,
    RECORD_S,
    ROWS,
    START,
    alert_kinds,
    assessed,
    bad_contact,
    damage_of,
    every,
    records,
    wander,
    write_bridge,
    write_records,
)

pytestmark = pytest.mark.slow

STARTS, DAILY_H = every(2), 12 * 60**3
RIGHT = pytest.approx(damage_of(DAILY_H), rel=0.01)
OVERLOAD = "alerts.overload_mpa = { warning = 80, critical = 100 }"


def traffic(sizes=1.0):
    return records(np.full(96, 60) * sizes), records(np.full(96, 45) * sizes, seed=1)


def ingest(site, g, h, starts=STARTS):
    return site.run("ingest", "b", write_records("x.parquet", starts, g=g, h=h))


def swell(size_mpa, seed=0):
    return np.pad(wander(np.random.default_rng(seed), 6, RATE_HZ, size_mpa), 300) + records([0])[0]


def b_wim(site, starts, loads_kn):
    lines = [
        {
            "time": f"{start + 5000}Z",
            "speed_kmh": 72,
            "axle_loads_kn": [load] * 2,
            "axle_spacings_m": [9],
        }
        for start, load in zip(starts, np.broadcast_to(loads_kn, len(starts)).tolist(), strict=True)
    ]
    site.run("ingest", "b", site.write("w.jsonl", "\n".join(map(json.dumps, lines))))


@pytest.mark.parametrize("seed", range(6))
def test_a_bad_contact_changes_neither_the_rate_nor_the_damage(site, seed):
    rng, (g, h) = np.random.default_rng(seed), traffic()
    size_mpa = rng.choice([-1, 1]) * FULL_SIZE_MPA / [1, 10, 30][seed % 3]
    for row in rng.choice(96, rng.integers(1, 4), replace=False):
        g[row] = rng.integers(2) * g[row] + bad_contact(rng, RECORD_S, RATE_HZ, size_mpa)
    write_bridge(site, witness=seed % 2, detail=OVERLOAD)
    ingest(site, g, h)
    details = assessed(site)
    assert details["d"]["damage"] == RIGHT
    assert details["d"]["traffic"]["trains_per_day"] == pytest.approx(12, rel=0.01)
    assert details["d"]["state"] == "provisional"
    assert alert_kinds(site) & {"fault_erratic", "fault_unexplained"}
    assert "overload" not in alert_kinds(site)
    assert not details.get("e", {"data": {"faults": {}}})["data"]["faults"]


def test_the_result_is_given_both_ways_until_the_engineer_decides(site):
    g, h = traffic()
    g[40] = swell(600)
    write_bridge(site, detail=OVERLOAD)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    (other,) = detail["other_ways"]
    with_it = damage_of((95 * 60**3 + np.ptp(g[40]) ** 3) / 8)
    assert (detail["damage"], detail["state"]) == (RIGHT, "provisional")
    assert other["figures"]["damage"] == pytest.approx(with_it, rel=0.02)
    assert "check the gauge" in detail["reasons"][0]
    assert "the remaining life 0 years" in detail["reasons"][0]
    assert alert_kinds(site) == {"fault_unexplained"}
    assert [(row["quality"], row["h"]) for row in site.passages() if row["doubtful"]] == [
        ("damaged", None)
    ]

    write_bridge(site, detail=f"{OVERLOAD}\ncount_doubtful = [2026-03-05]")
    detail = assessed(site)["d"]
    assert (detail["damage"], detail["state"]) == (pytest.approx(with_it, rel=0.02), "act")
    site.run("assess")
    assert alert_kinds(site) == {"overload", "inspection_overdue"}

    write_bridge(site, detail=f"{OVERLOAD}\ncount_doubtful = [2026-03-06]")
    site.run("exclude", "b", "--passage", str(STARTS[40] + 6000), "--reason", "water")
    detail = assessed(site)["d"]
    assert (detail["data"]["faults"], detail["other_ways"]) == ({}, [])
    site.run("assess")
    assert not alert_kinds(site)

    write_bridge(site, detail='count_doubtful = "all"')
    assert "count_doubtful: write the days" in site.refused("check")


@pytest.mark.parametrize("witness", ["gauge", "record", "loose gauge", None])
def test_a_real_overload_counts_in_full_and_alerts(site, witness):
    sizes = np.where(np.arange(96) == 70, 6.0, 1.0)
    g, h = traffic(sizes)
    g[40] = bad_contact(np.random.default_rng(0), RECORD_S, RATE_HZ)
    if witness == "loose gauge":
        h[70:] = records(np.zeros(26))
    write_bridge(site, witness=witness in ("gauge", "loose gauge"), detail=OVERLOAD)
    if witness == "record":
        b_wim(site, STARTS, 70 * sizes)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    assert detail["damage_measured"] == pytest.approx(
        (94 * 60**3 + 360**3) / H_TO_FAILURE, rel=0.01
    )
    alerts = site.run("alerts", "--json").json["alerts"]
    assert [a["value"] for a in alerts if a["kind"] == "overload"] == [pytest.approx(360, rel=0.01)]
    # With nothing to confirm it, the engineer is also told the result without it.
    without = [way["figures"]["damage"] for way in detail["other_ways"] if not way["settings"]]
    assert without == (
        [] if witness in ("gauge", "record") else [pytest.approx(damage_of(DAILY_H), rel=0.02)]
    )


def test_a_train_record_of_an_ordinary_train_does_not_explain_a_huge_stress(site):
    g, h = traffic()
    g[40] = swell(300)
    write_bridge(site, witness=False)
    b_wim(site, STARTS, 200)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    assert (detail["damage"], detail["data"]["faults"]) == (RIGHT, {"unexplained": 1})


@pytest.mark.parametrize("is_real", [True, False])
def test_a_witness_whose_file_comes_later_corrects_the_overload_alert(site, is_real):
    g, h = traffic(np.where(np.arange(96) == 20, 1.5, 1.0))
    if is_real:  # but the contact opens twice under it
        g[70], h[70] = 2.5 * g[70], 2.5 * h[70]
        g[70, 470:490] += 40
        g[70, 700:720] += 40
    else:
        g[70] = swell(400)
    write_bridge(site, detail=OVERLOAD)
    text = (site.folder / "bridges/b.toml").read_text()
    for gauge in "gh":
        text = text.replace(f"[gauges.{gauge}]", f'[gauges.{gauge}]\nfiles = "{gauge}.*"')
    site.write("bridges/b.toml", text)
    told_mpa = []
    for gauge, stress in (("g", g), ("h", h)):
        site.run("ingest", "b", write_records(f"{gauge}.parquet", STARTS, **{gauge: stress}))
        alerts = site.run("alerts", "--json").json["alerts"]
        told_mpa += [alert["value"] for alert in alerts if alert["kind"] == "overload"]
    assert told_mpa == pytest.approx([90, 150] if is_real else [np.ptp(g[70]), 90], rel=0.01)


@pytest.mark.parametrize("witness", [True, False])
def test_a_contact_that_opens_under_the_heavy_trains_does_not_flatter(site, witness):
    rng, is_heavy = np.random.default_rng(0), np.arange(96) % 4 == 0
    g, h = traffic(np.where(is_heavy, 1.5, 1.0))
    for row in [*range(0, 96, 12), 4, 16, 28, 40]:
        g[row] = bad_contact(rng, RECORD_S, RATE_HZ)
    write_bridge(site, witness=witness)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    if witness:
        assert detail["damage"] == pytest.approx(damage_of(9 * 60**3 + 3 * 90**3), rel=0.01)
    assert ("faults_may_hide_trains" in detail["warning_codes"]) != witness

    # The command that the warning gives ends a fault, and the trains in it stay.
    site.run(*re.search("`shm (exclude .*?)`", " ".join(detail["warnings"]))[1].split())
    after = assessed(site)["d"]
    assert sum(after["data"]["faults"].values()) == sum(detail["data"]["faults"].values()) - 1
    assert after["damage"] == pytest.approx(detail["damage"], rel=1e-3)


@pytest.mark.parametrize("fault", ["contact", "swells"])
def test_false_passages_are_no_evidence_against_the_neighbour(site, fault):
    """The broken gauge also triggers the logger, 120 times in a night with no trains."""
    rng, is_day = np.random.default_rng(0), np.arange(192) % 24 >= 12
    false_starts = START + 3 * 86_400_000 + 3_600_000 + 120_000 * np.arange(120)
    false = [
        bad_contact(rng, RECORD_S, RATE_HZ, 130) if fault == "contact" else swell(50, seed)
        for seed in range(120)
    ]
    g, h = traffic()
    write_bridge(site)
    starts = np.append(every(1, 192)[is_day], false_starts)
    ingest(site, np.vstack([g, false]), np.vstack([h, records(np.zeros(120))]), starts)
    for days in (8, 8 - 4 / 24):  # an excluded period is not covered
        details = assessed(site)
        assert details["d"]["damage"] == pytest.approx(damage_of(DAILY_H) * 8 / days, rel=0.01)
        assert (details["e"]["data"]["faults"], details["e"]["data"]["covered_days"]) == ({}, 8)
        assert "triggered_records_empty" not in details["e"]["warning_codes"]
        period = ("--from", "2026-03-05T00:59", "--to", "2026-03-05T05:01")
        site.run("exclude", "b", "--detail", "d", *period, "--reason", "broken")


@pytest.mark.parametrize(("share", "faults"), [(0.08, {}), (0.5, {"no_trains": 1})])
def test_a_gauge_is_at_fault_only_for_trains_that_it_should_have_felt(site, share, faults):
    """On one day the trains are light. The weak gauge misses them, and the other is loose."""
    sizes = np.where(np.arange(96) // 12 == 4, 0.5, 1.0)
    h = records(60 * share * sizes * ((sizes == 1) | (share < 0.1)))
    write_bridge(site)
    ingest(site, traffic(sizes)[0], h)
    assert assessed(site)["e"]["data"]["faults"] == faults


def test_a_continuous_logger_loses_only_the_time_of_the_fault(site):
    g, h = (np.pad(stress, ((0, 0), (0, 90_000 - ROWS)))[:, ::2] for stress in traffic())
    g[40, 200:1850] = bad_contact(np.random.default_rng(0), 33, 50, FULL_SIZE_MPA / 30)
    write_bridge(site, top="")
    site.run("ingest", "b", write_records("x.parquet", every(0.25) - 450_000, 50, g=g, h=h))
    detail = assessed(site)["d"]
    assert detail["damage"] == pytest.approx(damage_of(8 * DAILY_H), rel=0.01)
    assert 33 <= 86_400 * (1 - detail["data"]["covered_days"]) < 45


def test_a_store_from_before_jumps_were_kept_gives_the_right_result_too(site):
    g, h = traffic()
    g[40] = bad_contact(np.random.default_rng(2), RECORD_S, RATE_HZ, FULL_SIZE_MPA / 10)
    write_bridge(site, detail=f"{OVERLOAD}\ncount_doubtful = true")
    ingest(site, g, h)
    assert "overload" in alert_kinds(site)
    with closing(sqlite3.connect("store/b.db")) as store, store:
        store.execute("DELETE FROM faults WHERE kind = 'jump'")
    write_bridge(site, detail=OVERLOAD)
    detail = assessed(site)["d"]
    assert (detail["damage"], detail["state"]) == (RIGHT, "provisional")
    site.run("assess")
    assert alert_kinds(site) == {"fault_erratic"}


def test_the_zero_that_a_bad_contact_leaves_behind_is_no_slow_cycle(site):
    g, h = traffic()
    g[40], g[41:] = bad_contact(np.random.default_rng(0), RECORD_S, RATE_HZ), g[41:] + 400
    write_bridge(site, top='recording = "triggered"\nslow_cycles = true')
    ingest(site, g, h)
    assert assessed(site)["d"]["damage"] == RIGHT


def test_a_train_that_a_new_zero_cuts_in_two_is_one_train(site):
    g, h = traffic()
    g[::8, 600:] += 500
    write_bridge(site)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    assert (detail["passages"], detail["damage"]) == (108, RIGHT)


@pytest.mark.parametrize("sign", ["spikes", "stops"])
def test_an_overload_with_bridged_spikes_or_a_stop_needs_no_witness(site, sign):
    g, h = traffic(np.where(np.arange(96) == 70, 3.0, 1.0))
    if sign == "spikes":
        g[70, [500, 550, 650]] += 900
    else:
        g[70, 600:] = 180 + records([0])[0, 600:]
    write_bridge(site, witness=False, detail=OVERLOAD)
    ingest(site, g, h)
    assert assessed(site)["d"]["damage"] == pytest.approx(
        damage_of((95 * 60**3 + 180**3) / 8), rel=0.01
    )
    assert "overload" in alert_kinds(site)


def test_an_overload_that_a_fault_hides_is_in_the_rate_and_is_told(site):
    g, h = traffic(np.where(np.arange(96) == 40, 3.0, 1.0))
    g[40] = bad_contact(np.random.default_rng(0), RECORD_S, RATE_HZ)
    write_bridge(site)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    assert detail["damage"] == pytest.approx(damage_of((95 * 60**3 + 180**3) / 8), rel=0.01)
    assert (
        "about 180 MPa"
        in detail["warnings"][detail["warning_codes"].index("fault_hides_heaviest_train")]
    )


def test_a_gauge_that_is_broken_for_a_day_keeps_the_days_beside_it(site):
    rng, (g, h) = np.random.default_rng(0), traffic()
    g[36:48] = [bad_contact(rng, RECORD_S, RATE_HZ) for _ in range(12)]
    write_bridge(site)
    ingest(site, g, h)
    detail = assessed(site)["d"]
    assert (detail["damage"], detail["data"]["covered_days"]) == (RIGHT, 7)

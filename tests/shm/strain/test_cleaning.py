"""Faults in single trains, and the real peaks that must not be taken for them."""

import numpy as np
import pytest
from scipy.signal import butter, lfilter

from shm.fatigue import damage_stress
from shm.strain import Detection, find_passages
from tests.support.signals import RATE_HZ, bogies, noisy, quiet, with_lead

CLEAN = noisy(with_lead(bogies([25, 30, 40, 35]), 20) - 320)
ON_THE_PEAK = int(CLEAN.argmax())
(REFERENCE,) = find_passages(CLEAN, RATE_HZ, Detection(cleaning=False))
H = damage_stress(REFERENCE.cycles)


def with_added(row, *values):
    stress = CLEAN.copy()
    stress[row : row + len(values)] += values
    return stress


@pytest.mark.parametrize("shape", [[1], [-1], [1, 1, 1], [1, -1], [0.9, 1, 0.8, 1, 0.9]])
@pytest.mark.parametrize("size_mpa", [100, 630, 13_000])
@pytest.mark.parametrize("row", [0, 500, ON_THE_PEAK, ON_THE_PEAK + 9, len(CLEAN) - 5])
def test_a_spike_does_not_become_damage(row, size_mpa, shape):
    row += (5 - len(shape)) * (row == len(CLEAN) - 5)
    (passage,) = find_passages(with_added(row, *size_mpa * np.array(shape)), RATE_HZ)
    assert damage_stress(passage.cycles) == pytest.approx(H, rel=0.08)
    assert passage.flags == (("spike",) if abs(row - ON_THE_PEAK) < 10 else ())


@pytest.mark.parametrize(
    ("stress", "rate_hz"),
    [
        (noisy(with_lead(bogies([300, 320], 0.1, 0.05))), RATE_HZ),
        (with_added(ON_THE_PEAK, 20), RATE_HZ),
        (noisy(with_lead(np.tile([0, 0, 45, 0, 0, 0, 0, 0, 0, 0, 0, 0], 12), 3, 50)), 50),
        (noisy(with_lead(bogies([30, 40], 3.0)), 0.15).round(0), RATE_HZ),
        (with_lead(np.minimum(bogies([50, 50]), 40)), RATE_HZ),
    ],
    ids=["very heavy", "small impact", "axles of one sample", "coarse steps", "level tops"],
)
def test_a_real_signal_is_left_as_it_is(stress, rate_hz):
    (cleaned,), (raw,) = (
        find_passages(stress, rate_hz, Detection(cleaning=on)) for on in (True, False)
    )
    assert np.array_equal(cleaned.cycles.ranges, raw.cycles.ranges)
    assert cleaned.flags in ((), ("impact",))


@pytest.mark.slow
@pytest.mark.parametrize(("witness_mpa", "expected_mpa"), [(45, 100), (0, 40)])
def test_a_wheel_flat_is_data_if_another_gauge_felt_it(site, witness_mpa, expected_mpa):
    site.two_gauges(d=["g"], e=["h"])
    columns = {"g": with_added(ON_THE_PEAK, 60, 40), "h": with_added(ON_THE_PEAK + 1, witness_mpa)}
    site.run("ingest", "b", site.csv("x.csv", **columns))
    assert site.passages()[0]["max_range_mpa"] == pytest.approx(expected_mpa, abs=1.5)


def test_lightning_that_all_gauges_feel_is_still_a_spike(site):
    site.two_gauges(d=["g", "h"])
    stress = with_added(ON_THE_PEAK, 630)
    stress[500] += 60
    site.run("ingest", "b", site.csv("x.csv", g=stress, h=stress))
    (passage,) = site.passages()
    assert passage["h"] == pytest.approx(H, rel=0.03)
    assert (passage["flags"], passage["quality"]) == ("spike", "sound")
    faults = site.run("faults", "b", "--json").json["faults"]
    assert [(f["gauge"], round(f["size_mpa"], -1)) for f in faults] == [
        ("g", 60),
        ("h", 60),
        ("g", 630),
        ("h", 630),
    ]


@pytest.mark.parametrize("rows", [8, 150, 1200])
def test_a_drop_out_in_quiet_time_is_no_train(rows):
    stress = CLEAN.copy()
    stress[300 : 300 + rows] = 0
    (passage,) = find_passages(stress, RATE_HZ)
    assert (damage_stress(passage.cycles), passage.flags) == (H, ())


def test_a_drop_out_inside_a_train_is_flagged_and_adds_no_cycle():
    stress = CLEAN.copy()
    stress[ON_THE_PEAK - 40 : ON_THE_PEAK + 20] = 0
    (passage,) = find_passages(stress, RATE_HZ)
    assert "dropout" in passage.flags
    assert passage.cycles.max_range == pytest.approx(35, abs=1)


@pytest.mark.parametrize("jump_mpa", [8, -60, 320])
def test_a_new_zero_and_its_undoing_are_neither_trains_nor_a_stop(jump_mpa):
    stress = np.concatenate([CLEAN, *[CLEAN + jump_mpa] * 3, CLEAN])
    passages = find_passages(stress, RATE_HZ)
    assert [damage_stress(passage.cycles) for passage in passages] == pytest.approx(
        [H] * 5, rel=0.005
    )


@pytest.mark.parametrize("step_mpa", [0, 0.1])
@pytest.mark.parametrize("sign", [1, -1])
def test_clipping_is_flagged(sign, step_mpa):
    stress = CLEAN if not step_mpa else (CLEAN / step_mpa).round() * step_mpa
    (passage,) = find_passages(sign * np.minimum(stress, -290), RATE_HZ)
    assert passage.flags == ("clipped",)


def test_one_stuck_gauge_of_two_does_not_pass_for_lighter_trains(site):
    site.two_gauges(d=["g", "h"])
    stress = np.tile(CLEAN, 3)
    stuck = stress.copy()
    stuck[len(CLEAN) : 2 * len(CLEAN)] = -320
    site.run("ingest", "b", site.csv("x.csv", g=stress, h=stuck))
    assert [passage["quality"] for passage in site.passages()] == ["sound", "damaged", "sound"]
    assert site.assess()["h"]["mean"] == pytest.approx(H, rel=1e-3)
    (alert,) = site.run("alerts", "--json").json["alerts"]
    assert "gauge h has shown a flat line" in alert["message"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "compensation",
    [
        'dummy = "idle"\n[gauges.idle]\nunit = "MPa"',
        'temperature = { column = "air", microstrain_per_c = 12 }',
    ],
)
def test_warmth_is_taken_out_by_a_dummy_gauge_or_a_thermometer(site, compensation):
    seconds = np.arange(1500 * RATE_HZ) / RATE_HZ
    air = 10 + 5 * np.sin(seconds / 30) * np.sin(np.pi * seconds / 1500) ** 2  # sun and cloud
    thermal = air * 12 * 0.21
    trains = np.concatenate([quiet(700), bogies([30, 40]), quiet(800)])[: len(seconds)]
    idle, air = noisy(thermal, seed=1), np.where(seconds % 2 == 0, air, np.nan)
    idle[40_000], idle[90_000:90_500] = 900, np.nan
    path = site.csv("x.csv", g=noisy(trains + thermal, 0.05), idle=idle, air=air)
    site.bridge(bridge_id="plain")
    site.run("ingest", "plain", path)
    assert [row["h"] for row in site.passages("plain")] != pytest.approx([30**3 + 40**3], rel=0.02)
    site.bridge(gauge=f'unit = "MPa"\n{compensation}')
    site.run("ingest", "b", path)
    assert [row["h"] for row in site.passages()] == pytest.approx([30**3 + 40**3], rel=0.02)
    levels = [row["baseline_mpa"] for row in site.run("export", "b", "baseline", "--json").json]
    assert levels == pytest.approx([0] * 5, abs=0.4)


@pytest.mark.parametrize(
    "name", ["raw-train.txt", "passenger-1045.csv", "passenger-1120.csv", "freight-1142.csv"]
)
def test_cleaning_changes_nothing_on_the_lerelva_trains(field_data, name):
    layout = {"delimiter": ",", "skiprows": 1} if name.endswith("csv") else {}
    for strain in np.loadtxt(field_data / "lerelva" / name, **layout).T[1:]:
        (cleaned,), (raw,) = (
            find_passages(210_000 * strain, 1024, Detection(cleaning=on)) for on in (True, False)
        )
        assert np.array_equal(cleaned.waveform.stress_mpa, raw.waveform.stress_mpa)
        assert cleaned.flags == ()


DISTURBANCES = {
    "a spike with a tail": 630 * 0.5 ** np.arange(10),
    "a spike that rings": 2500 * lfilter(*butter(4, 0.3), np.eye(40)[0]),
    "two spikes close together": [190, 0, 0, 0, 0, 0, 0, 190],
    "a wide spike": [150] * 6,
    "a drop-out with soft edges": [160, *[315] * 50, 160],
    "a drop-out to a noisy level": [150] * 100,
}


@pytest.mark.parametrize("name", DISTURBANCES)
@pytest.mark.parametrize("row", [500, ON_THE_PEAK - 70])
def test_a_violent_disturbance_of_any_shape_adds_no_cycle(row, name):
    (passage,) = find_passages(with_added(row, *DISTURBANCES[name]), RATE_HZ)
    assert passage.cycles.max_range < 1.03 * REFERENCE.cycles.max_range
    assert damage_stress(passage.cycles) < 1.1 * H
    assert bool(passage.flags) == (row != 500)


@pytest.mark.parametrize(("row", "jumps"), [(500, [160, 155]), (ON_THE_PEAK - 30, [100])])
def test_a_new_zero_inside_a_train_or_over_two_samples_adds_no_cycle(row, jumps):
    stress = CLEAN + np.cumsum(with_added(row, *jumps) - CLEAN)
    passages = find_passages(stress, RATE_HZ)
    assert max(passage.cycles.max_range for passage in passages) == pytest.approx(40, abs=1)


def test_spikes_in_a_row_are_no_axles_where_an_axle_would_take_several_samples():
    stress = noisy(quiet(30, rate_hz=200))
    stress[2000:2480:120] += 95
    assert find_passages(stress, 200) == []


def test_a_burst_of_noise_is_a_fault_and_no_train(site):
    site.bridge(detail="alerts.overload_mpa.warning = 50")
    burst = with_lead(noisy(quiet(240), 10), 30)
    site.run("ingest", "b", site.csv("x.csv", g=np.append(CLEAN, noisy(burst, seed=1) - 320)))
    detail = site.assess()
    assert detail["h"]["mean"] == pytest.approx(H)
    assert detail["damage"] == site.passages()[0]["damage"]
    assert [one["kind"] for one in site.run("alerts", "--json").json["alerts"]] == ["fault_noise"]

from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import lfilter

from shm.fatigue import count_cycles, damage_stress
from shm.strain import Detection, find_passages
from tests.support.signals import (
    RATE_HZ,
    bogies,
    mixed_traffic,
    noisy,
    quiet,
    ramp,
    stopping_train,
    with_lead,
)

PEAKS = [25, 30, 40, 35]


def only_passage(stress, rate_hz=RATE_HZ, **settings):
    (passage,) = find_passages(stress, rate_hz, Detection(**settings))
    return passage


def large_ranges(passage, least=6):
    return sorted(passage.cycles.ranges[passage.cycles.ranges > least])


@pytest.mark.parametrize("rate_hz", [20, 50, 200, 1024])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_train_is_one_passage_measured_from_the_gauge_s_own_zero(rate_hz, sign):
    passage = only_passage(
        -320 + sign * with_lead(bogies(PEAKS, rate_hz=rate_hz), 20, rate_hz), rate_hz
    )
    assert passage.baseline_mpa == pytest.approx(-320)
    assert large_ranges(passage) == pytest.approx(sorted(PEAKS))
    assert sorted(sign * passage.cycles.means) == pytest.approx(np.sort(PEAKS) / 2)
    assert passage.flags == ()


@pytest.mark.parametrize("peak", [6, 45])
@pytest.mark.parametrize("pause_s", [0, 0.5, 8])
def test_a_long_freight_train_that_returns_to_zero_is_one_passage(peak, pause_s):
    passage = only_passage(noisy(with_lead(bogies([peak] * 120, 0.6, pause_s), 30), 0.1))
    assert large_ranges(passage, 4) == pytest.approx([peak] * 120, abs=0.8)


@pytest.mark.parametrize("lead_s", [1, 60])
@pytest.mark.parametrize("stop_s", [15, 180, 1500])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_train_that_stops_is_one_passage_and_the_baseline_stays(stop_s, sign, lead_s):
    passage = only_passage(noisy(50 + sign * with_lead(stopping_train(stop_s), lead_s), 0.1))
    assert large_ranges(passage) == pytest.approx([18, 25, 25, 30, 30], abs=1)
    assert passage.baseline_mpa == pytest.approx(50, abs=0.1)
    assert passage.flags == ("stop",)


def test_drift_during_a_stop_does_not_hide_the_departure():
    stress = with_lead(stopping_train(1200), 60)
    passage = only_passage(noisy(stress + np.linspace(0, 8, len(stress))))
    assert passage.flags == ("stop",)


def test_a_train_that_shunts_between_several_stops_is_one_passage():
    levels = [0, 20, 35, 12, 0]
    moves = [np.append(ramp(5, a, b), quiet(90, b)) for a, b in pairwise(levels)]
    passage = only_passage(noisy(np.concatenate([quiet(30), *moves]), 0.1))
    assert large_ranges(passage) == pytest.approx([35], abs=1)


def test_trains_that_stop_alike_one_after_another_stay_apart():
    one = np.concatenate([ramp(5, 0, 20), quiet(300, 20), ramp(5, 20, 0), quiet(120)])
    passages = find_passages(noisy(np.concatenate([quiet(30), one, one, one])), RATE_HZ)
    assert [round(passage.baseline_mpa) for passage in passages] == [0, 0, 0]


@pytest.mark.parametrize("seconds", [20, 60, 150])
def test_a_crawling_train_on_a_long_span_is_found_whole(seconds):
    passage = only_passage(noisy(with_lead(bogies([30], seconds), 120), 0.1))
    assert large_ranges(passage) == pytest.approx([30.3], abs=0.5)
    assert passage.baseline_mpa == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize("late_s", np.arange(0, 0.5, 0.07))
@pytest.mark.parametrize("peak", [8, 40])
def test_a_triggered_record_needs_one_second_of_lead_in(peak, late_s):
    record = noisy(100 + with_lead(bogies([peak] * 60, 0.5, 0), 1), 0.2)
    passage = only_passage(np.append(quiet(late_s, np.nan), record))
    assert passage.baseline_mpa == pytest.approx(100, abs=0.2)
    assert large_ranges(passage) == pytest.approx([peak] * 60, abs=1.5)
    assert passage.flags == ()


def test_trains_a_quarter_minute_apart_are_two_passages():
    stress = with_lead(np.concatenate([bogies(PEAKS), quiet(15), bogies([20, 20])]))
    passages = find_passages(noisy(stress), RATE_HZ)
    assert [len(large_ranges(passage)) for passage in passages] == [4, 2]


@pytest.mark.slow
@pytest.mark.parametrize("sd", [0, 0.05, 0.5, 2])
@pytest.mark.parametrize("colour", ["white", "red", "hum", "steps"])
def test_there_is_no_passage_in_hours_of_noise_and_drift(sd, colour):
    seconds = np.arange(4 * 3600 * RATE_HZ) / RATE_HZ
    noise = noisy(0 * seconds, sd)
    if colour == "red":
        noise = lfilter([0.6], [1, -0.8], noise)
    elif colour == "hum":
        noise = noise / 2 + 2 * sd * np.sin(2 * np.pi * 16.7 * seconds)
    stress = noise + 25 * np.sin(seconds / 3600)
    assert find_passages(np.round(stress) if colour == "steps" else stress, RATE_HZ) == []


def test_a_train_is_found_in_heavy_noise():
    passage = only_passage(noisy(with_lead(bogies(PEAKS), 120), 2))
    assert 118 < passage.start_ns / 1e9 < passage.end_ns / 1e9 < 125


@pytest.mark.parametrize("seed", range(25))
def test_mixed_traffic_gives_one_passage_a_train(seed):
    assert len(find_passages(mixed_traffic(np.random.default_rng(seed), 20, 50), 50)) == 20


def test_a_level_that_never_comes_back_is_flagged_and_later_trains_are_measured_from_it():
    later = 60 + with_lead(bogies(PEAKS), 60)
    stress = np.concatenate([quiet(60), ramp(2, 0, 60), later, later])
    step, *trains = find_passages(noisy(stress, 0.1), RATE_HZ)
    assert step.flags == ("step",)
    assert [round(train.baseline_mpa) for train in trains] == [60, 60]


@pytest.mark.parametrize("lull_s", [14, 150])
def test_the_head_and_tail_of_a_long_train_on_a_diagonal_are_one_cycle(lull_s):
    stress = np.concatenate([-bogies([25], 4), quiet(lull_s), bogies([20], 4)])
    assert large_ranges(only_passage(noisy(with_lead(stress, 30), 0.1))) == pytest.approx(
        [45], abs=0.6
    )


def test_empty_wagons_too_light_to_start_a_passage_do_not_end_one():
    stress = np.concatenate([bogies([30, 30]), bogies([2.5] * 100), bogies([25, 25])])
    passage = only_passage(noisy(with_lead(stress, 30), 0.05))
    assert np.sum(passage.cycles.ranges > 2.2) == 104


def test_the_noise_under_a_standing_train_is_not_counted():
    clean = with_lead(stopping_train(1500), 60)
    found = damage_stress(only_passage(noisy(clean, 0.6)).cycles)
    moving_only = damage_stress(count_cycles(noisy(with_lead(stopping_train(0)), 0.6), 2, "repeat"))
    assert found == pytest.approx(moving_only, rel=0.08)


@pytest.mark.parametrize("seed", range(5))
def test_a_small_train_in_a_noisy_triggered_record_is_found_whole(seed):
    record = noisy(with_lead(bogies([6] * 20, 1.0, 0), 1), 0.4, seed)
    assert len(large_ranges(only_passage(record), 5)) == 20


def test_a_record_that_starts_under_a_standing_train_takes_the_empty_level():
    stress = with_lead(stopping_train(120), 30)[60 * RATE_HZ :]
    assert only_passage(noisy(stress)).baseline_mpa == pytest.approx(0, abs=0.1)


def test_a_record_that_is_all_train_is_counted_and_flagged():
    passage = only_passage(20 - 20 * np.cos(2 * np.pi * 2 * np.arange(100 * RATE_HZ) / RATE_HZ))
    assert large_ranges(passage) == pytest.approx([40] * 200)
    assert passage.flags == ("cut",)


def test_missing_samples_inside_a_train_leave_it_whole_and_flagged():
    stress = with_lead(bogies(PEAKS, pause_s=3))
    stress[400:600] = np.nan
    passage = only_passage(stress)
    assert large_ranges(passage) == pytest.approx(sorted(PEAKS))
    assert passage.flags == ("gap",)


@pytest.mark.parametrize("order", [1, -1])
def test_a_record_that_holds_only_a_train_s_first_tenth_of_a_second_is_cut(order):
    (passage,) = find_passages(noisy(np.append(quiet(3), ramp(0.1, 0, 40)), 0.1)[::order], 100)
    assert "cut" in passage.flags


def test_movement_that_never_ends_is_cut_without_losing_cycles():
    passages = find_passages(with_lead(bogies([30] * 7000, 0.8, 0.2, 20), 5, 20), 20)
    assert len(passages) == 5
    assert sum(damage_stress(p.cycles) for p in passages) == pytest.approx(7000 * 30**3, rel=1e-3)


def test_the_low_pass_removes_hum_and_keeps_the_train():
    stress = with_lead(bogies(PEAKS, 1.0, rate_hz=1000), 5, 1000)
    hum = 3 * np.sin(2 * np.pi * 50 * np.arange(len(stress)) / 1000)
    assert len(only_passage(stress + hum, 1000).cycles) > 100
    filtered = only_passage(stress + hum, 1000, low_pass_hz=15)
    assert sorted(filtered.cycles.ranges) == pytest.approx(sorted(PEAKS), rel=0.005)


def test_a_given_threshold_finds_smaller_trains():
    stress = noisy(with_lead(bogies([2, 2])), 0.02)
    assert find_passages(stress, RATE_HZ) == []
    assert len(only_passage(stress, threshold_mpa=1, gate_mpa=1).cycles) == 2

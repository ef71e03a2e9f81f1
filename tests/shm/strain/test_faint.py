import numpy as np
import pytest

from shm.strain import Detection, find_passages
from shm.strain.faint import missed_events
from shm.strain.passages import survey
from shm.strain.time_bins import cell_at
from shm.strain.trace import Trace
from tests.support.hum import mains
from tests.support.signals import RATE_HZ, bogies, noisy, quiet, ramp, with_lead


def events_in(stress, **settings):
    trace = Trace(np.arange(len(stress)) * 10**9 // RATE_HZ, stress)
    found = survey(trace, range(cell_at(trace.end_ns) + 1), Detection(**settings))
    return [fault for fault in found.faults if fault.kind == "faint"]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("vehicle", "lead_s"),
    [
        (bogies([2, 2]), 1.5),
        (bogies([2, 2]), 60),
        (bogies([2], 8), 5),
        (bogies([2] * 80, 0.6), 1.5),
    ],
)
def test_an_event_under_the_threshold_has_its_swing_and_a_lower_one_finds_it(vehicle, lead_s, sign):
    stress = noisy(300 + sign * with_lead(vehicle, lead_s), 0.03)
    (event,) = events_in(stress)
    assert event.size_mpa == pytest.approx(2, abs=0.2)
    assert events_in(stress, threshold_mpa=1) == []
    (passage,) = find_passages(stress, RATE_HZ, Detection(threshold_mpa=1, gate_mpa=1))
    assert 0.45 < event.h / (2**3 * passage.cycles.counts.sum()) < 2.5


def test_a_long_train_on_a_long_span_is_one_event():
    train = np.concatenate([ramp(3, 0, 2), quiet(40, 2), ramp(3, 2, 0)])
    (event,) = events_in(noisy(with_lead(train, 60), 0.05))
    assert event.size_mpa == pytest.approx(2, abs=0.2)


def test_a_high_fixed_threshold_leaves_large_events():
    (event,) = events_in(noisy(with_lead(bogies([8, 8], 1), 30)), threshold_mpa=10)
    assert event.size_mpa == pytest.approx(8, abs=0.5)


def test_the_light_wagons_of_a_train_are_no_event():
    assert events_in(noisy(with_lead(bogies([2, 2, 30, 2, 2], pause_s=6), 30), 0.05)) == []


def quiet_signal(kind):
    seconds = np.arange(3600 * RATE_HZ) / RATE_HZ
    stress = noisy(0 * seconds, 0.05)
    match kind:
        case "noise":
            return noisy(stress, 1)
        case "hum":
            return mains(len(seconds), RATE_HZ, 50, 3)
        case "alias":
            return mains(len(seconds), RATE_HZ, 99, 1)
        case "sun and cloud":
            return stress + 1.4 * np.sin(seconds / 20) * np.sin(seconds / 333)
        case "coarse converter":
            return np.round(stress / 10 + 0.52 * np.sin(seconds / 20))
        case "small spikes":
            return stress + 8 * (np.arange(len(seconds)) % 9001 == 4000)
        case "bursts of noise":
            return stress + noisy(0 * seconds, 1, 1) * (np.abs(seconds % 100 - 50) < 3)
        case "small new zero":
            return stress + 2 * (seconds > 1000)


@pytest.mark.parametrize(
    "kind",
    [
        *("noise", "hum", "alias", "sun and cloud", "coarse converter"),
        *("small spikes", "bursts of noise", "small new zero"),
    ],
)
def test_there_is_no_event_in_a_signal_with_no_traffic(kind):
    assert events_in(quiet_signal(kind)) == []


def test_the_settings_are_for_the_events_that_matter_and_stay_over_the_noise():
    swings = np.array([0.8] * 5 + [2.4] * 5)
    missed = missed_events(swings, swings**3, np.full(10, 0.1), found_h=1000)
    assert missed.h_share == pytest.approx(5 * (0.8**3 + 2.4**3) / 1000)
    assert (missed.swing_mpa, missed.threshold_mpa, missed.gate_mpa) == (2.4, 1, 0.6)
    assert missed_events(swings, swings**3, np.full(10, 0.9), 0).threshold_mpa == 1.8

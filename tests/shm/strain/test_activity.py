"""The quick guess at whether a train has left, on simulated signals."""

import numpy as np
import pytest

from shm.arrays import SECOND_NS
from shm.strain.activity import MovementTracker
from tests.support.signals import RATE_HZ, noisy, quiet, ramp


def leaves_s(*channels, mpa_per_unit=1.0, gain=1.0, threshold_mpa=None, new_record_s=None):
    """Return the seconds in which a train is seen to leave."""
    values, ones = np.array(channels), np.ones(len(channels))
    tracker, found = MovementTracker(mpa_per_unit * ones, gain * ones, threshold_mpa), []
    for second in range(values.shape[1] // RATE_HZ):
        if second == new_record_s:
            tracker.forget_zero()
        rows = np.arange(second * RATE_HZ, (second + 1) * RATE_HZ)
        block = np.ascontiguousarray(values[:, rows])
        if tracker.has_train_left(rows * SECOND_NS // RATE_HZ, block, 1 / RATE_HZ):
            found.append(second)
    return found


def pulse(height, lead_s=5):
    """It ends a second after the lead, so 2.5 s of calm are over in the third second after."""
    return np.concatenate([quiet(lead_s), quiet(1, height), quiet(6)])


@pytest.mark.parametrize(
    ("settings", "least"),
    [
        ({}, 0.8 * 3),
        ({"threshold_mpa": 10}, 0.8 * 10),
        ({"mpa_per_unit": 0.21}, 0.8 * 3 / 0.21),
        ({"gain": 2}, 0.8 * 3 / 2),
        ({"gain": 0.5}, 0.8 * 3),
    ],
)
def test_a_swing_of_four_fifths_of_the_threshold_is_a_train(settings, least):
    assert leaves_s(pulse(-1.02 * least), **settings) == [8]
    assert leaves_s(pulse(-0.98 * least), **settings) == []


def test_drift_and_missing_samples_are_no_train():
    drift = ramp(300, 0, 20)  # 2 MPa in the 30 s that a swing may take
    drift[::97] = np.nan
    assert leaves_s(drift) == []


def test_the_threshold_rises_with_the_noise():
    # Averaged over five samples, this noise spans about 2 MPa in each half second.
    stress = noisy(np.concatenate([quiet(600), pulse(30)]), 1.5)
    assert [second for second in leaves_s(stress) if second > 400] == [608]


def test_a_gauge_that_never_rests_does_not_hide_the_others():
    stress = pulse(30, lead_s=300)
    wild = 100 * np.sin(np.arange(len(stress)) / 10)
    assert leaves_s(stress, wild) == [240, 303]


def test_another_record_may_have_another_zero():
    stress = np.append(quiet(5), quiet(5, 50))
    assert (leaves_s(stress), leaves_s(stress, new_record_s=5)) == ([7], [])

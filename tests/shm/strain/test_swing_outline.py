import numpy as np
import pytest

from shm.arrays import SECOND_NS
from shm.strain.detection import Detection
from shm.strain.passages import survey
from shm.strain.swing_outline import SwingOutline
from shm.strain.trace import Trace
from tests.support.signals import bogies, quiet, ramp


def trace_of(stress, rate_hz=100):
    return Trace(np.arange(len(stress)) * (SECOND_NS // rate_hz), stress)


def outlined(trace, detection=None, span_s=(0, 1000), faults=(), first=0):
    outline = SwingOutline(span_s[0] * SECOND_NS, span_s[1] * SECOND_NS - 1, faults)
    for row in range(first, len(trace), 10_000):
        outline.add(trace[row : row + 10_000], detection or Detection(), trace.start_ns)
    outline.finish()
    return outline


@pytest.fixture(scope="module")
def changing_noise():
    """Two hours, which is more than is held at once, with a new zero at 4,700 s."""
    seconds = np.arange(720_000) / 100
    stress = (1.5 + np.sin(seconds / 500)) * np.random.default_rng(0).normal(size=len(seconds))
    return trace_of(stress + 200 * (seconds >= 4700))


@pytest.mark.slow
@pytest.mark.parametrize("low_pass_hz", [None, 5.0])
def test_the_threshold_is_the_one_that_the_search_used(changing_noise, low_pass_hz):
    detection = Detection(low_pass_hz=low_pass_hz)
    found = survey(changing_noise, range(14_400), detection)
    assert [fault.kind for fault in found.faults] == ["rezero"]
    used = np.concatenate(found.thresholds_mpa)[9000:11_000]
    assert np.ptp(used) > 0.5
    drawn = outlined(changing_noise, detection, (4500, 5500), found.faults).threshold.high
    assert drawn == pytest.approx(used, rel=1e-6)


def test_the_threshold_is_not_known_until_ten_minutes_of_samples_are(changing_noise):
    known = outlined(changing_noise[:100_000], first=10_000).threshold.filled
    assert np.flatnonzero(known)[[0, -1]].tolist() == [2 * (100 + 600), 1999]
    fixed = outlined(changing_noise[:100_000], Detection(threshold_mpa=7), first=10_000).threshold
    assert set(fixed.high[200:]) == {7}


def test_a_train_swings_where_it_is_and_a_slow_ramp_by_its_rise_in_30_s():
    parts = [quiet(100), bogies([20], 4, 0), quiet(196), ramp(100, 0, 20), quiet(100, 20)]
    swing = outlined(trace_of(np.concatenate(parts))).swing.high
    assert swing[2 * 102] == pytest.approx(20, rel=0.1)
    assert swing[2 * 95] == swing[2 * 110] == 0
    assert swing[2 * 350] == pytest.approx(20 * 30 / 100, rel=0.01)

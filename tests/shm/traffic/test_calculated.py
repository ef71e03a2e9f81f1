"""Trains on the bridge together add their stresses. Each here causes one triangle of 10 s."""

import numpy as np
import pytest

from shm.arrays import SECOND_NS
from shm.fatigue.cycles import damage_stress
from shm.strain.trace import Trace
from shm.traffic.calculated import TrainStress, calculated_passages


def train(number, track, start_s, peak_mpa, flags=()):
    times_ns = SECOND_NS * (start_s + np.array([0, 5, 10]))
    return TrainStress(number, track, Trace(times_ns, np.array([0.0, peak_mpa, 0])), flags)


def passages(*trains, from_s=0):
    return dict(calculated_passages(trains, 0.0, from_s * SECOND_NS, 100 * SECOND_NS))


def test_trains_that_cross_together_share_the_cycle_of_their_summed_stress():
    # At 5 s the first is at its peak of 40 MPa, and the second at 3 / 5 of its 30 MPa.
    found = passages(train(2, "b", 2, 30, ("bogies",)), train(1, "a", 0, 40))
    for passage in found.values():
        assert (passage.cycles.ranges.tolist(), passage.cycles.counts.tolist()) == ([58], [0.5])
    assert [passage.flags for passage in found.values()] == [("together",), ("together", "bogies")]
    assert [passage.end_ns / SECOND_NS for passage in found.values()] == [10, 12]


@pytest.mark.parametrize(("tracks", "start_s"), [("aa", 2), ([None, None], 2), ("ab", 10)])
def test_trains_on_one_track_or_one_after_the_other_count_alone(tracks, start_s):
    found = passages(train(1, tracks[0], 0, 40), train(2, tracks[1], start_s, 30))
    assert [damage_stress(passage.cycles) for passage in found.values()] == [40**3, 30**3]
    assert [passage.flags for passage in found.values()] == [(), ()]


def test_trains_that_start_at_one_instant_get_different_starts():
    found = passages(train(1, "a", 0, 40), train(2, "b", 0, 30))
    assert [passage.start_ns for passage in found.values()] == [1, 1001]


def test_a_train_from_before_the_time_asked_for_is_not_given_but_still_adds():
    found = passages(train(1, "a", 0, 40), train(2, "b", 2, 30), from_s=1)
    assert {number: passage.cycles.max_range for number, passage in found.items()} == {2: 58}

"""Splitting whole bogies into axles, against trains whose axles are known."""

import numpy as np
import pytest

from shm.fatigue.rainflow import count_cycles
from shm.traffic.crossing import InfluenceLine
from shm.traffic.records import TrainRecord
from shm.traffic.splitting import BogieRule
from shm.traffic.standard import MIXES, fatigue_train


def bogies(loads_kn, spacings_m):
    return TrainRecord(0, 80, np.array(loads_kn, float), np.array(spacings_m), has_bogies=True)


@pytest.mark.parametrize(
    ("record", "loads_kn", "spacings_m"),
    [
        (bogies([190, 290], [16.5]), [95, 95, 145, 145], [2.5, 14, 2.5]),
        (bogies([450, 450], [16.5]), 4 * [225], [1.8, 14.7, 1.8]),
        (bogies([110, 110], [14.2]), 4 * [55], [1.8, 12.4, 1.8]),
        (bogies([660, 660], [8.5]), 6 * [220], [1.8, 1.8, 4.9, 1.8, 1.8]),
        (bogies([225, 225, 225], [9, 4.6]), 3 * [225], [9, 4.6]),
        (bogies([400, 1000], [2]), [200, 200, *4 * [250]], [1, 0.75, 0.5, 0.5, 0.5]),
        (bogies([400], []), [200, 200], [1.8]),
    ],
    ids=["railcar", "long wagon", "empty wagon", "locomotive", "two axles", "crowded", "alone"],
)
def test_the_rule(record, loads_kn, spacings_m):
    split = BogieRule().split(record)
    assert split.loads_kn == pytest.approx(loads_kn)
    assert split.spacings_m == pytest.approx(spacings_m)
    assert BogieRule().split(split) is split


def test_each_figure_of_the_rule_can_be_set():
    rule = BogieRule(2.0, 3.0, coach_from_m=12, heaviest_axle_kn=150, single_axle_within_m=0)
    split = rule.split(bogies([420, 100, 100], [8, 13]))
    assert split.loads_kn == pytest.approx([140, 140, 140, 50, 50, 50, 50])
    assert split.spacings_m == pytest.approx([2, 2, 4.5, 3, 10, 3])


def test_what_the_split_does_to_a_long_span():
    # Two half loads, a apart, give P (L - a) / 4 at midspan.
    line = InfluenceLine((0, 10, 20), (0, 5, 0))
    assert BogieRule().whole_over_split(line) == pytest.approx((20 / 17.5) ** 3)


def as_bogies(record):
    """Join the axles that are within 3.5 m of the one before, as the weighing does."""
    axles, owners = record.axles, np.append(0, np.cumsum(record.spacings_m > 3.5))
    # A coupling may be as short as that, but no bogie has more than three axles.
    for owner in np.flatnonzero(np.bincount(owners) > 3)[::-1]:
        own = np.flatnonzero(owners == owner)
        owners[own[len(own) // 2] :] += 1
    loads_kn = np.bincount(owners, axles.loads_kn)
    centres_m = np.bincount(owners, axles.loads_kn * axles.behind_first_m) / loads_kn
    return bogies(loads_kn, np.diff(centres_m))


def midspan_h(record, span_m):
    axles = record.axles
    front_m = np.sort((axles.behind_first_m[:, None] + [0, span_m / 2, span_m]).ravel())
    at_m = front_m[:, None] - axles.behind_first_m
    moments = np.interp(at_m, [0, span_m / 2, span_m], [0, span_m / 4, 0]) @ axles.loads_kn
    cycles = count_cycles(moments, residue="repeat")
    return cycles.counts @ cycles.ranges**3


@pytest.mark.parametrize("span_m", [2, 3, 4, 6, 10, 20, 40])
def test_the_eurocode_s_trains(span_m):
    trains = {f"type-{number}": fatigue_train(number).record for number in range(1, 13)}
    true = {name: midspan_h(train, span_m) for name, train in trains.items()}
    split = {
        name: midspan_h(BogieRule().split(as_bogies(train)), span_m)
        for name, train in trains.items()
    }
    low, high = (0.6, 3) if span_m < 20 else (0.97, 1.15)
    assert [name for name in trains if not low < split[name] / true[name] < high] == []
    for mix in MIXES.values():
        found, expected = (sum(n * h[name] for name, n in mix.items()) for h in (split, true))
        assert 0.88 < found / expected < 1.2

"""Jumps, and the periods in which faults are dense."""

import numpy as np
import pytest

from shm.arrays import SECOND_NS
from shm.strain.cleaning import clean
from shm.strain.erratic import erratic_periods
from shm.strain.faults import DROPOUT, IMPACT, JUMP, REZERO, SPIKE, Fault
from shm.strain.trace import Trace
from shm.traffic import fatigue_train
from tests.support.signals import noisy


def jumps_in(stress, rate_hz):
    times_ns = np.rint(np.arange(len(stress)) * SECOND_NS / rate_hz).astype(np.int64)
    _, faults = clean(Trace(times_ns, noisy(stress, 0.1)), 1, np.empty(0, np.int64), SECOND_NS)
    return [(f.start_ns / SECOND_NS, f.size_mpa) for f in faults if f.kind == JUMP]


@pytest.mark.parametrize(("rate_hz", "edge_s"), [(50, 0), (250, 0.004), (1000, 0.004)])
def test_a_plateau_with_sharp_edges_is_two_jumps_at_any_rate(rate_hz, edge_s):
    edges_s = np.array([0, edge_s, 1, 1 + edge_s]) + 5.0001
    found = jumps_in(np.interp(np.arange(0, 11, 1 / rate_hz), edges_s, [0, 30, 30, 0]), rate_hz)
    assert np.array(found) == pytest.approx(np.array([(5, 30), (6, -30)]), rel=0.03)


@pytest.mark.parametrize("rate_hz", [25, 50, 100, 250])
def test_the_flat_tops_of_fast_bogies_on_a_short_span_are_no_jumps(rate_hz):
    for number in range(1, 13):
        axles = fatigue_train(number).record.axles
        for span_m, speed_ms in ((2, 33), (4.34, 33), (4.34, 55)):
            places_m = speed_ms * np.arange(-3, 18, 1 / rate_hz)[:, None] - axles.behind_first_m
            stress = np.maximum(1 - np.abs(2 * places_m / span_m - 1), 0) @ axles.loads_kn / 5
            assert len(jumps_in(stress, rate_hz)) < 2


@pytest.mark.parametrize(
    ("kinds", "apart_s", "is_broken", "expected"),
    [
        ([SPIKE, REZERO, SPIKE], 19, False, [(0, 38)]),
        ([SPIKE, REZERO, SPIKE], 21, False, []),
        ([REZERO, IMPACT, DROPOUT, JUMP, IMPACT], 15, False, [(0, 60)]),
        ([REZERO, IMPACT, IMPACT, REZERO], 1, True, []),
        ([SPIKE, DROPOUT] * 9, 1, True, []),
        ([JUMP] * 9 + [SPIKE], 1, False, []),
        ([JUMP] * 3, 1, True, [(0, 2)]),
    ],
)
def test_it_takes_three_faults_together_and_a_broken_level(kinds, apart_s, is_broken, expected):
    times_ns = apart_s * SECOND_NS * np.arange(len(kinds))
    faults = [Fault(kind, ns, ns, 0) for kind, ns in zip(kinds, times_ns, strict=True)]
    periods = erratic_periods(faults, lambda *_: is_broken)
    assert [(f.start_ns // SECOND_NS, f.end_ns // SECOND_NS) for f in periods] == expected


def test_the_faults_of_different_gauges_do_not_add_up():
    faults = [Fault(REZERO, 0, 0, gauge) for gauge in (0, 1, 2, 2, 2)]
    assert [period.gauge for period in erratic_periods(faults, lambda *_: True)] == [2]

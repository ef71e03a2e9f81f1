"""Faults that only the whole history shows, in cases worked out by hand."""

import numpy as np
import pytest

from shm.arrays import HOUR_NS, SECOND_NS
from shm.strain.faults import FLAT, IMPACT, NO_DATA, SPIKE, STILL, Fault
from shm.strain.long_term import (
    may_hide_a_train,
    real_faults,
    trainless_periods,
    trainless_spans,
)
from shm.strain.noisy_periods import noisy_periods


def ns(hours):
    return np.rint(np.array(hours, float) * HOUR_NS).astype(np.int64)


def trains(hours):
    return np.column_stack([ns(hours), ns(hours) + SECOND_NS])


def in_hours(spans_ns):
    return np.round(spans_ns / HOUR_NS, 2).tolist()


def noisy_hours(*parts):
    """Each part is a number of hourly readings, and their noise in MPa."""
    noise = np.concatenate([np.full(*part) for part in parts])
    times_ns = ns(range(len(noise)))
    found = noisy_periods(times_ns, times_ns, noise)
    return [(start / HOUR_NS, end / HOUR_NS, worst) for start, end, worst in found]


@pytest.mark.parametrize(
    ("readings", "noise", "is_fault"),
    [(2, 1.25, True), (2, 1.15, False), (1, 9.0, False), (4, 0.7, True), (4, 0.66, False)],
)
def test_noise_is_three_times_the_usual_or_steadily_1_7_times(readings, noise, is_fault):
    found = noisy_hours((20, 0.4), (readings, noise), (20, 0.4))
    assert found == ([(20, 19 + readings, noise)] if is_fault else [])


def test_noise_under_half_an_mpa_or_with_few_readings_is_no_fault():
    assert noisy_hours((20, 0.01), (9, 0.45), (20, 0.01), (1, 0.6), (9, 0.01)) == []
    assert noisy_hours((10, 0.2), (9, 5.0), (9, np.nan)) == []


def test_the_usual_noise_is_that_of_the_quiet_times_though_most_are_noisy():
    found = noisy_hours((20, 2.0), (10, 0.2), (19, 3.0), (1, 4.0))
    assert found == [(0, 19, 2), (30, 49, 4)]


def test_only_the_watched_part_of_the_time_between_trains_is_counted():
    spans_ns, lengths_ns = trainless_spans(trains([2, 9]), ns([[0, 4], [7, 10]]))
    assert (in_hours(spans_ns), in_hours(lengths_ns)) == ([[0, 2], [2, 9], [9, 10]], [2, 4, 1])


@pytest.mark.parametrize(
    ("every", "silent_hours", "is_fault"), [(1, 73, True), (1, 71, False), (12, 73, False)]
)
def test_alone_it_takes_three_days_and_eight_expected_trains(every, silent_hours, is_fault):
    hours = range(0, 241, every)
    found = trainless_periods(trains(hours), ns([[0, 240 + silent_hours]]), [])
    assert in_hours(found) == ([[240, 240 + silent_hours]] if is_fault else [])


@pytest.mark.parametrize(
    ("every", "missed", "is_fault"), [(1, 8, True), (1, 7, False), (0.5, 8, False)]
)
def test_a_witness_must_see_eight_trains_more_and_else_the_same(every, missed, is_fault):
    witness_ns = ns([*np.arange(0, 20.1, every), *range(21, 21 + missed)])
    found = trainless_periods(trains(range(21)), ns([[0, 30]]), [witness_ns])
    assert in_hours(found) == ([[20, 30]] if is_fault else [])


def real(faults, train_hours=range(10), records=((0, 24),)):
    stored = [Fault(kind, *ns([start, end]).tolist(), 0) for kind, start, end in faults]
    return [fault.kind for fault in real_faults(stored, ns(records), trains(train_hours))]


def test_a_still_signal_is_a_fault_if_it_lasts_three_headways_or_a_whole_record():
    assert real([(STILL, 10, 13.1)]) == [STILL]
    assert real([(STILL, 10, 12.9)]) == []
    assert real([(STILL, 9, 20)]) == []  # it begins in a train
    assert real([(STILL, 12, 12.1)], records=[(0, 10), (12, 12.1)]) == [STILL]


def test_missing_readings_are_no_fault_once_another_file_has_them():
    assert real([(NO_DATA, 3, 4)]) == []
    assert real([(NO_DATA, 3, 4)], records=[(0, 3.5), (4, 24)]) == [NO_DATA]


def test_a_logger_that_writes_a_constant_between_trains_has_no_flat_line():
    rests = [(FLAT, hour + 0.1, hour + 0.9) for hour in range(10)]
    others = [(SPIKE, 1, 1), (IMPACT, 2, 2)]
    assert real([*rests, *others], records=[(0, 10)]) == [SPIKE]
    assert real(rests[:4], records=[(0, 10)]) == [FLAT] * 4


@pytest.mark.parametrize(
    ("start_s", "length_s", "hides"),
    [(500, 4, False), (500, 5, True), (30, 59, False), (30, 60, True)],
)
def test_a_short_fault_beside_a_train_hides_no_other(start_s, length_s, hides):
    span_ns = start_s * SECOND_NS, (start_s + length_s) * SECOND_NS
    assert may_hide_a_train(*span_ns, trains([0])) == hides

"""Each train counts once, in cases worked out by hand. A passage is (start s, end s, range)."""

from dataclasses import replace

import numpy as np
import pytest

from shm.arrays import SECOND_NS
from shm.fatigue.cycles import Cycles
from shm.traffic import fatigue_train
from shm.traffic.matching import CountedPassages, MeasuredPassages, match, reported_twice

MATCH_NS = 30 * SECOND_NS


def spans(rows):
    return SECOND_NS * np.array([row[:2] for row in rows], np.int64).reshape(-1, 2)


def one_cycle_each(rows):
    ranges = np.array([row[2] for row in rows], float)
    return spans(rows), Cycles(ranges, ranges / 2, np.ones(len(rows))), np.ones(len(rows), int)


def matched(measured, calculated, working=(), faulty=(), inflated=(), excluded=(), singly=()):
    """The records are numbered from 1. The flags list the rows that have them."""
    flags = (np.isin(np.arange(len(measured)), rows) for rows in (faulty, inflated, excluded))
    gauged = MeasuredPassages(*one_cycle_each(measured), spans(working), *flags, spans(singly))
    numbers = 1 + np.arange(len(calculated))
    return match(gauged, CountedPassages(*one_cycle_each(calculated)), numbers, MATCH_NS)


def test_h_is_the_sum_of_cubed_ranges_of_each_passage():
    cycles = Cycles(np.array([2.0, 3, 10]), np.zeros(3), np.array([1, 2, 0.5]))
    passages = CountedPassages(spans([(0, 2), (4, 6), (8, 12)]), cycles, np.array([2, 0, 1]))
    assert passages.h.tolist() == [8 + 2 * 27, 0, 500]
    assert (passages.middles_ns / SECOND_NS).tolist() == [1, 5, 10]


@pytest.mark.parametrize(("start", "train"), [(59, 0), (60, 1), (140, 1), (141, 0)])
def test_a_record_within_reach_is_linked_and_any_other_fills_in(start, train):
    matches = matched([(100, 110, 40)], [(start, start + 10, 50)])
    assert (matches.trains.tolist(), matches.fills_in.tolist()) == ([train], [not train])
    assert matches.ratios == pytest.approx([0.8 if train else np.nan], nan_ok=True)


def test_a_record_that_working_gauges_did_not_see_is_left_out():
    matches = matched([], [(100, 110, 50), (900, 910, 50)], working=[(0, 500)])
    assert (matches.unseen.tolist(), matches.fills_in.tolist()) == ([True, False], [False, True])


@pytest.mark.parametrize(
    ("range_mpa", "flags", "gives_way"),
    [
        (92, {"faulty": [0]}, True),  # 0.92^3 < 0.8 < 0.93^3
        (93, {"faulty": [0]}, False),
        (50, {}, False),
        (300, {"inflated": [0]}, True),
        (50, {"faulty": [0], "excluded": [0]}, False),
    ],
)
def test_only_a_faulty_measurement_gives_way_to_its_record(range_mpa, flags, gives_way):
    matches = matched([(0, 10, range_mpa)], [(0, 10, 100)], **flags)
    assert matches.gives_way.tolist() == matches.fills_in.tolist() == [gives_way]
    assert np.isnan(matches.ratios[0]) == bool(flags)


def test_a_train_excluded_by_its_record_is_not_counted_by_its_measurement():
    assert matched([(20, 30, 50)], [(0, 10, 50)], singly=[(0, 10)]).gives_way.tolist() == [True]


def test_two_close_trains_both_pair_off_though_the_clocks_differ():
    # Each record is within reach of both passages, and nearest to the second.
    matches = matched([(0, 5, 10), (15, 20, 20)], [(12, 17, 10), (27, 32, 20)])
    assert (matches.trains.tolist(), matches.ratios.tolist()) == ([1, 2], [1, 1])


def test_two_records_may_share_one_passage_which_then_has_no_ratio():
    matches = matched([(0, 20, 80)], [(0, 10, 50), (8, 20, 50)])
    assert (matches.trains.tolist(), matches.fills_in.tolist()) == ([1], [False, False])
    assert np.isnan(matches.ratios[0])


@pytest.mark.parametrize("second", [(12, 20), (600, 610)])
@pytest.mark.parametrize(("range_mpa", "gives_way"), [(70, True), (80, False)])
def test_the_pieces_of_a_train_are_judged_together(second, range_mpa, gives_way):
    # 2 * 0.7^3 < 0.8 < 2 * 0.8^3
    matches = matched([(0, 8, range_mpa), (*second, range_mpa)], [(0, 20, 100)], faulty=[0, 1])
    assert (matches.trains.tolist(), matches.gives_way.tolist()) == ([1, 1], [gives_way] * 2)


@pytest.mark.parametrize(("trains", "is_other_clock"), [(2, False), (3, True)])
def test_passages_and_records_that_alternate_five_times_are_the_same_trains(trains, is_other_clock):
    measured = [(3600 * n, 3600 * n + 10, 50) for n in range(trains)]
    matches = matched(measured, [(start + 600, end + 600, 50) for start, end, _ in measured])
    assert matches.of_another_clock.tolist() == [is_other_clock] * trains
    assert matches.fills_in.tolist() == [not is_other_clock] * trains


@pytest.mark.parametrize(("delays_s", "is_other_clock"), [((0, 0, 0), True), ((0, 90, 250), False)])
def test_where_most_pair_off_by_chance_one_shift_must_fit_the_rest(delays_s, is_other_clock):
    # The records are 600 s late, so in each group of three trains two meet the next train.
    starts = np.array([[0, 580, 1160], [9000, 9600, 10200], [25000, 25620, 26240]])
    reported = starts + 600 + np.outer(delays_s, [0, 0, 1])
    matches = matched(*([(s, s + 10, 50) for s in times.flat] for times in (starts, reported)))
    assert matches.of_another_clock.tolist() == [False, False, is_other_clock] * 3
    assert matches.fills_in.tolist() == [False, False, not is_other_clock] * 3


@pytest.mark.parametrize(
    ("track", "offset_s", "doubles"),
    [("1", 100, {1}), (None, 100, {1}), ("2", 100, set()), ("1", 71, {1}), ("1", 69, set())],
)
def test_a_weighed_train_is_a_double_if_it_is_reported_on_its_track(track, offset_s, doubles):
    train = fatigue_train(1).record
    weighed = replace(train, time_ns=100 * SECOND_NS, source="weighed", track="1")
    records = [(1, weighed), (2, replace(train, time_ns=0, track=track))]
    assert reported_twice(records, offset_s * SECOND_NS, MATCH_NS) == doubles

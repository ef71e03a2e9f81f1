"""Which passages are believed, in cases worked out by hand.

Twelve trains a day for ten days have 50 MPa at the detail, and 10 units at the witness.
"""

import numpy as np
import pytest

from shm.arrays import DAY_NS, HOUR_NS, SECOND_NS
from shm.strain.doubtful import Signals, judge_passages, misses_trains, usual_peak
from shm.strain.witnesses import SeenTrains, Witness

COUNT, ODD = 120, 60
SPANS_NS = 2 * HOUR_NS * np.arange(COUNT)[:, None] + np.array([0, 9 * SECOND_NS])
ALWAYS = np.array([[-DAY_NS, 99 * DAY_NS]])


def one_odd(usual, odd):
    values = np.full(COUNT, usual)
    values[ODD] = odd
    return values


def witness(odd=10.0, *, sizes=None, watched_ns=ALWAYS, may_miss_trains=False):
    sizes = one_odd(10.0, odd) if sizes is None else sizes
    trains = SeenTrains(SPANS_NS, sizes).only(sizes > 0)
    return lambda *_: Witness(trains, watched_ns, SECOND_NS, may_miss_trains)


def verdict(range_mpa, witnesses=(), cycles=1, new_zero=False, rough=False):
    ranges_mpa = one_odd(50.0, range_mpa)
    h, flags = one_odd(1, cycles) * ranges_mpa**3, (new_zero, new_zero, rough)
    signals = Signals(SPANS_NS, ranges_mpa, h, *(one_odd(False, flag) for flag in flags))
    judged = judge_passages(signals, witnesses)
    assert not np.delete(judged.is_unexplained | judged.is_unconfirmed, ODD).any()
    if judged.is_unexplained[ODD]:
        return "unexplained"
    return "unconfirmed" if judged.is_unconfirmed[ODD] else "counts"


@pytest.mark.parametrize(
    ("range_mpa", "signs", "alone", "beside_a_usual_train"),
    [
        (99, {}, "counts", "counts"),
        (101, {}, "unconfirmed", "unconfirmed"),
        (199, {}, "unconfirmed", "unconfirmed"),
        (201, {}, "unconfirmed", "unexplained"),
        (54, {"new_zero": True}, "counts", "counts"),
        (56, {"new_zero": True}, "unexplained", "unexplained"),
        (56, {"rough": True}, "unexplained", "unexplained"),
        (40, {"cycles": 30}, "counts", "counts"),
        (40, {"cycles": 30, "rough": True}, "unexplained", "unexplained"),
    ],
)
def test_a_clean_signal_may_be_four_times_what_is_explained_and_a_disturbed_one_a_tenth_more(
    range_mpa, signs, alone, beside_a_usual_train
):
    assert verdict(range_mpa, **signs) == alone
    assert verdict(range_mpa, [witness()], **signs) == beside_a_usual_train
    assert verdict(range_mpa, [*9 * [witness()], witness(25)], **signs) == "counts"


def test_a_disturbed_passage_of_any_size_needs_a_train():
    assert verdict(20, [witness(0)], new_zero=True) == "unexplained"
    assert verdict(20, [witness(0)]) == "counts"


@pytest.mark.parametrize(
    "silent",
    [
        witness(sizes=10.0 * (np.arange(COUNT) < ODD)),
        witness(sizes=10.0 * (np.arange(COUNT) % 4 != 0)),
        witness(0, watched_ns=np.array([[0, SPANS_NS[ODD, 0]], [SPANS_NS[ODD, 1], 99 * DAY_NS]])),
        witness(10, watched_ns=np.array([[0, SPANS_NS[ODD, 0]], [SPANS_NS[ODD, 1], 99 * DAY_NS]])),
        witness(0, may_miss_trains=True),
        witness(0, watched_ns=np.array([[0, SPANS_NS[ODD + 1, 0]]])),
    ],
    ids=[
        "come loose",
        "on another track",
        "not recording",
        "clipped",
        "B-WIM with no record",
        "no later train yet",
    ],
)
def test_a_witness_that_may_have_missed_the_train_does_not_deny_an_overload(silent):
    assert verdict(300, [witness(0)]) == "unexplained"
    assert verdict(300, [silent]) == "unconfirmed"


@pytest.mark.parametrize(
    ("days", "heavy_days", "peak"), [(8, 2, 1), (8, 3, 9), (70, 6, 1), (70, 7, 9)]
)
def test_what_comes_on_three_days_and_a_tenth_of_them_is_usual(days, heavy_days, peak):
    hours = np.arange(24 * days)
    assert usual_peak(np.where(hours < 24 * heavy_days, 9.0, 1.0), hours * HOUR_NS) == peak


@pytest.mark.parametrize(
    ("every", "size", "felt_every", "is_fault"),
    [(1, 10, 1, True), (2, 10, 1, True), (1, 10, 2, False), (1, 1, 1, False), (1, 30, 1, False)],
    ids=["all trains", "one of two tracks", "the other track too", "light trains", "no trains"],
)
def test_a_gauge_misses_the_plain_trains_of_a_witness_that_it_used_to_feel(
    every, size, felt_every, is_fault
):
    rows = np.arange(COUNT)
    is_silent = (rows >= 40) & (rows < 60)
    felt = SeenTrains(SPANS_NS, np.full(COUNT, 50.0)).only(~is_silent & (rows % felt_every == 0))
    other = witness(sizes=np.where(is_silent, size, 10.0) * (rows % every == 0))
    silence_ns = np.array([[SPANS_NS[39, 1] + 1, SPANS_NS[60, 0] - 1]])
    assert misses_trains([other], felt, ALWAYS, silence_ns, plain_mpa=6).tolist() == [is_fault]

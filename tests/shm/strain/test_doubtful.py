"""Which passages are believed, in cases worked out by hand.

Twelve trains a day for ten days have 50 MPa at the detail, and 10 units at the witness.
"""

import numpy as np
import pytest

from shm.arrays import DAY_NS, HOUR_NS, SECOND_NS
from shm.strain.doubtful import Signals, judge_passages, usual_peak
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


def verdict(range_mpa, witnesses=(), cycles=1, shifted=False, spikes=0, jumps=0):
    ranges_mpa = one_odd(50.0, range_mpa)
    signals = Signals(
        SPANS_NS,
        ranges_mpa,
        one_odd(1, cycles) * ranges_mpa**3,
        one_odd(False, shifted),
        one_odd(False, shifted),
        one_odd(0, spikes),
        one_odd(0, jumps),
    )
    judged = judge_passages(signals, witnesses)
    assert not np.delete(judged.is_unexplained | judged.is_unconfirmed, ODD).any()
    if judged.is_unexplained[ODD]:
        return "unexplained"
    return "unconfirmed" if judged.is_unconfirmed[ODD] else "counts"


@pytest.mark.parametrize(
    ("range_mpa", "signs", "alone", "beside_a_usual_train"),
    [
        (99, {}, "counts", "counts"),
        (101, {}, "unconfirmed", "unexplained"),
        (54, {"spikes": 1}, "counts", "counts"),
        (56, {"spikes": 1}, "counts", "unexplained"),
        (54, {"shifted": True}, "counts", "counts"),
        (56, {"shifted": True}, "unexplained", "unexplained"),
        (56, {"spikes": 3}, "unexplained", "unexplained"),
        (40, {"cycles": 30}, "counts", "counts"),
        (40, {"cycles": 30, "jumps": 2}, "unexplained", "unexplained"),
    ],
)
def test_a_clean_signal_may_be_twice_the_usual_and_a_disturbed_one_a_tenth_more(
    range_mpa, signs, alone, beside_a_usual_train
):
    assert verdict(range_mpa, **signs) == alone
    assert verdict(range_mpa, [witness()], **signs) == beside_a_usual_train
    assert verdict(range_mpa, [witness(), witness(25)], **signs) == "counts"


def test_a_disturbed_passage_of_any_size_needs_a_train():
    assert verdict(20, [witness(0)], shifted=True) == "unexplained"
    assert verdict(20, [witness(0)]) == "counts"


@pytest.mark.parametrize(
    "silent",
    [
        witness(sizes=10.0 * (np.arange(COUNT) < ODD)),
        witness(sizes=10.0 * (np.arange(COUNT) % 4 != 0)),
        witness(0, watched_ns=np.array([[0, SPANS_NS[ODD, 0]], [SPANS_NS[ODD, 1], 99 * DAY_NS]])),
        witness(10, watched_ns=np.array([[0, SPANS_NS[ODD, 0]], [SPANS_NS[ODD, 1], 99 * DAY_NS]])),
        witness(0, may_miss_trains=True),
    ],
    ids=["come loose", "on another track", "not recording", "clipped", "B-WIM with no record"],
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

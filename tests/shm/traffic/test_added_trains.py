import math

import pytest

from shm.traffic.added_trains import crack_end_with_added, miner_end_with_added, years_lost
from shm.traffic.history import Traffic

STEADY = Traffic(trains_per_day=30)


def test_added_damage_counts_from_now_on():
    # 0.4 is left at year 60, and goes at 0.01 + 0.03 a year.
    assert miner_end_with_added(lambda year: year / 100, 60, 100, 0.03) == pytest.approx(70)
    assert miner_end_with_added(lambda year: year / 100, 60, 100, 0) == 100


def test_added_damage_ends_an_endless_life():
    assert miner_end_with_added(lambda _: 0.25, 60, math.inf, 0.05) == pytest.approx(75)
    assert miner_end_with_added(lambda _: 0.25, 60, math.inf, 0) == math.inf


def test_a_crack_lasts_for_the_same_number_of_trains():
    assert crack_end_with_added(STEADY, 60, 100, 10) == pytest.approx(60 + 40 * 30 / (30 + 10))


def test_only_the_other_traffic_grows():
    # Doubling each year from 1 a day gives (2^t - 1) / ln 2: 7 / ln 2 by year 3, 3 / ln 2 by 2.
    doubling = Traffic(trains_per_day=1, growth=1)
    assert crack_end_with_added(doubling, 0, 3, 2 / math.log(2)) == pytest.approx(2)


@pytest.mark.parametrize(("end", "trains_per_day"), [(50, 10), (100, 0), (math.inf, 0)])
def test_an_end_stays_if_it_is_past_or_nothing_is_added(end, trains_per_day):
    assert crack_end_with_added(STEADY, 60, end, trains_per_day) == end


def test_an_endless_crack_life_is_taken_as_just_over_the_longest_that_is_shown():
    assert crack_end_with_added(STEADY, 60, math.inf, 30) == pytest.approx(60 + 1001 / 2)


@pytest.mark.parametrize(
    ("before", "after", "lost"), [(40, 30, 10), (math.inf, 30, math.inf), (math.inf, math.inf, 0)]
)
def test_the_years_lost(before, after, lost):
    assert years_lost(before, after) == lost

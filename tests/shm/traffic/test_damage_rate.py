"""The last week's damage per covered day, against that of the 90 days before."""

import numpy as np
import pytest

from shm.arrays import DAY_NS
from shm.traffic.damage_rate import rise_in_damage_rate


def rise(damage, h=None, lacking=range(0)):
    """There is one train at noon of each day, but for the days that are not covered."""
    days = np.setdiff1d(np.arange(len(damage)), lacking)
    covered_ns = DAY_NS * np.column_stack([days, days + 1])
    damage, h = (np.array(values, float)[days] for values in (damage, h or [1] * len(damage)))
    return rise_in_damage_rate(DAY_NS * days + DAY_NS // 2, damage, h, covered_ns)


def test_the_last_week_is_compared_with_the_ninety_days_before_it():
    assert rise([100] * 10 + [1] * 45 + [3] * 45 + [6] * 7) == pytest.approx(3)


def test_days_that_are_not_covered_do_not_lower_either_rate():
    assert rise([2] * 30 + [6] * 7, lacking=[*range(5, 15), 32, 33]) == pytest.approx(3)


def test_h_is_compared_where_there_was_no_damage():
    assert rise([0] * 30 + [1] * 7, h=[2] * 30 + [8] * 7) == pytest.approx(4)


def test_it_takes_two_usual_weeks_and_five_recent_days():
    assert rise([1] * 21) == 1
    assert rise([1] * 20) is None
    assert rise([1] * 37, lacking=[31, 32, 33]) is None
    assert rise([]) is None

import numpy as np
import pytest

from shm.fatigue.cycles import damage_stress
from shm.traffic.equivalence import average_cycles, stress_scale, with_damage
from shm.traffic.standard import million_tonnes_per_year, trains_for_tonnage
from tests.support.measured import CURVE, H_TO_FAILURE, train_of


def test_an_average_train_has_each_train_s_share_of_the_cycles():
    average = average_cycles([train_of(10, 20), train_of(40)], [6, 2])
    assert damage_stress(average) == pytest.approx(0.75 * (10**3 + 20**3) + 0.25 * 40**3)


def test_cycles_are_repeated_to_a_damage_and_keep_their_ranges():
    cycles = with_damage(train_of(50, 100), 0.5, CURVE)
    assert cycles.ranges.tolist() == [50, 100]
    assert damage_stress(cycles) == pytest.approx(0.5 * H_TO_FAILURE)
    assert with_damage(train_of(50), 0, CURVE).counts.tolist() == [1]


def test_the_scale_of_a_line_gives_the_measured_sum_of_cubes():
    assert stress_scale(np.array([2.0, 14]), np.array([1.0, 1])) == pytest.approx(2)


def test_a_tonnage_takes_more_trains_if_their_axles_are_lighter():
    assert trains_for_tonnage(6, 3, 12) == 24
    assert trains_for_tonnage(6, 3, 12, axle_load_factor=0.8) == pytest.approx(30)
    # Type 5 has 96 axles of 225 kN.
    tonnes = 2 * 0.8 * 96 * 225 / 9.80665 * 365.25
    assert million_tonnes_per_year({"type-5": 2}, 0.8) == pytest.approx(tonnes / 1e6)

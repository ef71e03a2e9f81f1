import numpy as np
import pytest

from shm.fatigue.cycles import Cycles, range_classes


@pytest.mark.parametrize("exponent", [3, 5])
def test_a_class_has_the_range_that_keeps_its_damage_and_an_empty_one_is_left_out(exponent):
    ranges, counts = np.array([10.0, 20, 80, 90]), np.array([3, 1, 0.5, 2])
    cycles = Cycles(ranges=ranges, means=np.zeros(4), counts=counts)
    ranges_mpa, in_class = range_classes(cycles, 3, exponent)
    low = ((3 * 10**exponent + 20**exponent) / 4) ** (1 / exponent)
    high = ((0.5 * 80**exponent + 2 * 90**exponent) / 2.5) ** (1 / exponent)
    assert ranges_mpa == pytest.approx([low, high])
    assert in_class.tolist() == [4, 2.5]

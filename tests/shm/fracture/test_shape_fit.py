import numpy as np
import pytest

from shm.fracture.shape_fit import shape_factor


def test_a_penny_shaped_crack_has_a_y_of_two_over_pi():
    sizes_mm = np.array([0.5, 2, 9])
    sneddon_k = 2 * 80 * np.sqrt(sizes_mm / np.pi)
    assert shape_factor(sneddon_k, 80, sizes_mm) == pytest.approx([2 / np.pi] * 3)

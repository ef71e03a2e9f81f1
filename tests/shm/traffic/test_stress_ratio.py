"""A lasting change of measured over calculated stress."""

import numpy as np
import pytest

from shm.traffic.stress_ratio import ratio_change


def test_a_change_of_traffic_is_no_change_of_ratio():
    rng = np.random.default_rng(0)
    is_freight = rng.random(400) < np.repeat([0.2, 0.95], 200)
    ratios = np.where(is_freight, 0.95, 0.7) * rng.normal(1, 0.02, 400)
    measured_mpa = ratios * np.where(is_freight, 65, 40)
    assert abs(ratio_change(np.arange(400), ratios, measured_mpa).share) < 0.01
    softer = np.repeat([1, 0.8], [360, 40])
    change = ratio_change(np.arange(400), ratios * softer, measured_mpa * softer)
    assert change.share == pytest.approx(-0.2, abs=0.02)

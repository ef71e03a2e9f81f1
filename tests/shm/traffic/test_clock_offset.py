"""The difference between a logger's clock and a B-WIM system's."""

import numpy as np
import pytest

from shm.arrays import HOUR_NS, SECOND_NS
from shm.traffic.clock_offset import clock_difference_s


def test_a_difference_of_clocks_is_told_only_where_one_fits():
    rng = np.random.default_rng(0)
    timetable_ns = np.arange(400) * HOUR_NS // 4
    passages_ns = timetable_ns + rng.integers(0, 120 * SECOND_NS, 400)
    assert clock_difference_s(passages_ns, passages_ns - 4000 * SECOND_NS) == pytest.approx(4000)
    assert clock_difference_s(passages_ns[::2], passages_ns[1::2]) is None
    assert clock_difference_s(timetable_ns, timetable_ns + HOUR_NS // 8) is None

import pytest

from shm.strain.combination import rosette_gains, weighted_gains


def test_a_rosette_reads_mohr_s_circle_from_its_first_gauge():
    assert rosette_gains([30, 75, 120], 0.3) == pytest.approx([1, (1 - 0.3) / 2, -0.3])


@pytest.mark.parametrize(
    ("weights", "gains"), [([1.67, -0.67], [1, 1]), ([1, 1], [0.5, 0.5]), ([0.5, -0.5], [1, -1])]
)
def test_weighted_gauges_give_a_stress_of_1(weights, gains):
    assert weighted_gains(weights) == pytest.approx(gains)

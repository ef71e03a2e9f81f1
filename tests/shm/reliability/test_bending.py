import pytest

from shm.reliability.bending import SectionModel, failure_probability, is_beyond_method
from shm.reliability.distributions import Distribution


@pytest.mark.parametrize(("beta", "pf"), [(1.28, 1e-1), (3.09, 1e-3), (4.75, 1e-6)])
def test_table_c1_of_en_1990(beta, pf):
    assert failure_probability(beta) == pytest.approx(pf, rel=0.02)


@pytest.mark.parametrize(
    ("depth_mm", "half_width_mm", "beyond"), [(8, 40, False), (8.1, 40, True), (8, 40.1, True)]
)
def test_the_method_ends_at_four_fifths_of_the_flange(depth_mm, half_width_mm, beyond):
    section = SectionModel(
        section_class=1,
        flange_width_mm=100,
        flange_thickness_mm=10,
        web_height_mm=380,
        web_thickness_mm=8,
        yield_mpa=235,
        moment_knm=Distribution("normal", 90, 15),
    )
    assert is_beyond_method(section, depth_mm, half_width_mm) == beyond

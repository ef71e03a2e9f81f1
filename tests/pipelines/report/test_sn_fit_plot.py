import pytest

from tests.support.figures import panels_of


@pytest.mark.slow
def test_the_stress_axis_is_fine_enough_to_read_a_strength_from(site):
    (axes,) = panels_of(site, "fit-sn", "--example", "riveted-single-shear", "--method", "en1990")
    assert {30, 50, 70, 100, 150, 200, 300} <= set(axes.get_yticks())

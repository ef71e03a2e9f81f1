import numpy as np
import pytest

from shm.fatigue.curves import SNCurve
from shm.fatigue.cycles import Cycles
from shm.fatigue.resistance import Resistance, ripple_share


@pytest.mark.parametrize(("dead_load_mpa", "share"), [(0, 0), (80, 0), (90, 0.5), (400, 1)])
def test_ripples_are_the_cycles_whose_stress_ratio_at_the_detail_is_high(dead_load_mpa, share):
    # At the detail they swing by 10 and 40 MPa each way, and do equal damage.
    measured = Cycles(np.array([10.0, 40]), np.array([4.0, 0]), np.array([64.0, 1]))
    resistance = Resistance(SNCurve(100), scf=2, dead_load_mpa=dead_load_mpa)
    assert ripple_share(resistance, measured) == pytest.approx(share)

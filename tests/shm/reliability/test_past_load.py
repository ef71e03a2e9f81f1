import pytest

from shm.fatigue.curves import SNCurve
from shm.fatigue.cycles import damage_stress
from shm.reliability import CrackModel, SNModel
from shm.reliability.past_load import equivalent_load
from shm.traffic.extrapolation import PastLoad
from shm.traffic.history import Period
from tests.shm.reliability.model_a import FIXED
from tests.support.measured import in_year, past_load, train_of

SINCE = 10 * 10 * 365.25  # today's trains, from year 10 to year 20


def load_of(model, today_mpa, past, **options):
    return equivalent_load(
        model, train_of(today_mpa), in_year(20, today_mpa, past=[past], **options)
    )


@pytest.mark.parametrize("m", [3, 4.5])
def test_for_a_crack_a_past_train_counts_by_the_exponent_of_its_growth(m):
    load = load_of(CrackModel(**FIXED | {"paris_m": m}), 30, past_load(0, 10, 1000, 60))
    assert load.traffic.trains_by([10, 20]) == pytest.approx([1000 * 2**m, 1000 * 2**m + SINCE])
    assert (load.train.ranges.tolist(), load.is_averaged) == ([30], False)


def test_past_trains_like_today_s_count_as_they_are_even_below_the_cut_off():
    model = SNModel(curve=SNCurve(100, cutoff_cycles=1e7))
    load = load_of(model, 1, PastLoad(Period(0, 10, 1000), None, 0), cutoff_mpa=50)
    assert load.traffic.trains_by(20) == pytest.approx(1000 + SINCE)


@pytest.mark.parametrize(("trains", "slope"), [(1e3, 3), (1e9, 5)])
def test_on_a_curve_a_past_train_counts_by_the_slope_at_which_the_detail_fails(trains, slope):
    # Few trains fail only a detail so weak that both ranges lie above its knee; many, below it.
    model = SNModel(curve=SNCurve(100, (3, 5), (5e6,)))
    load = load_of(model, 30, past_load(0, 10, trains, 60))
    assert load.traffic.trains_by(10) == pytest.approx(trains * 2**slope)
    assert not load.is_averaged


def test_trains_too_light_to_stand_for_the_past_give_way_to_the_average_of_all():
    model = SNModel(curve=SNCurve(100, cutoff_cycles=1e7))
    load = load_of(model, 10, past_load(0, 10, 2e6, 100), cutoff_mpa=50)
    assert load.is_averaged
    assert load.traffic.trains_by(20) == pytest.approx(2e6 + SINCE)
    h = (2e6 * 100**3 + SINCE * 10**3) / (2e6 + SINCE)
    assert damage_stress(load.train) == pytest.approx(h)

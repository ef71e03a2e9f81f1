import numpy as np
import polars as pl
import pytest

from shm import InputError
from shm.fatigue import SizeEffect, SNCurve, named_curve
from shm.fatigue.catalogue import CATALOGUE
from shm.fatigue.size import SIZE_EFFECTS
from shm.fatigue.verification import stress_reserve, verify


@pytest.mark.parametrize(
    ("name", "slope"),
    [
        *((f"en1993:{category}", 3) for category in (160, 71, 36)),
        *((name, 5) for name in ("en1993-shear:100", "en1993-shear:80")),
        *((name, 5) for name in ("taras-greiner:71", "taras-greiner:90")),
        ("pedrosa:55", 6),
        ("pedrosa:107", 10),
        *((name, 3) for name in ("gocal:80", "lamellae:90", "fillet-bending:90", "k-joint:104")),
        *((f"tubular-{name}", 3) for name in ("ec3:114", "dnv:90", "api:114", "cidect:114")),
    ],
)
def test_a_curve_has_its_source_s_strength_and_slope(name, slope):
    strength = int(name.partition(":")[2])
    assert named_curve(name).endurance([strength, 2 * strength]) == pytest.approx(
        [2e6, 2e6 / 2**slope]
    )


def test_the_corners_are_those_that_the_standards_print():
    assert named_curve("en1993:100").range_at(5e6) == pytest.approx(73.7, abs=0.05)
    assert named_curve("en1993:100").range_at(1e9) == pytest.approx(0.549 * 73.7, abs=0.05)
    assert named_curve("en1993-shear:100").range_at(1e9) == pytest.approx(45.7, abs=0.05)
    # DNV-RP-C203's curve of 90 MPa: log a is 12.164, and 15.606 beyond 1e7 cycles.
    log_n = np.log10(named_curve("tubular-dnv:90").endurance([100, 10]))
    assert log_n == pytest.approx([12.164 - 6, 15.606 - 5], abs=0.002)


@pytest.mark.parametrize(("shear", "name"), [("single", "pedrosa:55"), ("double", "pedrosa:107")])
def test_pedrosa_s_curves_are_of_tests_that_were_not_normalised(field_data, shear, name):
    tests = pl.read_csv(field_data / "fatigue-tests" / f"riveted-{shear}-shear.csv")
    x, y = np.log10(tests["cycles"].to_numpy()), np.log10(tests["stress_range_mpa"].to_numpy())
    line = np.polyfit(x, y, 1)
    sd = np.std(y - np.polyval(line, x), ddof=2)
    assert CATALOGUE[name].log_n_sd == pytest.approx(sd / -line[0], abs=0.005)
    lowest = np.polyval(line, np.log10(2e6)) - 2 * sd
    assert named_curve(name).strength_mpa == pytest.approx(10**lowest, rel=0.005)


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        (" EN1993 : 71", "en1993:71"),
        ("en1993:36*", "en1993:36"),
        ("Gocál:80", "gocal:80"),
        ("taras_greiner:90", "taras-greiner:90"),
    ],
)
def test_a_name_is_found_as_people_type_it(typed, name):
    assert named_curve(typed) is CATALOGUE[name].curve


@pytest.mark.parametrize(
    ("typed", "hint"),
    [("pedrosa", '"pedrosa:55" or "pedrosa:107"'), ("lamella:90", "lamellae:90"), ("", "en1993")],
)
def test_a_wrong_name_gets_the_nearest(typed, hint):
    with pytest.raises(InputError, match=hint):
        named_curve(typed)


def test_size_effects_are_those_of_kuhlmann_s_table_3():
    thick = {name: effect.factor(64) for name, effect in SIZE_EFFECTS.items()}
    cidect = 0.25 ** (0.06 * np.log10(2e6))
    assert thick == pytest.approx(
        {"en1993": (25 / 64) ** 0.2, "dnv": 0.5**0.25, "api": 0.25**0.25, "cidect": cidect}
    )
    thin = {name: effect.factor(8) for name, effect in SIZE_EFFECTS.items()}
    assert thin == pytest.approx({"en1993": 1, "dnv": 1, "api": 1, "cidect": cidect**-0.5})
    assert SIZE_EFFECTS["cidect"].factor(1) == pytest.approx(1 / cidect)
    with pytest.raises(InputError, match="positive"):
        SizeEffect(25, 0.2).factor([30, 0])


@pytest.mark.parametrize("thickness", [8, 16, 50])
@pytest.mark.parametrize(
    "curve", [named_curve("k-joint:104"), SNCurve(90, (4,)), SNCurve(90, (3, 5, 7), (1e6, 1e7))]
)
def test_the_cidect_size_effect_holds_at_every_life(curve, thickness):
    sized = SIZE_EFFECTS["cidect"].applied(curve, thickness)
    for cycles in (1e4, 1.5e6, 2e6, 5e6, 7e6, 9e7):
        factor = (16 / thickness) ** (0.06 * np.log10(min(cycles, 5e6)))
        assert sized.endurance(factor * curve.range_at(cycles)) == pytest.approx(cycles)


@pytest.mark.parametrize("slope", [3, 5, 10])
def test_on_one_slope_the_equivalent_range_is_the_power_mean(slope):
    ranges, counts = np.array([30.0, 60, 90]), np.array([4e6, 5e5, 1e4])
    curve = SNCurve(80, (slope,))
    expected = (counts @ ranges**slope / 2e6) ** (1 / slope)
    result = verify(counts @ curve.cycle_damage(ranges), curve)
    assert result.equivalent_range_mpa == pytest.approx(expected)
    assert result.utilisation == pytest.approx(expected / 80)
    assert stress_reserve(ranges, counts, curve) == pytest.approx(80 / expected)


def test_with_an_early_knee_the_equivalent_range_is_on_the_second_slope():
    curve = SNCurve(80, (3, 5), (1e6,))
    result = verify(2e6 / curve.endurance(70.0), curve)
    assert result.equivalent_range_mpa == pytest.approx(70)
    assert result.utilisation == pytest.approx(70 / (80 * 2 ** (1 / 3) * 0.5 ** (1 / 5)))


def test_the_stress_reserve_follows_the_knee_and_stops_at_the_cut_off():
    curve, limit = named_curve("en1993:71"), 71 * 0.4 ** (1 / 3)
    reserve = [stress_reserve(np.array([20.0]), np.array([n]), curve) for n in (2e7, 1e9, 0)]
    assert reserve == pytest.approx([limit * 0.25**0.2 / 20, limit * 0.05**0.2 / 20, np.inf])

"""Hot spots, weighted sums and rosettes, through `shm ingest`."""

import numpy as np
import pytest

from shm.strain.combination import hot_spot_weights, principal_stress, rosette_matrix
from tests.support.signals import bogies, noisy, stopping_train, with_lead

TRAIN = with_lead(bogies([30, 40]))
REVERSING = with_lead(bogies([40, -25]))
GAUGES = "".join(f'gauges.{name}.unit = "MPa"\n' for name in "abc")


def detail(site, keys, gauges='["a", "b", "c"]', top=""):
    site.write("bridges/b.toml", f"{top}\n{GAUGES}[details.d]\ngauges = {gauges}\n{keys}")


def ingest(site, a, b, c, name="x.csv", **options):
    site.run("ingest", "b", site.csv(name, a=a - 300, b=b + 120, c=c + 45, **options))
    return site.passages()


def grids(first, second, turned_deg, angles_deg=(0, 45, 90)):
    """E * strain in each direction, by Hooke's law, for principal stresses at this angle."""
    along, across = first - 0.3 * second, second - 0.3 * first
    apart = np.radians(np.array(angles_deg) - turned_deg)
    return [along * np.cos(angle) ** 2 + across * np.sin(angle) ** 2 for angle in apart]


@pytest.mark.parametrize(
    ("gauges", "keys", "factor"),
    [
        ('["a", "b"]', "hot_spot = true", 1.67 - 0.67 * 0.8),
        ('["b", "a"]', "hot_spot = true", 1.67 * 0.8 - 0.67),
        ('["a", "b", "c"]', "hot_spot = true", 2.52 - 2.24 * 0.8 + 0.72 * 0.7),
        ('["a", "b", "c"]', "hot_spot.distances_mm = [4, 8, 12]", 3 - 3 * 0.8 + 0.7),
        ('["c", "a"]', "weights = [-1, 1.5]", 1.5 - 0.7),
        ('["b"]', "weights = -2", 1.6),
    ],
)
def test_a_weighted_sum(site, gauges, keys, factor):
    detail(site, keys, gauges)
    (passage,) = ingest(site, TRAIN, 0.8 * TRAIN, 0.7 * TRAIN)
    assert passage["h"] == pytest.approx(factor**3 * (30**3 + 40**3))


def test_the_iiw_weights_are_those_of_the_polynomial():
    assert hot_spot_weights([0.4, 1.0]) == pytest.approx((1.67, -0.67), abs=0.005)
    assert hot_spot_weights([0.4, 0.9, 1.4]) == pytest.approx((2.52, -2.24, 0.72))


@pytest.mark.parametrize(
    ("angles_deg", "turned_deg", "share"),
    [((0, 45, 90), 0, 0), ((0, 60, 120), 27.3, 0.4), ((90, -45, 0), 118, -0.6)],
)
def test_a_rosette_keeps_the_sign_of_the_principal_stress(site, angles_deg, turned_deg, share):
    detail(site, f"rosette.angles_deg = {list(angles_deg)}")
    ingest(site, *grids(-REVERSING, -share * REVERSING, turned_deg, angles_deg))
    (cycle,) = site.run("export", "b", "cycles", "--json").json
    assert (cycle["range_mpa"], cycle["mean_mpa"]) == pytest.approx((65, -7.5))


@pytest.mark.parametrize("turned_deg", [0, 45, 90])
def test_a_rosette_in_noisy_pure_shear_gives_the_plane_in_tension(site, turned_deg):
    detail(site, "rosette = true")
    readings = grids(TRAIN, -TRAIN, turned_deg)
    (passage,) = ingest(site, *(noisy(one, 0.03, seed) for seed, one in enumerate(readings)))
    assert passage["h"] == pytest.approx(30**3 + 40**3, rel=0.04)
    cycles = site.run("export", "b", "cycles", "--json").json
    assert sorted(cycle["mean_mpa"] for cycle in cycles) == pytest.approx([15, 20], abs=0.5)


def test_a_rosette_counts_the_axles_across_a_deck_whose_largest_range_is_along_it(site):
    axles = bogies([35] * 40)
    whole_train = 40 * np.sin(np.linspace(0, np.pi, len(axles))) ** 2
    detail(site, "rosette = true")
    (passage,) = ingest(site, *grids(with_lead(whole_train), with_lead(axles), 20))
    assert passage["h"] == pytest.approx(40 * 35**3, rel=1e-3)


def test_compression_in_every_direction_is_not_taken_for_shear():
    for seed in range(20):
        readings = noisy(np.ravel(grids(-TRAIN, -TRAIN, 0)), 0.1, seed).reshape(3, -1)
        stress = principal_stress(rosette_matrix((0, 45, 90)) @ readings)
        assert (stress.min(), stress.max()) == pytest.approx((-40, 0), abs=1)


def test_the_noise_of_a_long_stop_does_not_turn_the_plane():
    stress = with_lead(bogies([20]), 300)
    readings = noisy(np.ravel(grids(stress, 0 * stress, 0)), 0.4).reshape(3, -1)
    found = principal_stress(rosette_matrix((0, 45, 90)) @ readings)
    assert found @ stress / (stress @ stress) == pytest.approx(1, abs=0.02)


def test_a_rosette_gives_the_same_for_a_stopping_train_cut_across_files(site):
    detail(site, "rosette = true")
    stress = with_lead(stopping_train(40), 20)
    readings = grids(stress, 0.2 * stress, 70)
    ingest(site, *(gauge[3000:] for gauge in readings), "late.csv", start="2026-03-02T10:00:30")
    (passage,) = ingest(site, *(gauge[:3000] for gauge in readings), "early.csv")
    assert passage["h"] == pytest.approx(2 * 30**3 + 2 * 25**3 + 18**3, rel=1e-3)


def test_each_gauge_s_thermal_stress_takes_its_weight(site):
    detail(site, "weights = [2, -0.5]", '["a", "b"]', 'gauges.a.dummy = "c"')
    warming = np.linspace(0, 8, len(slow := with_lead(TRAIN, 60)))
    (passage,) = ingest(site, slow + warming, slow, warming)
    assert passage["h"] == pytest.approx(1.5**3 * (30**3 + 40**3), rel=1e-3)


def test_changed_weights_are_told_of_and_recounted(site):
    detail(site, "weights = [1, 0, 0]")
    ingest(site, TRAIN, TRAIN, TRAIN)
    detail(site, "weights = [1, 1, 0]")
    assert "weights was" in " ".join(site.assess()["warnings"])
    assert [row["max_range_mpa"] for row in ingest(site, TRAIN, TRAIN, TRAIN)] == [80]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("weights = [1, 2]", "weights: give one for each of the 3"),
        ("weights = [0, 0, 0]", "not all 0"),
        ("hot_spot = true\nrosette = true", "rosette: hot_spot is given too"),
        ("hot_spot.distances_mm = [4, 4, 9]", "same distance"),
        ("hot_spot.distances_mm = [4, 9]", "distances_mm: give one for each"),
        ("rosette.angles_deg = [0, 90, 180]", "at least 15 degrees apart"),
        ("rosette.angles_deg = [0, 90]", "three grids"),
    ],
)
def test_wrong_gauging_is_named(site, keys, message):
    detail(site, keys)
    assert message in site.refused("check")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("keys", "gauges", "share", "deaf"),
    [
        ("hot_spot = true", '["a", "b"]', 0, ["a"]),
        ("hot_spot = true", '["b", "a"]', 1, ["b"]),
        ("", '["a", "b"]', 0, ["a"]),
        ("hot_spot = true", '["a", "b"]', 1, []),
        ("", '["a", "b"]', 0.2, []),
        ("weights = [1, 1]", '["a", "b"]', 0, []),
    ],
)
def test_a_gauge_that_misses_the_train_is_a_fault(site, keys, gauges, share, deaf):
    detail(site, keys, gauges, "traffic.trains_per_day = 40\nmonte_carlo.samples = 1000")
    (passage,) = ingest(site, noisy(share * TRAIN), noisy(0.8 * TRAIN, seed=1), TRAIN)
    faults = site.run("faults", "b", "--json").json["faults"]
    assert [(fault["kind"], fault["gauge"]) for fault in faults] == [("deaf", g) for g in deaf]
    assert passage["quality"] == ("damaged" if deaf else "sound")
    assert bool(site.assess()["no_forecast"]) == bool(deaf)


def test_a_rosette_that_starts_under_a_standing_train_measures_from_the_empty_bridge(site):
    detail(site, "rosette = true")
    stress = with_lead(stopping_train(60), 30)[4500:]
    ingest(site, *grids(stress, 0.2 * stress, 70))
    cycles = site.run("export", "b", "cycles", "--json").json
    assert sorted(row["mean_mpa"] for row in cycles) == pytest.approx([9, 12.5, 12.5], abs=0.05)

import numpy as np
import pytest

from shm import Cycles, InputError
from shm.fatigue import SNCurve, damage_stress, en1993_curve, goodman, miner_damage
from shm.fatigue.catalogue import named_curve
from shm.fatigue.resistance import Resistance


def cycles(*rows):
    return Cycles(*np.array(rows, dtype=float).T)


def test_en1993_curve_has_the_standard_s_corners():
    fatigue_limit = (2 / 5) ** (1 / 3) * 71
    cutoff = (5 / 100) ** (1 / 5) * fatigue_limit
    ranges = [142, 71, fatigue_limit, 40, 1.000001 * cutoff, 0.999999 * cutoff, 0]
    expected = [2.5e5, 2e6, 5e6, 5e6 * (fatigue_limit / 40) ** 5, 1e8, np.inf, np.inf]
    assert en1993_curve(71).endurance(ranges) == pytest.approx(expected, rel=1e-5)


def test_a_curve_of_one_slope_has_no_limit():
    assert SNCurve(80, (5,)).endurance([160, 8]) == pytest.approx([2e6 / 32, 2e11])


def test_miner_and_h_weigh_half_cycles():
    counted = cycles((71, 0, 0.5), (142, 0, 3), (10, 0, 1000))
    assert miner_damage(counted, en1993_curve(71)) == pytest.approx(0.5 / 2e6 + 3 / 2.5e5)
    assert damage_stress(counted, 2) == pytest.approx(0.5 * 71**2 + 3 * 142**2 + 1e5)


def test_goodman_gives_compression_no_credit_unless_asked():
    counted = cycles((30, 90, 1), (30, -90, 1))
    assert goodman(counted, 360).ranges == pytest.approx([40, 30])
    assert goodman(counted, 360, compression_credit=True).ranges == pytest.approx([40, 24])


def test_goodman_refuses_a_mean_at_the_ultimate_strength():
    with pytest.raises(InputError, match="360 MPa reaches the ultimate"):
        goodman(cycles((30, 360, 1)), 360)


def test_effects_apply_scf_then_dead_load_then_goodman_to_each_passage():
    resistance = Resistance(SNCurve(100), scf=2, dead_load_mpa=60, ultimate_mpa=400)
    measured = cycles((30, 20, 1), (15, 70, 1), (50, -40, 1))
    effects = resistance.effects(measured, np.array([2, 0, 1, 0]))
    h = [80**3 + 60**3, 0, 100**3, 0]
    assert effects.max_range_mpa == pytest.approx([60, 0, 100, 0])
    assert effects.h == pytest.approx(h)
    assert effects.damage == pytest.approx(np.array(h) / (2e6 * 100**3), rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "curve",
    [en1993_curve(71), SNCurve(55, (5.5,)), SNCurve(80, (3, 5, 7.5), (1e6, 1e7), 1e9)],
)
def test_a_long_record_gives_what_each_of_its_passages_gives_alone(curve):
    rng = np.random.default_rng(0)
    sizes = np.array([0, 0, *rng.integers(0, 900, 150), 70_000, 0, 3, 0])
    ranges, means = rng.exponential(20, sizes.sum()), rng.uniform(0, 100, sizes.sum())
    counts = rng.choice([0.5, 1], sizes.sum())
    resistance = Resistance(curve, ultimate_mpa=400, exponent=4)
    effects = resistance.effects(Cycles(ranges, means, counts), sizes)
    ranges, passage = ranges / (1 - means / 400), np.repeat(np.arange(len(sizes)), sizes)
    np.testing.assert_allclose(effects.cycles.ranges, ranges)
    np.testing.assert_allclose(effects.h, np.bincount(passage, counts * ranges**4, len(sizes)))
    damage = np.bincount(passage, counts / curve.endurance(ranges), len(sizes))
    np.testing.assert_allclose(effects.damage, damage)


@pytest.mark.parametrize("passages", [0, 2])
def test_passages_with_no_cycles_do_nothing(passages):
    none = Cycles(np.empty(0), np.empty(0), np.empty(0))
    effects = Resistance(en1993_curve(71)).effects(none, np.zeros(passages, int))
    assert effects.damage.tolist() == effects.h.tolist() == [0] * passages


def test_an_impossible_mean_stress_is_told_by_the_worst_of_a_long_record():
    means = np.linspace(400, 500, 100_000)
    measured = Cycles(np.ones_like(means), means, np.ones_like(means))
    with pytest.raises(InputError, match="of 500 MPa"):
        Resistance(en1993_curve(71), ultimate_mpa=360).effects(measured, np.full(1000, 100))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: named_curve("en1993:70"), "no category 70"),
        (lambda: named_curve("71"), "en1993:71"),
        (lambda: SNCurve(80, (3, 5)), "knee_cycles"),
        (lambda: SNCurve(80, (3, 5, 7), (1e7, 5e6)), "must rise"),
        (lambda: SNCurve(80, (3, 5), (5e6,), 1e6), "cutoff_cycles"),
        (lambda: SNCurve(80, (-3,)), "positive"),
    ],
)
def test_a_curve_that_makes_no_sense_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()

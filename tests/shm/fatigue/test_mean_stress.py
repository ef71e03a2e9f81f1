import numpy as np
import pytest

from shm import Cycles, InputError
from shm.fatigue import kuhlmann, reduced_compression, taras_greiner
from shm.fatigue.mean_stress import apply_rule

RULES = ["taras-greiner-before-1900", "taras-greiner-after-1900", "reduced-compression", "kuhlmann"]


def between(*pairs):
    """Cycles from each lowest stress to each highest."""
    low, high = np.array(pairs, dtype=float).T
    return Cycles(high - low, (high + low) / 2, np.full(len(low), 0.5))


@pytest.mark.parametrize(("before_1900", "ks"), [(True, (0.7, 0.75)), (False, (0.4, 0.6))])
@pytest.mark.parametrize("ratio", [-1, -0.4, 0, 0.1, 0.5, 0.95])
def test_taras_greiner_is_pedrosa_s_equations_1_to_3(before_1900, ks, ratio):
    f = (1 - ratio) / (1 - ks[ratio > 0] * ratio)
    normalised = taras_greiner(between((100 * ratio, 100)), before_1900=before_1900)
    assert normalised.ranges == pytest.approx([100 * (1 - ratio) / f])


@pytest.mark.parametrize(("before_1900", "f"), [(True, 2 / 1.7), (False, 2 / 1.4)])
def test_taras_greiner_gives_no_more_credit_beyond_full_reversal(before_1900, f):
    cycles = between((-50, 50), (-80, 20), (-100, 0), (-300, -200))
    assert taras_greiner(cycles, before_1900=before_1900).ranges == pytest.approx(4 * [100 / f])


def test_taras_greiner_magnifies_a_ripple_unless_the_ratio_is_held():
    cycles = between((99.999, 100), (98, 100), (70, 100), (40, 100), (100, 100))
    free = taras_greiner(cycles, before_1900=False).ranges
    assert free == pytest.approx([40.0006, 41.2, 58, 76, 0])
    held = taras_greiner(cycles, before_1900=False, highest_ratio=0.7).ranges
    f = 0.3 / (1 - 0.6 * 0.7)
    assert held == pytest.approx([0.001 / f, 2 / f, 58, 76, 0])
    with pytest.raises(InputError, match="below 1"):
        taras_greiner(cycles, before_1900=False, highest_ratio=1)


def test_reduced_compression_counts_60_percent_of_the_compressive_part():
    cycles = between((20, 70), (0, 50), (-50, 50), (-90, 10), (-150, -50))
    assert reduced_compression(cycles).ranges == pytest.approx([50, 50, 80, 64, 60])


def test_kuhlmann_is_equation_7_at_full_reversal_and_nothing_in_tension():
    cycles = between((-45, 45), (-200, -110), (0, 90), (100, 190), (-22.5, 67.5))
    assert kuhlmann(cycles).ranges == pytest.approx([80, 80, 90, 90, 85])


@pytest.mark.parametrize("rule", RULES)
def test_more_tension_never_helps_and_a_normalised_cycle_stays(rule):
    means = np.linspace(-200, 200, 4001)
    normalised = apply_rule(rule, Cycles(np.full(4001, 40.0), means, np.full(4001, 0.5)))
    steps = np.diff(normalised.ranges)
    assert steps.min() > -1e-12
    assert steps.max() < 0.061
    assert (normalised.counts == 0.5).all()
    assert apply_rule(rule, normalised).ranges == pytest.approx(normalised.ranges)


@pytest.mark.parametrize(("rule", "message"), [("goodman", "ultimate"), ("gerber", "gerber")])
def test_a_rule_that_cannot_be_applied_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        apply_rule(rule, between((0, 1)))

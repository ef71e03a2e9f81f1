from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from shm.fatigue import SNCurve, en1993_curve
from shm.reliability import (
    CrackFound,
    Distribution,
    FatigueProblem,
    NoFind,
    Repair,
    SNModel,
    Survived,
    simulate_lives,
)
from shm.reliability.problem import StressChange
from shm.traffic import Traffic
from tests.shm.reliability.model_a import COUNTS, RANGES, SPECTRUM, TRAINS_A_YEAR, lognormal

STRAIGHT = SNCurve(71)
DAMAGE_A_YEAR = TRAINS_A_YEAR * (COUNTS @ RANGES**3) / 71**3 / 2e6


def problem_of(*inspections, curve=STRAIGHT, **changes):
    return FatigueProblem(SNModel(curve=curve, **changes), SPECTRUM, Traffic(40), inspections)


def wirsching_beta(year, stress_cov=0.0):
    """Every factor is lognormal, so the life is."""
    limit, stress = np.log1p(0.3**2), np.log1p(stress_cov**2)
    median = 2 * 0.2 * np.log(10) - limit / 2 + 3 * stress / 2 - np.log(DAMAGE_A_YEAR * year)
    return median / np.sqrt(limit + (0.2 * np.log(10)) ** 2 + 9 * stress)


def test_one_slope_gives_the_lognormal_closed_form():
    lives = simulate_lives(problem_of(stress_error=Distribution("lognormal", 1, 0.1)))
    for year in (10, 50, 200):
        assert lives.at(year).beta == pytest.approx(wirsching_beta(year, 0.1), abs=0.02)


def test_knees_and_the_cut_off_move_with_the_strength():
    u = np.linspace(-8, 8, 16_001)
    ranges = RANGES / 10 ** ((2 + u[:, None]) * 0.2 / 3)
    knee = 71 * 0.4 ** (1 / 3)
    endurance = 5e6 * (knee / ranges) ** np.where(ranges > knee, 3, 5)
    damage = 150 * TRAINS_A_YEAR * np.sum(COUNTS / endurance * (endurance <= 1e8), axis=1)
    pf = np.average(lognormal(1, 0.3).cdf(damage), weights=stats.norm.pdf(u))
    lives = simulate_lives(problem_of(curve=en1993_curve(71)))
    assert lives.at(150).beta == pytest.approx(stats.norm.isf(pf), abs=0.02)


def test_a_no_find_counts_as_survival_and_says_so():
    lives = simulate_lives(problem_of(NoFind(80, 0.1)), samples=50_000)
    before, after = stats.norm.sf([wirsching_beta(80), wirsching_beta(90)])
    expected = stats.norm.isf((after - before) / (1 - before))
    assert lives.at(90).beta == pytest.approx(expected, abs=0.03)
    assert "only that the detail had survived" in lives.notes[0]


def test_a_crack_is_a_failure_until_it_is_repaired():
    assert simulate_lives(problem_of(CrackFound(20, 5, 1))).at(20).beta < -4
    assert simulate_lives(problem_of(Repair(21)), samples=50_000).at(121).beta == pytest.approx(
        wirsching_beta(100), abs=0.03
    )


def test_a_repaired_crack_shows_a_weak_detail():
    """The new life is the old one, which is known to be under 60 years."""
    found = (CrackFound(60, 5, 1), Survived(60.5), Repair(61))
    pf = stats.norm.sf(wirsching_beta(30)) / stats.norm.sf(wirsching_beta(60))
    lives = simulate_lives(problem_of(*found), samples=50_000)
    assert lives.at(91).beta == pytest.approx(stats.norm.isf(pf), abs=0.03)


def test_heavier_axles_from_a_year():
    lives = simulate_lives(replace(problem_of(), stress_change=StressChange(40, 1.1)))
    assert lives.at(80).beta == pytest.approx(wirsching_beta(40 + 40 * 1.1**3), abs=0.02)

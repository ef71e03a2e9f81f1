from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from shm import InputError
from shm.reliability import (
    CrackFound,
    DetectionCurve,
    Distribution,
    NoFind,
    Repair,
    Survived,
    simulate_lives,
)
from shm.reliability.outlook import Outlook, plan_inspections
from shm.reliability.problem import StressChange
from tests.shm.reliability.model_a import (
    PACE,
    RANDOM,
    Quadrature,
    closed_form_years,
    lognormal,
    problem_of,
)

POD = Distribution("exponential", 2.0, 2.0)


def updated(*inspections, samples=50_000, seed=0, **changes):
    return simulate_lives(problem_of(*inspections, **RANDOM | changes), samples=samples, seed=seed)


@pytest.fixture(scope="module")
def year_80():
    return Quadrature(80)


@pytest.mark.parametrize("seed", range(2))
def test_model_a_with_its_no_find(seed):
    lives = updated(NoFind(80, POD), seed=seed)
    assert [lives.at(100).beta, lives.at(120).beta] == pytest.approx([3.802, 3.069], abs=0.02)
    assert lives.notes == ()


def test_the_reference_quadrature_gives_model_a_s_values(year_80):
    missed = np.exp(-year_80.size(80) / 2)
    betas = [year_80.beta(year, missed) for year in (100, 120)]
    assert betas == pytest.approx([3.802, 3.069], abs=0.002)


def test_survival_alone(year_80):
    lives = updated(Survived(80))
    for year in (81, 100):
        assert lives.at(year).beta == pytest.approx(year_80.beta(year), abs=0.03)


@pytest.mark.slow
def test_on_the_day_of_an_inspection_beta_is_a_bound_far_above_any_target():
    for inspection in (Survived(80), NoFind(80, POD), CrackFound(80, 3, 0.5)):
        now = updated(inspection).at(80)
        assert now.beta_bound == "lower"
        assert now.beta > 4.5


def test_a_small_probability_after_a_no_find(year_80):
    expected = year_80.beta(81.5, np.exp(-year_80.size(80) / 2))
    assert expected > 5.2
    assert updated(NoFind(80, POD)).at(81.5).beta == pytest.approx(expected, abs=0.05)


def test_several_inspections_with_different_curves(year_80):
    lives = updated(NoFind(40, 3.0), NoFind(60, DetectionCurve(1.16, 0.9)), NoFind(80, POD))
    sizes = [year_80.size(year) for year in (40, 60, 80)]
    missed = (sizes[0] < 3) / (1 + (sizes[1] / 1.16) ** 0.9) * np.exp(-sizes[2] / 2)
    assert lives.at(110).beta == pytest.approx(year_80.beta(110, missed), abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("year", "size", "sd", "later"),
    [(80, 3, 0.5, (100, 115)), (80, 12, 0.2, (84.5, 86)), (25, 8, 0.5, (27.5, 29))],
)
def test_a_measured_crack_however_unlikely_it_was(year, size, sd, later):
    exact = Quadrature(year)
    measured = stats.norm.pdf(exact.size(year), size, sd)
    lives = updated(CrackFound(year, size, sd))
    for one in later:
        assert lives.at(one).beta == pytest.approx(exact.beta(one, measured), abs=0.05)
    assert any("standard deviations" in note for note in lives.notes) == (year == 25)


@pytest.mark.slow
def test_the_stated_error_after_a_measured_crack_is_the_real_one(year_80):
    expected = year_80.beta(88, stats.norm.pdf(year_80.size(80), 8, 0.5))
    runs = [updated(CrackFound(80, 8, 0.5), samples=10_000, seed=s).at(88) for s in range(12)]
    misses = np.array([(run.beta - expected) / run.beta_error for run in runs])
    assert 0.6 < np.sqrt(np.mean(misses**2)) < 1.5


def test_too_few_effective_samples_are_made_up_by_drawing_more():
    lives = updated(CrackFound(80, 12, 0.2), samples=1000)
    assert lives.effective_samples > 1000


def test_a_repair_starts_a_new_crack():
    assert updated(Repair(80)).at(180).beta == pytest.approx(2.748, abs=0.03)
    lives = simulate_lives(problem_of(Repair(80, 2.0)))
    assert lives.quantile(0.5) == pytest.approx(80 + closed_form_years(initial=2))


@pytest.mark.slow
def test_a_repair_keeps_what_the_crack_showed_about_the_material(year_80):
    measured = stats.norm.pdf(year_80.size(80), 8, 0.5)
    failing = lognormal(0.5, 0.201).sf((20**-0.5 + PACE * year_80.c * 35) ** -2)
    lives = updated(CrackFound(80, 8, 0.5), Repair(80))
    assert lives.at(115).beta == pytest.approx(year_80.beta_of(failing, measured), abs=0.05)
    assert lives.at(115).beta < updated(Repair(80)).at(115).beta - 0.5


def test_a_measurement_that_the_model_outweighs_is_flagged():
    assert "outweighs a measured crack" in updated(CrackFound(15, 2.3, 1), samples=10_000).notes[0]


def test_a_model_that_rules_out_what_was_seen_is_refused():
    with pytest.raises(InputError, match="contradict the model"):
        simulate_lives(problem_of(NoFind(300, POD)))


def test_a_crack_that_shrinks_with_no_repair_is_refused():
    with pytest.raises(InputError, match="add the repair between them"):
        problem_of(CrackFound(50, 7, 0.5), CrackFound(60, 2, 0.5))
    problem_of(CrackFound(50, 7, 0.5), CrackFound(51, 6, 0.5), Repair(52), CrackFound(60, 2, 0.5))


def test_survival_against_all_odds_is_followed_and_flagged():
    c = lognormal(1.3e-13, 0.65e-13)
    lives = updated(Survived(3000), initial_mm=0.5)
    standing = c.cdf(closed_form_years(c=1) / np.array([3000, 3100]))
    assert standing[0] < 1e-4
    expected = stats.norm.isf(1 - standing[1] / standing[0])
    assert lives.at(3100).beta == pytest.approx(expected, abs=0.03)
    assert "review the model" in lives.notes[0]


def test_a_method_that_misses_critical_cracks_is_flagged():
    assert "misses most cracks" in updated(NoFind(80, DetectionCurve(37, 1))).notes[0]


@pytest.mark.slow
def test_a_plan_holds_beta_at_its_target_by_the_quadrature_too():
    outlook = Outlook(problem_of(**RANDOM), 100_000, 0)
    plan = plan_inspections(outlook, POD, 3.1, 0, 200)
    years = [one.year for one in plan.inspections]
    assert years[-1] < 200 <= plan.holds_until
    missed = 1.0
    for count, (year, due) in enumerate(zip(years, [*years[1:], plan.holds_until], strict=True)):
        exact = Quadrature(year)
        missed = np.exp(-sum(exact.size(earlier) for earlier in years[: count + 1]) / 2)
        assert exact.beta(due, missed) == pytest.approx(3.1, abs=0.03)


def test_a_plan_that_cannot_hold_the_target_says_so():
    fast = RANDOM | {"paris_c": Distribution("lognormal", 1.3e-11, 0.65e-11)}
    plan = plan_inspections(Outlook(problem_of(**fast), 5000, 0), 19.0, 3.1, 0, 100)
    assert plan.holds_until < 100
    assert "ends early" in plan.warnings[0]


def test_survival_alone_does_not_put_off_the_next_inspection():
    outlook = Outlook(problem_of(NoFind(80, POD), Survived(118), **RANDOM), 50_000, 0)
    assert outlook.due_year(3.069) == pytest.approx(120, abs=0.5)
    assert outlook.lives.year_at_beta(3.069)[0] > 125


def test_heavier_axles_act_only_from_their_year():
    problem = replace(problem_of(), stress_change=StressChange(100, 1.1))
    assert simulate_lives(problem).quantile(0.5) == pytest.approx(100 + 118.19 / 1.1**3, abs=0.01)

"""The methods of fitting, against closed forms, SciPy and simulated tests."""

import numpy as np
import pytest
from scipy import optimize, stats

from shm import InputError
from shm.fatigue.fitting.lines import LineFit, fractile_factor
from shm.fatigue.fitting.methods import METHODS, fit_sn_curve

LEVELS = [85.0, 100, 125, 160, 220, 300]
# B, C, lambda, delta, beta
FIELD = (np.log(2e3), np.log(60), 2.0, 1.5, 3.0)


def line_tests(each, seed=0, stop=np.inf):
    """Simulated: log N = 12.5 - 3 log S, with a deviation of 0.25."""
    ranges = np.repeat(LEVELS, each)
    lives = 10 ** np.random.default_rng(seed).normal(12.5 - 3 * np.log10(ranges), 0.25)
    return ranges, np.minimum(lives, stop), lives > stop


def field_tests(field, each, levels=LEVELS, stop=1e7):
    b, c, location, scale, shape = field
    ranges = np.repeat(levels, each)
    v = location + scale * np.random.default_rng(1).weibull(shape, len(ranges))
    log_lives = b + v / np.maximum(np.log(ranges) - c, 1e-9)
    return ranges, np.exp(np.minimum(log_lives, np.log(stop))), log_lives > np.log(stop)


def true_ranges(field, cycles):
    b, c, location, scale, shape = field
    v = stats.weibull_min(shape, location, scale).ppf([0.05, 0.5, 0.95])
    return np.exp(c + np.outer(v, 1 / (np.log(cycles) - b)))


def test_gocal_s_figures():
    assert fractile_factor(10) == pytest.approx(1.92, abs=0.005)
    assert LineFit(3.02, 12.41, 0.1, 0).strength_mpa == pytest.approx(105.4, abs=0.05)


def test_e739_is_scipy_s_regression_of_the_failures():
    ranges, cycles, runouts = line_tests(3, stop=3e6)
    assert runouts.any()
    line = stats.linregress(np.log10(ranges[~runouts]), np.log10(cycles[~runouts]))
    fit = fit_sn_curve(ranges, cycles, runouts, method="e739")
    half = stats.t.ppf(0.975, (~runouts).sum() - 2) * line.stderr
    assert (fit.m, fit.log_c) == pytest.approx((-line.slope, line.intercept))
    assert fit.m_interval == pytest.approx((-line.slope - half, -line.slope + half))


@pytest.mark.parametrize("method", ["prediction", "en1990"])
def test_one_new_specimen_in_twenty_fails_below_the_design_value(method):
    strengths = [
        fit_sn_curve(*line_tests(2, seed), method=method).strength_mpa for seed in range(400)
    ]
    failing = stats.norm.cdf(np.log10(2e6), 12.5 - 3 * np.log10(strengths), 0.25)
    assert failing.mean() == pytest.approx(0.05, abs=0.01)


def test_likelihood_with_no_run_outs_is_least_squares():
    mle, squares = (fit_sn_curve(*line_tests(2), method=method) for method in ("mle", "e739"))
    assert (mle.m, mle.log_c) == pytest.approx((squares.m, squares.log_c))
    assert mle.log_n_sd == pytest.approx(squares.log_n_sd * np.sqrt(10 / 12))


def test_likelihood_recovers_the_line_that_run_outs_hide_from_least_squares():
    tests = line_tests(400, stop=2e6)
    fit = fit_sn_curve(*tests, method="mle")
    assert (fit.m, fit.log_c, fit.log_n_sd) == pytest.approx((3, 12.5, 0.25), rel=0.03)
    assert fit_sn_curve(*tests, method="e739").m < 2.7


@pytest.mark.parametrize(
    ("field", "levels"),
    [
        (FIELD, LEVELS),
        (FIELD, [50.0, 75, *LEVELS]),  # below the endurance limit, all are run-outs
        ((np.log(1e3), np.log(50), 3.0, 1.2, 1.6), LEVELS),
        ((8.0, 3.9, 0.5, 3.0, 8.0), [70.0, *LEVELS]),
    ],
)
def test_castillo_recovers_the_percentile_curves_of_simulated_tests(field, levels):
    tests = field_tests(field, 200, levels)
    assert tests[2].any()
    cycles = [1e5, 5e5, 2e6, 1e7]
    fit = fit_sn_curve(*tests, method="castillo")
    assert fit.band(cycles) == pytest.approx(true_ranges(field, cycles), rel=0.025)
    assert np.exp(fit.c) == pytest.approx(np.exp(field[1]), rel=0.1)


def test_castillo_needs_the_run_outs_to_be_censored():
    ranges, cycles, runouts = field_tests(FIELD, 200, stop=1e6)
    upper = true_ranges(FIELD, [1e6])[2]
    censored = fit_sn_curve(ranges, cycles, runouts, method="castillo").range_mpa([1e6], 0.95)
    as_failures = fit_sn_curve(ranges, cycles, method="castillo").range_mpa([1e6], 0.95)
    assert censored == pytest.approx(upper, rel=0.02)
    assert as_failures != pytest.approx(upper, rel=0.04)


def test_castillo_is_at_the_top_of_scipy_s_likelihood():
    ranges, cycles, runouts = field_tests(FIELD, 10)

    def cost(field):
        b, c, location, scale, shape = field
        above = np.log(ranges) - c
        weibull, v = (shape, location, scale), (np.log(cycles) - b) * above
        failures = stats.weibull_min.logpdf(v, *weibull) + np.log(above)
        return -np.where(runouts, stats.weibull_min.logsf(v, *weibull), failures).sum()

    fit = fit_sn_curve(ranges, cycles, runouts, method="castillo")
    from_truth = optimize.minimize(cost, FIELD, method="Nelder-Mead")
    assert cost((fit.b, fit.c, fit.location, fit.scale, fit.shape)) <= from_truth.fun + 1e-3


def test_castillo_finds_no_endurance_limit_near_tests_on_a_straight_line():
    fit = fit_sn_curve(*line_tests(200), method="castillo")
    lines = 10 ** ((12.5 + 0.25 * stats.norm.ppf([0.05, 0.5, 0.95]) - np.log10(2e6)) / 3)
    assert fit.band(2e6) == pytest.approx(lines, rel=0.03)
    assert np.exp(fit.c) < 1


def test_the_tangent_is_below_the_5_percent_curve_and_close_within_its_span():
    fit = fit_sn_curve(*field_tests(FIELD, 10), method="castillo")

    def share(cycles):
        return fit.strength_mpa * (2e6 / cycles) ** (1 / fit.m) / fit.range_mpa(cycles, 0.05)

    assert share(np.geomspace(1e2, 1e12, 500)).max() <= 1 + 1e-12
    assert share(np.array(fit.tangent_span(0.05))) == pytest.approx([0.95, 0.95])


@pytest.mark.parametrize("method", METHODS)
def test_too_few_failures_are_refused(method):
    with pytest.raises(InputError, match=r"too few tests.* 2 of the 4"):
        fit_sn_curve([200, 150, 90, 80], [1e5, 3e5, 1e7, 1e7], [0, 0, 1, 1], method=method)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "en1990"])
@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        (np.linspace(100, 101, 8), "all at one stress level"),
        (np.linspace(100, 200, 8), "rises, with the stress range"),
    ],
)
def test_tests_that_give_no_slope_are_refused(method, ranges, message):
    with pytest.raises(InputError, match=message):
        fit_sn_curve(ranges, np.linspace(1e5, 9e5, 8), method=method)


@pytest.mark.parametrize("method", ["mle", "castillo"])
def test_points_of_a_curve_have_no_likelihood(method):
    ranges = np.linspace(80, 200, 8)
    with pytest.raises(InputError, match="does not converge"):
        fit_sn_curve(ranges, 1e12 / ranges**3, method=method)


@pytest.mark.parametrize(
    "tests", [([1, 2], [1]), ([1, np.nan], [1, 2]), ([1, 2], [0, 2]), ([1], [1], ["no"])]
)
def test_bad_arrays_are_refused(tests):
    with pytest.raises(InputError, match=r"each test|every"):
        fit_sn_curve(*tests)

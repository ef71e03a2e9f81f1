import numpy as np
import pytest

from tests.support.figures import lines_of, panels_of
from tests.support.models import FIXED, MODEL_A

pytestmark = pytest.mark.slow


def test_scenarios_side_by_side(site):
    path = site.write("a.toml", FIXED)
    rows = site.run("scenarios", path, "--json", "--samples", 1000).json["scenarios"]
    paces = np.log1p([0.005, 0.01, 0.02])
    expected = [218.19, *np.log1p(218.19 * paces) / paces, 218.19 / 1.1**3]
    assert [row["years_to_target"] for row in rows] == pytest.approx(expected, abs=0.01)
    assert expected[3] == pytest.approx(84.41, abs=0.005)
    site.write("a.toml", MODEL_A)
    text = site.run("scenarios", path, "--heavier", 0.25, "--samples", 5000).out
    assert "axles +25 %" in text
    assert "0.01" in site.refused("scenarios", path, "--growth", 2)


def test_the_plot_of_scenarios_has_a_line_for_each(site):
    path = site.write("a.toml", MODEL_A)
    (axes,) = panels_of(site, "scenarios", path, "--growth", 0, "--heavier", 0.25)
    lines = lines_of(axes)
    assert list(lines) == ["growth 0 % (as set)", "axles +25 %", "target 3.1"]
    # Model A has a beta of 2.748 in year 100, and a life goes with the stress to the power -3.
    assert np.interp(100, *lines["growth 0 % (as set)"]) == pytest.approx(2.748, abs=0.05)
    assert np.interp(100 / 1.25**3, *lines["axles +25 %"]) == pytest.approx(2.748, abs=0.05)


def test_the_plot_of_a_plan_marks_where_beta_falls_to_its_target(site):
    path = site.write("a.toml", MODEL_A)
    (axes,) = panels_of(site, "plan", path, "--until", 100, "--pod-mean", 2)
    lines = lines_of(axes)
    year, uninspected = lines["planned inspection"][0][0], lines["with no further inspection"]
    assert np.interp([year, 100], *uninspected) == pytest.approx([3.1, 2.748], abs=0.05)
    years, betas = lines["beta ± 2 standard errors"]
    assert years[0] > year
    assert np.nanmin(betas) > 3.1
    assert axes.get_xlim() == (0, 100)


def test_convergence_closes_in_on_the_quadrature(site):
    path = site.write("a.toml", MODEL_A)
    runs = site.run("convergence", path, "--year", 50, "--json").json["runs"]
    assert [run["samples"] for run in runs] == [1000, 2500, 10_000, 40_000, 200_000]
    assert all(abs(run["beta"] - 4.050) < 4 * run["beta_error"] for run in runs)
    assert runs[-1]["beta_error"] < runs[0]["beta_error"] / 10

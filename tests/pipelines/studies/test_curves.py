import tomllib

import numpy as np
import pytest
from matplotlib.figure import Figure

from pipelines.report.plots.cycles import fill_spectrum, set_sn_axes
from pipelines.site import Site
from pipelines.studies.curves.listing import list_curves
from pipelines.studies.curves.verify import verify_site
from shm.fatigue.cycles import Cycles
from tests.support.figures import lines_of, panels_of, shaded
from tests.support.signals import bogies, with_lead

pytestmark = pytest.mark.slow

# One cycle from 0 to 60 MPa, 20 times a day for 50 years.
TOP = "opened = 1976-03-03\ntraffic.trains_per_day = 20"
DAY = "2026-03-02"
TRAINS = 20 * 365.25 * 50


def damage_on(category):
    return TRAINS / 2e6 * (60 / category) ** 3


def range_on(line, cycles):
    log_cycles, log_ranges = np.log(line[:, ::-1])
    return np.exp(np.interp(np.log(cycles), log_cycles, log_ranges))


@pytest.fixture
def stored(site):
    site.bridge(TOP)
    site.run("ingest", "b", site.csv("x.csv", g=with_lead(bogies([60]))))
    return site


def test_the_catalogue_is_drawn_with_its_knee_and_its_cut_off(site):
    (axes,) = panels_of(site, "curves", "en1993:71", "en1993:160")
    lines = lines_of(axes)
    for category in (71, 160):
        # The factors for the knee and the cut-off are those of EN 1993-1-9, 7.1.
        expected = category * np.array([1, 0.737, 0.737 * 0.549])
        drawn = range_on(lines[f"en1993:{category}"], [2e6, 5e6, 9e8])
        assert drawn == pytest.approx(expected, rel=0.005)


def test_the_comparison_draws_each_curve_with_its_damage(stored):
    flags = ("--curve", "en1993:50", "--as-of", DAY)
    curves, over_time, bars = panels_of(stored, "compare-curves", "b", *flags)
    _, *drawn = lines_of(curves).values()
    assert [range_on(line, 2e6) for line in drawn] == pytest.approx([71, 50])
    reaching, ranges = shaded(curves)
    assert (reaching.max(), ranges.max()) == pytest.approx((TRAINS, 60), rel=0.002)
    expected = pytest.approx([damage_on(71), damage_on(50)], rel=0.002)
    assert [np.interp(50, *line.get_data()) for line in over_time.lines[:2]] == expected
    assert [line.get_xdata()[1] for line in bars.lines] == expected
    names = [label.get_text() for label in bars.get_yticklabels()]
    assert names == ["en1993:71 (bridge file)\nnone", "en1993:50\nnone"]


def test_a_spectrum_below_the_diagram_shades_nothing():
    axes = Figure().subplots()
    set_sn_axes(axes, (1, 1e9), (8, 1000))
    fill_spectrum(axes, Cycles(np.array([5.0]), np.zeros(1), np.array([1e6])))
    assert shaded(axes)[0].max() < 1


def test_a_bridge_that_cannot_be_read_hides_no_other(stored):
    stored.write("bridges/a.toml", "opened =")
    run = verify_site(Site(stored.folder), as_of=DAY)
    (detail,) = run.details
    assert (detail.bridge, str(detail.day)) == ("b", DAY)
    assert detail.to_date.damage == pytest.approx(damage_on(71), rel=0.002)
    assert ["bridges/a.toml" in error for error in run.errors] == [True]


@pytest.mark.parametrize("thickness_mm", [None, 32.5])
def test_the_settings_of_every_curve_are_toml(thickness_mm):
    for entry in list_curves(thickness_mm=thickness_mm).curves:
        keys = tomllib.loads("\n".join(entry.settings_lines))
        assert keys["curve"] == entry.name
        if thickness_mm and entry.size_effect:
            assert keys["thickness_mm"] == thickness_mm

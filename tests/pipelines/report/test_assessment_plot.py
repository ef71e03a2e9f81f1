from datetime import date

import pytest
from matplotlib.colors import to_hex

from connectors.times import end_of_day_ns
from pipelines.assess.analysis import analyse_bridge
from pipelines.report.plots.assessment import assessment_figure
from pipelines.report.plots.canvas import STYLE
from pipelines.site import Site
from tests.support.bridges import (
    AGE_YEARS,
    CURVE,
    END,
    TRAIN_DAMAGE,
    TRAINS_A_DAY,
    H,
    ingest_days,
    write_bridge,
)


def figure_of(site, **data):
    write_bridge(site, {"d": CURVE})
    ingest_days(site, **data)
    end_ns = end_of_day_ns(date.fromisoformat(END), "UTC")
    (analysis,), _ = analyse_bridge(Site(site.folder).bridge("b"), end_ns)
    return assessment_figure(analysis)


def line(axes, label):
    (found,) = (line for line in axes.lines if line.get_label().startswith(label))
    return found


@pytest.mark.slow
def test_the_figure_shows_the_trains_and_the_damage_that_they_lead_to(site):
    figure = figure_of(site)
    trace, density, _, damage, _, _ = figure.axes
    assert f"d, as of {END}" in figure.get_suptitle()
    assert trace.lines[0].get_ydata().max() == pytest.approx(60)
    assert line(density, "mean").get_xdata()[0] == pytest.approx(H)
    to_date = TRAIN_DAMAGE * TRAINS_A_DAY * 365.25 * AGE_YEARS
    assert line(damage, "estimated").get_ydata()[[0, -1]] == pytest.approx([0, to_date])
    assert to_hex(damage.get_xgridlines()[-1].get_color()).upper() == STYLE["grid.color"]


def test_with_no_forecast_the_panels_of_the_future_say_why_they_are_empty(site):
    texts = [axes.texts[0].get_text() for axes in figure_of(site, days=1, trains=1).axes[3:]]
    assert texts == ["too little data for a forecast"] * 3

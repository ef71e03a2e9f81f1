import math

import pytest

from shm.fatigue.curves import SNCurve
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.design import design_curve, design_scatter
from shm.fatigue.fitting.lines import LineFit

# Its design line, 2.5 * 0.2 below the mean in log N, has 71.289 MPa at 2 million cycles.
LINE = LineFit(m=3, log_c=math.log10(2e6 * 71.289**3) + 0.5, log_n_sd=0.2, margin_sds=2.5)


def test_the_strength_is_rounded_down_and_a_knee_adds_2_to_the_slope():
    assert design_curve(LINE, None, None) == SNCurve(71.28, (3,), (), None)
    assert design_curve(LINE, 5e6, 1e8) == SNCurve(71.28, (3, 5), (5e6,), 1e8)


@pytest.mark.parametrize("method", ["prediction", "en1990"])
def test_a_margin_for_few_tests_becomes_scatter(method):
    assert design_scatter(LINE, method) == pytest.approx((0.5 / 1.645, 1.645))


def test_another_line_keeps_its_scatter():
    assert design_scatter(LINE, "mle") == (0.2, 2.5)


def test_a_field_s_scatter_spans_its_5_and_50_percent_curves():
    # With ln(N / N0) = 10 and a shape of 1, ln S = C + V / 10, and V = 20 - 5 ln(1 - p).
    field = WeibullField(b=math.log(2e6) - 10, c=3, location=20, scale=5, shape=1)
    low, median = 20 - 5 * math.log(0.95), 20 - 5 * math.log(0.5)
    margin = (100 / low) * (median - low) / 10 / math.log(10)
    assert design_scatter(field, "castillo") == pytest.approx((margin / 1.645, 1.645))

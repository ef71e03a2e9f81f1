import math

import numpy as np

from pipelines.report.contents.future import Growth


def test_a_growth_s_summary_has_its_percentiles_and_null_for_a_life_that_never_ends():
    years = np.append(np.arange(1.0, 95), [math.inf] * 5)
    growth = Growth(math.inf, years, np.full(99, 1 / 99), growth=0.01, as_set=True)
    assert growth.summary().to_json() == {
        "growth": 0.01,
        "as_set": True,
        "remaining_life_years": None,
        "years_to_failure": {"p05": 5, "p50": 50, "p95": None},
    }

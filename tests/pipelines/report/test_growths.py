import math

import numpy as np

from shm.reliability.futures import LivesAhead
from tests.support.bridges import CURVE, ingest_days, report, write_bridge


def test_a_growth_has_its_percentiles_and_null_for_a_life_that_never_ends(site, monkeypatch):
    years = np.append(np.arange(1.0, 95), [math.inf] * 5)
    lives = LivesAhead(math.inf, years, np.full(99, 1 / 99))
    monkeypatch.setattr("pipelines.report.contents.details.lives_with_growth", lambda *_: lives)
    write_bridge(site, {"d": CURVE})
    ingest_days(site, days=3)
    assert report(site)["details"][0]["growths"][0] == {
        "growth": 0,
        "as_set": True,
        "remaining_life_years": None,
        "years_to_failure": {"p05": 5, "p50": 50, "p95": None},
    }

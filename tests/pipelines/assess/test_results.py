import math

import pytest

from connectors.store import StoreError
from pipelines.assess.results.assessment import ForecastAssessment, load_assessment
from tests.support.assessments import assessment

LIVES = ("remaining_life_years", "miner_life_years", "years_to_target")


def test_a_stored_null_is_endless_with_a_forecast_and_unknown_without_one():
    stored = assessment().to_json() | dict.fromkeys(LIVES)
    endless, unknown = load_assessment(stored), load_assessment(stored | {"no_forecast": "few"})
    assert isinstance(endless, ForecastAssessment)
    assert not isinstance(unknown, ForecastAssessment)
    assert [getattr(endless, key) for key in LIVES] == [math.inf] * 3
    assert [getattr(unknown, key) for key in LIVES] == [None] * 3
    assert endless.to_json() == stored


@pytest.mark.parametrize("key", ["beta", "remaining_life_years"])
def test_a_stored_assessment_that_lacks_a_figure_is_refused_by_name(key):
    stored = assessment().to_json()
    del stored[key]
    with pytest.raises(StoreError, match=f'of d has no valid "{key}"'):
        load_assessment(stored)

"""What a report adds to a forecast, from its samples: other growths of traffic, and crack sizes."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from connectors.results import Result, Unbounded
from pipelines.assess.forecast import Forecast
from pipelines.assess.results.reliability import LifePercentiles
from pipelines.studies.cracks.studies import GROWTHS
from shm.arrays import Floats
from shm.reliability.crack import Cracks
from shm.reliability.lives import Lives
from shm.reliability.simulation import simulate_lives
from shm.traffic.history import GrowthChange

CRACK_PERCENTS = (1, 5, 50, 95, 99)
_CRACKS_FOLLOWED, _CRACK_YEARS = 3000, 70


class GrowthSummary(Result):
    growth: float
    as_set: bool
    remaining_life_years: Unbounded
    years_to_failure: LifePercentiles  # from the date of the assessment


@dataclass(frozen=True, eq=False)
class Growth:
    """The future if traffic grows at this rate from the date of the assessment."""

    growth: float
    as_set: bool
    remaining_life_years: float
    failure_years: Floats  # from that date, in rising order
    weights: Floats

    def years_to_failure(self) -> dict[str, float]:
        ranks = np.searchsorted(np.cumsum(self.weights), [0.05, 0.5, 0.95])
        years = np.maximum(self.failure_years[np.minimum(ranks, len(self.weights) - 1)], 0.0)
        return dict(zip(("p05", "p50", "p95"), years.tolist(), strict=True))

    def summary(self) -> GrowthSummary:
        return GrowthSummary(
            growth=self.growth,
            as_set=self.as_set,
            remaining_life_years=self.remaining_life_years,
            years_to_failure=LifePercentiles(**self.years_to_failure()),
        )

    def document(self) -> dict[str, Any]:  # STOPGAP
        return {
            "growth": self.growth,
            "as_set": self.as_set,
            "remaining_life_years": self.remaining_life_years,
            "years_to_failure": self.years_to_failure(),
        }


def growths(forecast: Forecast) -> list[Growth]:
    if forecast.fatigue.lives.ended_by_finding:
        return []
    own = forecast.extrapolation.traffic.growth
    return [_growth(forecast, rate) for rate in sorted({*GROWTHS, own})]


def _growth(forecast: Forecast, rate: float) -> Growth:
    """A sample fails after the same number of trains whenever they come, so none is drawn anew."""
    fatigue, extrapolation, now = (
        forecast.fatigue,
        forecast.extrapolation,
        forecast.extrapolation.year,
    )
    outlook, lives, (end, basis) = fatigue.outlook, fatigue.lives, forecast.end_of_life
    traffic, change = outlook.problem.traffic, GrowthChange(now, rate)
    if rate == traffic.growth:
        return Growth(rate, True, forecast.years_until(end), lives.years - now, lives.weights)
    other = replace(traffic, change=change)

    def moved(years: Floats) -> Floats:
        return np.where(years > now, other.year_of(traffic.trains_by(years)), years)

    years, end = moved(lives.years), float(moved(np.array(end)))
    if traffic.growth < 0 and math.isinf(lives.years[-1]):
        # Under dwindling traffic, a life that never ends does not tell how many trains it takes.
        problem = replace(outlook.problem, traffic=other)
        lives = simulate_lives(problem, samples=outlook.samples, seed=outlook.seed)
        years, by_beta = lives.years, lives.year_at_beta(fatigue.target_beta)[0]
        end = end if basis == "bending" else by_beta
    if basis == "miner":
        end = replace(
            extrapolation, traffic=replace(extrapolation.traffic, change=change)
        ).miner_year
    return Growth(rate, False, forecast.years_until(end), years - now, lives.weights)


def crack_bands(forecast: Forecast, last_year: float) -> tuple[Floats, Floats]:
    """Return years since year 0, and a row of sizes for each of `CRACK_PERCENTS`.

    They are of the crack since the last repair, given all inspections.
    """
    stage = forecast.fatigue.outlook.problem.stages(_even_scores(forecast.fatigue.lives))[-1]
    assert isinstance(stage.drawn, Cracks)
    years = np.linspace(stage.start_year, last_year, _CRACK_YEARS)
    sizes = np.array([stage.drawn.curve.size_after(stage.trains_by(year)) for year in years])
    sizes = np.where(stage.drawn.lacks_y, stage.drawn.last_mm, sizes)
    return years, np.percentile(sizes, CRACK_PERCENTS, axis=1)


def _even_scores(lives: Lives) -> Floats:
    """Take samples at equal steps of probability, from the shortest life to the longest."""
    steps = (np.arange(_CRACKS_FOLLOWED) + 0.5) / _CRACKS_FOLLOWED
    return lives.scores[np.searchsorted(np.cumsum(lives.weights), steps)]

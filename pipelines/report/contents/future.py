"""What a report adds to a forecast, from its samples: other growths of traffic, and crack sizes."""

from dataclasses import dataclass

from connectors.results import Result, Unbounded
from pipelines.assess.forecast import Forecast
from pipelines.assess.results.reliability import LifePercentiles
from pipelines.studies.cracks.planning import GROWTHS
from shm.arrays import Floats
from shm.reliability.futures import LivesAhead, crack_percentiles, lives_with_growth

CRACK_PERCENTS = (1, 5, 50, 95, 99)


class GrowthSummary(Result):
    growth: float
    as_set: bool
    remaining_life_years: Unbounded
    years_to_failure: LifePercentiles  # from the date of the assessment


@dataclass(frozen=True, eq=False)
class Growth(LivesAhead):
    """The future if traffic grows at this rate from the date of the assessment."""

    growth: float
    as_set: bool

    def summary(self) -> GrowthSummary:
        p05, p50, p95 = self.quantiles([0.05, 0.5, 0.95]).tolist()
        return GrowthSummary(
            growth=self.growth,
            as_set=self.as_set,
            remaining_life_years=self.remaining_life_years,
            years_to_failure=LifePercentiles(p05=p05, p50=p50, p95=p95),
        )


def growths(forecast: Forecast) -> list[Growth]:
    """Return the futures under the usual growths and the bridge's own. None after a failure."""
    if forecast.fatigue.ended_by_finding:
        return []
    own, futures = forecast.extrapolation.traffic.growth, []
    for growth in sorted({*GROWTHS, own}):
        lives = lives_with_growth(growth, forecast.extrapolation, forecast.fatigue, forecast)
        futures.append(Growth(**vars(lives), growth=growth, as_set=growth == own))
    return futures


def crack_bands(forecast: Forecast, last_year: float) -> tuple[Floats, Floats]:
    """Return years since year 0, and a row of sizes in mm for each of `CRACK_PERCENTS`."""
    return crack_percentiles(forecast.fatigue.outlook, last_year, CRACK_PERCENTS)

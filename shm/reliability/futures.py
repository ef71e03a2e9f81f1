"""What the sampled lives tell besides: lives under another growth of traffic, and crack sizes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from shm.arrays import Floats
from shm.reliability.crack import Cracks
from shm.reliability.forecast import FatigueForecast
from shm.reliability.limits import LifeLimits
from shm.reliability.outlook import Outlook
from shm.reliability.simulation import simulate_lives
from shm.traffic.extrapolation import Extrapolation
from shm.traffic.history import GrowthChange

_CRACKS_FOLLOWED, _CRACK_YEARS = 3000, 70


@dataclass(frozen=True, eq=False)
class LivesAhead:
    """Lives in years from the date of the assessment."""

    remaining_life_years: float
    failure_years: Floats  # in rising order
    weights: Floats

    def quantiles(self, shares: Sequence[float]) -> Floats:
        """Return the years until each of these shares has failed, or 0 if it already has."""
        ranks = np.searchsorted(np.cumsum(self.weights), shares)
        return np.maximum(self.failure_years[np.minimum(ranks, len(self.weights) - 1)], 0.0)


def lives_with_growth(
    growth: float, extrapolation: Extrapolation, fatigue: FatigueForecast, limits: LifeLimits
) -> LivesAhead:
    """Return the lives if traffic grows by this share a year from the date of the assessment.

    A sample fails after the same number of trains whenever they come, so none is drawn anew.
    """
    outlook, lives, (end, basis) = fatigue.outlook, fatigue.lives, limits.end_of_life
    traffic, now = outlook.problem.traffic, extrapolation.year
    if growth == traffic.growth:
        return LivesAhead(extrapolation.years_until(end), lives.years - now, lives.weights)
    other = replace(traffic, change=GrowthChange(now, growth))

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
        by_damage = replace(extrapolation.traffic, change=other.change)
        end = replace(extrapolation, traffic=by_damage).miner_year
    return LivesAhead(extrapolation.years_until(end), years - now, lives.weights)


def crack_percentiles(
    outlook: Outlook, last_year: float, percents: Sequence[float]
) -> tuple[Floats, Floats]:
    """Return years since year 0, and a row of crack sizes in mm for each percentile.

    They are of the crack since the last repair, given all inspections.
    """
    lives = outlook.lives
    # Samples at equal steps of probability, from the shortest life to the longest.
    steps = (np.arange(_CRACKS_FOLLOWED) + 0.5) / _CRACKS_FOLLOWED
    scores = lives.scores[np.searchsorted(np.cumsum(lives.weights), steps)]
    stage = outlook.problem.stages(scores)[-1]
    assert isinstance(stage.drawn, Cracks)
    years = np.linspace(stage.start_year, last_year, _CRACK_YEARS)
    sizes = np.array([stage.drawn.curve.size_after(stage.trains_by(year)) for year in years])
    sizes = np.where(stage.drawn.lacks_y, stage.drawn.last_mm, sizes)
    return years, np.percentile(sizes, percents, axis=1)

"""The number of trains over a bridge's life: estimated, measured and forecast."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from shm.arrays import DAYS_PER_YEAR, Floats
from shm.errors import InputError


@dataclass(frozen=True)
class Period:
    """Some years, and how many trains they held, evenly spread."""

    first_year: float
    last_year: float
    trains: float


class Monitored(Period):
    """The years from the first measurement to the last."""


@dataclass(frozen=True)
class GrowthChange:
    """From this year on, traffic grows at another rate."""

    year: float
    growth: float


@dataclass(frozen=True)
class Traffic:
    """Trains a day in year t: trains_per_day * (1 + growth)^(t - reference_year).

    Years count from the opening, and a growth of 0.01 is 1 % a year. Over the `monitored` years,
    and the `past` periods before them, their own totals stand instead.
    """

    trains_per_day: float
    growth: float = 0.0
    reference_year: float = 0.0
    monitored: Monitored | None = None
    change: GrowthChange | None = None
    past: tuple[Period, ...] = ()

    def __post_init__(self) -> None:
        if not (self.trains_per_day > 0 and self.growth > -1):
            raise InputError("trains_per_day must be positive, and growth above -1")
        if (np.diff(self._edges) < 0).any() or any(period.trains < 0 for period in self.past):
            raise InputError("periods must follow one another, each with 0 trains or more")

    def trains_by(self, years: ArrayLike) -> Floats:
        """Return how many trains have crossed from year 0 to each of these years."""
        years = np.asarray(years, dtype=np.float64)
        if self.change is not None:
            year, (past, future) = self.change.year, self._split(self.change)
            since = future.trains_by(np.maximum(years - year, 0.0))
            return past.trains_by(np.minimum(years, year)) + since
        if not self._periods:
            return self._modelled(years)
        totals, surplus = self._corners()
        passed = np.searchsorted(self._edges, years, side="right")
        outside = self._modelled(years) + surplus[passed // 2]
        return np.where(passed % 2, np.interp(years, self._edges, totals), outside)

    def year_of(self, trains: ArrayLike) -> Floats:
        """Return the year that reaches each number of trains: inf, if traffic dwindles first."""
        trains = np.asarray(trains, dtype=np.float64)
        if self.change is not None:
            year, (past, future) = self.change.year, self._split(self.change)
            since = trains - past.trains_by(year)
            return np.where(since > 0, year + future.year_of(since), past.year_of(trains))
        if not self._periods:
            return self._modelled_year(trains)
        totals, surplus = self._corners()
        passed = np.searchsorted(totals, trains)
        outside = self._modelled_year(trains - surplus[passed // 2])
        # A total that stands through a closure was reached when that began.
        inside = np.minimum(
            np.interp(trains, totals, self._edges), self._edges.take(passed, mode="clip")
        )
        return np.where(passed % 2, inside, outside)

    def _split(self, change: GrowthChange) -> tuple["Traffic", "Traffic"]:
        """Return the traffic before the change, and that after it with its year 0 there."""
        rate = self.trains_per_day * (1 + self.growth) ** (change.year - self.reference_year)
        return replace(self, change=None), Traffic(rate, change.growth)

    @property
    def _periods(self) -> tuple[Period, ...]:
        return (*self.past, self.monitored) if self.monitored else self.past

    @property
    def _edges(self) -> Floats:
        edges = [(period.first_year, period.last_year) for period in self._periods]
        return np.array(edges, float).ravel()

    def _corners(self) -> tuple[Floats, Floats]:
        """Return the trains by each edge, and those over the model's after 0, 1, ... periods."""
        modelled = self._modelled(self._edges)
        steps = np.diff(modelled, prepend=0.0)
        steps[1::2] = [period.trains for period in self._periods]
        totals = np.cumsum(steps)
        return totals, np.append(0.0, (totals - modelled)[1::2])

    @property
    def _first_year_rate(self) -> float:
        return float(
            DAYS_PER_YEAR * self.trains_per_day * (1 + self.growth) ** -self.reference_year
        )

    def _modelled(self, years: Floats) -> Floats:
        """Return N(t) = n0 ((1 + g)^t - 1) / ln(1 + g)."""
        if self.growth == 0:
            return self._first_year_rate * years
        pace = np.log1p(self.growth)
        with np.errstate(over="ignore"):
            return np.asarray(self._first_year_rate * np.expm1(pace * years) / pace)

    def _modelled_year(self, trains: Floats) -> Floats:
        if self.growth == 0:
            return trains / self._first_year_rate
        pace = np.log1p(self.growth)
        with np.errstate(divide="ignore"):
            grown = np.log1p(np.maximum(pace * trains / self._first_year_rate, -1.0))
        return np.asarray(grown / pace)


def year_with_added(
    load_by: Callable[[float], ArrayLike], limit: float, now: float, added_per_year: float
) -> float:
    """Return when a rising load, with so much more each year from now on, reaches its limit."""
    left = limit - float(np.asarray(load_by(now)))
    if left <= 0:
        return now
    early, late = now, now + left / added_per_year
    while early < (middle := (early + late) / 2) < late:
        is_reached = np.asarray(load_by(middle)) + added_per_year * (middle - now) >= limit
        early, late = (early, middle) if is_reached else (middle, late)
    return late

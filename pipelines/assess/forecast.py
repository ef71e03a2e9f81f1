"""A detail's future: by Miner's sum, by its reliability in fatigue, and in bending."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from connectors.times import to_datetime
from pipelines.assess.inspections_in_force import InspectionsInForce
from pipelines.assess.passages.history import MeasuredHistory
from pipelines.assess.traffic.extrapolation import Extrapolation
from pipelines.site import Bridge
from pipelines.site.settings.bridge import MonteCarloTable
from pipelines.site.settings.detail import DetailTable
from shm.arrays import YEAR_NS
from shm.errors import errors_about
from shm.fatigue.cycles import Cycles, join_cycles
from shm.formatting import LONGEST_SHOWN_YEARS
from shm.notices import Notice
from shm.reliability.bending import BendingOverTime
from shm.reliability.lives import Lives, Reliability
from shm.reliability.outlook import Outlook
from shm.reliability.problem import FatigueProblem
from shm.traffic.equivalence import failing_factor, pooled, repeated, worth_by_curve, worth_by_h
from shm.traffic.history import Traffic


@dataclass(frozen=True)
class FatigueForecast:
    basis: Literal["crack", "sn"]
    outlook: Outlook
    now: Reliability
    target_beta: float
    target_year: float
    target_year_error: float | None
    due_year: float
    # What would be known without the latest inspection.
    without_last: Lives | None
    due_year_without_last: float

    @property
    def lives(self) -> Lives:
        return self.outlook.lives


@dataclass(frozen=True)
class BendingForecast:
    over_time: BendingOverTime
    target_beta: float
    target_year: float


@dataclass(frozen=True)
class Forecast:
    extrapolation: Extrapolation
    timezone: str
    fatigue: FatigueForecast
    bending: BendingForecast | None
    warnings: tuple[Notice, ...] = ()

    @property
    def miner_year(self) -> float:
        """The year in which Miner's sum reaches 1."""
        return self.extrapolation.miner_year

    @property
    def governs(self) -> Literal["fracture", "bending"] | None:
        """Which beta is the first to fall to its target, where there are both."""
        if self.bending is None:
            return None
        return "bending" if self.bending.target_year < self.fatigue.target_year else "fracture"

    @property
    def end_of_life(self) -> tuple[float, Literal["crack", "bending", "miner", "inspection"]]:
        """The year, and what ends it."""
        fatigue = self.fatigue
        if fatigue.lives.ended_by_finding:
            return fatigue.target_year, "inspection"
        if self.bending and self.governs == "bending":
            return self.bending.target_year, "bending"
        if fatigue.basis == "crack":
            return fatigue.target_year, "crack"
        return self.miner_year, "miner"

    @property
    def next_inspection(self) -> date | None:
        due_year, bending = self.fatigue.due_year, self.bending
        # No inspection helps a section that is too weak with no crack at all.
        if bending and bending.over_time.uncracked_beta > bending.target_beta:
            due_year = min(due_year, bending.target_year)
        return self.date_of(due_year)

    def years_until(self, year: float) -> float:
        return max(year - self.extrapolation.year, 0.0)

    def date_of(self, year: float) -> date | None:
        """None for a year too far ahead to mean anything."""
        if self.years_until(year) > LONGEST_SHOWN_YEARS:
            return None
        # A millisecond keeps a year that stands for a midnight from rounding into the day before.
        time_ns = self.extrapolation.year_zero_ns + round(year * YEAR_NS) + 1_000_000
        return to_datetime(time_ns, self.timezone).date()


def forecast(
    bridge: Bridge,
    detail: str,
    history: MeasuredHistory,
    extrapolation: Extrapolation,
    in_force: InspectionsInForce,
    sampling: MonteCarloTable,
) -> Forecast:
    settings = bridge.settings.details[detail]
    inspections = tuple(
        one.finding.in_year(max(one.time_ns - extrapolation.year_zero_ns, 0) / YEAR_NS)
        for one in in_force.inspections
    )
    place = f"{bridge.file}: details.{detail}"
    with errors_about(f"{place}.{'crack' if settings.crack else 'sn_reliability'}"):
        train, traffic, warnings = _with_past(settings, history.average_train, extrapolation)
        model = settings.fatigue_model()
        problem = FatigueProblem(model, train, traffic, inspections, extrapolation.load_cov)
        fatigue = _fatigue(
            settings, Outlook(problem, sampling.samples, sampling.seed), extrapolation
        )
    with errors_about(f"{place}.section"):
        bending = _bending(settings, fatigue.outlook, extrapolation)
    return Forecast(extrapolation, bridge.settings.timezone, fatigue, bending, warnings)


def _with_past(
    settings: DetailTable, today: Cycles, extrapolation: Extrapolation
) -> tuple[Cycles, Traffic, tuple[Notice, ...]]:
    """Return an average train, the traffic in such trains as the model counts, and any warning."""

    def traffic(worths: Sequence[float]) -> Traffic:
        periods = zip((one.years for one in extrapolation.past), worths, strict=True)
        past = tuple(replace(years, trains=worth * years.trains) for years, worth in periods)
        return replace(extrapolation.traffic, past=past)

    like_today = [float(one.cycles is None) for one in extrapolation.past]
    if all(like_today):
        return today, traffic(like_today), ()
    trains = [today if one.cycles is None else pooled(one.cycles) for one in extrapolation.past]
    if settings.crack:
        m = settings.crack.exponent
        return today, traffic([worth_by_h(train, today, m) for train in trains]), ()

    counts = [one.years.trains for one in extrapolation.past]
    since = float(traffic([0.0] * len(trains)).trains_by(extrapolation.year))
    all_cycles = join_cycles(map(repeated, [today, *trains], [since, *counts]))
    curve = settings.characteristic_curve()
    factor = failing_factor(all_cycles, curve)
    worths = [worth_by_curve(train, today, curve, factor) for train in trains]
    if all(map(math.isfinite, worths)):
        return today, traffic(worths), ()
    warning = Notice(
        "trains_too_light_for_past",
        "caution",
        "the measured trains are too light to stand for the past ones, so beta takes every train "
        "for the average of all so far, and is too low in later years",
    )
    return repeated(all_cycles, 1 / (since + sum(counts))), traffic([1.0] * len(trains)), (warning,)


def _fatigue(
    settings: DetailTable, outlook: Outlook, extrapolation: Extrapolation
) -> FatigueForecast:
    target, inspections = settings.target_beta, len(outlook.problem.inspections)

    def due_year(known: int) -> float:
        # An S-N life has no crack size for an inspection to tell of, so none would put this off.
        has_date = settings.crack or outlook.after(known).ended_by_finding
        return outlook.due_year(target, known) if has_date else math.inf

    return FatigueForecast(
        "crack" if settings.crack else "sn",
        outlook,
        outlook.lives.at(extrapolation.year),
        target,
        *outlook.lives.year_at_beta(target),
        due_year(inspections),
        outlook.after(inspections - 1) if inspections else None,
        due_year(max(inspections - 1, 0)),
    )


def _bending(
    settings: DetailTable, outlook: Outlook, extrapolation: Extrapolation
) -> BendingForecast | None:
    # Bending follows the sampled cracks, and a contradicted model has none.
    if settings.section is None or outlook.lives.ended_by_finding:
        return None
    over_time = BendingOverTime(settings.section.build(), outlook.problem, outlook.lives)
    target = settings.section.target_beta
    target = settings.target_beta if target is None else target
    last_year = extrapolation.year + LONGEST_SHOWN_YEARS
    return BendingForecast(over_time, target, over_time.year_at_beta(target, last_year))

"""How many trains a detail has carried: measured ones, and estimates for the time not measured."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from connectors.times import duration, midnight_ns
from pipelines.assess.passages.history import MeasuredHistory
from pipelines.assess.traffic.past import PastPeriod, PastTraffic
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS, YEAR_NS, Floats
from shm.errors import InputError
from shm.intervals import length_until
from shm.notices import Notice
from shm.traffic.enough_data import LEAST_DAYS, LEAST_TRAINS, WEEK_DAYS
from shm.traffic.history import Monitored, Traffic


class NoForecast(Exception):
    """The record cannot carry a forecast. The message says why, and what would."""


@dataclass(frozen=True)
class Extrapolation:
    """Trains are counted in today's average ones: other trains, by their share of Miner's sum."""

    traffic: Traffic
    year_zero_ns: int
    year: float  # of the assessment
    trains_before: float
    trains_in_gaps: float  # the time since the last measurement included
    damage_per_train: float
    rate_is_measured: bool
    load_cov: float
    warnings: list[Notice]
    past: tuple[PastPeriod, ...] = ()
    line_scale: float | None = None  # of the past's calculated stress, where the gauges give one

    def damage_by(self, years: ArrayLike) -> Floats:
        """Return Miner's sum from year 0 to each of these years, past or future."""
        if self.damage_per_train:
            return self.traffic.trains_by(years) * self.damage_per_train
        return np.asarray(np.interp(np.asarray(years, dtype=float), *self._past_alone()))

    @property
    def miner_year(self) -> float:
        """The year in which Miner's sum reaches 1."""
        if self.damage_per_train:
            return float(self.traffic.year_of(1 / self.damage_per_train))
        years, damage = self._past_alone()
        return float(np.interp(1.0, damage, years, right=math.inf))

    def _past_alone(self) -> tuple[Floats, Floats]:
        """Where today's trains are all below the cut-off, only other trains have done damage."""
        edges = [(one.years.first_year, one.years.last_year) for one in self.past]
        return np.append(0.0, edges), np.append(
            0.0, [(0, one.damage) for one in self.past]
        ).cumsum()

    @property
    def damage_before(self) -> float:
        if self.damage_per_train:
            return self.trains_before * self.damage_per_train
        return math.fsum(one.damage for one in self.past)

    @property
    def damage_in_gaps(self) -> float:
        return self.trains_in_gaps * self.damage_per_train


def damage_to_date(history: MeasuredHistory, extrapolation: Extrapolation | None) -> float:
    """Miner's sum: the measured part, and the estimated ones where there are any."""
    if extrapolation is None:
        return history.damage
    return history.damage + extrapolation.damage_before + extrapolation.damage_in_gaps


def extrapolate_traffic(bridge: Bridge, history: MeasuredHistory, as_of_ns: int) -> Extrapolation:
    settings, trains = bridge.settings, len(history.passages)
    _require_enough_data(bridge, history)
    warnings = []
    year_zero_ns = int(history.covered_ns[0, 0])
    periods = settings.traffic.dated_periods()
    if settings.opened is None and periods:
        year_zero_ns = min(midnight_ns(periods[0][1].first_day, settings.timezone), year_zero_ns)
        warnings.append(
            Notice(
                "opened_from_periods",
                "unsafe",
                f"the detail is taken as new when the first traffic period starts; give `opened` in "
                f"{bridge.file}",
            )
        )
    elif settings.opened is None:
        warnings.append(
            Notice(
                "opened_missing",
                "unsafe",
                "the years before the first measurement are left out, which flatters an old bridge; "
                f"give `opened` in {bridge.file}",
            )
        )
    else:
        year_zero_ns = midnight_ns(settings.opened, settings.timezone)

    covered = (history.covered_ns - float(year_zero_ns)) / YEAR_NS
    lengths = history.covered_ns[:, 1] - history.covered_ns[:, 0] + 1
    given_rate, mean_h = settings.traffic.trains_per_day, history.effects.h.mean()
    damaged, damaged_load = _damaged_trains(history)
    rate = (trains + damaged_load) / history.covered_days if given_rate is None else given_rate
    if given_rate is not None:
        rate *= (trains + damaged_load) / (trains + damaged)
    if trains + damaged_load > 1.02 * (trains + damaged):
        warnings.append(
            Notice(
                "rate_raised",
                "info",
                "the damaged passages are heavier than the rest, so the rate is raised by "
                f"{100 * ((trains + damaged_load) / (trains + damaged) - 1):.0f} % to make up for them",
            )
        )
    steady = Traffic(
        rate,
        settings.traffic.growth,
        reference_year=float(np.average(covered.mean(axis=1), weights=lengths)),
    )
    year = (as_of_ns + 1 - year_zero_ns) / YEAR_NS
    by_edge = steady.trains_by(covered)
    in_holes = float(np.maximum(by_edge[1:, 0] - by_edge[:-1, 1], 0).sum())
    since = max(float(steady.trains_by(year) - by_edge[-1, 1]), 0.0)
    # What passages outside the mix have done is in the measured damage, and is not estimated too.
    measured = trains + (history.damaged_h.sum() + history.uncovered_h.sum()) / mean_h
    monitored = float(max(trains + damaged_load + in_holes, measured))
    past_traffic, damage_per_train = (
        PastTraffic(bridge, history, rate),
        float(history.effects.damage.mean()),
    )
    try:
        past = past_traffic.periods(year_zero_ns)
    except InputError as error:
        raise NoForecast(str(error)) from None
    traffic = replace(
        steady,
        monitored=Monitored(covered[0, 0], covered[-1, 1], monitored),
        past=tuple(
            replace(one.years, trains=one.damage / damage_per_train)
            if damage_per_train
            else one.years
            for one in past
        ),
    )
    return Extrapolation(
        traffic=traffic,
        year_zero_ns=year_zero_ns,
        year=year,
        trains_before=float(traffic.trains_by(covered[0, 0])),
        trains_in_gaps=monitored - float(measured) + since,
        damage_per_train=damage_per_train,
        rate_is_measured=given_rate is None,
        load_cov=_load_cov(history, rate_is_measured=given_rate is None),
        warnings=[
            *warnings,
            *_short_record_warnings(history, given_rate),
            *_unseen_hours(bridge, history),
            *past_traffic.warnings,
        ],
        past=past,
        line_scale=past_traffic.scale.factor
        if past_traffic.scale and past_traffic.scale.trains
        else None,
    )


def _require_enough_data(bridge: Bridge, history: MeasuredHistory) -> None:
    trains = len(history.passages)
    if history.span_ns is None:
        raise NoForecast(f"nothing is measured by this date; see `shm ingest {bridge.id} FILE`")
    if not len(history.covered_ns) or (not trains and len(history.selection.passages)):
        raise NoForecast(
            f"all of the data is faulty or excluded; see `shm faults {bridge.id}` and "
            f"`shm exclude {bridge.id}`"
        )
    if not history.effects.h.any():
        raise NoForecast(
            "no train was found in the data; check the gauges' unit and column, gate_mpa and "
            "detection.threshold_mpa"
        )
    enough = trains >= LEAST_TRAINS and history.covered_days >= LEAST_DAYS
    if not enough and bridge.settings.traffic.trains_per_day is None:
        raise NoForecast(
            f"{trains} train(s) in {duration(history.covered_days * DAY_NS)} of covered time are "
            f"too few for a rate, which takes {LEAST_TRAINS} trains and a whole day; ingest more, "
            f"or give traffic.trains_per_day in {bridge.file}"
        )


def _damaged_trains(history: MeasuredHistory) -> tuple[float, float]:
    """Return how many trains the damaged passages in covered time are, and how many average ones.

    They crossed all the same, and leaving them out would tilt the mix whenever a fault picks on one
    kind of train. So each stands for the sound train nearest to it in largest range, or for itself
    if that is more. A scrap of a signal is only that share of a train.
    """
    mix, ranges_mpa = history.effects, history.damaged_range_mpa
    order = np.argsort(mix.max_range_mpa)
    alike_h = np.interp(ranges_mpa, mix.max_range_mpa[order], mix.h[order])
    shares = np.minimum(ranges_mpa / np.quantile(mix.max_range_mpa[mix.h > 0], 0.1), 1.0) ** 3
    load = np.maximum(shares * alike_h, history.damaged_h).sum() / mix.h.mean()
    return float(shares.sum()), float(load)


def _unseen_hours(bridge: Bridge, history: MeasuredHistory) -> list[Notice]:
    """Freight runs at night, so a record of working hours is no sample of the traffic."""
    if len(history.passages) < LEAST_TRAINS or history.span_ns is None:
        return []
    if bridge.settings.recording == "triggered" or len(history.selection.records_ns):
        watched_ns = history.span_ns[1] - history.span_ns[0]
        if watched_ns > 18 * HOUR_NS:
            return []
        return [
            Notice(
                "records_span_part_of_day",
                "unsafe",
                f"the records span only {duration(watched_ns)}, but are taken for whole days",
            )
        ]
    first_ns = history.covered_ns[0, 0] // DAY_NS * DAY_NS
    days = (history.covered_ns[-1, 1] - first_ns) // DAY_NS + 1
    edges_ns = first_ns + HOUR_NS * np.arange(24 * days + 1)
    by_hour = np.diff(length_until(history.covered_ns, edges_ns)).reshape(-1, 24).sum(axis=0)
    if len(unseen := np.flatnonzero(by_hour < by_hour.max() / 4)) < 2:
        return []
    return [
        Notice(
            "hours_not_covered",
            "unsafe",
            f"the hours beginning {', '.join(map(str, unseen))} (UTC) are hardly covered, so the "
            "trains that run then are not in the mix",
        )
    ]


def _load_cov(history: MeasuredHistory, *, rate_is_measured: bool) -> float:
    """Return the standard error of rate * mean h(w), as a share of it.

    CoV^2 = (CoV_h^2 + 1) / n, where the 1 is the Poisson scatter of a counted rate.
    """
    h = history.effects.h
    scatter = h.var(ddof=1) / h.mean() ** 2 if len(h) > 1 else 0.0
    return float(np.sqrt((scatter + rate_is_measured) / len(h)))


def _short_record_warnings(history: MeasuredHistory, given_rate: float | None) -> list[Notice]:
    trains, days = len(history.passages), history.covered_days
    if trains < LEAST_TRAINS:
        return [
            Notice(
                "few_trains",
                "unsafe",
                f"the forecast takes {trains} measured train(s) to stand for all traffic; heavier "
                "ones that were not seen would shorten it",
            )
        ]
    warnings = []
    if days < WEEK_DAYS:
        warnings.append(
            Notice(
                "less_than_a_week",
                "unsafe",
                f"{duration(days * DAY_NS)} of covered time do not show a whole week's mix of trains",
            )
        )
    if given_rate and days >= LEAST_DAYS and trains / days > 1.2 * given_rate:
        warnings.append(
            Notice(
                "given_rate_too_low",
                "unsafe",
                f"traffic.trains_per_day is {given_rate:g}, but {trains / days:.3g} a day were measured",
            )
        )
    return warnings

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
from shm.traffic.history import Monitored, Traffic

LEAST_TRAINS = 10
# Less than a day shows one part of the timetable. The slack allows for the clock change.
LEAST_DAYS = 0.95
_WEEK_DAYS = 6.9


class NoForecast(Exception):
    """The record cannot carry a forecast. The message says why, and what would."""


@dataclass(frozen=True)
class Exposure:
    """Trains are counted in today's average ones: other trains, by their share of Miner's sum."""

    traffic: Traffic
    year_zero_ns: int
    year: float  # of the assessment
    trains_before: float
    trains_in_gaps: float  # the time since the last measurement included
    damage_per_train: float
    rate_is_measured: bool
    load_cov: float
    warnings: list[str]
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


def damage_to_date(record: MeasuredHistory, exposure: Exposure | None) -> float:
    """Miner's sum: the measured part, and the estimated ones where there are any."""
    if exposure is None:
        return record.damage
    return record.damage + exposure.damage_before + exposure.damage_in_gaps


def estimate_exposure(bridge: Bridge, record: MeasuredHistory, as_of_ns: int) -> Exposure:
    settings, trains = bridge.settings, len(record.passages)
    _require_enough_data(bridge, record)
    warnings = []
    year_zero_ns = int(record.covered_ns[0, 0])
    periods = settings.traffic.dated_periods()
    if settings.opened is None and periods:
        year_zero_ns = min(midnight_ns(periods[0][1].first_day, settings.timezone), year_zero_ns)
        warnings.append(
            f"the detail is taken as new when the first traffic period starts; give `opened` in "
            f"{bridge.file}"
        )
    elif settings.opened is None:
        warnings.append(
            "the years before the first measurement are left out, which flatters an old bridge; "
            f"give `opened` in {bridge.file}"
        )
    else:
        year_zero_ns = midnight_ns(settings.opened, settings.timezone)

    covered = (record.covered_ns - float(year_zero_ns)) / YEAR_NS
    lengths = record.covered_ns[:, 1] - record.covered_ns[:, 0] + 1
    given_rate, mean_h = settings.traffic.trains_per_day, record.effects.h.mean()
    damaged, damaged_load = _damaged_trains(record)
    rate = (trains + damaged_load) / record.covered_days if given_rate is None else given_rate
    if given_rate is not None:
        rate *= (trains + damaged_load) / (trains + damaged)
    if trains + damaged_load > 1.02 * (trains + damaged):
        warnings.append(
            "the damaged passages are heavier than the rest, so the rate is raised by "
            f"{100 * ((trains + damaged_load) / (trains + damaged) - 1):.0f} % to make up for them"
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
    measured = trains + (record.damaged_h.sum() + record.uncovered_h.sum()) / mean_h
    monitored = float(max(trains + damaged_load + in_holes, measured))
    history, damage_per_train = (
        PastTraffic(bridge, record, rate),
        float(record.effects.damage.mean()),
    )
    try:
        past = history.periods(year_zero_ns)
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
    return Exposure(
        traffic=traffic,
        year_zero_ns=year_zero_ns,
        year=year,
        trains_before=float(traffic.trains_by(covered[0, 0])),
        trains_in_gaps=monitored - float(measured) + since,
        damage_per_train=damage_per_train,
        rate_is_measured=given_rate is None,
        load_cov=_load_cov(record, rate_is_measured=given_rate is None),
        warnings=[
            *warnings,
            *_short_record_warnings(record, given_rate),
            *_unseen_hours(bridge, record),
            *history.warnings,
        ],
        past=past,
        line_scale=history.scale.factor if history.scale and history.scale.trains else None,
    )


def _require_enough_data(bridge: Bridge, record: MeasuredHistory) -> None:
    trains = len(record.passages)
    if record.span_ns is None:
        raise NoForecast(f"nothing is measured by this date; see `shm ingest {bridge.id} FILE`")
    if not len(record.covered_ns) or (not trains and len(record.standing.passages)):
        raise NoForecast(
            f"all of the data is faulty or excluded; see `shm faults {bridge.id}` and "
            f"`shm exclude {bridge.id}`"
        )
    if not record.effects.h.any():
        raise NoForecast(
            "no train was found in the data; check the gauges' unit and column, gate_mpa and "
            "detection.threshold_mpa"
        )
    enough = trains >= LEAST_TRAINS and record.covered_days >= LEAST_DAYS
    if not enough and bridge.settings.traffic.trains_per_day is None:
        raise NoForecast(
            f"{trains} train(s) in {duration(record.covered_days * DAY_NS)} of covered time are "
            f"too few for a rate, which takes {LEAST_TRAINS} trains and a whole day; ingest more, "
            f"or give traffic.trains_per_day in {bridge.file}"
        )


def _damaged_trains(record: MeasuredHistory) -> tuple[float, float]:
    """Return how many trains the damaged passages in covered time are, and how many average ones.

    They crossed all the same, and leaving them out would tilt the mix whenever a fault picks on one
    kind of train. So each stands for the sound train nearest to it in largest range, or for itself
    if that is more. A scrap of a signal is only that share of a train.
    """
    mix, ranges_mpa = record.effects, record.damaged_range_mpa
    order = np.argsort(mix.max_range_mpa)
    alike_h = np.interp(ranges_mpa, mix.max_range_mpa[order], mix.h[order])
    shares = np.minimum(ranges_mpa / np.quantile(mix.max_range_mpa[mix.h > 0], 0.1), 1.0) ** 3
    load = np.maximum(shares * alike_h, record.damaged_h).sum() / mix.h.mean()
    return float(shares.sum()), float(load)


def _unseen_hours(bridge: Bridge, record: MeasuredHistory) -> list[str]:
    """Freight runs at night, so a record of working hours is no sample of the traffic."""
    if len(record.passages) < LEAST_TRAINS or record.span_ns is None:
        return []
    if bridge.settings.recording == "triggered" or len(record.standing.records_ns):
        watched_ns = record.span_ns[1] - record.span_ns[0]
        if watched_ns > 18 * HOUR_NS:
            return []
        return [f"the records span only {duration(watched_ns)}, but are taken for whole days"]
    first_ns = record.covered_ns[0, 0] // DAY_NS * DAY_NS
    days = (record.covered_ns[-1, 1] - first_ns) // DAY_NS + 1
    edges_ns = first_ns + HOUR_NS * np.arange(24 * days + 1)
    by_hour = np.diff(length_until(record.covered_ns, edges_ns)).reshape(-1, 24).sum(axis=0)
    if len(unseen := np.flatnonzero(by_hour < by_hour.max() / 4)) < 2:
        return []
    return [
        f"the hours beginning {', '.join(map(str, unseen))} (UTC) are hardly covered, so the "
        "trains that run then are not in the mix"
    ]


def _load_cov(record: MeasuredHistory, *, rate_is_measured: bool) -> float:
    """Return the standard error of rate * mean h(w), as a share of it.

    CoV^2 = (CoV_h^2 + 1) / n, where the 1 is the Poisson scatter of a counted rate.
    """
    h = record.effects.h
    scatter = h.var(ddof=1) / h.mean() ** 2 if len(h) > 1 else 0.0
    return float(np.sqrt((scatter + rate_is_measured) / len(h)))


def _short_record_warnings(record: MeasuredHistory, given_rate: float | None) -> list[str]:
    trains, days = len(record.passages), record.covered_days
    if trains < LEAST_TRAINS:
        return [
            f"the forecast takes {trains} measured train(s) to stand for all traffic; heavier "
            "ones that were not seen would shorten it"
        ]
    doubts = []
    if days < _WEEK_DAYS:
        doubts.append(
            f"{duration(days * DAY_NS)} of covered time do not show a whole week's mix of trains"
        )
    if given_rate and days >= LEAST_DAYS and trains / days > 1.2 * given_rate:
        doubts.append(
            f"traffic.trains_per_day is {given_rate:g}, but {trains / days:.3g} a day were measured"
        )
    return doubts

"""What some more trains a day would cost each detail."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path

from pydantic import Field

from connectors.results import Result, WarnedResult
from connectors.times import to_datetime
from connectors.trains.files import train_parts
from connectors.trains.values import RecordMaker
from pipelines.assess.analysis import Analysis, analyse_bridge
from pipelines.assess.passages.calculated import bogie_warnings
from pipelines.assess.results.assessment import LifeBasis
from pipelines.assess.traffic.calculated_trains import calculated_cycles, line_scale
from pipelines.ingest.trains.deduplication import train_options
from pipelines.site import Bridge
from pipelines.studies.traffic.lines import details_with_lines, tracks_of
from shm.arrays import DAYS_PER_YEAR
from shm.errors import InputError, errors_about
from shm.fatigue.curves import miner_damage
from shm.fatigue.cycles import damage_stress
from shm.notices import Notice
from shm.reliability.futures import limits_with_added_trains
from shm.reliability.load_history import AddedTrains
from shm.traffic.crossing import EN1991_FASTEST_KMH
from shm.traffic.equivalence import average_cycles, pooled
from shm.traffic.records import TrainRecord
from shm.traffic.standard import fatigue_train

_MOST_TRAINS = 5000


class TrainCost(WarnedResult):
    """What the added trains do to a detail. `no_result` says why figures are missing."""

    detail: str
    max_range_mpa: float | None = None
    h: float | None = None
    damage_per_train: float | None = None
    damage_per_year: float | None = None
    average_trains: float | None = None  # that one added train equals, by its h or its damage
    line_scale: float | None = None
    remaining_life_basis: LifeBasis | None = None
    remaining_life_years: float | None = None
    remaining_life_with_years: float | None = None
    cost_years: float | None = None
    miner_life_years: float | None = None
    miner_life_with_years: float | None = None
    no_result: str | None = None


class WhatIf(Result):
    bridge: str
    simulated: bool
    train: str
    records: int
    per_day: float
    as_of: datetime
    details: list[TrainCost]
    errors: list[str] = Field(default_factory=list)  # of the details that could not be assessed


def study_added_trains(
    bridge: Bridge,
    train: str,
    per_day: float,
    *,
    speed_kmh: float | None = None,
    track: str | None = None,
    detail: str | None = None,
    as_of: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
) -> WhatIf:
    """Return the cost of `per_day` more trains, of a standard type or as the mean of a file."""
    details_with_lines(bridge, detail)
    if track and (tracks := tracks_of(bridge)) and track not in tracks:
        raise InputError(f'--track: {bridge.file} has no track "{track}" ({", ".join(tracks)})')
    trains = [
        replace(record, speed_kmh=speed_kmh or record.speed_kmh, track=track or record.track)
        for record in _read_trains(bridge, train)
    ]
    as_of_ns = bridge.as_of_ns(as_of)
    analyses, errors = analyse_bridge(bridge, as_of_ns, only=detail, samples=samples, seed=seed)
    return WhatIf(
        bridge=bridge.id,
        simulated=bridge.settings.simulated,
        train=train,
        records=len(trains),
        per_day=per_day,
        as_of=to_datetime(as_of_ns),
        details=[_cost(analysis, trains, per_day) for analysis in analyses],
        errors=list(errors.values()),
    )


def _read_trains(bridge: Bridge, name: str) -> list[TrainRecord]:
    """Return a standard type, or the records in a file. One bad record refuses the file."""
    if not (path := Path(name)).is_file():
        try:
            return [fatigue_train(name).record]
        except InputError as error:
            raise InputError(f"{error}, and there is no such file") from None
    maker, trains = RecordMaker(train_options(bridge)), []
    for parsed in (parsed for part in train_parts(path) for parsed in part.records(maker)):
        if parsed.record is None:
            raise InputError(f"{path}: {parsed.place}: {parsed.fault}; correct or remove it")
        trains.append(parsed.record)
        if len(trains) > _MOST_TRAINS:
            raise InputError(f"{path}: it has over {_MOST_TRAINS} trains; give a sample of them")
    if not trains:
        raise InputError(f"{path}: it has no train records; give a file that `shm ingest` takes")
    return trains


def _cost(analysis: Analysis, trains: Sequence[TrainRecord], per_day: float) -> TrainCost:
    bridge, name, forecast = analysis.bridge, analysis.detail, analysis.forecast
    detail, scale = bridge.settings.details[name], line_scale(analysis.history.selection)
    if detail.influence is None:
        return TrainCost(detail=name, no_result="it has no influence line", warnings=[])
    each = [calculated_cycles(bridge, name, train, scale.factor) for train in trains]
    if unserved := {t.track for t, cycles in zip(trains, each, strict=True) if cycles is None}:
        reason = f'it has no line for track "{min(map(str, unserved))}"'
        return TrainCost(detail=name, no_result=reason, warnings=analysis.warnings)
    stored = average_cycles([cycles for cycles in each if cycles is not None], [1.0] * len(each))
    resistance = detail.resistance()
    with errors_about(f"{bridge.file}: details.{name}.mean_stress"):
        cycles = resistance.normalised(stored)
    damage = miner_damage(cycles, resistance.curve)
    damage_per_year = damage * per_day * DAYS_PER_YEAR
    warnings = [*analysis.warnings, *scale.warnings(bridge, name, "the added train's stress is")]
    if any(train.has_bogies for train in trains):
        warnings += bogie_warnings(bridge, name, "the added train is")
    by_rule = any(line.determinant_length_m for line in detail.influence.lines_for(None))
    if by_rule and (speed_kmh := max(train.speed_kmh for train in trains)) > EN1991_FASTEST_KMH:
        text = (
            f'the added train runs at {speed_kmh:g} km/h, and "en1991-2" holds only up to '
            f"{EN1991_FASTEST_KMH} km/h; resonance can make many times the damage"
        )
        warnings.append(Notice("too_fast_for_dynamic_factor", "unsafe", text))
    h = damage_stress(cycles, resistance.exponent)
    train_cost = partial(
        TrainCost,
        detail=name,
        max_range_mpa=resistance.at_detail(stored).max_range,
        h=h,
        damage_per_train=damage,
        damage_per_year=damage_per_year,
        line_scale=scale.factor if scale.trains else None,
    )
    if forecast is None:
        return train_cost(no_result=f"no forecast: {analysis.no_forecast}", warnings=warnings)

    extrapolation, (end, basis) = forecast.extrapolation, forecast.end_of_life
    added = AddedTrains(extrapolation.year, per_day, pooled(cycles), resistance.peak_mpa(stored))
    with errors_about(f"{bridge.file}: details.{name}"):
        limits = limits_with_added_trains(
            added, damage_per_year, extrapolation, forecast.fatigue, forecast
        )
    worth = None
    if detail.crack:
        worth = h / damage_stress(analysis.history.average_train, resistance.exponent)
    elif extrapolation.damage_per_train:
        worth = damage / extrapolation.damage_per_train
    # The error of the sampling must not make more trains look better than none.
    before, after = (forecast.years_until(year) for year in (end, min(limits.end_of_life[0], end)))
    return train_cost(
        average_trains=worth,
        remaining_life_basis=basis,
        remaining_life_years=before,
        remaining_life_with_years=after,
        cost_years=0.0 if before == after else before - after,
        miner_life_years=forecast.years_until(forecast.miner_year),
        miner_life_with_years=forecast.years_until(limits.miner_year),
        warnings=warnings,
    )

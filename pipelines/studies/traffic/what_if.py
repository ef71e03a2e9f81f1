"""What some more trains a day would cost each detail."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from connectors.trains.files import train_parts
from connectors.trains.values import RecordMaker
from pipelines.assess.analysis import Analysis
from pipelines.assess.forecast import Forecast
from pipelines.assess.traffic.calculated_trains import average_cycles, calculated_cycles, line_scale
from pipelines.ingest.trains.deduplication import train_options
from pipelines.site import Bridge
from shm.arrays import DAYS_PER_YEAR
from shm.errors import InputError, errors_about
from shm.fatigue.curves import miner_damage
from shm.fatigue.cycles import damage_stress
from shm.formatting import LONGEST_SHOWN_YEARS
from shm.traffic.equivalence import worth_by_h
from shm.traffic.history import year_with_added
from shm.traffic.records import TrainRecord
from shm.traffic.standard import fatigue_train

_MOST_TRAINS = 5000
_KEYS = (
    *("max_range_mpa", "h", "damage_per_train", "damage_per_year", "average_trains", "line_scale"),
    *("remaining_life_basis", "remaining_life_years", "remaining_life_with_years", "cost_years"),
    *("miner_life_years", "miner_life_with_years", "no_result"),
)


def read_trains(bridge: Bridge, name: str) -> list[TrainRecord]:
    """Return a standard type, or the records in a file. One bad record refuses the file."""
    if not (path := Path(name)).is_file():
        try:
            return [fatigue_train(name).record]
        except InputError as error:
            raise InputError(f"{error}, and there is no such file") from None
    maker, trains = RecordMaker(train_options(bridge)), []
    for offer in (offer for part in train_parts(path) for offer in part.offers(maker)):
        if offer.record is None:
            raise InputError(f"{path}: {offer.place}: {offer.fault}; correct or remove it")
        trains.append(offer.record)
        if len(trains) > _MOST_TRAINS:
            raise InputError(f"{path}: it has over {_MOST_TRAINS} trains; give a sample of them")
    if not trains:
        raise InputError(f"{path}: it has no train records; give a file that `shm ingest` takes")
    return trains


def cost_of(analysis: Analysis, trains: Sequence[TrainRecord], per_day: float) -> dict[str, Any]:
    """Return a detail's figures for `per_day` more of these trains, taken in turn, from now on."""
    bridge, name, forecast = analysis.bridge, analysis.detail, analysis.forecast
    detail, scale = bridge.settings.details[name], line_scale(analysis.history.selection)
    row: dict[str, Any] = {"detail": name, **dict.fromkeys(_KEYS), "warnings": analysis.warnings}
    if detail.influence is None:
        return row | {"no_result": "it has no influence line", "warnings": []}
    each = [calculated_cycles(bridge, name, train, scale.factor) for train in trains]
    if unserved := {t.track for t, cycles in zip(trains, each, strict=True) if cycles is None}:
        return row | {"no_result": f'it has no line for track "{min(map(str, unserved))}"'}
    stored = average_cycles([one for one in each if one is not None], [1.0] * len(each))
    resistance = detail.resistance()
    with errors_about(f"{bridge.file}: details.{name}.mean_stress"):
        cycles = resistance.normalised(stored)
    damage = miner_damage(cycles, resistance.curve)
    row["warnings"] += scale.warnings(bridge, name, "the added train's stress is")
    row |= {
        "max_range_mpa": resistance.at_detail(stored).max_range,
        "h": damage_stress(cycles, resistance.exponent),
        "damage_per_train": damage,
        "damage_per_year": damage * per_day * DAYS_PER_YEAR,
        "line_scale": scale.factor if scale.trains else None,
    }
    if forecast is None:
        return row | {"no_result": f"no forecast: {analysis.no_forecast}"}

    extrapolation, (end, basis) = forecast.extrapolation, forecast.end_of_life
    miner_end = extrapolation.miner_year
    if damage:
        miner_end = year_with_added(
            extrapolation.damage_by, 1.0, extrapolation.year, row["damage_per_year"]
        )
    new_end = miner_end if basis == "miner" else end
    if detail.crack:
        average = forecast.fatigue.outlook.problem.cycles_per_train
        row["average_trains"] = worth = worth_by_h(cycles, average, resistance.exponent)
        new_end = _end_of_crack(forecast, worth * per_day)
        if detail.crack.build().threshold_mpa_sqrt_mm and cycles.max_range > average.max_range:
            row["warnings"].append(
                "the added train has larger ranges than any so far, and may start a crack that "
                "now rests below its threshold; that is not in its cost"
            )
    elif extrapolation.damage_per_train:
        row["average_trains"] = damage / extrapolation.damage_per_train
    before, after = forecast.years_until(end), forecast.years_until(min(new_end, end))
    return row | {
        "remaining_life_basis": basis,
        "remaining_life_years": before,
        "remaining_life_with_years": after,
        "cost_years": 0.0 if before == after else before - after,
        "miner_life_years": forecast.years_until(extrapolation.miner_year),
        "miner_life_with_years": forecast.years_until(miner_end),
    }


def _end_of_crack(forecast: Forecast, average_trains_per_day: float) -> float:
    """Beta falls to its target after the same number of average trains, whenever they come."""
    traffic, now = forecast.fatigue.outlook.problem.traffic, forecast.extrapolation.year
    end = forecast.end_of_life[0]
    if not average_trains_per_day or end <= now:
        return end
    # An endless life is known only to outlast the trains of the longest time that is shown.
    known_until = now + LONGEST_SHOWN_YEARS + 1 if math.isinf(end) else end
    limit = float(traffic.trains_by(known_until))
    return year_with_added(traffic.trains_by, limit, now, average_trains_per_day * DAYS_PER_YEAR)

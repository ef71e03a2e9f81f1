"""A bridge's influence lines as they were understood, for checking against a drawing or a model."""

from typing import Any

from pipelines.assess.traffic.calculated_trains import calculated_cycles
from pipelines.site import Bridge
from shm.errors import InputError, errors_about
from shm.fatigue.curves import miner_damage
from shm.fatigue.cycles import damage_stress
from shm.traffic.standard import FATIGUE_TRAINS


def details_with_lines(bridge: Bridge, only: str | None) -> list[str]:
    names = bridge.detail_names(only)
    if found := [name for name in names if bridge.settings.details[name].influence]:
        return found
    raise InputError(
        f"{bridge.file}: a train's stress comes from an influence line; add a table such as "
        f"[details.{names[0]}.influence]"
    )


def lines_document(bridge: Bridge, only: str | None = None) -> dict[str, Any]:
    details = [_detail(bridge, name) for name in details_with_lines(bridge, only)]
    return {"bridge": bridge.id, "details": details}


def _detail(bridge: Bridge, name: str) -> dict[str, Any]:
    influence, lines = bridge.settings.details[name].influence, []
    assert influence is not None
    tracks: list[str | None] = [*sorted(influence.tracks() or ())]
    for track in tracks or [None]:
        (one,) = influence.lines_for(track)
        by_rule = one.determinant_length_m is not None
        lines.append(
            {
                "track": track,
                "dynamic_factor": None if by_rule else one.dynamic_factor,
                "determinant_length_m": one.determinant_length_m,
                "positions_m": list(one.line.positions_m),
                "mpa_per_kn": list(one.line.mpa_per_kn),
            }
        )
    trains = [_standard_train(bridge, name, train) for train in FATIGUE_TRAINS]
    return {"detail": name, "lines": lines, "standard_trains": trains}


def _standard_train(bridge: Bridge, detail: str, train: str) -> dict[str, Any]:
    stored = calculated_cycles(bridge, detail, FATIGUE_TRAINS[train].record)
    assert stored is not None
    resistance = bridge.settings.details[detail].resistance()
    with errors_about(f"{bridge.file}: details.{detail}.mean_stress: under {train}"):
        cycles = resistance.normalised(stored)
    return {
        "name": train,
        "description": FATIGUE_TRAINS[train].description,
        "max_range_mpa": resistance.at_detail(stored).max_range,
        "h": damage_stress(cycles, resistance.exponent),
        "damage": miner_damage(cycles, resistance.curve),
    }

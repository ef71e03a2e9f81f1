"""A bridge's influence lines as they were understood, for checking against a drawing or a model."""

from connectors.results import Result
from pipelines.assess.traffic.calculated_trains import calculated_cycles
from pipelines.site import Bridge
from shm.errors import InputError, errors_about
from shm.fatigue.curves import miner_damage
from shm.fatigue.cycles import damage_stress
from shm.traffic.standard import FATIGUE_TRAINS


class LineSummary(Result):
    track: str | None
    dynamic_factor: float | None  # None where it follows from the determinant length
    determinant_length_m: float | None
    positions_m: list[float]
    mpa_per_kn: list[float]


class StandardTrainEffect(Result):
    name: str
    description: str
    max_range_mpa: float
    h: float
    damage: float


class DetailLines(Result):
    detail: str
    lines: list[LineSummary]
    standard_trains: list[StandardTrainEffect]


class BridgeLines(Result):
    bridge: str
    details: list[DetailLines]


def tracks_of(bridge: Bridge) -> list[str]:
    tables = (detail.influence for detail in bridge.settings.details.values())
    return sorted({track for table in tables if table for track in table.tracks() or ()})


def details_with_lines(bridge: Bridge, only: str | None) -> list[str]:
    names = bridge.detail_names(only)
    if found := [name for name in names if bridge.settings.details[name].influence]:
        return found
    raise InputError(
        f"{bridge.file}: a train's stress comes from an influence line; add a table such as "
        f"[details.{names[0]}.influence]"
    )


def study_lines(bridge: Bridge, only: str | None = None) -> BridgeLines:
    """Return the lines of one detail or of all, and what each standard train does by them."""
    details = [_detail(bridge, name) for name in details_with_lines(bridge, only)]
    return BridgeLines(bridge=bridge.id, details=details)


def _detail(bridge: Bridge, name: str) -> DetailLines:
    influence = bridge.settings.details[name].influence
    assert influence is not None
    tracks: list[str | None] = [*sorted(influence.tracks() or ())]
    lines = [
        LineSummary(
            track=track,
            dynamic_factor=line.dynamic_factor if line.determinant_length_m is None else None,
            determinant_length_m=line.determinant_length_m,
            positions_m=list(line.line.positions_m),
            mpa_per_kn=list(line.line.mpa_per_kn),
        )
        for track in tracks or [None]
        for line in influence.lines_for(track)
    ]
    trains = [_standard_train(bridge, name, train) for train in FATIGUE_TRAINS]
    return DetailLines(detail=name, lines=lines, standard_trains=trains)


def _standard_train(bridge: Bridge, detail: str, train: str) -> StandardTrainEffect:
    stored = calculated_cycles(bridge, detail, FATIGUE_TRAINS[train].record)
    assert stored is not None
    resistance = bridge.settings.details[detail].resistance()
    with errors_about(f"{bridge.file}: details.{detail}.mean_stress: under {train}"):
        cycles = resistance.normalised(stored)
    return StandardTrainEffect(
        name=train,
        description=FATIGUE_TRAINS[train].description,
        max_range_mpa=resistance.at_detail(stored).max_range,
        h=damage_stress(cycles, resistance.exponent),
        damage=miner_damage(cycles, resistance.curve),
    )

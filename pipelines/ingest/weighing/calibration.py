"""The calibration, as the store keeps it."""

from dataclasses import dataclass

from pydantic import JsonValue

from connectors.store import Store
from pipelines.assess.passages.weights import CALIBRATION_KEY, stored_lines
from pipelines.ingest.weighing.crossings import signal_setups
from pipelines.ingest.weighing.results import KnownTrainFit
from pipelines.site import Bridge
from pipelines.site.settings.weighing import WeighingTable
from shm.arrays import EARLIEST_NS
from shm.errors import InputError
from shm.notices import Notice
from shm.traffic.weighing.limits import Limits
from shm.traffic.weighing.lines import GaugeLines

_VERSION = 1


@dataclass(frozen=True, eq=False)
class Calibration:
    setups: dict[str, JsonValue]  # by detail, in the order of the lines
    lines: GaugeLines
    known_trains: list[KnownTrainFit]
    made: str
    since_ns: int = EARLIEST_NS  # earlier trains crossed other gauges

    @property
    def details(self) -> list[str]:
        return list(self.setups)


def weighing_table(bridge: Bridge) -> WeighingTable:
    if bridge.settings.weighing is None:
        raise InputError(
            f"{bridge.file}: weighing: missing; add a [weighing] table that names two or more "
            'details with gauges, as in details = ["middle", "north"]'
        )
    return bridge.settings.weighing


def limits_of(bridge: Bridge) -> Limits:
    table, settings = weighing_table(bridge), bridge.settings
    return Limits(
        table.largest_residual,
        table.largest_uncertainty,
        settings.trains.heaviest_axle_kn,
        settings.low_pass_hz,
        table.largest_total_uncertainty or Limits.total_uncertainty,
    )


def save_calibration(store: Store, calibration: Calibration) -> None:
    lines = calibration.lines
    document = {
        "version": _VERSION,
        "setups": calibration.setups,
        "lines": {
            "step_m": lines.step_m,
            "mpa_per_kn": lines.mpa_per_kn.tolist(),
            "misfit_mpa": lines.misfit_mpa.tolist(),
            "speed_m_s": lines.speed_m_s,
        },
        "by_direction": None if lines.by_direction is None else lines.by_direction.tolist(),
        "known_trains": [train.to_json() for train in calibration.known_trains],
        "made": calibration.made,
        "since_ns": calibration.since_ns,
    }
    store.state.put(CALIBRATION_KEY, document)


def read_calibration(bridge: Bridge, store: Store) -> Calibration:
    """Return the one that holds for the bridge file as it is now, or raise `InputError`."""
    setups = signal_setups(bridge, weighing_table(bridge).details)
    document = store.state.get(CALIBRATION_KEY)
    if document is None:
        fault = "the weighing is not calibrated"
    elif document["version"] != _VERSION:
        fault = "the calibration is from another version of shm"
    elif document["setups"].keys() != setups.keys():
        fault = f"the calibration is for other details ({', '.join(document['setups'])})"
    elif changed := [name for name, setup in setups.items() if document["setups"][name] != setup]:
        fault = f"the gauge settings of {', '.join(changed)} have changed since the calibration"
    else:
        known = [KnownTrainFit.model_validate(train) for train in document["known_trains"]]
        since_ns = document.get("since_ns", EARLIEST_NS)
        return Calibration(setups, stored_lines(document), known, document["made"], since_ns)
    raise InputError(f"{fault}; run `shm calibrate {bridge.id}` with a known train")


def calibration_warnings(bridge: Bridge, store: Store) -> list[Notice]:
    """Say why trains are not being weighed, if the bridge file asks for that."""
    try:
        if bridge.settings.weighing:
            read_calibration(bridge, store)
    except InputError as error:
        return [Notice("weighing_not_calibrated", "caution", f"{bridge.file}: weighing: {error}")]
    return []

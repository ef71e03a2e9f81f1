"""`shm calibrate`: from known trains and their passages to the stored lines."""

import json
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from connectors.store import Store, open_store
from connectors.times import brief, iso
from pipelines.ingest.weighing.calibration import (
    Calibration,
    limits_of,
    read_calibration,
    save_calibration,
    weighing_table,
)
from pipelines.ingest.weighing.crossings import read_signals, signal_setups
from pipelines.ingest.weighing.known import Known, crossing_at
from pipelines.ingest.weighing.stored import start_over
from pipelines.site import Bridge
from shm.arrays import EARLIEST_NS
from shm.errors import InputError
from shm.traffic.weighing.bogies import reach_m, tells_axles_apart, tells_bogies_apart
from shm.traffic.weighing.calibration import Calibrated, calibrate
from shm.traffic.weighing.fitting import InfluenceFit, KnownTrain
from shm.traffic.weighing.signals import UnweighableError


def calibrate_bridge(
    bridge: Bridge, known: Sequence[Known], since_ns: int = EARLIEST_NS
) -> tuple[Calibration, InfluenceFit]:
    """Replace the calibration, unless the new one is refused. `weigh_stored` then applies it."""
    setups = signal_setups(bridge, weighing_table(bridge).details)
    with open_store(bridge.store_path) as store:
        with store.transaction(write=False):
            trains = [_with_signals(bridge, store, one, setups) for one in known]
        labels = [train.label for train in trains]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"two records are of {twice[0]}; check their times")
        if early := [train.label for train in trains if train.signals.origin_ns < since_ns]:
            raise InputError(f"--from: {early[0]} crossed before then; give an earlier time")
        result = calibrate(trains, list(setups), limits_of(bridge))
        made = brief(time.time_ns())
        calibration = Calibration(setups, result.fit.lines, _rows(result), made, since_ns)
        with store.transaction(write=True):
            save_calibration(store, calibration)
            start_over(bridge, store)
    return calibration, result.fit


def stored_calibration(bridge: Bridge) -> Calibration:
    with open_store(bridge.store_path) as store:
        return read_calibration(bridge, store)


def _with_signals(bridge: Bridge, store: Store, known: Known, setups: dict[str, Any]) -> KnownTrain:
    crossing, record = crossing_at(bridge, store, known.time_ns), known.record
    label = f"the train at {brief(crossing.start_ns)}"
    try:
        signals = read_signals(store, crossing, setups)
    except UnweighableError as error:
        raise InputError(f"{label} cannot be used: {error}") from None
    speed_m_s = record.speed_kmh / 3.6 if known.has_speed else None
    return KnownTrain(signals, record.axles, label, speed_m_s, record.direction)


def _rows(result: Calibrated) -> list[dict[str, Any]]:
    fit = result.fit
    return [
        {
            "passage": iso(run.train.signals.origin_ns),
            "axle_loads_kn": run.train.axles.loads_kn.tolist(),
            "axle_spacings_m": np.diff(run.train.axles.behind_first_m).round(6).tolist(),
            "gross_kn": float(run.train.axles.loads_kn.sum()),
            "speed_kmh": 3.6 * run.motion.mean_m_s,
            "speed_is_fitted": run.train.speed_m_s is None,
            "direction": run.direction,
            "residual": residual,
            "weighed_gross_kn": back.record.gross_kn,
            "weighed_speed_kmh": back.record.speed_kmh,
        }
        for run, residual, back in zip(fit.runs, fit.residuals, result.weighed_back, strict=True)
    ]


def calibration_document(bridge: Bridge, calibration: Calibration) -> dict[str, Any]:
    lines = calibration.lines
    width_m = lines.blurred_width_m(lines.speed_m_s)
    return {
        "bridge": bridge.id,
        "made": calibration.made,
        "from": None if calibration.since_ns == EARLIEST_NS else iso(calibration.since_ns),
        "known_trains": calibration.known_trains,
        "has_bogies": not tells_axles_apart(width_m),
        "tells_bogies_apart": tells_bogies_apart(width_m),
        "resolution_m": reach_m(width_m),
        "positions_m": lines.positions_m.round(6).tolist(),
        "lines": [
            {
                "detail": detail,
                "peak_mpa_per_kn": float(line[peak]),
                "peak_at_m": round(float(lines.positions_m[peak]), 6),
                "misfit_mpa": float(misfit_mpa),
                "mpa_per_kn": line.tolist(),
            }
            for detail, line, peak, misfit_mpa in zip(
                calibration.details,
                lines.mpa_per_kn,
                np.abs(lines.mpa_per_kn).argmax(axis=1),
                lines.misfit_mpa,
                strict=True,
            )
        ],
    }


def influence_table(calibration: Calibration, detail: str) -> str:
    """Return a detail's line as TOML for its bridge file."""
    lines = calibration.lines
    line = lines.mpa_per_kn[calibration.details.index(detail)]
    points = [f"[{x:.6g}, {y:.5g}]," for x, y in zip(lines.positions_m, line, strict=True)]
    return "\n".join(
        [
            f"[details.{json.dumps(detail, ensure_ascii=False)}.influence]",
            f"# Calibrated {calibration.made[:10]}, with the dynamic amplification of "
            f"{3.6 * lines.speed_m_s:.0f} km/h in it.",
            'kind = "table"',
            "points = [  # m, MPa per kN",
            *("    " + " ".join(points[row : row + 4]) for row in range(0, len(points), 4)),
            "]",
        ]
    )

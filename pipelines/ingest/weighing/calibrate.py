"""`shm calibrate`: from known trains and their passages to the stored lines."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import JsonValue

from connectors.store import Store, open_store
from connectors.times import brief, parse_span, parse_time, to_datetime
from connectors.toml import Rounded, toml_value
from pipelines.alerts.send import AlertChanges
from pipelines.ingest.weighing.calibration import (
    Calibration,
    limits_of,
    read_calibration,
    save_calibration,
    weighing_table,
)
from pipelines.ingest.weighing.crossings import read_signals, signal_setups
from pipelines.ingest.weighing.known import KnownRecord, crossing_at
from pipelines.ingest.weighing.results import (
    CalibratedLine,
    CalibrationSummary,
    KnownTrainFit,
    WeighedTrains,
)
from pipelines.ingest.weighing.stored import start_over, weigh_stored
from pipelines.ingest.weighing.update import settle_qualities
from pipelines.site import Bridge, Site
from shm.arrays import EARLIEST_NS
from shm.errors import InputError
from shm.traffic.weighing.bogies import reach_m, tells_axles_apart, tells_bogies_apart
from shm.traffic.weighing.calibration import Calibrated, calibrate, direction_warnings
from shm.traffic.weighing.fitting import InfluenceFit, KnownTrain
from shm.traffic.weighing.signals import UnweighableError


@dataclass(frozen=True)
class CalibrationRun:
    calibration: Calibration
    fit: InfluenceFit
    weighed: WeighedTrains
    alerts: list[AlertChanges]


def calibrate_bridge(
    site: Site,
    bridge: Bridge,
    known: Sequence[KnownRecord],
    *,
    passage: str | None = None,
    fit_speed: bool = False,
    since: str | None = None,
    progress: Callable[[float], None],
) -> CalibrationRun:
    """Replace the calibration unless the new one is refused, weigh by it, and update the alerts."""
    if passage is not None:
        time_ns = parse_time(passage, bridge.settings.timezone, "--passage")
        if len(known) > 1:
            raise InputError("--passage: the file has several trains, each found by its own time")
        known = [replace(known[0], time_ns=time_ns)]
    if fit_speed:
        known = [replace(train, has_speed=False) for train in known]
    since_ns, _ = parse_span(since, None, bridge.settings.timezone)
    setups = signal_setups(bridge, weighing_table(bridge).details)
    with open_store(bridge.store_path) as store:
        with store.transaction(write=False):
            trains = [_with_signals(bridge, store, train, setups) for train in known]
        labels = [train.label for train in trains]
        if twice := [label for label in labels if labels.count(label) > 1]:
            raise InputError(f"two records are of {twice[0]}; check their times")
        if early := [train.label for train in trains if train.signals.origin_ns < since_ns]:
            raise InputError(f"--from: {early[0]} crossed before then; give an earlier time")
        result = calibrate(trains, list(setups), limits_of(bridge))
        made = brief(time.time_ns())
        calibration = Calibration(setups, result.fit.lines, _known_fits(result), made, since_ns)
        with store.transaction(write=True):
            settle_qualities(store)
            save_calibration(store, calibration)
            start_over(bridge, store)
    return CalibrationRun(calibration, result.fit, *weigh_stored(site, bridge, progress=progress))


def stored_calibration(bridge: Bridge) -> Calibration:
    with open_store(bridge.store_path) as store:
        return read_calibration(bridge, store)


def _with_signals(
    bridge: Bridge, store: Store, known: KnownRecord, setups: dict[str, JsonValue]
) -> KnownTrain:
    crossing, record = crossing_at(bridge, store, known.time_ns), known.record
    label = f"the train at {brief(crossing.start_ns)}"
    try:
        signals = read_signals(store, crossing, setups)
    except UnweighableError as error:
        raise InputError(f"{label} cannot be used: {error}") from None
    speed_m_s = record.speed_kmh / 3.6 if known.has_speed else None
    return KnownTrain(signals, record.axles, label, speed_m_s, record.direction)


def _known_fits(result: Calibrated) -> list[KnownTrainFit]:
    fit = result.fit
    return [
        KnownTrainFit(
            passage=to_datetime(run.train.signals.origin_ns),
            axle_loads_kn=run.train.axles.loads_kn.tolist(),
            axle_spacings_m=np.diff(run.train.axles.behind_first_m).round(6).tolist(),
            gross_kn=run.train.axles.loads_kn.sum(),
            speed_kmh=3.6 * run.motion.mean_m_s,
            speed_is_fitted=run.train.speed_m_s is None,
            direction=run.direction,
            residual=residual,
            weighed_gross_kn=back.record.gross_kn,
            weighed_speed_kmh=back.record.speed_kmh,
        )
        for run, residual, back in zip(fit.runs, fit.residuals, result.weighed_back, strict=True)
    ]


def summarise_calibration(
    bridge: Bridge, calibration: Calibration, influence: str | None
) -> CalibrationSummary:
    """Return the calibration's figures, and the line of the detail `influence` as TOML."""
    lines = calibration.lines
    width_m = lines.blurred_width_m(lines.speed_m_s)
    peaks = np.abs(lines.mpa_per_kn).argmax(axis=1)
    rows = zip(calibration.details, lines.mpa_per_kn, peaks, lines.misfit_mpa, strict=True)

    def towards(direction: int, row: int) -> list[float] | None:
        return None if lines.by_direction is None else lines.towards(direction)[row].tolist()

    return CalibrationSummary(
        bridge=bridge.id,
        made=calibration.made,
        since=None if calibration.since_ns == EARLIEST_NS else to_datetime(calibration.since_ns),
        known_trains=calibration.known_trains,
        has_bogies=not tells_axles_apart(width_m),
        tells_bogies_apart=tells_bogies_apart(width_m),
        resolution_m=reach_m(width_m),
        positions_m=lines.positions_m.round(6).tolist(),
        lines=[
            CalibratedLine(
                detail=detail,
                peak_mpa_per_kn=line[peak],
                peak_at_m=round(float(lines.positions_m[peak]), 6),
                misfit_mpa=misfit_mpa,
                mpa_per_kn=line.tolist(),
                forward_mpa_per_kn=towards(1, row),
                reverse_mpa_per_kn=towards(-1, row),
            )
            for row, (detail, line, peak, misfit_mpa) in enumerate(rows)
        ],
        influence_toml=None if influence is None else _influence_table(calibration, influence),
        warnings=direction_warnings(lines, calibration.details),
    )


def _influence_table(calibration: Calibration, detail: str) -> str:
    """Return a detail's line as TOML for its bridge file: that of the worse direction."""
    lines, row = calibration.lines, calibration.details.index(detail)
    direction = -1 if lines.reverse_gains[row] > 1 else 1
    line = lines.towards(direction)[row]
    which = [f"# It is the line of direction {direction}, which is the larger."]
    pairs = zip(lines.positions_m, line, strict=True)
    points = [f"{toml_value([Rounded(x, 6), Rounded(y, 5)])}," for x, y in pairs]
    return "\n".join(
        [
            f"[details.{toml_value(detail)}.influence]",
            f"# Calibrated {calibration.made[:10]}, with the dynamic amplification of "
            f"{3.6 * lines.speed_m_s:.0f} km/h in it, but no vibration.",
            *([] if lines.by_direction is None else which),
            'kind = "table"',
            "points = [  # m, MPa per kN",
            *("    " + " ".join(points[row : row + 4]) for row in range(0, len(points), 4)),
            "]",
        ]
    )

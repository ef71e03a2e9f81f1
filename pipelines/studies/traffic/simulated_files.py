"""`shm simulate`: a simulation that suits a bridge, and its files."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Literal

from connectors.results import WarnedResult
from connectors.times import end_of_today_ns, parse_time, to_datetime
from pipelines.site import Site
from pipelines.studies.traffic.gauges import gauges_of
from pipelines.studies.traffic.lines import tracks_of
from pipelines.studies.traffic.logger import Logger
from pipelines.studies.traffic.simulate import BUILT_IN_GAUGES, Simulation, StrainFormat
from shm.arrays import DAY_NS
from shm.errors import InputError
from shm.notices import Notice
from shm.traffic.simulation import Disturbances
from shm.traffic.standard import Mix


class SimulatedFiles(WarnedResult):
    simulated: bool = True
    start: datetime
    days: float
    seed: int
    trains: int
    trains_file: Path | None
    strain_files: list[Path]
    rows: int


def simulate_files(
    site_folder: Path,
    bridge_id: str | None,
    out: Path,
    *,
    start: str,
    days: float,
    mix: Mix,
    seed: int,
    scatter: float,
    only: Literal["trains", "strain"] | None,
    strain_format: StrainFormat,
    rate_hz: float,
    continuous: bool | None,
    disturbances: Disturbances,
    on_warnings: Callable[[list[Notice]], None],
    on_file: Callable[[Path, int], None],
) -> SimulatedFiles:
    """Write train records and strain, for a bridge's gauges or for the built-in one.

    That can take long, so the warnings are passed on first, and each strain file with its rows.
    """
    bridge = Site(site_folder).bridge(bridge_id) if bridge_id else None
    gauges, warnings = BUILT_IN_GAUGES, list[Notice]()
    if bridge and only != "trains":
        gauges, warnings = gauges_of(bridge)
        if not gauges and only:
            raise InputError(f"{bridge.file}: no detail has gauges; leave out --only strain")
    if bridge and not bridge.settings.simulated:
        if out.resolve().is_relative_to(Site(site_folder).inbox(bridge.id).parent.resolve()):
            raise InputError(
                f"--out: the service would count these files as measured, since {bridge.file} "
                "lacks simulated = true; choose a folder outside the inbox"
            )
        text = f"{bridge.file} lacks simulated = true; keep these files out of its store"
        warnings.append(Notice("bridge_not_simulated", "caution", text))
    if continuous is None:
        continuous = bool(bridge and bridge.settings.recording == "continuous")
    start_ns = parse_time(start, bridge.settings.timezone if bridge else "UTC", "--start")
    if start_ns + days * DAY_NS > end_of_today_ns("UTC"):
        text = "it runs past today, and such data does not count; give an earlier --start"
        warnings.append(Notice("data_in_future", "caution", text))
    logger = Logger(gauges, rate_hz, continuous, disturbances)
    tracks = tracks_of(bridge) if bridge else ()
    simulation = Simulation(start_ns, days, mix, seed, scatter, tracks, logger)
    on_warnings(warnings)
    out.mkdir(parents=True, exist_ok=True)
    if only == "strain":
        trains_file, trains = None, sum(1 for _ in simulation.trains())
    else:
        trains_file, trains = simulation.write_trains(out)
    files = {}
    if gauges and only != "trains":
        for path, rows in simulation.write_strain(out, strain_format):
            on_file(path, rows)
            files[path] = rows
    return SimulatedFiles(
        start=to_datetime(start_ns),
        days=days,
        seed=seed,
        trains=trains,
        trains_file=trains_file,
        strain_files=list(files),
        rows=sum(files.values()),
        warnings=warnings,
    )

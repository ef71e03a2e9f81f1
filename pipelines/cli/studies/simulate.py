"""`shm simulate`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AsJson, SiteFolder, positive
from pipelines.cli.output import note, print_json, say, warn
from shm.errors import InputError

if TYPE_CHECKING:
    from shm.traffic.standard import Mix


class Format(StrEnum):
    csv = "csv"
    parquet = "parquet"


class Only(StrEnum):
    trains = "trains"
    strain = "strain"


def _amount(flag: str, metavar: str, most: float, text: str) -> typer.models.OptionInfo:
    def finite(value: float) -> float:
        if math.isnan(value):
            raise typer.BadParameter("give a number")
        return value

    option: typer.models.OptionInfo = typer.Option(
        flag, min=0, max=most, metavar=metavar, callback=finite, help=text
    )
    return option


def simulate(
    bridge_id: Annotated[
        str | None,
        typer.Argument(metavar="[BRIDGE]", help="Left out: one gauge on a span of 4.34 m."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the files.")] = Path("simulated"),
    start: Annotated[str, typer.Option(metavar="TIME", help="A date or time.")] = "2026-03-02",
    days: Annotated[float, typer.Option(max=36_525, callback=positive, metavar="N")] = 1.0,
    mix: Annotated[
        str,
        typer.Option(
            "--mix", metavar="MIX", help="standard, heavy, light, or trains a day as in 1=10,5=4."
        ),
    ] = "standard",
    trains_per_day: Annotated[
        float | None, typer.Option(metavar="N", callback=positive, help="Scales the mix.")
    ] = None,
    only: Annotated[Only | None, typer.Option(help="Left out: both.")] = None,
    strain_format: Annotated[Format, typer.Option("--format", help="Of the strain.")] = Format.csv,
    rate: Annotated[float, typer.Option(min=10, max=1e4, callback=positive, metavar="HZ")] = 200.0,
    continuous: Annotated[
        bool | None,
        typer.Option("--continuous/--triggered", help="Default: as the bridge; else triggered."),
    ] = None,
    scatter: Annotated[float, _amount("--scatter", "SHARE", 0.1, "Of loads and speeds.")] = 0.03,
    noise: Annotated[float, _amount("--noise", "MPA", 20, "Standard deviation.")] = 0.25,
    drift: Annotated[float, _amount("--drift", "MPA", 50, "The zero's daily swing.")] = 3.0,
    vibration: Annotated[float, _amount("--vibration", "SHARE", 1, "Of the stress.")] = 0.03,
    seed: Annotated[int, typer.Option(min=0, metavar="N")] = 0,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Write simulated train records and strain files, from the EN 1991-2 fatigue trains."""
    from connectors.times import end_of_today_ns, iso, parse_time
    from pipelines.site import Site
    from pipelines.studies.traffic.gauges import gauges_of, tracks_of
    from pipelines.studies.traffic.logger import Logger
    from pipelines.studies.traffic.simulate import BUILT_IN_GAUGES, Simulation
    from shm.arrays import DAY_NS
    from shm.traffic.simulation import Disturbances

    bridge = Site(site).bridge(bridge_id) if bridge_id else None
    gauges, warnings = BUILT_IN_GAUGES, list[str]()
    if bridge and only != "trains":
        gauges, warnings = gauges_of(bridge)
        if not gauges and only:
            raise InputError(f"{bridge.file}: no detail has gauges; leave out --only strain")
    if bridge and not bridge.settings.simulated:
        if out.resolve().is_relative_to(Site(site).inbox(bridge.id).parent.resolve()):
            raise InputError(
                f"--out: the service would count these files as measured, since {bridge.file} "
                "lacks simulated = true; choose a folder outside the inbox"
            )
        warnings.append(f"{bridge.file} lacks simulated = true; keep these files out of its store")
    if continuous is None:
        continuous = bool(bridge and bridge.settings.recording == "continuous")
    simulation = Simulation(
        parse_time(start, bridge.settings.timezone if bridge else "UTC", "--start"),
        days,
        _mix(mix, trains_per_day),
        seed,
        scatter,
        tracks_of(bridge) if bridge else (),
        Logger(gauges, rate, continuous, Disturbances(noise, drift, vibration)),
    )
    if simulation.start_ns + days * DAY_NS > end_of_today_ns("UTC"):
        warnings.append("it runs past today, and such data does not count; give an earlier --start")
    warn(warnings)
    if only == "strain":
        trains_file, trains = None, sum(1 for _ in simulation.trains())
    else:
        trains_file, trains = simulation.write_trains(out)
    files = {}
    if gauges and only != "trains":
        for path, rows in simulation.write_strain(out, strain_format.value):
            note(f"{path}: {rows} rows")
            files[str(path)] = rows
    if as_json:
        print_json(
            {
                "simulated": True,
                "start": iso(simulation.start_ns),
                "days": days,
                "seed": seed,
                "trains": trains,
                "trains_file": trains_file and str(trains_file),
                "strain_files": list(files),
                "rows": sum(files.values()),
                "warnings": warnings,
            }
        )
        return
    written = [trains_file.name] if trains_file else []
    written += [f"{len(files)} strain file(s)"] if files else []
    say(f"Simulated {trains} trains in {days:g} day(s).")
    say(f"In {out}: {' and '.join(written) or 'nothing'}")


def _mix(text: str, trains_per_day: float | None) -> "Mix":
    from shm.errors import InputError, errors_about
    from shm.traffic.simulation import check_mix
    from shm.traffic.standard import mix_of, named_mix, scaled_mix

    with errors_about("--mix"):
        if "=" not in text:
            mix = named_mix(text)
        else:
            try:
                counts = [(name, float(n)) for name, n in (p.split("=") for p in text.split(","))]
            except ValueError:
                raise InputError(
                    f'"{text}" is not a mix; write type=trains, as in 1=10,5=4'
                ) from None
            mix = mix_of(counts)
    mix = scaled_mix(mix, trains_per_day / sum(mix.values())) if trains_per_day else mix
    check_mix(mix)
    return mix

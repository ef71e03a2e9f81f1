"""`shm simulate`."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pipelines.cli.options import HERE, AsJson, SiteFolder, above_zero, positive
from pipelines.cli.output import note, print_json, say, warn
from shm.errors import InputError, errors_about
from shm.formatting import count

if TYPE_CHECKING:
    from shm.traffic.standard import Mix

Format = Literal["csv", "parquet"]
Only = Literal["trains", "strain"]


def _amount(flag: str, metavar: str, most: float, text: str) -> object:
    def finite(value: float) -> float:
        if math.isnan(value):
            raise typer.BadParameter("give a number")
        return value

    return typer.Option(flag, min=0, max=most, metavar=metavar, callback=finite, help=text)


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
    trains_per_day: Annotated[float | None, above_zero("N", "Scales the mix.")] = None,
    only: Annotated[Only | None, typer.Option(help="Left out: both.")] = None,
    strain_format: Annotated[Format, typer.Option("--format", help="Of the strain.")] = "csv",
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
    from pipelines.studies.traffic.simulated_files import simulate_files
    from shm.traffic.simulation import Disturbances

    result = simulate_files(
        site,
        bridge_id,
        out,
        start=start,
        days=days,
        mix=_mix(mix, trains_per_day),
        seed=seed,
        scatter=scatter,
        only=only,
        strain_format=strain_format,
        rate_hz=rate,
        continuous=continuous,
        disturbances=Disturbances(noise, drift, vibration),
        on_warnings=warn,
        on_file=lambda path, rows: note(f"{path}: {rows} rows"),
    )
    if as_json:
        print_json(result)
        return
    written = [result.trains_file.name] if result.trains_file else []
    written += [count(len(result.strain_files), "strain file")] if result.strain_files else []
    say(f"Simulated {result.trains} trains in {days:g} {'day' if days == 1 else 'days'}.")
    say(f"In {out}: {' and '.join(written) or 'nothing'}")


def _mix(text: str, trains_per_day: float | None) -> "Mix":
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

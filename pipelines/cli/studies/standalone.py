"""The commands that need no site: count and life."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.cli.options import AsJson, PlotFile, Rate, Samples, Seed, positive
from pipelines.cli.output import exit_on, note, print_json, print_table, say, warn
from shm.formatting import beta_of, damage_text, drivers_text, error_text, pf_text, years_text


def count(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A logger's file.")],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="C", help="A name, or a number from 1. May be repeated."),
    ] = None,
    unit: Annotated[
        Literal["strain", "microstrain", "MPa"] | None,
        typer.Option(case_sensitive=False, help="Left out: from the file, or guessed."),
    ] = None,
    rate: Rate = None,
    gate: Annotated[float, typer.Option(min=0, metavar="MPA", help="Drop smaller cycles.")] = 0.0,
    curve: Annotated[str, typer.Option(metavar="NAME", help="The S-N curve.")] = "en1993:71",
    residue: Annotated[
        Literal["half", "repeat"],
        typer.Option(help="Count the residue as half cycles, or as if the file repeated."),
    ] = "half",
    exponent: Annotated[float, typer.Option(min=1, max=12, metavar="M", help="The m of h.")] = 3.0,
    youngs_modulus: Annotated[float, typer.Option(metavar="MPA", callback=positive)] = 210_000.0,
    decimal: Annotated[
        Literal[".", ","] | None, typer.Option(help="The decimal mark, where it is ambiguous.")
    ] = None,
    cycles: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write every cycle into a .csv, .parquet or .json file."),
    ] = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """Count the cycles, h(w) and damage of a whole file, with no set-up."""
    from connectors.formats import ReadOptions
    from connectors.tables import write_table
    from pipelines.studies.count import CountSettings, count_file
    from shm.version import __version__

    if cycles and cycles.exists() and cycles.samefile(file):
        exit_on([f"--cycles: {cycles} is the file to be counted; choose another name"])
    result = count_file(
        file,
        column or [],
        CountSettings(unit, youngs_modulus, gate, residue, exponent, curve),
        ReadOptions(decimal=decimal),
        rate_hz=rate,
        keep_cycles=bool(plot or cycles),
    )
    warn(result.warnings)
    if cycles:
        write_table(result.cycle_table(), cycles)
        note(f"Cycles: {cycles}")
    if plot:
        from pipelines.report.plots.count import plot_count

        note(f"Plot: {plot_count(result, plot)}")
    if as_json:
        print_json(
            {
                "file": str(file),
                "rate_hz": result.rate_hz,
                "channels": [channel.document() for channel in result.channels],
                "warnings": result.warnings,
                "settings": asdict(result.settings),
                "version": __version__,
            }
        )
        return
    print_table(
        (
            "channel",
            "unit",
            "samples",
            "missing",
            "cycles",
            "largest\nrange, MPa",
            "h(w)",
            "damage",
        ),
        (
            (
                channel.channel.name,
                f"{channel.unit}{'?' * channel.unit_is_guessed}" if channel.unit else "-",
                f"{channel.samples}",
                f"{channel.missing}",
                f"{channel.count:.1f}",
                f"{channel.max_range_mpa:.5g}",
                f"{channel.h:.4e}",
                damage_text(channel.damage),
            )
            for channel in result.channels
        ),
        labels=2,
    )
    say(
        f"\nE {youngs_modulus:g} MPa, gate {gate:g} MPa, residue {residue}, m {exponent:g}, "
        f"curve {curve}, no mean-stress rule."
    )
    if any(channel.unit_is_guessed and channel.unit for channel in result.channels):
        say("A unit with ? is a guess; --unit sets it.")


def life(
    model: Annotated[Path, typer.Argument(metavar="MODEL", help="A TOML file: traffic and crack.")],
    samples: Samples = None,
    seed: Seed = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """Give the life and reliability of a crack model, with no site."""
    from pipelines.studies.cracks.life import run_life_model

    result = run_life_model(model, samples=samples, seed=seed)
    document = result.document()
    warn(result.warnings)
    if plot:
        from pipelines.report.plots.life import plot_life

        note(f"Plot: {plot_life(result, model.name, plot)}")
    if as_json:
        print_json(document)
        return
    print_table(
        ("year", "cumulative\nPf", "error", "cumulative\nbeta", "error", "annual\nbeta"),
        (
            (
                f"{row['year']:g}",
                pf_text(row["pf"], row["beta_bound"]),
                "-" if row["beta_bound"] else f"{row['pf_error']:.1e}",
                beta_of(row),
                error_text(row["beta_error"]),
                beta_of(row, "annual_"),
            )
            for row in document["reliability"]
        ),
        labels=0,
    )
    if result.model.inspections:
        say("\nEach row rests on the inspections up to its year, and the lives below on them all.")
    p05, p50, p95 = map(years_text, document["life_years"].values())
    say(f"\nLife in years: {p05} (5 % have failed), {p50} (median), {p95} (95 %).")
    to_target = years_text(document["years_to_target"])
    say(f"Years until beta falls to {document['target_beta']:g}: {to_target}.")
    if document["drivers"]:
        say(f"Failure by then is driven by {drivers_text(document['drivers'])}.")
    say(f"{document['samples']} samples, seed {document['seed']}. Errors are one standard error.")
    if any(row["beta_bound"] for row in document["reliability"]):
        say("< and > mark a bound at 95 % confidence, where too few samples fail or survive.")

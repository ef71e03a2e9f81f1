"""The command that gives the life of a crack model, with no site."""

from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.options import AsJson, PlotFile, Samples, Seed
from pipelines.cli.output import note, print_json, print_table, say, warn
from shm.formatting import drivers_text, number_text, pf_text, years_text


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
    warn(result.warnings)
    if plot:
        from pipelines.report.plots.life import plot_life

        note(f"Plot: {plot_life(result, model.name, plot)}")
    if as_json:
        print_json(result)
        return
    headings = ("year", "cumulative\nPf", "error", "cumulative\nbeta", "error", "annual\nbeta")
    rows = (
        (
            f"{row.year:g}",
            pf_text(row.pf, row.beta_bound),
            number_text(row.pf_error, ".1e"),
            row.beta_text,
            number_text(row.beta_error, ".3f"),
            row.annual_beta_text,
        )
        for row in result.reliability
    )
    print_table(headings, rows, labels=0)
    if result.outlook.problem.inspections:
        say("\nEach row rests on the inspections up to its year, and the lives below on them all.")
    years = result.life_years
    p05, p50, p95 = map(years_text, (years.p05, years.p50, years.p95))
    say(f"\nLife in years: {p05} (5 % have failed), {p50} (median), {p95} (95 %).")
    say(f"Years until beta falls to {result.target_beta:g}: {years_text(result.years_to_target)}.")
    if result.drivers:
        say(f"Failure by then is driven by {drivers_text(result.drivers)}.")
    say(f"{result.samples} samples, seed {result.seed}. Errors are one standard error.")
    if any(row.beta_bound for row in result.reliability):
        say("< and > mark a bound at 95 % confidence, where too few samples fail or survive.")

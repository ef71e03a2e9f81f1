"""The command that fits an S-N curve to tests."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pipelines.cli.options import AsJson, Decimal, PlotFile, above_zero
from pipelines.cli.output import exit_on, print_json, print_records, print_table, say, warn

if TYPE_CHECKING:
    from pipelines.studies.sn_fit.result import FieldSummary, SNFitSummary

Method = Literal["prediction", "e739", "en1990", "mle", "castillo", "inverse"]
Example = Literal["riveted-single-shear", "riveted-double-shear"]


def _text(metavar: str, text: str) -> object:
    return typer.Option(metavar=metavar, help=text)


def fit_sn(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="FILE", help="Text or Excel: stress range, cycles, run-outs."),
    ] = None,
    method: Annotated[
        Method | None,
        typer.Option(
            case_sensitive=False, help="Left out: all are compared, and prediction is the result."
        ),
    ] = None,
    example: Annotated[Example | None, typer.Option(help="Published tests, for FILE.")] = None,
    slope: Annotated[float | None, above_zero("M", "The fixed slope of en1990; default 3.")] = None,
    mean_stress: Annotated[
        str, _text("RULE", "Normalise by a bridge file's rule, as taras-greiner-after-1900.")
    ] = "none",
    ultimate: Annotated[float | None, above_zero("MPA", "For --mean-stress goodman.")] = None,
    ratio: Annotated[float | None, _text("R", "Of the tests that have none in FILE.")] = None,
    size_effect: Annotated[
        str | None, _text("NAME", "Normalise for thickness: en1993, cidect, dnv or api.")
    ] = None,
    thickness: Annotated[float | None, above_zero("MM", "Of the tests that have none.")] = None,
    knee: Annotated[float | None, above_zero("CYCLES", "From there the slope is m + 2.")] = None,
    cutoff: Annotated[float | None, above_zero("CYCLES", "Longer lives are infinite.")] = None,
    curve: Annotated[
        list[str] | None, _text("NAME", "A curve or group of `shm curves` to compare; repeatable.")
    ] = None,
    column: Annotated[
        list[str] | None, _text("ROLE=HEADING", "What a column holds, as range=S_net; repeatable.")
    ] = None,
    sheet: Annotated[str | None, _text("NAME", "Of a workbook with several tables.")] = None,
    decimal: Decimal = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """Fit an S-N curve to fatigue tests, and print it for a bridge file."""
    from pipelines.studies.sn_fit.fit import Tail, fit_tests
    from pipelines.studies.sn_fit.normalising import Normalising, rule_named

    if (file is None) == (example is None):
        exit_on(["give either a FILE of tests, or --example riveted-single-shear"])
    if example and (column or sheet or decimal):
        exit_on(["--column, --sheet and --decimal are for a FILE; leave them out"])
    result = fit_tests(
        file or str(example),
        Normalising(rule_named(mean_stress), ultimate, ratio, size_effect, thickness),
        Tail(knee, cutoff),
        method=method,
        slope=slope,
        curves=curve or (),
        decimal=decimal,
        sheet=sheet,
        columns=column or (),
    )
    if plot:
        from pipelines.report.plots.sn_fit import plot_study

        plot_study(plot, result.study)
    warn(result.warnings)
    (print_json if as_json else _print_study)(result)


def _print_study(result: "SNFitSummary") -> None:
    from pipelines.studies.sn_fit.result import FailedMethod, FieldSummary

    say(f"{result.source}: {len(result.tests)} tests, {result.runouts} unbroken")
    reference = result.study.normalising.reference
    normalised = f", normalised to {reference}" if reference else ""
    say(f"Stress ranges from {result.ranges_from}{normalised}")
    if result.credit:
        say(result.credit)
    say()
    fits = [fit for fit in result.methods if not isinstance(fit, FailedMethod)]
    methods = (
        {
            "method": fit.method,
            "model": fit.model,
            "run-outs": fit.runouts_are,
            "design value": fit.design_value,
            "m": f"{fit.m:.2f}",
            "s of\nlog N": "-" if isinstance(fit, FieldSummary) else f"{fit.log_n_sd:.3f}",
            "50 % at\n2e6, MPa": f"{fit.median_strength_mpa:.1f}",
            "design at\n2e6, MPa": f"{fit.strength_mpa:.1f}",
        }
        for fit in fits
    )
    print_records(methods, labels=4)
    for fit in result.methods:
        if isinstance(fit, FailedMethod):
            say(f"{fit.method}: {fit.error}")
    if len(fits) > 1 and any(fit.method == "inverse" for fit in fits):
        say("inverse overstates long lives. It is there to retrace published curves.")
    if rows := [
        (c.name, f"{c.m:g}", f"{c.strength_mpa:.1f}", f"{c.failures_below} of {result.failures}")
        for c in result.catalogue
    ]:
        say()
        print_table(("curve", "m", "at 2e6,\nMPa", "failures\nbelow it"), rows)
    say()
    if isinstance(result.fit, FieldSummary):
        _print_field(result.fit)
    elif interval := result.fit.m_interval:
        say(f"The slope is between {interval[0]:.2f} and {interval[1]:.2f} (95 % confidence).")
    say(f"The design curve by {result.fit.method}, for a detail in a bridge file:\n")
    say(result.toml)


def _print_field(fit: "FieldSummary") -> None:
    rows = []
    for row in fit.percentiles:
        ranges = (
            f"{mpa:.1f}" if mpa < 1e4 else "-" for mpa in (row.p05_mpa, row.p50_mpa, row.p95_mpa)
        )
        rows.append((f"{row.cycles:,.0f}", *ranges))
    print_table(("cycles", "5 %, MPa", "50 %, MPa", "95 %, MPa"), rows, labels=0)
    field, (low, high) = fit.field, fit.curve_close_cycles
    say()
    if field.endurance_limit_mpa is None:
        say("The tests show no endurance limit: the field's curves are nearly straight.")
    else:
        say(
            f"Endurance limit {field.endurance_limit_mpa:.1f} MPa, threshold life "
            f"{field.threshold_cycles:.3g} cycles, lambda {field.location:.3f}, delta "
            f"{field.delta:.3f}, beta {field.beta:.2f}"
        )
    say("The line below is the 5 % curve's tangent at 2 million cycles. It is nowhere above that")
    say(f"curve, and within 5 % of its stress range from {low:.2g} to {high:.2g} cycles.")

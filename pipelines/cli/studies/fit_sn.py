"""The command that fits an S-N curve to tests."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from pipelines.cli.options import AsJson, PlotFile, positive
from pipelines.cli.output import exit_on, print_json, print_table, say, warn
from pipelines.cli.studies.cracks import Decimal

Document = dict[str, Any]
Method = Literal["prediction", "e739", "en1990", "mle", "castillo", "inverse"]
Example = Literal["riveted-single-shear", "riveted-double-shear"]


def _number(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, callback=positive)


def _text(metavar: str, text: str) -> Any:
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
    slope: Annotated[float | None, _number("M", "The fixed slope of en1990; default 3.")] = None,
    mean_stress: Annotated[
        str, _text("RULE", "Normalise by a bridge file's rule, as taras-greiner-after-1900.")
    ] = "none",
    ultimate: Annotated[float | None, _number("MPA", "For --mean-stress goodman.")] = None,
    ratio: Annotated[float | None, _text("R", "Of the tests that have none in FILE.")] = None,
    size_effect: Annotated[
        str | None, _text("NAME", "Normalise for thickness: en1993, cidect, dnv or api.")
    ] = None,
    thickness: Annotated[float | None, _number("MM", "Of the tests that have none.")] = None,
    knee: Annotated[float | None, _number("CYCLES", "From there the slope is m + 2.")] = None,
    cutoff: Annotated[float | None, _number("CYCLES", "Longer lives are infinite.")] = None,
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
    from connectors.sheets.sn_tests import read_specimens
    from pipelines.studies.curves.listing import chosen_entries
    from pipelines.studies.sn_fit.examples import example_specimens
    from pipelines.studies.sn_fit.normalising import Normalising, rule_named
    from pipelines.studies.sn_fit.result import Tail, design_curve, study_document
    from pipelines.studies.sn_fit.study import study_tests

    if (file is None) == (example is None):
        exit_on(["give either a FILE of tests, or --example riveted-single-shear"])
    if example and (column or sheet or decimal):
        exit_on(["--column, --sheet and --decimal are for a FILE; leave them out"])
    normalising = Normalising(rule_named(mean_stress), ultimate, ratio, size_effect, thickness)
    tail = Tail(knee, cutoff)
    catalogue = chosen_entries(curve) if curve else []
    table = (
        read_specimens(file, decimal, sheet, column or ())
        if file
        else example_specimens(str(example))
    )
    study = study_tests(table, normalising, method, slope)
    document = study_document(study, tail, catalogue)
    if plot:
        from pipelines.report.plots.sn_fit import plot_study

        plot_study(plot, study, design_curve(study.fit, tail), catalogue)
    warn(document["warnings"])
    if as_json:
        print_json(document)
    else:
        _print_study(document, normalising.reference)


def _print_study(document: Document, reference: str) -> None:
    say(f"{document['source']}: {len(document['tests'])} tests, {document['runouts']} unbroken")
    normalised = f", normalised to {reference}" if reference else ""
    say(f"Stress ranges from {document['ranges_from']}{normalised}")
    if document["credit"]:
        say(document["credit"])
    say()
    fits = [fit for fit in document["methods"] if "error" not in fit]
    print_table(
        (
            *("method", "model", "run-outs", "design value", "m", "s of\nlog N"),
            *("50 % at\n2e6, MPa", "design at\n2e6, MPa"),
        ),
        (
            (
                *(fit[key] for key in ("method", "model", "runouts_are", "design_value")),
                f"{fit['m']:.2f}",
                f"{fit['log_n_sd']:.3f}" if "log_n_sd" in fit else "-",
                *(f"{fit[key]:.1f}" for key in ("median_strength_mpa", "strength_mpa")),
            )
            for fit in fits
        ),
        labels=4,
    )
    for fit in document["methods"]:
        if "error" in fit:
            say(f"{fit['method']}: {fit['error']}")
    if len(fits) > 1 and any(fit["method"] == "inverse" for fit in fits):
        say("inverse overstates long lives. It is there to retrace published curves.")
    if document["catalogue"]:
        say()
        print_table(
            ("curve", "m", "at 2e6,\nMPa", "failures\nbelow it"),
            (
                (
                    *(one["name"], f"{one['m']:g}", f"{one['strength_mpa']:.1f}"),
                    f"{one['failures_below']} of {document['failures']}",
                )
                for one in document["catalogue"]
            ),
        )
    say()
    if "field" in document:
        _print_field(document)
    elif interval := document["m_interval"]:
        say(f"The slope is between {interval[0]:.2f} and {interval[1]:.2f} (95 % confidence).")
    say(f"The design curve by {document['method']}, for a detail in a bridge file:")
    say()
    say(document["toml"])


def _print_field(document: Document) -> None:
    print_table(
        ("cycles", "5 %, MPa", "50 %, MPa", "95 %, MPa"),
        (
            (
                f"{row['cycles']:,.0f}",
                *(
                    f"{row[key]:.1f}" if row[key] < 1e4 else "-"
                    for key in ("p05_mpa", "p50_mpa", "p95_mpa")
                ),
            )
            for row in document["percentiles"]
        ),
        labels=0,
    )
    field, (low, high) = document["field"], document["curve_close_cycles"]
    say()
    if field["endurance_limit_mpa"] is None:
        say("The tests show no endurance limit: the field's curves are nearly straight.")
    else:
        say(
            f"Endurance limit {field['endurance_limit_mpa']:.1f} MPa, threshold life "
            f"{field['threshold_cycles']:.3g} cycles, lambda {field['lambda']:.3f}, delta "
            f"{field['delta']:.3f}, beta {field['beta']:.2f}"
        )
    say("The line below is the 5 % curve's tangent at 2 million cycles. It is nowhere above that")
    say(f"curve, and within 5 % of its stress range from {low:.2g} to {high:.2g} cycles.")

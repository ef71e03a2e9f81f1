"""The commands that study a detail or a life model further: plan, scenarios and convergence."""

from typing import Annotated, Any

import typer

from pipelines.cli.inspection_options import (
    Method,
    PodMean,
    PodMedian,
    PodSlope,
    finding_from,
    pod_from,
)
from pipelines.cli.options import HERE, AsJson, PlotFile, Samples, Seed, SiteFolder
from pipelines.cli.output import note, print_json, print_table, say, warn
from shm.formatting import beta_of, error_text, remaining_text, years_text

SubjectName = Annotated[
    str, typer.Argument(metavar="BRIDGE|MODEL", help="A bridge, or a life model's .toml file.")
]
SubjectDetail = Annotated[
    str | None, typer.Argument(metavar="[DETAIL]", help="Of a bridge that has several.")
]
AsOf = Annotated[str | None, typer.Option(metavar="DATE", help="From this day, not today.")]
_YEAR_HELP = "A calendar year; for a life model, years from year 0."
_YEARS_AHEAD = (10, 25, 50)


def _shares(values: list[float] | None) -> list[float] | None:
    if not all(-0.5 <= value <= 0.5 for value in values or ()):
        raise typer.BadParameter("give a share from -0.5 to 0.5; write 1 % as 0.01")
    return values


def plan(
    name: SubjectName,
    until: Annotated[int, typer.Option(min=1, metavar="YEAR", help=_YEAR_HELP)],
    detail: SubjectDetail = None,
    method: Method = None,
    pod_mean: PodMean = None,
    pod_median: PodMedian = None,
    pod_slope: PodSlope = None,
    as_of: AsOf = None,
    samples: Samples = None,
    seed: Seed = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Plan the inspections that hold beta above its target to a year."""
    from pipelines.studies.cracks import studies
    from pipelines.studies.cracks.subject import load_subject

    pod = pod_from(pod_mean, pod_median, pod_slope)
    finding = finding_from(result="no-find", method=method, pod=pod)
    subject = load_subject(name, detail, site, as_of, samples, seed)
    planned = studies.plan(subject, finding, until)
    document = studies.plan_document(subject, finding, until, planned)
    if plot:
        from pipelines.report.plots.studies import plot_plan

        note(f"Plot: {plot_plan(subject, planned, subject.end_of(until), plot)}")
    if _is_printed(document, as_json):
        return
    if rows := document["inspections"]:
        print_table(
            ("inspect by", "cumulative\nbeta then", "annual\nbeta then", "years that\nit buys"),
            (
                (_when(r), beta_of(r), beta_of(r, "annual_"), remaining_text(r["years_bought"]))
                for r in rows
            ),
        )
        say("\nThis supposes that each finds nothing. Record each result, and plan again.")
    else:
        say(f"No inspection is due by {until}.")
    end = f"until {_when(document['holds_until'])}"
    short = "" if document["holds"] else f", which is SHORT of {until}"
    say(f"Beta holds its target of {subject.target_beta:g} {end}{short}.")


def scenarios(
    name: SubjectName,
    detail: SubjectDetail = None,
    growth: Annotated[
        list[float] | None,
        typer.Option(
            metavar="G", callback=_shares, help="May be repeated. Default: 0, 0.005, 0.01, 0.02."
        ),
    ] = None,
    heavier: Annotated[
        list[float] | None,
        typer.Option(
            metavar="SHARE", callback=_shares, help="Axle loads; may be repeated. Default: 0.1."
        ),
    ] = None,
    as_of: AsOf = None,
    samples: Samples = None,
    seed: Seed = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Compare futures: other rates of traffic growth, and heavier axles."""
    from pipelines.studies.cracks import studies
    from pipelines.studies.cracks.subject import load_subject

    subject = load_subject(name, detail, site, as_of, samples, seed)
    results = studies.scenarios(subject, growth or studies.GROWTHS, heavier or studies.HEAVIER)
    document = studies.scenarios_document(subject, results, _YEARS_AHEAD)
    if plot:
        from pipelines.report.plots.studies import plot_scenarios

        note(f"Plot: {plot_scenarios(subject, results, plot)}")
    if _is_printed(document, as_json):
        return
    print_table(
        (
            f"from {_when(document['from'])}",
            f"years to\nbeta {subject.target_beta:g}",
            *(f"beta in\n{ahead} years" for ahead in _YEARS_AHEAD),
            "median life\nfrom year 0",
        ),
        (
            (
                row["name"],
                remaining_text(row["years_to_target"]),
                *map(beta_of, row["reliability"]),
                remaining_text(row["life_years"]["p50"]),
            )
            for row in document["scenarios"]
        ),
    )
    say("\nBeta is cumulative. Only the future changes; heavier axles keep the growth as set.")


def convergence(
    name: SubjectName,
    detail: SubjectDetail = None,
    year: Annotated[int | None, typer.Option(min=1, help=_YEAR_HELP)] = None,
    as_of: AsOf = None,
    samples: Samples = None,
    seed: Seed = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Show how beta and the life settle as the number of samples rises."""
    from pipelines.studies.cracks.studies import convergence_document
    from pipelines.studies.cracks.subject import load_subject

    document = convergence_document(load_subject(name, detail, site, as_of, samples, seed), year)
    if _is_printed(document, as_json):
        return
    print_table(
        (
            "samples",
            "effective",
            f"beta in\n{_when(document['at'])}",
            "error",
            f"years to\nbeta {document['target_beta']:g}",
            "error",
            "median\nlife",
        ),
        (
            (
                f"{row['samples']}",
                f"{row['effective_samples']}",
                beta_of(row),
                error_text(row["beta_error"]),
                remaining_text(row["years_to_target"]),
                error_text(row["years_to_target_error"]),
                years_text(row["median_life_years"]),
            )
            for row in document["runs"]
        ),
        labels=0,
    )
    say("\nEach row has its own seed. Errors are one standard error.")


def _is_printed(document: dict[str, Any], as_json: bool) -> bool:
    """Print the warnings, and then the whole JSON document or else the title."""
    warn(document["warnings"])
    if as_json:
        print_json(document)
    else:
        by_sn = document.get("reliability_basis") == "sn"
        say(f"{document['subject']}{', by the S-N curve' * by_sn}\n")
    return as_json


def _when(moment: dict[str, Any]) -> str:
    return str(moment["date"] or f"year {remaining_text(moment['year'])}")

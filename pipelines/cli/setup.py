"""The commands that set a site up: demo, init and check."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import AsJson
from pipelines.cli.output import (
    exit_on,
    note,
    print_json,
    progress_display,
    say,
    warn,
    warn_by_detail,
)
from pipelines.cli.results.assess import print_assessments
from pipelines.cli.site import check as check  # STOPGAP
from pipelines.cli.site import init as init  # STOPGAP

if TYPE_CHECKING:
    from pipelines.site import Bridge, Site


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="A new or empty folder, or an earlier demo's.")
    ] = Path("demo-site"),
    live: Annotated[
        bool,
        typer.Option("--live", help="Go on with a broker, a simulated logger and the service."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Build a site with simulated traffic, ingest it, assess it and write its report."""
    from pipelines.cli.demo import DAYS, build_demo
    from pipelines.ingest.run import ingest_files

    note(f"Simulating {DAYS} days of traffic on a riveted truss bridge, in {folder}")
    site, bridge, files, trains = build_demo(folder)
    note(f"Ingesting {trains} simulated trains from {len(files)} files")
    if live:
        from pipelines.cli.demo.live import run_live

        run_live(site, bridge)
        return
    with progress_display() as progress:
        report = ingest_files(bridge, files, progress=progress)
    warn(warning for file in report.files for warning in file.warnings)
    exit_on(report.errors)
    _report_on_demo(site, bridge, as_json=as_json)


def _report_on_demo(site: "Site", bridge: "Bridge", *, as_json: bool) -> None:
    from connectors.times import to_datetime
    from pipelines.alerts.assess import AssessRun
    from pipelines.assess.analysis import analyse_bridge
    from pipelines.assess.outcome import BridgeOutcome, outcome_of
    from pipelines.cli.demo import AS_OF_NS
    from pipelines.report.chapters.summary import headline
    from pipelines.report.contents.gather import ReportRequest
    from pipelines.report.write import write_report

    note("Assessing\n")
    request = ReportRequest(until=to_datetime(AS_OF_NS).date().isoformat())
    assessed = analyse_bridge(bridge, request.span(bridge.settings.timezone)[1])
    run, outcomes = AssessRun(), {analysis.detail: outcome_of(analysis) for analysis in assessed[0]}
    run.keep(site, bridge, BridgeOutcome(outcomes, assessed[1]), is_today=True)
    if not as_json:
        print_assessments(run)
        warn_by_detail(detail.assessment for detail in run.details)
    note("Writing the report")
    report = write_report(site, bridge.id, until=request.until, analysed=assessed)
    path, plots = report.path, [str(plot) for plot in report.report.write_sheets(site.reports)]
    if as_json:
        print_json(
            {"details": run.details, "plots": plots, "report": str(path), "errors": report.errors}
        )
    else:
        say("".join(f"Plot: {plot}\n" for plot in plots))
        say(f"{headline(report.contents)} The report:\n{path}")
    exit_on(report.errors)

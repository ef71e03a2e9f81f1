"""The commands that set a site up: demo, init and check."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, SiteFolder
from pipelines.cli.output import (
    exit_on,
    note,
    print_json,
    print_table,
    progress_display,
    say,
    warn,
    warn_by_detail,
)
from pipelines.cli.results.assess import print_assessments
from shm.errors import InputError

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
    from pipelines.report.compose import Report, bridge_part
    from pipelines.report.contents.gather import ReportRequest

    note("Assessing\n")
    request = ReportRequest(until=to_datetime(AS_OF_NS).date().isoformat())
    assessed = analyse_bridge(bridge, request.span(bridge.settings.timezone)[1])
    run, outcomes = AssessRun(), {analysis.detail: outcome_of(analysis) for analysis in assessed[0]}
    run.keep(site, bridge, BridgeOutcome(outcomes, assessed[1]), is_today=True)
    if not as_json:
        print_assessments(run)
        warn_by_detail(detail.assessment for detail in run.details)
    note("Writing the report")
    report = Report(request, [bridge_part(bridge, request, assessed)], {})
    report.write(path := report.default_path(site, "pdf"))
    plots = [str(plot) for plot in report.write_sheets(site.reports)]
    if as_json:
        print_json(
            {"details": run.details, "plots": plots, "report": str(path), "errors": report.errors}
        )
    else:
        say("".join(f"Plot: {plot}\n" for plot in plots))
        say(f"{headline(report.document())} The report:\n{path}")
    exit_on(report.errors)


def init(
    bridge_id: BridgeId,
    sample: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Take the gauges from a logger's file."),
    ] = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Write a starter bridge file."""
    from pipelines.site import Site
    from pipelines.site.template import start_bridge

    starter = start_bridge(Site(site), bridge_id, sample)
    warn(starter.warnings)
    if as_json:
        print_json(asdict(starter) | {"path": str(starter.path)})
        return
    command = ["shm", "ingest", bridge_id, str(sample or "FILE")]
    if sample:
        print_table(
            ("gauge", "column", "unit", "noise, MPa"),
            (
                (
                    gauge.id,
                    str(gauge.column),
                    gauge.unit + " (a guess)" * gauge.unit_guessed,
                    f"{gauge.noise_mpa:.2g}",
                )
                for gauge in starter.gauges
            ),
            labels=3,
        )
        say(f"\nRate: {f'{starter.rate_hz:g} Hz' if starter.rate_hz else 'unknown'}.")
    command += ["--start", "TIME"] * (not starter.has_dates)
    command += ["--rate", "HZ"] * (not starter.has_time)
    command += ["--site", str(site)] * (site != HERE)
    say(f"Wrote {starter.path}. Check its values, then run: {shlex.join(command)}")


def check(bridge_id: AnyBridge = None, site: SiteFolder = HERE, as_json: AsJson = False) -> None:
    """Validate a site's settings and stores."""
    from pipelines.report.status import check_bridge, check_site
    from pipelines.site import Site

    sound: list[Bridge] = []
    warnings: list[str] = []

    def examine(bridge: "Bridge") -> None:
        warnings.extend(check_bridge(bridge))
        sound.append(bridge)

    errors = Site(site).for_each_bridge(bridge_id, examine)
    try:
        warnings += check_site(Site(site), sound)
    except InputError as error:
        errors.append(str(error))
    warn(warnings)
    if as_json:
        bridges = [bridge.id for bridge in sound]
        print_json({"ok": not errors, "bridges": bridges, "warnings": warnings, "errors": errors})
    else:
        for bridge in sound:
            gauges, details = len(bridge.settings.gauges), len(bridge.settings.details)
            say(f"{bridge.file}: ok, {gauges} gauge(s) and {details} detail(s)")
    exit_on(errors)

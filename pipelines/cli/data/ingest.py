"""The `ingest` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AsJson, Cluster, Jobs, Rate, SiteFolder
from pipelines.cli.output import (
    exit_on,
    print_json,
    print_table,
    progress_display,
    say,
    show_alerts,
    warn,
)
from shm.errors import InputError
from shm.notices import Notice

if TYPE_CHECKING:
    from pipelines.ingest.run import IngestReport
    from pipelines.site import Bridge


def ingest(
    bridge_id: Annotated[
        str | None, typer.Argument(metavar="[BRIDGE]", help="Left out: every bridge's own folder.")
    ] = None,
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Files or folders. Left out: the bridge's own."),
    ] = None,
    folders: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds a folder for each bridge. Left out: inbox/."),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="The time of the first row, for files with no dates."),
    ] = None,
    rate: Rate = None,
    keep_first: Annotated[
        bool,
        typer.Option("--keep-first", help="Skip rows that disagree with the store; do not refuse."),
    ] = False,
    jobs: Jobs = None,
    cluster: Cluster = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Count the cycles of the trains in strain files or train records. Safe to repeat."""
    from connectors.times import parse_time
    from connectors.workers.executor import ExecutorOptions
    from pipelines.ingest.parallel import ingest_spread
    from pipelines.ingest.run import IngestOptions, Plan, plan_ingest
    from pipelines.ingest.set_aside import set_aside
    from pipelines.site import Site

    if paths and folders:
        raise InputError("--folders: files are given too; leave one of them out")
    plans: list[Plan] = []

    def plan(bridge: "Bridge") -> None:
        own = folders / bridge.id if folders else Site(site).inbox(bridge.id)
        if bridge_id is None and not (own.is_dir() and any(own.iterdir())):
            return
        start_ns = None if start is None else parse_time(start, bridge.settings.timezone, "--start")
        plans.append(plan_ingest(bridge, paths or [own], IngestOptions(start_ns, rate, keep_first)))

    errors = Site(site).for_each_bridge(bridge_id, plan)
    if not (plans or errors):
        raise InputError(
            f"{folders or site / 'inbox'}: no bridge has a folder of files there; give a bridge "
            "and its files, as in `shm ingest BRIDGE day1.csv`"
        )
    warnings: list[Notice] = []
    with progress_display() as progress:
        done = list(ingest_spread(plans, ExecutorOptions(jobs, cluster), progress, warnings))
    warn(warnings)
    for one in done:
        set_aside(Site(site), one.report.refusals)
        warn(warning for file in one.report.files for warning in file.warnings)
        about = "" if bridge_id else f"{one.bridge.id}: "
        errors += [about + error for error in one.report.errors]
        if one.report.files:
            if not as_json:
                print_ingest(one.report, about)
            try:
                from pipelines.alerts.watch import update_alerts
                from pipelines.site import Site

                show_alerts(update_alerts(Site(site), one.bridge))
            except InputError as error:
                errors.append(about + str(error))  # the other bridges' alerts are still due
    if as_json:
        documents = [one.report.document() for one in done]
        print_json(documents[0] if bridge_id else {"bridges": documents, "errors": errors})
    exit_on(errors)


def print_ingest(report: "IngestReport", about: str) -> None:
    from connectors.times import duration

    first, last = min(file.start for file in report.files), max(file.end for file in report.files)
    rows = sum(file.rows for file in report.files)
    files = len({file.file for file in report.files})
    say(f"{about}{files} file(s), {rows} rows, {first[:19]}Z to {last[:19]}Z\n")
    if trains := report.trains:
        say(
            f"train records: {trains.added} added, {trains.repeated} already stored, "
            f"{trains.set_aside} set aside\n"
        )
    print_table(
        ("detail", "new\nsamples", "already\nstored", "passages\nadded", "passages\nin the store"),
        (
            (
                total.detail,
                f"{total.new_samples}",
                f"{total.repeated_samples}",
                f"{total.passages_added}",
                f"{total.passages}",
            )
            for total in report.details
        ),
    )
    for total in report.details:
        if total.recounted_s:
            say(
                f"{total.detail}: {duration(total.recounted_s * 1e9)} recounted under new settings."
            )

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
from shm.formatting import count

if TYPE_CHECKING:
    from pipelines.ingest.run import IngestReport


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
    from connectors.workers.executor import ExecutorOptions
    from pipelines.ingest.site import ingest_site
    from pipelines.site import Site

    with progress_display() as progress:
        run = ingest_site(
            Site(site),
            bridge_id,
            paths or (),
            folders=folders,
            start=start,
            rate=rate,
            keep_first=keep_first,
            executor=ExecutorOptions(jobs, cluster),
            progress=progress,
        )
    warn(run.warnings)
    for report, alerts in zip(run.bridges, run.alerts, strict=True):
        warn(report.warnings)
        if report.files and not as_json:
            _print_report(report, "" if bridge_id else f"{report.bridge}: ")
        show_alerts(alerts)
    if as_json:
        print_json(run.bridges[0] if bridge_id else {"bridges": run.bridges, "errors": run.errors})
    exit_on(run.errors)


def _print_report(report: "IngestReport", about: str) -> None:
    from connectors.times import duration

    first, last = min(file.start for file in report.files), max(file.end for file in report.files)
    rows = sum(file.rows for file in report.files)
    files = count(len({file.file for file in report.files}), "file")
    say(f"{about}{files}, {rows} rows, {first[:19]}Z to {last[:19]}Z\n")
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
            recounted = duration(total.recounted_s * 1e9)
            say(f"{total.detail}: {recounted} recounted under new settings.")

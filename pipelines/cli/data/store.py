"""The commands that take data out of a store: export and forget."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from pipelines.cli.options import HERE, AsJson, BridgeId, Detail, Since, SiteFolder, Until
from pipelines.cli.output import note, print_json, say, show_alerts
from shm.formatting import count


def export(
    bridge_id: BridgeId,
    table: Annotated[
        Literal["passages", "cycles", "trains", "baseline", "gauges", "alerts", "assessments"],
        typer.Argument(help="The table."),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .csv, .parquet or .json file. Left out: print CSV."),
    ] = None,
    detail: Detail = None,
    since: Since = None,
    until: Until = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Write a bridge's passages, cycles, trains, baseline, gauges, alerts or assessments."""
    from connectors import tables
    from pipelines.report.export import export_table
    from pipelines.site import Site

    rows = export_table(Site(site).bridge(bridge_id), table, detail, since, until)
    if out:
        tables.write_table(rows, out)
        note(f"{len(rows)} rows: {out}")
    if as_json or not out:
        typer.echo(tables.as_json(rows) if as_json else tables.as_csv(rows), nl=False)


def forget(
    bridge_id: BridgeId,
    detail: Detail = None,
    since: Since = None,
    until: Until = None,
    trains: Annotated[
        bool, typer.Option("--trains", help="Only the train records, and no strain.")
    ] = False,
    yes: Annotated[
        bool, typer.Option("--yes", help="Remove it. Left out: only show what.")
    ] = False,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Remove a period from the store, such as a file ingested at the wrong time."""
    from pipelines.ingest.forget import forget as forget_period
    from pipelines.site import Site

    lost, alerts = forget_period(
        Site(site), bridge_id, detail, since, until, trains_only=trains, confirmed=yes
    )
    show_alerts(alerts)
    if as_json:
        print_json(lost)
        return
    fate = "removed" if yes else "would be removed"
    for name, passages in lost.passages.items():
        say(f"{name}: {count(passages, 'passage')} {fate}")
    if lost.train_records or trains:
        say(f"{count(lost.train_records, 'train record')} {fate}")
    if not yes:
        say("Nothing was changed. --yes removes them; only ingesting the files again undoes that.")

"""The commands on the quality of the data: faults and exclude."""

from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AsJson, BridgeId, Detail, Passage, Since, SiteFolder, Until
from pipelines.cli.output import exit_on, print_json, print_records, say, show_alerts
from shm.formatting import count, number_text

if TYPE_CHECKING:
    from pipelines.ingest.exclusions import ListedExclusion


def faults(
    bridge_id: BridgeId,
    detail: Detail = None,
    since: Since = None,
    until: Until = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """List the gauges' faults, and the gaps in the record."""
    from connectors.times import duration
    from pipelines.ingest.faults import list_faults
    from pipelines.site import Site

    rows = list_faults(Site(site).bridge(bridge_id), detail, since, until)
    if as_json:
        print_json({"faults": rows})
    elif not rows:
        say("No faults.")
    else:
        records = (
            {
                "detail": row.detail,
                "gauge": row.gauge or "-",
                "from": f"{row.start[:19]}Z",
                "what": f"{row.kind}: {row.meaning}",
                "lasts": duration(row.duration_s * 1e9),
                "size, MPa": number_text(row.size_mpa, ".1f"),
            }
            for row in rows
        )
        print_records(records, labels=4)


def exclude(
    bridge_id: BridgeId,
    since: Since = None,
    until: Until = None,
    passage: Passage = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept.")] = "",
    undo: Annotated[int | None, typer.Option(metavar="ID", help="Let one count again.")] = None,
    detail: Detail = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Take a period or a passage out of the results. With no flags, list what is out."""
    from pipelines.ingest import exclusions
    from pipelines.site import Site

    run = exclusions.exclude(
        Site(site),
        bridge_id,
        since=since,
        until=until,
        passage=passage,
        reason=reason,
        undo=undo,
        detail=detail,
    )
    if as_json:
        print_json({"exclusions": run.exclusions})
    else:
        say("\n".join(map(_line, run.exclusions)) or "Nothing is excluded.")
    show_alerts(run.alerts)
    exit_on(run.errors)


def _line(row: "ListedExclusion") -> str:
    start = f"{row.start[:19]}Z" if row.start else "the start"
    end = f"{row.end[:19]}Z" if row.end else "the end"
    return (
        f"{row.id}  {'undone' if row.undone else 'excluded'}  {row.detail or 'every detail'}, "
        f"{start} to {end}, {count(row.passages, 'passage')}: {row.reason}"
    )

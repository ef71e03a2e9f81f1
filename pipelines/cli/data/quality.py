"""The commands on the quality of the data: faults and exclude."""

from typing import Annotated, Any

import typer

from pipelines.cli.options import HERE, AsJson, BridgeId, Detail, Since, SiteFolder, Until
from pipelines.cli.output import exit_on, print_json, print_table, say, show_alerts


def faults(
    bridge_id: BridgeId,
    detail: Detail = None,
    since: Since = None,
    until: Until = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """List the gauges' faults, and the gaps in the record."""
    from connectors.times import duration, parse_span
    from pipelines.ingest.exclusions import list_faults
    from pipelines.site import Site

    bridge = Site(site).bridge(bridge_id)
    rows = list_faults(bridge, detail, parse_span(since, until, bridge.settings.timezone))
    if as_json:
        print_json({"faults": rows})
    elif not rows:
        say("No faults.")
    else:
        print_table(
            ("detail", "gauge", "from", "what", "lasts", "size, MPa"),
            (
                (
                    row["detail"],
                    row["gauge"] or "-",
                    f"{row['start'][:19]}Z",
                    f"{row['kind']}: {row['meaning']}",
                    duration(row["duration_s"] * 1e9),
                    "-" if row["size_mpa"] is None else f"{row['size_mpa']:.3g}",
                )
                for row in rows
            ),
            labels=4,
        )


def exclude(
    bridge_id: BridgeId,
    since: Since = None,
    until: Until = None,
    passage: Annotated[
        str | None, typer.Option(metavar="TIME", help="The train that was crossing at this time.")
    ] = None,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="Why. It is kept.")] = "",
    undo: Annotated[int | None, typer.Option(metavar="ID", help="Let one count again.")] = None,
    detail: Detail = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Take a period or a passage out of the results. With no flags, list what is out."""
    from connectors.times import parse_span, parse_time
    from pipelines.ingest import exclusions as quality
    from pipelines.site import Site

    bridge = Site(site).bridge(bridge_id)
    timezone = bridge.settings.timezone
    asked = [undo is not None, passage is not None, since is not None or until is not None]
    if sum(asked) > 1 or (reason and not any(asked)):
        exit_on(["give one of: --from and --to, --passage, or --undo"])
    if undo is not None:
        rows = [quality.undo_exclusion(bridge, undo)]
    elif passage is not None:
        time_ns = parse_time(passage, timezone, "--passage")
        rows = [quality.exclude(bridge, detail, (time_ns, time_ns), reason, is_passage=True)]
    elif any(asked):
        span_ns = parse_span(since, until, timezone)
        rows = [quality.exclude(bridge, detail, span_ns, reason, is_passage=False)]
    else:
        rows = quality.list_exclusions(bridge)
    if as_json:
        print_json({"exclusions": rows})
    else:
        say("\n".join(map(_line, rows)) or "Nothing is excluded.")
    if any(asked):
        from pipelines.alerts.watch import update_alerts
        from pipelines.site import Site

        show_alerts(update_alerts(Site(site), bridge))


def _line(row: dict[str, Any]) -> str:
    start, end = (f"{row[edge][:19]}Z" if row[edge] else f"the {edge}" for edge in ("start", "end"))
    state = "undone" if row["undone"] else "excluded"
    return (
        f"{row['id']}  {state}  {row['detail'] or 'every detail'}, "
        f"{start} to {end}, {row['passages']} passage(s): {row['reason']}"
    )

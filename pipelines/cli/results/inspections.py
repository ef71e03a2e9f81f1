"""The `inspection` commands."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pipelines.cli.bridges import for_each_bridge, warn_by_detail
from pipelines.cli.inspection_options import (
    Method,
    PodMean,
    PodMedian,
    PodSlope,
    finding_from,
    millimetres,
    pod_from,
)
from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, Detail, SiteFolder
from pipelines.cli.output import exit_on, note, print_json, print_table, say
from pipelines.cli.results.assess import assess_and_keep, inspection_lines

if TYPE_CHECKING:
    from pipelines.assess.inspections import RecordedInspection
    from pipelines.site import Bridge

app = typer.Typer(help="Record, list and withdraw inspections and repairs.", no_args_is_help=True)


@app.command()
def add(
    bridge_id: BridgeId,
    detail: Annotated[str, typer.Argument(metavar="DETAIL", help="As in the bridge file.")],
    day: Annotated[str, typer.Option("--date", metavar="DATE", help="When it was made.")],
    result: Annotated[
        Literal["no-find", "crack", "repair", "survived"],
        typer.Option(help="survived: the detail still stood, and nobody looked for a crack."),
    ],
    method: Method = None,
    pod_mean: PodMean = None,
    pod_median: PodMedian = None,
    pod_slope: PodSlope = None,
    size: Annotated[
        float | None, millimetres("--size", "The crack's size: the a of its shape function.")
    ] = None,
    sizing_sd: Annotated[
        float | None, millimetres("--sizing-sd", "The standard deviation of that measurement.")
    ] = None,
    initial: Annotated[
        float | None, millimetres("--initial", "The flaw that a repair leaves; else as when new.")
    ] = None,
    remark: Annotated[str | None, typer.Option("--note", metavar="TEXT")] = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Record an inspection or a repair, and show what it changes."""
    from connectors.times import parse_time
    from pipelines.assess.inspections import add_inspection
    from pipelines.site import Site

    finding = finding_from(
        result=result,
        method=method,
        pod=pod_from(pod_mean, pod_median, pod_slope),
        size_mm=size,
        sizing_sd_mm=sizing_sd,
        initial_mm=initial,
        note=remark,
    )
    bridge = Site(site).bridge(bridge_id)
    time_ns = parse_time(day, bridge.settings.timezone, "--date")
    _show_effect(
        "Recorded", add_inspection(bridge, detail, time_ns, finding), bridge, site, as_json
    )


@app.command("list")
def list_all(
    bridge_id: AnyBridge = None,
    detail: Detail = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """List the inspections, the withdrawn ones too."""
    from pipelines.assess.inspections import list_inspections

    found: list[tuple[str, RecordedInspection]] = []
    errors = for_each_bridge(
        site,
        bridge_id,
        lambda bridge: found.extend((bridge.id, one) for one in list_inspections(bridge, detail)),
    )
    if as_json:
        inspections = [{"bridge": bridge, **one.document()} for bridge, one in found]
        print_json({"inspections": inspections, "errors": errors})
    elif found:
        headings = ("bridge", "id", "detail", "date", "result", "state", "note")
        print_table(headings, (_row(*pair) for pair in found), labels=len(headings))
    else:
        say("No inspections are recorded; see `shm inspection add --help`.")
    exit_on(errors)


@app.command()
def withdraw(
    bridge_id: BridgeId,
    number: Annotated[int, typer.Argument(metavar="ID", help="From `shm inspection list`.")],
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Withdraw a wrong inspection. It stays in the list, and counts for nothing."""
    from pipelines.assess.inspections import withdraw_inspection
    from pipelines.site import Site

    bridge = Site(site).bridge(bridge_id)
    _show_effect("Withdrew", withdraw_inspection(bridge, number), bridge, site, as_json)


def _row(bridge_id: str, one: "RecordedInspection") -> tuple[str, ...]:
    state = "withdrawn" if one.withdrawn_ns else "in force"
    finding = one.finding
    return (
        bridge_id,
        f"{one.id}",
        one.detail,
        f"{one.day}",
        finding.describe(),
        state,
        finding.note or "",
    )


def _show_effect(
    verb: str, one: "RecordedInspection", bridge: "Bridge", site: Path, as_json: bool
) -> None:
    (note if as_json else say)(f"{verb} {one.describe()} at {bridge.id}, {one.detail}.")
    details: list[dict[str, Any]] = []
    errors: list[str] = []
    if one.detail in bridge.settings.details:
        details, errors = assess_and_keep(site, bridge, one.detail)
    if as_json:
        print_json({"inspection": one.document(), "details": details, "errors": errors})
    else:
        for detail in details:
            say("\n".join(inspection_lines(detail)))
    warn_by_detail(details)
    exit_on(errors)

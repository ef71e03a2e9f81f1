"""The commands on alerts, and how other commands tell of those that they raise."""

import getpass
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.bridges import for_each_bridge
from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, SiteFolder
from pipelines.cli.output import exit_on, note, print_json, say, warn
from shm.errors import InputError

if TYPE_CHECKING:
    from pipelines.site import Bridge, Site


def report_alerts(site: "Site", bridge: "Bridge", events: Sequence[dict[str, Any]]) -> None:
    """Show the changes, and send whatever waits: there may be no service to do it."""
    from pipelines.alerts.send import deliver_alerts, receivers_of, title_of, waits

    for event in events:
        note(f"{title_of(event)}: {event['message']}")
    try:
        if waits(site, bridge.id):
            outcomes = deliver_alerts(site, bridge.id, receivers_of(site.connections()))
            faults = filter(None, outcomes.values())
            warn(f"{fault}; it will be sent by the next command or the service" for fault in faults)
    except InputError as error:
        warn([f"alerts could not be sent: {error}"])


def watch_and_report(site: Path, bridge: "Bridge") -> None:
    """After a command has changed the store, raise and clear what follows from that."""
    from pipelines.alerts.watch import watch_after_change
    from pipelines.site import Site

    report_alerts(Site(site), bridge, watch_after_change(bridge))


def alerts(
    bridge_id: AnyBridge = None,
    cleared: Annotated[bool, typer.Option("--all", help="Also those that have cleared.")] = False,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """List the open alerts."""
    from pipelines.alerts.watch import list_alerts

    found: list[dict[str, Any]] = []
    errors = for_each_bridge(
        site, bridge_id, lambda bridge: found.extend(list_alerts(bridge, cleared_too=cleared))
    )
    if as_json:
        print_json({"alerts": found, "errors": errors})
    else:
        say("\n".join(map(_line, found)) or f"No {'' if cleared else 'open '}alerts.")
    exit_on(errors)


def acknowledge(
    bridge_id: BridgeId,
    alert_id: Annotated[int, typer.Argument(metavar="ID", help="As `shm alerts` lists it.")],
    by: Annotated[str | None, typer.Option(metavar="NAME", help="Left out: your login.")] = None,
    text: Annotated[str | None, typer.Option("--note", help="What is being done.")] = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Record that an alert has been seen. It stays open until its cause is gone."""
    from pipelines.alerts import watch
    from pipelines.site import Site

    alert = watch.acknowledge(Site(site).bridge(bridge_id), alert_id, by or _login(), text)
    if as_json:
        print_json(alert)
    else:
        say(_line(alert))


def _login() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # as in a container whose user has no name
        return "unknown"


def _line(alert: dict[str, Any]) -> str:
    state = "cleared" if alert["cleared"] else alert["level"].upper()
    text = f"{alert['bridge']} {alert['id']}  {state}  {alert['message']}"
    if alert["acknowledged"]:
        text += f" Acknowledged by {alert['acknowledged_by']}"
        text += f": {alert['note']}" if alert["note"] else "."
    return text

"""The commands that list and acknowledge alerts."""

import getpass
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, SiteFolder
from pipelines.cli.output import exit_on, print_json, say

if TYPE_CHECKING:
    from pipelines.assess.results.alert import AlertSummary


def alerts(
    bridge_id: AnyBridge = None,
    cleared: Annotated[bool, typer.Option("--all", help="Also those that have cleared.")] = False,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """List the open alerts."""
    from pipelines.alerts.watch import list_alerts
    from pipelines.site import Site

    found: list[AlertSummary] = []
    errors = Site(site).for_each_bridge(
        bridge_id, lambda bridge: found.extend(list_alerts(bridge, cleared_too=cleared))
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


def _line(alert: "AlertSummary") -> str:
    state = "cleared" if alert.cleared else alert.level.upper()
    text = f"{alert.bridge} {alert.id}  {state}  {alert.message}"
    if alert.acknowledged:
        text += f" Acknowledged by {alert.acknowledged_by}"
        text += f": {alert.note}" if alert.note else "."
    return text

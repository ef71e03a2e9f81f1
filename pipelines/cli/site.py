"""The commands that start and check a site's settings: init and check."""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, SiteFolder
from pipelines.cli.output import exit_on, print_json, print_table, say, warn
from shm.errors import InputError

if TYPE_CHECKING:
    from pipelines.site import Bridge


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

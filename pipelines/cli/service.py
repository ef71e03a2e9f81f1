"""The commands around the live service: serve, replay, set-aside, rebuild-influxdb and backup."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, Rate, SiteFolder
from pipelines.cli.output import exit_on, print_json, progress_display, say, warn

if TYPE_CHECKING:
    from pipelines.site import Bridge

_SHOWN_REFUSALS = 20


def serve(
    more_bridges: Annotated[
        list[str] | None, typer.Argument(metavar="[BRIDGE]...", help="The same as --bridges.")
    ] = None,
    bridges: Annotated[
        list[str] | None,
        typer.Option(
            metavar="LIST",
            help="Serve only these, and leave the rest to other services: ids, patterns such as "
            "'north-*' or a part such as 2/3, with commas between.",
        ),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, metavar="N", help="In place of web.port.")
    ] = None,
    workers: Annotated[
        int | None,
        typer.Option(
            min=0, max=64, metavar="N", help="Processes that count. Left out: by the site's size."
        ),
    ] = None,
    site: SiteFolder = HERE,
) -> None:
    """Take data from MQTT and the inbox, assess on a schedule, and send points and alerts."""
    from pipelines.service.run import Options
    from pipelines.service.run import serve as run_service
    from pipelines.service.sharding import parse_share
    from pipelines.site import Site

    share = parse_share(Site(site), [*(bridges or ()), *(more_bridges or ())])
    run_service(Site(site), Site(site).connections(), Options(share, port, workers))


def replay(
    bridge_id: BridgeId,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A strain file.")],
    speed: Annotated[
        float, typer.Option(min=0, metavar="X", help="Times real time; 0 is as fast as can be.")
    ] = 1.0,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="For a file with no dates. Left out: now.")
    ] = None,
    rate: Rate = None,
    binary: Annotated[bool, typer.Option("--binary", help="Send binary blocks, not JSON.")] = False,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Publish a file to the site's MQTT broker. The service counts it like any other data."""
    from connectors.times import parse_time
    from pipelines.service.replay import replay as replay_file
    from pipelines.site import Site

    bridge, broker = Site(site).bridge(bridge_id), Site(site).connections().broker()
    if broker is None:
        exit_on(["site.toml: mqtt: missing; add an [mqtt] table that names the broker"])
        return
    start_ns = None if start is None else parse_time(start, bridge.settings.timezone, "--start")
    with progress_display() as progress:
        messages = replay_file(
            bridge,
            file,
            broker,
            speed=speed,
            start_ns=start_ns,
            rate_hz=rate,
            binary=binary,
            progress=progress,
        )
    if as_json:
        print_json({"bridge": bridge.id, "messages": messages})
    else:
        say(f"Published {messages} message(s) on shm/{bridge.id}/strain.")


def set_aside(site: SiteFolder = HERE, as_json: AsJson = False) -> None:
    """List the messages, files and points that the service could not use, and why."""
    from pipelines.ingest.set_aside import list_set_aside
    from pipelines.site import Site

    found = list_set_aside(Site(site))
    if as_json:
        print_json(found)
        return
    for refusal in found["kept"][-_SHOWN_REFUSALS:]:
        text = f"{refusal['time'][:19]}Z  {refusal['origin']}: {refusal['reason']}"
        say("".join(letter if letter.isprintable() else "?" for letter in text))
    say(f"{found['total']} set aside in all; --json gives the newest {len(found['kept'])} whole.")
    if found["waiting"]:
        say(f"{found['waiting']} message(s) are in the journal, waiting their turn to be counted.")
    for topic, count in found["held"].items():
        say(f"{count} message(s) on {topic} are held until their bridge can take them.")


def rebuild_influxdb(
    bridge_id: AnyBridge = None, site: SiteFolder = HERE, as_json: AsJson = False
) -> None:
    """Replace the bridges' points in InfluxDB by those that the stores give."""
    from pipelines.service.jobs.influx_sync import rebuild
    from pipelines.site import Site

    influx = Site(site).connections().influx()
    if influx is None:
        exit_on(["site.toml: influxdb: missing; add an [influxdb] table that names the server"])
        return
    done: list[dict[str, Any]] = []

    def run(bridge: "Bridge") -> None:
        sent, emptied = rebuild(Site(site), bridge, influx)
        done.append({"bridge": bridge.id, "points": sent.points, "set_aside": len(sent.refusals)})
        if not emptied:
            warn([f"{bridge.id}: {influx.name} deletes nothing, so points were only overwritten"])
        if not as_json:
            say(f"{bridge.id}: {sent.points} point(s) written, {len(sent.refusals)} set aside")

    with closing(influx):
        errors = Site(site).for_each_bridge(bridge_id, run)
    if as_json:
        print_json({"bridges": done, "errors": errors})
    exit_on(errors)


def backup(
    target: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Copy the settings and the stores, also while the service runs."""
    from pipelines.site import Site
    from pipelines.site.backup import back_up

    files = back_up(Site(site), target)
    if as_json:
        print_json({"files": list(map(str, files))})
    else:
        say(f"Copied {len(files)} file(s) to {target}, which is now a site of its own.")

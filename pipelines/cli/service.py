"""The commands around the live service: serve, replay, set-aside, rebuild-influxdb and backup."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pipelines.cli.options import HERE, AnyBridge, AsJson, BridgeId, Rate, SiteFolder
from pipelines.cli.output import exit_on, print_json, progress_display, say, warn
from shm.formatting import count

if TYPE_CHECKING:
    from pipelines.service.jobs.influx_sync import RebuiltBridge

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
    from pipelines.service.run import serve as run_service
    from pipelines.site import Site

    run_service(Site(site), [*(bridges or ()), *(more_bridges or ())], port=port, workers=workers)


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
    from pipelines.service.replay import replay as replay_file
    from pipelines.site import Site

    with progress_display() as progress:
        messages = replay_file(
            Site(site),
            bridge_id,
            file,
            speed=speed,
            start=start,
            rate=rate,
            binary=binary,
            progress=progress,
        )
    if as_json:
        print_json({"bridge": bridge_id, "messages": messages})
    else:
        say(f"Published {count(messages, 'message')} on shm/{bridge_id}/strain.")


def set_aside(site: SiteFolder = HERE, as_json: AsJson = False) -> None:
    """List the messages, files and points that the service could not use, and why."""
    from pipelines.ingest.set_aside import list_set_aside
    from pipelines.site import Site

    found = list_set_aside(Site(site))
    if as_json:
        print_json(found)
        return
    for item in found.kept[-_SHOWN_REFUSALS:]:
        text = f"{item.time[:19]}Z  {item.origin}: {item.reason}"
        say("".join(letter if letter.isprintable() else "?" for letter in text))
    say(f"{found.total} set aside in all; --json gives the newest {len(found.kept)} whole.")
    if found.waiting:
        waiting = count(found.waiting, "message is", "messages are")
        say(f"{waiting} in the journal, waiting their turn to be counted.")
    for topic, number in found.held.items():
        held = count(number, f"message on {topic} is", f"messages on {topic} are")
        say(f"{held} held until their bridge can take them.")


def rebuild_influxdb(
    bridge_id: AnyBridge = None, site: SiteFolder = HERE, as_json: AsJson = False
) -> None:
    """Replace the bridges' points in InfluxDB by those that the stores give."""
    from pipelines.service.jobs.influx_sync import rebuild
    from pipelines.site import Site

    def show(rebuilt: "RebuiltBridge") -> None:
        warn(rebuilt.warnings)
        if not as_json:
            points = count(rebuilt.points, "point")
            say(f"{rebuilt.bridge}: {points} written, {rebuilt.set_aside} set aside")

    done, errors = rebuild(Site(site), bridge_id, progress=show)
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
        say(f"Copied {count(len(files), 'file')} to {target}, which is now a site of its own.")

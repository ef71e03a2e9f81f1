"""The commands that weigh trains from strain: calibrate and weigh."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from pipelines.cli.data.weighing_text import print_calibration, print_list, print_train, tally
from pipelines.cli.options import (
    HERE,
    AsJson,
    BridgeId,
    PlotFile,
    Since,
    SiteFolder,
    Until,
    positive,
)
from pipelines.cli.output import exit_on, note, print_json, progress_display, say, show_alerts

if TYPE_CHECKING:
    from pipelines.site import Bridge

Passage = Annotated[
    str | None, typer.Option(metavar="TIME", help="The train that was crossing at this time.")
]


def _list_option(text: str) -> Any:
    return typer.Option(metavar="LIST", help=text)


def calibrate(
    bridge_id: BridgeId,
    records: Annotated[
        Path | None, typer.Argument(metavar="[RECORDS]", help="A file of the known trains.")
    ] = None,
    loads_kn: Annotated[str | None, _list_option("Axle loads from the front: 4x93,4x143.")] = None,
    loads_t: Annotated[str | None, _list_option("The same, in tonnes.")] = None,
    spacings_m: Annotated[str | None, _list_option("From each axle to the next.")] = None,
    speed_kmh: Annotated[
        float | None, typer.Option(metavar="V", callback=positive, help="Left out: it is fitted.")
    ] = None,
    reverse: Annotated[
        bool, typer.Option("--reverse", help="It went in direction -1, not 1.")
    ] = False,
    passage: Passage = None,
    fit_speed: Annotated[
        bool, typer.Option("--fit-speed", help="Do not trust the speeds in RECORDS.")
    ] = False,
    since: Annotated[
        str | None,
        typer.Option("--from", metavar="TIME", help="Earlier trains keep the records they have."),
    ] = None,
    influence: Annotated[
        str | None, typer.Option(metavar="DETAIL", help="Print its line for the bridge file.")
    ] = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Find the weighing's influence lines from known trains. With no train, show them."""
    from connectors.times import parse_span, parse_time
    from pipelines.ingest.weighing import calibrate as job
    from pipelines.ingest.weighing import known as given
    from pipelines.ingest.weighing.calibration import weighing_table
    from pipelines.ingest.weighing.stored import list_weighed
    from pipelines.site import Site
    from shm.traffic.records import KN_PER_TONNE

    bridge = Site(site).bridge(bridge_id)
    details, timezone = weighing_table(bridge).details, bridge.settings.timezone
    if influence is not None and influence not in details:
        exit_on([f'--influence: "{influence}" is not of the weighing ({", ".join(details)})'])
    ways = sum(way is not None for way in (records, loads_kn, loads_t))
    of_flags = spacings_m is not None or speed_kmh is not None or reverse
    needs_a_train = of_flags or passage or fit_speed or since
    if ways > 1 or (records and of_flags) or (not ways and needs_a_train):
        exit_on(["give the known train as a file, or as --loads-kn or --loads-t with --spacings-m"])

    if not ways:
        calibration, fit = job.stored_calibration(bridge), None
    else:
        if records:
            known = given.known_from_file(bridge, records)
        else:
            flag, factor = ("--loads-t", KN_PER_TONNE) if loads_t else ("--loads-kn", 1.0)
            loads = factor * given.number_list(loads_t or loads_kn or "", flag)
            spacings = given.number_list(spacings_m or "", "--spacings-m")
            one = given.known_from_axles(bridge, loads, spacings, speed_kmh)
            direction: Literal[1, -1] = -1 if reverse else 1
            known = [replace(one, record=replace(one.record, direction=direction))]
        time_ns = None if passage is None else parse_time(passage, timezone, "--passage")
        known = given.placed(known, time_ns, fit_speed=fit_speed)
        since_ns, _ = parse_span(since, None, timezone)
        calibration, fit = job.calibrate_bridge(bridge, known, since_ns)
        _weigh_stored(site, bridge, again=False)
        listed = list_weighed(bridge, parse_span(None, None, timezone))
        note(f"{tally(listed)}; `shm weigh {bridge.id}` lists them.")

    document = job.calibration_document(bridge, calibration)
    if influence is not None:
        document["influence_toml"] = job.influence_table(calibration, influence)
    if as_json:
        print_json(document)
    elif influence is not None:
        say(document["influence_toml"])
    else:
        print_calibration(document)
    if plot:
        from pipelines.report.plots.weighing import plot_calibration

        note(f"plot: {plot_calibration(bridge, calibration, fit, plot)}")


def weigh(
    bridge_id: BridgeId,
    since: Since = None,
    until: Until = None,
    again: Annotated[
        bool, typer.Option("--again", help="Weigh anew each train whose waveforms are kept.")
    ] = False,
    passage: Passage = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Weigh the stored trains and list them. With --passage, show one train's loads."""
    from connectors.times import parse_span, parse_time
    from pipelines.ingest.weighing.stored import list_weighed, record_document, weigh_one
    from pipelines.site import Site

    bridge = Site(site).bridge(bridge_id)
    timezone = bridge.settings.timezone
    if passage is None:
        exit_on(["--plot draws one train; choose it with --passage"] if plot else [])
        span_ns = parse_span(since, until, timezone)
        _weigh_stored(site, bridge, again=again)
        (print_json if as_json else print_list)(list_weighed(bridge, span_ns))
        return
    if since or until or again:
        exit_on(["--passage shows one train; leave out --from, --to and --again"])
    weighing, calibration = weigh_one(bridge, parse_time(passage, timezone, "--passage"))
    train = record_document(weighing.record) | {"uncertainty": weighing.uncertainty}
    listed = {"bridge": bridge.id, "trains": [train], "not_weighed": []}
    (print_json if as_json else print_train)(listed)
    if plot:
        from pipelines.report.plots.weighing import plot_weighing

        note(f"plot: {plot_weighing(bridge, calibration, weighing, plot)}")


def _weigh_stored(site: Path, bridge: "Bridge", *, again: bool) -> None:
    from pipelines.ingest.weighing.stored import weigh_stored

    with progress_display() as show:
        changed = weigh_stored(bridge, lambda share: show(Path("weighing"), share), again=again)
    if changed:
        from pipelines.alerts.watch import update_alerts
        from pipelines.site import Site

        show_alerts(update_alerts(Site(site), bridge))

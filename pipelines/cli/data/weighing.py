"""The commands that weigh trains from strain: calibrate and weigh."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from pipelines.cli.data.weighing_text import print_calibration, print_list, print_train, tally
from pipelines.cli.options import (
    HERE,
    AsJson,
    BridgeId,
    Passage,
    PlotFile,
    Since,
    SiteFolder,
    Until,
    above_zero,
)
from pipelines.cli.output import exit_on, note, print_json, progress_display, say, show_alerts, warn

_JOB = Path("weighing")  # what the progress display names


def _list_option(text: str) -> object:
    return typer.Option(metavar="LIST", help=text)


def calibrate(
    bridge_id: BridgeId,
    records: Annotated[
        Path | None, typer.Argument(metavar="[RECORDS]", help="A file of the known trains.")
    ] = None,
    loads_kn: Annotated[str | None, _list_option("Axle loads from the front: 4x93,4x143.")] = None,
    loads_t: Annotated[str | None, _list_option("The same, in tonnes.")] = None,
    spacings_m: Annotated[str | None, _list_option("From each axle to the next.")] = None,
    speed_kmh: Annotated[float | None, above_zero("V", "Left out: it is fitted.")] = None,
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
    from pipelines.ingest.weighing import calibrate as job
    from pipelines.ingest.weighing.calibration import weighing_table
    from pipelines.ingest.weighing.known import known_from_axles, known_from_file, number_list
    from pipelines.site import Site
    from shm.traffic.records import KN_PER_TONNE

    bridge = (opened := Site(site)).bridge(bridge_id)
    details = weighing_table(bridge).details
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
            known = known_from_file(bridge, records)
        else:
            flag, factor = ("--loads-t", KN_PER_TONNE) if loads_t else ("--loads-kn", 1.0)
            loads = factor * number_list(loads_t or loads_kn or "", flag)
            spacings = number_list(spacings_m or "", "--spacings-m")
            known = [known_from_axles(bridge, loads, spacings, speed_kmh, reverse=reverse)]
        with progress_display() as show:
            run = job.calibrate_bridge(
                opened,
                bridge,
                known,
                passage=passage,
                fit_speed=fit_speed,
                since=since,
                progress=partial(show, _JOB),
            )
        calibration, fit = run.calibration, run.fit
        show_alerts(*run.alerts)
        note(f"{tally(run.weighed)}; `shm weigh {bridge.id}` lists them.")

    summary = job.summarise_calibration(bridge, calibration, influence)
    if as_json:
        print_json(summary)
    elif summary.influence_toml:
        say(summary.influence_toml)
    else:
        print_calibration(summary)
    warn(summary.warnings)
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
    from pipelines.ingest.weighing.stored import weigh_passage, weigh_stored
    from pipelines.site import Site

    bridge = (opened := Site(site)).bridge(bridge_id)
    if passage is None:
        exit_on(["--plot draws one train; choose it with --passage"] if plot else [])
        with progress_display() as show:
            progress = partial(show, _JOB)
            weighed, alerts = weigh_stored(
                opened, bridge, since, until, again=again, progress=progress
            )
        show_alerts(*alerts)
        (print_json if as_json else print_list)(weighed)
        return
    if since or until or again:
        exit_on(["--passage shows one train; leave out --from, --to and --again"])
    weighed, weighing, calibration = weigh_passage(bridge, passage)
    (print_json if as_json else print_train)(weighed)
    if plot:
        from pipelines.report.plots.weighing import plot_weighing

        note(f"plot: {plot_weighing(bridge, calibration, weighing, plot)}")

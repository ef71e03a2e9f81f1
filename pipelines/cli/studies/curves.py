"""The commands that list S-N curves, and verify a detail on them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pipelines.cli.options import (
    HERE,
    AnyBridge,
    AsJson,
    BridgeId,
    Detail,
    PlotFile,
    SiteFolder,
    positive,
)
from pipelines.cli.output import exit_on, note, print_json, warn, warn_by_detail
from pipelines.cli.studies import curve_tables as tables
from shm.errors import InputError

if TYPE_CHECKING:
    from pipelines.site import Bridge

_AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="At the end of this day, not today.")
]
_DesignLife = Annotated[
    float | None,
    typer.Option(
        metavar="YEARS",
        max=1000,
        callback=positive,
        help="From the opening. Left out: design_life_years.",
    ),
]


def curves(
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[NAME]...", help="Curves, or groups such as riveted and tubular."),
    ] = None,
    thickness: Annotated[
        float | None,
        typer.Option(
            metavar="MM", min=1, max=1000, callback=positive, help="Apply each size effect."
        ),
    ] = None,
    plot: PlotFile = None,
    as_json: AsJson = False,
) -> None:
    """List the catalogue of S-N curves, or show one in full."""
    from pipelines.studies.curves.listing import chosen_entries, entry_document, settings_lines

    entries = chosen_entries(names or [])
    documents = [entry_document(entry, thickness) for entry in entries]
    if plot:
        from pipelines.report.plots.curves import plot_catalogue

        note(f"Plot: {plot_catalogue(entries, thickness, plot)}")
    if as_json:
        print_json({"curves": documents})
    elif len(entries) == 1:
        tables.print_entry(documents[0], settings_lines(entries[0], thickness))
    else:
        tables.print_catalogue(documents)


def verify(
    bridge_id: AnyBridge = None,
    detail: Detail = None,
    design_life: _DesignLife = None,
    as_of: _AsOf = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Give the equivalent range at 2 million cycles, and its utilisation."""
    from pipelines.site import Site
    from pipelines.studies.curves.verify import VerifiedDetail, verify_detail

    details: list[VerifiedDetail] = []
    errors: list[str] = []

    def run(bridge: "Bridge") -> None:
        as_of_ns, first = _as_of_ns(bridge, as_of), len(details)
        for name in bridge.detail_names(detail):
            try:
                details.append(verify_detail(bridge, name, as_of_ns, design_life))
            except InputError as error:
                errors.append(str(error))
        if details[first:] and not as_json:
            tables.print_verifications(
                _heading(bridge, as_of_ns), [one.model_dump() for one in details[first:]]
            )

    errors.extend(Site(site).for_each_bridge(bridge_id, run))
    if as_json:
        print_json({"details": details, "errors": errors})
    warn_by_detail(details)
    exit_on(errors)


def compare_curves(
    bridge_id: BridgeId,
    detail: Annotated[
        str | None, typer.Option(metavar="NAME", help="Needed where the bridge has several.")
    ] = None,
    curve: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A curve or a group; repeat it. Left out: like ones."),
    ] = None,
    ultimate: Annotated[
        float | None,
        typer.Option(
            metavar="MPA", max=2500, callback=positive, help="For curves with Goodman's rule."
        ),
    ] = None,
    design_life: _DesignLife = None,
    as_of: _AsOf = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Give a detail's damage and life under several S-N curves, each with its own rule."""
    from pipelines.site import Site
    from pipelines.studies.curves import comparison

    bridge = Site(site).bridge(bridge_id)
    name, *others = names = bridge.detail_names(detail)
    if others:
        exit_on([f"{bridge.file} has several details; give --detail ({', '.join(names)})"])
    as_of_ns = _as_of_ns(bridge, as_of)
    result = comparison.compare_curves(
        bridge, name, curve or [], as_of_ns, ultimate_mpa=ultimate, design_life_years=design_life
    )
    document = result.document()
    if plot:
        from pipelines.report.plots.curves import plot_comparison

        note(f"Plot: {plot_comparison(result, plot)}")
    if as_json:
        print_json(document)
    else:
        tables.print_comparison(f"{_heading(bridge, as_of_ns)}: {name}", document)
    warn([*document["warnings"], *_by_curve(document["curves"])])


def _by_curve(rows: Sequence[dict[str, Any]]) -> list[str]:
    """Say each warning once, with the curves that it is about."""
    about: dict[str, list[str]] = {}
    for row in rows:
        name = row["curve"]["name"]
        for warning in row["warnings"]:
            about.setdefault(warning.replace(f'"{name}"', "the curve"), []).append(name)
    return [
        text if len(names) == len(rows) else f"{', '.join(names)}: {text}"
        for text, names in about.items()
    ]


def _as_of_ns(bridge: "Bridge", as_of: str | None) -> int:
    from connectors.times import end_of_today_ns, parse_time

    timezone = bridge.settings.timezone
    if as_of is None:
        return end_of_today_ns(timezone)
    return parse_time(as_of, timezone, "--as-of", end_of_day=True)


def _heading(bridge: "Bridge", as_of_ns: int) -> str:
    from connectors.times import to_datetime

    return f"{bridge.title}, as of {to_datetime(as_of_ns, bridge.settings.timezone).date()}"

"""The commands that list S-N curves, and verify a detail on them."""

from itertools import groupby
from typing import Annotated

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
    from pipelines.cli.studies.curve_tables import print_catalogue, print_entry
    from pipelines.studies.curves.listing import list_curves

    listing = list_curves(names or (), thickness)
    if plot:
        from pipelines.report.plots.curves import plot_catalogue

        note(f"Plot: {plot_catalogue(listing, plot)}")
    if as_json:
        print_json(listing)
    elif len(listing.curves) == 1:
        print_entry(listing.curves[0])
    else:
        print_catalogue(listing.curves)


def verify(
    bridge_id: AnyBridge = None,
    detail: Detail = None,
    design_life: _DesignLife = None,
    as_of: _AsOf = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Give the equivalent range at 2 million cycles, and its utilisation."""
    from pipelines.cli.studies.curve_tables import print_verifications
    from pipelines.site import Site
    from pipelines.studies.curves.verify import verify_site

    run = verify_site(
        Site(site), bridge_id, detail=detail, as_of=as_of, design_life_years=design_life
    )
    if as_json:
        print_json(run)
    else:
        for _, of_bridge in groupby(run.details, lambda verified: verified.bridge):
            print_verifications(list(of_bridge))
    warn_by_detail(run.details)
    exit_on(run.errors)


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
    from pipelines.cli.studies.curve_tables import print_comparison, warnings_by_curve
    from pipelines.site import Site
    from pipelines.studies.curves.comparison import compare_on_curves

    bridge, names = Site(site).bridge(bridge_id), curve or ()
    result = compare_on_curves(
        bridge, detail, names, as_of=as_of, ultimate_mpa=ultimate, design_life_years=design_life
    )
    if plot:
        from pipelines.report.plots.curves import plot_comparison

        note(f"Plot: {plot_comparison(result, plot)}")
    (print_json if as_json else print_comparison)(result)
    warn([*result.warnings, *warnings_by_curve(result.curves)])

"""`shm influence`."""

from typing import TYPE_CHECKING

from pipelines.cli.options import HERE, AsJson, BridgeId, Detail, PlotFile, SiteFolder
from pipelines.cli.output import note, print_json, print_table, say
from shm.formatting import damage_text

if TYPE_CHECKING:
    from pipelines.studies.traffic.lines import LineSummary


def influence(
    bridge_id: BridgeId,
    detail: Detail = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Show the details' influence lines, and what each standard train does by them."""
    from pipelines.site import Site
    from pipelines.studies.traffic.lines import study_lines

    bridge = Site(site).bridge(bridge_id)
    result = study_lines(bridge, detail)
    if plot:
        from pipelines.report.plots.traffic import plot_lines

        note(f"Plot: {plot_lines(result, f'{bridge.title}: influence lines', plot)}")
    if as_json:
        print_json(result)
        return
    for shown in result.details:
        say("\n".join(f"{shown.detail}{_described(line)}" for line in shown.lines) + "\n")
        rows = (
            (t.name, t.description, f"{t.max_range_mpa:.1f}", f"{t.h:.2e}", damage_text(t.damage))
            for t in shown.standard_trains
        )
        print_table(("train", "", "largest\nrange, MPa", "h(w)", "damage"), rows, labels=2)
        say()


def _described(line: "LineSummary") -> str:
    track, values = f", track {line.track}" if line.track else "", line.mpa_per_kn
    factor = line.dynamic_factor or f"by EN 1991-2 for {line.determinant_length_m:g} m"
    return (
        f"{track}: {line.positions_m[-1]:g} m long, {min(values) + 0.0:.3g} to "
        f"{max(values) + 0.0:.3g} MPa for 1 kN, dynamic factor {factor}"
    )

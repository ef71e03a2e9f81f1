"""`shm influence`."""

from typing import Any

from pipelines.cli.options import HERE, AsJson, BridgeId, Detail, PlotFile, SiteFolder
from pipelines.cli.output import note, print_json, print_table, say
from shm.formatting import damage_text


def influence(
    bridge_id: BridgeId,
    detail: Detail = None,
    plot: PlotFile = None,
    site: SiteFolder = HERE,
    as_json: AsJson = False,
) -> None:
    """Show the details' influence lines, and what each standard train does by them."""
    from pipelines.site import Site
    from pipelines.studies.traffic.lines import lines_document

    bridge = Site(site).bridge(bridge_id)
    document = lines_document(bridge, detail)
    if plot:
        from pipelines.report.plots.traffic import plot_lines

        note(f"Plot: {plot_lines(document, f'{bridge.title}: influence lines', plot)}")
    if as_json:
        print_json(document)
        return
    for one in document["details"]:
        say("\n".join(f"{one['detail']}{_described(line)}" for line in one["lines"]) + "\n")
        print_table(
            ("train", "", "largest\nrange, MPa", "h(w)", "damage"),
            (
                (
                    *(row["name"], row["description"]),
                    *(f"{row['max_range_mpa']:.1f}", f"{row['h']:.2e}", damage_text(row["damage"])),
                )
                for row in one["standard_trains"]
            ),
            labels=2,
        )
        say()


def _described(line: dict[str, Any]) -> str:
    track, values = f", track {line['track']}" if line["track"] else "", line["mpa_per_kn"]
    factor = line["dynamic_factor"] or f"by EN 1991-2 for {line['determinant_length_m']:g} m"
    return (
        f"{track}: {line['positions_m'][-1]:g} m long, {min(values) + 0.0:.3g} to "
        f"{max(values) + 0.0:.3g} MPa for 1 kN, dynamic factor {factor}"
    )

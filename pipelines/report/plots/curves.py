"""Plots of the catalogue, and of a detail under several curves."""

from collections.abc import Sequence
from itertools import cycle, product
from pathlib import Path

from matplotlib.axes import Axes

from connectors.formats.grouping import grouped
from pipelines.report.plots.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, leave_empty, page
from pipelines.report.plots.cycles import draw_sn_curve, fill_spectrum, set_sn_axes
from pipelines.studies.curves.comparison import ComparedCurve, CurveComparison
from pipelines.studies.curves.listing import CurveList
from shm.fatigue.curves import REFERENCE_CYCLES, SNCurve
from shm.formatting import damage_text, remaining_text

_MOST_IN_ONE_PANEL = 8
_COLOURS = (BLUE, ORANGE, GREEN, RED, PURPLE, GREY)
_STYLES = list(product(("-", "--", ":", "-.", (0, (8, 2))), _COLOURS))
_PANELS = {
    "en1993": "EN 1993-1-9, direct stress",
    "en1993-shear": "Welded details, and shear",
    "riveted": "Riveted",
    "welded": "Welded details, and shear",
    "tubular": "Tubular joints, hot-spot stress",
}


def plot_catalogue(listing: CurveList, path: Path) -> Path:
    entries, thickness_mm = listing.curves, listing.thickness_mm
    groups = list(grouped(entries, lambda entry: _PANELS[entry.group]))
    if len(entries) <= _MOST_IN_ONE_PANEL:
        groups = [entries]
    title = "S-N curves" + (f", {thickness_mm:g} mm thick" if thickness_mm else "")
    rows, columns = (2, 2) if len(groups) == 4 else (1, len(groups))
    with page(path, title, rows, columns, scale=1.4) as panels:
        for axes, group in zip(panels, groups, strict=True):
            _start_diagram(axes, _PANELS[group[0].group] if len(groups) > 1 else "")
            for place, entry in enumerate(group):
                curve, (line, colour) = entry.sized_curve, _STYLES[place % len(_STYLES)]
                # A line on top of others is broken, so that they show through.
                under = sum(_overlap(curve, other.sized_curve) for other in group[:place])
                dashes = (0, (4 / under**2, 3)) if under else line
                draw_sn_curve(axes, curve, label=entry.name, ls=dashes, color=colour, lw=1.8)
            axes.legend(loc="upper right", ncols=1 + (len(group) > _MOST_IN_ONE_PANEL))
    return path


def plot_comparison(comparison: CurveComparison, path: Path) -> Path:
    title, own = f"{comparison.bridge_title}: {comparison.detail}", comparison.own
    with page(path, f"{title}, as of {comparison.day}", 1, 3, scale=1.15) as panels:
        curves, over_time, bars = panels
        _start_diagram(curves, "Design curves")
        for row, (line, colour) in zip(comparison.curves, cycle(_STYLES)):
            width = 3.5 if row.in_bridge_file else 1.5
            draw_sn_curve(curves, row.design_curve, ls=line, color=colour, lw=width)
            if damages := row.damage_by_age:
                over_time.plot(comparison.ages_years, damages, ls=line, color=colour, lw=width)
        if own.extrapolation:
            to_date = own.cycles_by(own.extrapolation, own.extrapolation.year)
            label = "cycles to date that reach the range,\nafter the bridge file's rule"
            fill_spectrum(curves, to_date, color="#CFCFCF", label=label)
            curves.legend(loc="upper right")
        _finish_damage(over_time, comparison)
        _draw_bars(bars, comparison.curves)
        bars.set_title("Damage to date; life left" if own.extrapolation else "Measured damage")
    return path


def _overlap(curve: SNCurve, other: SNCurve) -> bool:
    return any(abs(curve.range_at(n) / other.range_at(n) - 1) < 0.02 for n in (1e5, 2e7))


def _start_diagram(axes: Axes, title: str) -> None:
    set_sn_axes(axes, (1e4, 1e9), (8, 1000))
    axes.axvline(REFERENCE_CYCLES, color=GREY, lw=0.7, zorder=1)
    axes.set_title(title)


def _finish_damage(axes: Axes, comparison: CurveComparison) -> None:
    if (extrapolation := comparison.own.extrapolation) is None:
        leave_empty(axes, "Miner's sum", "too little data for a forecast")
        return
    axes.axhline(1, color="black", lw=0.8)
    axes.axvline(extrapolation.year, color=GREY, lw=0.8, ls=":", label="assessed")
    axes.set(title="Miner's sum", xlabel="age, years", xlim=(0, comparison.ages_years[-1]))
    axes.set_ylim(0, 2 if axes.dataLim.y1 > 2 else 1.08 * max(axes.dataLim.y1, 1))
    axes.legend(loc="best")


def _draw_bars(axes: Axes, rows: Sequence[ComparedCurve]) -> None:
    names = []
    for place, (row, (line, colour)) in enumerate(zip(rows, cycle(_STYLES))):
        own = " (bridge file)" if row.in_bridge_file else ""
        names.append(f"{row.curve.name}{own}\n{row.mean_stress}")
        (bar,) = axes.plot([0, row.damage], [place, place], ls=line, color=colour, lw=5)
        # The dot shows the curve's colour where the bar is too short to.
        bar.set(solid_capstyle="butt", marker="o", markersize=8, markevery=[1], clip_on=False)
        life = row.miner_life_years
        text = damage_text(row.damage) + ("" if life is None else f"; {remaining_text(life)} years")
        axes.annotate(text, (row.damage, place), (8, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(names)), names, fontsize=min(9, 100 / len(names)))
    axes.set(xlim=(0, 1.55 * max(row.damage for row in rows) or 1), xlabel="Miner's sum")
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(visible=False, axis="y")

"""The plots of the traffic's statistics, and of influence lines."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from pipelines.report.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    LIGHT_BLUE,
    ORANGE,
    PURPLE,
    RED,
    leave_empty,
    page,
    plain,
)
from pipelines.studies.traffic.lines import BridgeLines
from pipelines.studies.traffic.statistics import NO_RECORD, TrafficStatistics

_PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, LIGHT_BLUE, "#F0E442", "#882255")
_OTHERS = "others"


def plot_traffic(traffic: TrafficStatistics, title: str, path: Path) -> Path:
    with page(path, title, 1, 3) as (tonnage, axles, damage):
        _draw_tonnage(tonnage, traffic)
        draw_axle_loads(axles, traffic)
        _draw_damage_by_class(damage, traffic)
    return path


def plot_lines(lines: BridgeLines, title: str, path: Path) -> Path:
    details = lines.details
    columns = min(len(details), 3)
    with page(path, title, -(-len(details) // columns), columns) as panels:
        for axes, detail in zip(panels, details, strict=False):
            for line, colour in zip(detail.lines, cycle(_PALETTE)):
                label = plain(f"track {line.track}")
                axes.plot(line.positions_m, line.mpa_per_kn, color=colour, label=label)
            axes.axhline(0, color=GREY, lw=0.8)
            axes.set(title=plain(detail.detail), xlabel="load at, m", ylabel="MPa for 1 kN")
            if detail.lines[0].track:
                axes.legend()
        for axes in panels[len(details) :]:
            axes.set_axis_off()
    return path


def _draw_tonnage(axes: Axes, traffic: TrafficStatistics) -> None:
    if not traffic.classes:
        leave_empty(axes, "Tonnage by class", "no train records")
        return
    colours = _colours(traffic)
    tonnes = _by_colour(((row.name, row.tonnes) for row in traffic.classes), colours)
    axes.barh(
        [plain(name) for name in tonnes],
        np.array(list(tonnes.values())) / 1000,
        color=[colours[name] for name in tonnes],
    )
    axes.invert_yaxis()
    axes.set(title="Tonnage by class", xlabel="thousand tonnes")


def draw_axle_loads(axes: Axes, traffic: TrafficStatistics) -> None:
    loads = traffic.axle_loads
    if not loads.axles:
        leave_empty(axes, "Axle loads", "no records of single axles")
        return
    axes.stairs(loads.axles, loads.edges_kn, fill=True, color=BLUE)
    title = f"Axle loads, up to {loads.max_kn:.0f} kN"
    axes.set(title=title, xlabel="axle load, kN", ylabel="axles", xlim=(0, None))


def _draw_damage_by_class(axes: Axes, traffic: TrafficStatistics) -> None:
    details, title = [detail for detail in traffic.details if detail.damage], "Damage by class"
    if not details:
        leave_empty(axes, title, "no damage in this time")
        return
    colours = _colours(traffic)
    shares = [
        _by_colour(((row.name, row.share or 0.0) for row in detail.classes), colours)
        for detail in details
    ]
    left = np.zeros(len(details))
    for name, colour in colours.items():
        if (widths := 100 * np.array([by_class.get(name, 0.0) for by_class in shares])).any():
            axes.barh(range(len(details)), widths, 0.6, left=left, color=colour, label=plain(name))
            left += widths
    axes.set_yticks(range(len(details)), [plain(detail.detail) for detail in details])
    axes.set(title=title, xlabel="share of the damage, %", xlim=(0, 100))
    axes.set_ylim(max(len(details), 2) - 0.5, -0.5)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)


def _colours(traffic: TrafficStatistics) -> dict[str, str]:
    """Return a colour for each of the classes with the most tonnes, the same in every panel."""
    names = (row.name for row in traffic.classes)
    return {**dict(zip(names, _PALETTE, strict=False)), _OTHERS: GREY, NO_RECORD: "#BBBBBB"}


def _by_colour(amounts: Iterable[tuple[str, float]], colours: dict[str, str]) -> dict[str, float]:
    """Return the amounts by class. The classes with no colour of their own are added up."""
    totals = defaultdict[str, float](float)
    for name, amount in amounts:
        totals[name if name in colours else _OTHERS] += amount
    return totals

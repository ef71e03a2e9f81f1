"""The picture of `shm signal`: a panel a detail."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from connectors.times import day_words, duration, to_datetime
from pipelines.report.plots.canvas import page, plain
from pipelines.report.plots.signal_marks import (
    QUALITIES,
    THRESHOLD_LABEL,
    Panel,
)
from pipelines.report.plots.signal_panels import draw_signal, draw_swings
from pipelines.studies.signal.result import DetailSignal, Signal, Timescale, View
from shm.formatting import clipped

_MOST_DETAILS = 60
# Up to this many details get a strip of their swings, and up to this many a row each.
_MOST_WITH_SWINGS, _MOST_IN_ROWS = 3, 6
_WIDTH_INCHES, _GRID_COLUMNS = 14.0, 3
# What a panel's labels take, across and down.
_MARGINS_INCHES = (1.6, 0.5)


def plot_signal(result: Signal, path: Path) -> Path:
    details, period = result.details[:_MOST_DETAILS], result.period
    title = f"{result.title}: {duration(period.end_ns - period.start_ns)}"
    if result.timescale.has_dates:
        start = to_datetime(period.start_ns, result.timescale.timezone)
        title += f" from {start:%Y-%m-%d %H:%M:%S}"
    if len(details) < len(result.details):
        title += f"; the first {len(details)} of {len(result.details)} details"
    is_grid = len(details) > _MOST_IN_ROWS
    has_swings = len(details) <= _MOST_WITH_SWINGS and any(d.largest_swing_mpa for d in details)
    widths = [1.0] * _GRID_COLUMNS if is_grid else [1.0]
    if not is_grid and any(detail.outlines.close_up for detail in details):
        widths = [2.2, 1.0]
    kinds = sorted({fault.kind for detail in details for fault in detail.faults})
    heights = _heights(details, is_grid=is_grid, has_swings=has_swings)
    with page(path, title, len(heights), len(widths)) as panels:
        figure, grid = panels[0].figure, panels[0].get_gridspec()
        assert isinstance(figure, Figure) and grid
        grid.set_width_ratios(widths)
        grid.set_height_ratios(heights)
        across = _WIDTH_INCHES + (2 if is_grid else 0)
        drawn: list[Axes] = []

        def panel(place: int, detail: DetailSignal, view: View) -> Panel:
            row, column = divmod(place, len(widths))
            share = widths[column] / sum(widths)
            size = share * (across - len(widths) * _MARGINS_INCHES[0]), heights[row]
            drawn.append(panels[place])
            return Panel(panels[place], detail, view, result.timescale, *(72 * np.array(size)))

        for number, detail in enumerate(details):
            place = number if is_grid else number * len(widths) * (2 if has_swings else 1)
            draw_signal(panel(place, detail, detail.outlines.whole), _name(detail), kinds)
            if not is_grid and (close_up := detail.outlines.close_up):
                heading = _close_up_title(close_up, result.timescale)
                draw_signal(panel(place + 1, detail, close_up), heading, kinds)
            if has_swings:
                draw_swings(panel(place + len(widths), detail, detail.outlines.whole))
        for place, axes in enumerate(panels):
            if axes not in drawn:
                axes.remove()
            elif not set(panels[place + len(widths) :: len(widths)]) & set(drawn):
                zone = result.timescale.timezone
                has_dates = result.timescale.has_dates
                axes.set_xlabel(f"time, {zone}" if has_dates else "seconds from the first row")
        legend_inches = _draw_legend(figure, drawn, kinds)
        down = sum(heights) + len(heights) * _MARGINS_INCHES[1] + legend_inches + 0.6
        figure.set_size_inches(across, down)
    return path


def _heights(details: Sequence[DetailSignal], *, is_grid: bool, has_swings: bool) -> list[float]:
    """Return each row's height in inches, with room for its lanes of faults."""
    kinds = [len({fault.kind for fault in detail.faults}) for detail in details]
    # Faults bring two more lanes: the flags, and the time left out.
    lanes = [0.16 * (number + 2) if number else 0.0 for number in kinds]
    if is_grid:
        rows = range(0, len(details), _GRID_COLUMNS)
        return [1.15 + max(lanes[first : first + _GRID_COLUMNS]) for first in rows]
    signal = 3.2 if len(details) == 1 else 1.8
    strip = [1.4 if len(details) == 1 else 0.8] if has_swings else []
    return [height for extra in lanes for height in (signal + extra, *strip)]


def _name(detail: DetailSignal) -> str:
    gauges = "" if detail.gauges == [detail.detail] else f" ({', '.join(detail.gauges)})"
    return plain(clipped(detail.detail + gauges, 60))


def _close_up_title(view: View, scale: Timescale) -> str:
    day = day_words(to_datetime(view.start_ns, scale.timezone).date())
    return f"Its largest passage, on {day}" if scale.has_dates else "Its largest passage"


def _draw_legend(figure: Figure, panels: Sequence[Axes], kinds: Sequence[str]) -> float:
    """Explain once all that is drawn, and return the inches that this takes."""
    handles: dict[str, Any] = {}
    for axes in panels:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            handles.setdefault(label, handle)
    if THRESHOLD_LABEL in handles:
        ruler = Line2D([], [], color="black", ls="", marker=r"$\mathtt{I}$", markersize=9)
        handles[THRESHOLD_LABEL] = ruler
    # Like stands beside like: passages, then faults, then the lower strip.
    passages = [label for _, label in QUALITIES.values()]
    labels = sorted(
        handles,
        key=lambda label: (
            label.startswith("lower strip"),
            label.split(":")[0] in kinds,
            label in passages,
        ),
    )
    figure.legend(
        [handles[label] for label in labels],
        labels,
        loc="outside lower left",
        ncols=3,
        frameon=False,
    )
    return 0.2 * math.ceil(len(handles) / 3)

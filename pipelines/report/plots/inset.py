"""One panel as SVG, to be set into a document that gives it its title."""

import io
import math
import warnings
from collections.abc import Callable, Iterable
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from pipelines.report.plots.canvas import STYLE

PAGE_INCHES, _HALF_PAGE_INCHES = 6.85, 3.3
LONGEST_LABEL = 32
_STYLE: dict[Any, Any] = STYLE | {
    "font.size": 6.8,
    "legend.fontsize": 6.3,
    "axes.linewidth": 0.6,
    "axes.formatter.useoffset": False,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "svg.fonttype": "none",
    "svg.hashsalt": "shm",  # or each run names its clip paths anew
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_LEGEND_ROW_INCHES, _LETTER_INCHES = 0.125, 0.052


def as_svg(
    draw: Callable[[Axes], object],
    *,
    width: float = _HALF_PAGE_INCHES,
    height: float = 1.95,
    left: float = 0.5,
    right: float = 0.12,
) -> str:
    """Return the SVG of what `draw` draws. Sizes and margins are in inches.

    Fixed margins and plain tick labels make this several times quicker.
    """
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The letters stay text, and whoever shows them finds a font that has them.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(width, height))
        axes = figure.add_subplot()
        figure.subplots_adjust(left / width, 0.34 / height, 1 - right / width, 1 - 0.06 / height)
        draw(axes)
        axes.set_title("")
        if legend_rows := _legend_above(axes, width - left):
            figure.subplots_adjust(top=1 - (0.08 + _LEGEND_ROW_INCHES * legend_rows) / height)
        for panel in figure.axes:
            for axis in (panel.xaxis, panel.yaxis):
                if axis.get_scale() == "log":
                    _plain_log_ticks(axis)
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()[text.getvalue().index("<svg") :]


def room_for(labels: Iterable[str]) -> float:
    """Return the left margin that these labels need."""
    return 0.2 + 0.06 * min(max(6, *map(len, labels)), LONGEST_LABEL)


def _legend_above(axes: Axes, room: float) -> int:
    """Put the legend above the panel, where it hides no data. Return how many rows it takes."""
    handles, labels = axes.get_legend_handles_labels()
    if not (once := dict(zip(labels, handles, strict=True))):
        return 0
    widths = [0.33 + _LETTER_INCHES * len(label) for label in once]
    rows = next(
        rows
        for rows in range(1, len(once) + 1)
        if rows == len(once)
        or sum(max(widths[at : at + rows]) for at in range(0, len(once), rows)) <= room
    )
    axes.legend(
        once.values(),
        once.keys(),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=math.ceil(len(once) / rows),
        frameon=False,
        borderaxespad=0,
        handlelength=1.7,
        handletextpad=0.5,
        columnspacing=1.1,
        labelspacing=0.3,
    )
    return rows


def _plain_log_ticks(axis: Axis) -> None:
    low, high = sorted(axis.get_view_interval())
    steps = (1.0,) if high > 300 * low else (1.0, 3.0) if high > 100 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(
        LogLocator(subs=steps, numticks=12) if high > 6 * low else MaxNLocator(4)
    )
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(lambda value, _: _power_of_ten(value)))


def _power_of_ten(value: float) -> str:
    if 0.01 <= value < 1e4:
        return f"{value:g}"
    digits, exponent = f"{value:.2e}".split("e")
    power = "10" + str(int(exponent)).translate(_RAISED)
    return power if float(digits) == 1 else f"{float(digits):g}×{power}"

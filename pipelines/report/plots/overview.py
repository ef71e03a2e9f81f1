"""The lives of several details on one time axis."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from pipelines.report.plots.canvas import BLUE, GREY, RED, plain

_SHORTEST_AXIS_YEARS, _LONGEST_AXIS_YEARS = 20, 150


class LifeBar(NamedTuple):
    name: str
    years: float | None  # None where it is not known
    low: float = 0.0
    high: float = 0.0


def draw_life_bars(axes: Axes, bars: Sequence[LifeBar]) -> None:
    longest = max((bar.high for bar in bars), default=0)
    last = float(np.clip(1.08 * longest, _SHORTEST_AXIS_YEARS, _LONGEST_AXIS_YEARS))
    for row, bar in enumerate(bars):
        if not bar.years:
            words, colour = ("not known", GREY) if bar.years is None else ("none left", RED)
            axes.text(0.006 * last, row, words, va="center", color=colour, weight="bold")
            continue
        axes.barh(row, min(bar.years, last), 0.62, color="#BFDDF0", label="remaining life")
        if bar.low < last:
            ends = [bar.low, min(bar.high, 2 * last)]
            axes.plot(ends, [row, row], "|-", color=BLUE, lw=1, label="its range")
        if bar.years > last:
            axes.plot(last, row, ">", color=BLUE, clip_on=False, label="longer")
    axes.set_yticks(range(len(bars)), [plain(bar.name) for bar in bars])
    axes.set(xlim=(0, last), ylim=(len(bars) - 0.5, -0.5), xlabel="years from the period's end")
    axes.grid(visible=False, axis="y")

"""Panels that show counted cycles."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, NullLocator

from pipelines.report.plots.canvas import BLUE, LIGHT_BLUE, RED
from shm.fatigue.curves import SNCurve
from shm.fatigue.cycles import Cycles


def draw_spectrum(axes: Axes, cycles: Cycles, curve: SNCurve, label: str) -> None:
    """Draw how many cycles reach each range, beside the S-N curve."""
    top = 1.5 * max(cycles.max_range, 2 * curve.strength_mpa)
    bottom = min(cycles.max_range or top, curve.strength_mpa) / 12
    edges = np.geomspace(bottom, max(cycles.max_range, bottom), 301)
    counts, _ = np.histogram(cycles.ranges, edges, weights=cycles.counts)
    reaching = np.append(np.cumsum(counts[::-1])[::-1], 0).clip(0.01)
    axes.fill_betweenx(
        edges, 0.01, reaching, step="post", facecolor=LIGHT_BLUE, edgecolor=BLUE, label=label
    )
    ranges, most = np.geomspace(bottom, top, 1000), max(5e8, 3 * reaching[0])
    axes.plot(np.minimum(curve.endurance(ranges), 2 * most), ranges, color=RED, label="S-N curve")
    axes.set(xscale="log", yscale="log", xlim=(0.3, most), ylim=(bottom, top))
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 1000 * bottom else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())
    axes.set(xlabel="cycles that reach the range", ylabel="stress range, MPa")
    axes.legend(loc="upper left")


def draw_matrix(axes: Axes, cycles: Cycles) -> None:
    low, high = (cycles.means.min(), cycles.means.max()) if len(cycles) else (0.0, 0.0)
    margin = 0.05 * cycles.max_range or 1.0
    extent = [(low - margin, high + margin), (0, cycles.max_range + margin)]
    counts, means, ranges = np.histogram2d(
        cycles.means, cycles.ranges, 30, extent, weights=cycles.counts
    )
    norm = LogNorm(0.5, max(counts.max(), 10))
    mesh = axes.pcolormesh(means, ranges, np.ma.masked_equal(counts.T, 0), norm=norm)
    axes.figure.colorbar(mesh, ax=axes, label="cycles")
    axes.set(xlabel="mean stress, MPa", ylabel="stress range, MPa")

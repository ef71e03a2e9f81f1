"""Panels that show counted cycles and S-N curves."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator, NullLocator

from pipelines.report.plots.canvas import BLUE, LIGHT_BLUE, RED
from shm.fatigue.curves import SNCurve
from shm.fatigue.cycles import Cycles

# A log axis has no zero.
_NO_CYCLES = 0.01


def set_sn_axes(axes: Axes, cycles: tuple[float, float], ranges_mpa: tuple[float, float]) -> None:
    """Make an empty S-N diagram with these limits. Call it before drawing a curve or spectrum."""
    bottom, top = ranges_mpa
    axes.set(xscale="log", yscale="log", xlim=cycles, ylim=ranges_mpa)
    axes.set(xlabel="cycles", ylabel="stress range, MPa")
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 1000 * bottom else (1,)))
    axes.yaxis.set_major_formatter("{x:g}")
    axes.yaxis.set_minor_locator(NullLocator())


def draw_sn_curve(axes: Axes, curve: SNCurve, **style: Any) -> None:
    """Draw a curve across an S-N diagram. At its cut-off, it runs out to the right."""
    ranges = np.geomspace(*axes.get_ylim(), 1000)
    axes.plot(np.minimum(curve.endurance(ranges), 2 * axes.get_xlim()[1]), ranges, **style)


def fill_spectrum(axes: Axes, cycles: Cycles, **style: Any) -> None:
    """Shade how many cycles reach each range of an S-N diagram."""
    bottom = axes.get_ylim()[0]
    # Where no cycle reaches the bottom, rounding leaves the equal edges out of order.
    edges = np.sort(np.geomspace(bottom, max(cycles.max_range, bottom), 301))
    counts, _ = np.histogram(cycles.ranges, edges, weights=cycles.counts)
    reaching = np.append(np.cumsum(counts[::-1])[::-1], 0).clip(_NO_CYCLES)
    axes.fill_betweenx(edges, _NO_CYCLES, reaching, step="post", **style)


def draw_spectrum(axes: Axes, cycles: Cycles, curve: SNCurve, label: str) -> None:
    """Draw how many cycles reach each range, beside the S-N curve."""
    top = 1.5 * max(cycles.max_range, 2 * curve.strength_mpa)
    bottom = min(cycles.max_range or top, curve.strength_mpa) / 12
    most = max(5e8, 3 * cycles.counts[cycles.ranges >= bottom].sum())
    set_sn_axes(axes, (0.3, most), (bottom, top))
    fill_spectrum(axes, cycles, facecolor=LIGHT_BLUE, edgecolor=BLUE, label=label)
    draw_sn_curve(axes, curve, color=RED, label="S-N curve")
    axes.set_xlabel("cycles that reach the range")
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

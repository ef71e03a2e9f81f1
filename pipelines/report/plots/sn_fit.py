"""Tests, their fitted band, and other curves on one S-N diagram."""

from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from pipelines.report.plots.canvas import (
    BLUE,
    GREEN,
    GREY,
    LIGHT_BLUE,
    ORANGE,
    PURPLE,
    RED,
    page,
    plain,
)
from pipelines.report.plots.cycles import draw_sn_curve, set_sn_axes
from pipelines.studies.sn_fit.study import Study
from shm.arrays import Floats
from shm.fatigue.curves import REFERENCE_CYCLES
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.methods import METHODS

_MARKERS = "os^Dv<P"
_COLOURS = (ORANGE, GREEN, PURPLE, RED, GREY)


def plot_study(path: Path, study: Study) -> None:
    """Draw the tests and their fit. With several methods, a second panel compares them."""
    tests, compared, reference = study.tests, len(study.fits) > 1, study.normalising.reference
    cycles = np.geomspace(min(tests.cycles.min() / 2, 1e5), max(tests.cycles.max() * 3, 2e7), 300)
    lowest = min(tests.ranges_mpa.min(), *(fit.strength_mpa for fit in study.fits.values()))
    title = f"S-N fit of {Path(study.table.source).name}"
    with page(path, title, 1, 1 + compared, scale=1.4 if compared else 1.6) as panels:
        for axes in panels:
            set_sn_axes(axes, (cycles[0], cycles[-1]), (lowest / 2, tests.ranges_mpa.max() * 1.8))
            axes.set_ylabel(f"stress range{f' at {reference}' if reference else ''}, MPa")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            axes.axvline(REFERENCE_CYCLES, color=GREY, linewidth=0.7)
            _draw_tests(axes, study, labelled=axes is panels[0])
        _draw_band(panels[0], study, cycles)
        for entry, colour in zip(study.catalogue, cycle(_COLOURS)):
            draw_sn_curve(panels[0], entry.curve, ls="-.", color=colour, lw=1.3, label=entry.name)
        if compared:
            _draw_methods(panels[1], study, cycles)
        for axes in panels:
            axes.legend(loc="lower left", ncols=1 + (len(study.catalogue) > 6))


def _draw_tests(axes: Axes, study: Study, labelled: bool) -> None:
    tests, series = study.tests, np.array(study.table.series)
    if len(set(series)) > len(_MARKERS):
        series = np.full(len(tests), "")
    style = {"linestyle": "", "color": "black", "markersize": 5, "zorder": 3}
    for name, marker in zip(dict.fromkeys(series), _MARKERS, strict=False):
        for runout, face in ((False, "black"), (True, "white")):
            chosen = (series == name) & (tests.runouts == runout)
            (points,) = axes.plot(tests.cycles[chosen], tests.ranges_mpa[chosen])
            points.set(marker=marker, markerfacecolor=face, **style)
            if labelled and not runout:
                points.set_label(plain(name) or "failure")
    if tests.runouts.any():
        at = 1.2 * tests.cycles[tests.runouts], tests.ranges_mpa[tests.runouts]
        (arrows,) = axes.plot(*at, label="run-out" if labelled else None)
        arrows.set(**style | {"marker": r"$\rightarrow$", "markersize": 10, "markeredgewidth": 0.3})


def _draw_band(axes: Axes, study: Study, cycles: Floats) -> None:
    fit, method = study.fit, METHODS[study.method]
    # A field's curves go to infinity at its threshold life.
    low, median, high = np.minimum(fit.band(cycles), 1e6)
    field = isinstance(fit, WeibullField)
    band = "5 to 95 %" if field else "scatter band"
    axes.fill_between(cycles, low, high, color=LIGHT_BLUE, alpha=0.35, linewidth=0, label=band)
    axes.plot(cycles, median, "--", color=BLUE, linewidth=1.1, label="50 %")
    axes.plot(cycles, low, color=BLUE, linewidth=2, label=method.design)
    if field or study.curve.knee_cycles or study.curve.cutoff_cycles:
        draw_sn_curve(axes, study.curve, ls=":", color="black", label="curve for the bridge file")
    axes.set_title(
        f"{study.method}: {fit.strength_mpa:.1f} MPa at 2 million cycles, m = {fit.m:.2f}"
    )


def _draw_methods(axes: Axes, study: Study, cycles: Floats) -> None:
    colours = dict(zip((name for name in METHODS if name != study.method), _COLOURS, strict=True))
    for name, fit in study.fits.items():
        axes.plot(
            cycles,
            np.minimum(fit.band(cycles)[0], 1e6),
            "--" if name == "inverse" else "-",
            color=colours.get(name, BLUE),
            linewidth=2 if name == study.method else 1.3,
            label=f"{name}: {fit.strength_mpa:.1f} MPa, m = {fit.m:.2f}",
        )
    axes.set_title("Design curves by method")

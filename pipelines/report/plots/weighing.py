"""The pictures of `shm calibrate` and `shm weigh`."""

from collections.abc import Sequence
from itertools import cycle
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes

from connectors.times import brief
from pipelines.ingest.weighing.calibration import Calibration
from pipelines.report.plots.canvas import BLUE, GREEN, GREY, ORANGE, PURPLE, RED, page, plain
from pipelines.site import Bridge
from shm.arrays import Floats
from shm.formatting import percent
from shm.traffic.weighing.fitting import InfluenceFit
from shm.traffic.weighing.weigh import Weighing

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, RED)
_MOST_TRAINS_DRAWN = 5


def plot_calibration(
    bridge: Bridge, calibration: Calibration, fit: InfluenceFit | None, path: Path
) -> Path:
    lines, names = calibration.lines, calibration.details
    count = min(len(fit.runs), _MOST_TRAINS_DRAWN) if fit else 0
    with page(path, f"{bridge.title}: calibration", 1 + count, 1) as (top, *panels):
        _widen(top)
        title = "Influence lines"
        for name, line, colour in zip(names, lines.towards(1), cycle(_COLOURS)):
            top.plot(lines.positions_m, line, color=colour, label=plain(name))
        if lines.by_direction is not None:
            title += ": direction 1, and direction -1 dashed"
            for line, colour in zip(lines.towards(-1), cycle(_COLOURS)):
                top.plot(lines.positions_m, line, color=colour, linestyle="--")
        top.set(title=title, xlabel="position of the load, m", ylabel="MPa per kN")
        top.legend()
        for row, axes in enumerate(panels):
            assert fit is not None
            run, measured = fit.runs[row], fit.measured[row]
            travel_m = lines.step_m * np.arange(measured.shape[1], dtype=float)
            _draw_fit(axes, names, travel_m, measured, fit.fitted[row])
            axes.set_title(
                f"{brief(run.train.signals.origin_ns)}: direction {run.direction}, "
                f"{3.6 * run.motion.mean_m_s:.1f} km/h, residual {percent(fit.residuals[row], 1)}"
            )
    return path


def plot_weighing(bridge: Bridge, calibration: Calibration, weighing: Weighing, path: Path) -> Path:
    record, fit, lines = weighing.record, weighing.fit, calibration.lines
    title = (
        f"{bridge.title}: {brief(record.time_ns)}, {record.speed_kmh:.1f} km/h, "
        f"{record.gross_kn:.0f} kN ± {percent(weighing.uncertainty, 1)}"
    )
    with page(path, title, 2, 1) as (signals, loads):
        _widen(signals)
        # From where the first load is at the peak of the lines, so that the panels line up.
        met = lines.as_met(weighing.pace.direction)
        start_m = weighing.first_m + lines.positions_m[(met**2).sum(axis=0).argmax()]
        in_mpa = [rows * lines.misfit_mpa[:, None] for rows in (fit.measured, fit.fitted)]
        _draw_fit(signals, calibration.details, fit.travel_m - start_m, *in_mpa)
        signals.set_title(f"Residual {percent(fit.residual, 1)}")
        loads.sharex(signals)
        loads.vlines(record.axles.behind_first_m, 0, record.loads_kn, color=BLUE, linewidth=3)
        loads.set(xlabel="behind the first load, m", ylabel="load, kN", ylim=(0, None))
        loads.set_title(f"{len(record.loads_kn)} {'bogies' if record.has_bogies else 'axles'}")
    return path


def _widen(axes: Axes) -> None:
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.set_figwidth(2.4 * figure.get_figwidth())


def _draw_fit(
    axes: Axes, names: Sequence[str], travel_m: Floats, measured: Floats, fitted: Floats
) -> None:
    for name, stress_mpa, colour in zip(names, measured, cycle(_COLOURS)):
        axes.plot(travel_m, stress_mpa, color=colour, label=plain(name))
    drawn = axes.plot(travel_m, fitted.T, color=GREY, linewidth=0.7, linestyle="--")
    drawn[0].set_label("fitted")
    axes.set(xlabel="travel of the train, m", ylabel="stress without vibration, MPa")
    axes.legend(loc="upper right")

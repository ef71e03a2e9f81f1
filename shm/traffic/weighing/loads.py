"""Moses's least squares: the loads along a train that best give every gauge's signal.

    stress_g(x) = sum over k of load_k * line_g(x - behind_k),    load_k >= 0

x is the train's travel. There is an unknown load at every step along the train, so no axle has to
be found first.
"""

from dataclasses import dataclass

import numpy as np

from shm.arrays import Floats
from shm.traffic.weighing.lines import GaugeLines
from shm.traffic.weighing.nonnegative import solve_nonnegative
from shm.traffic.weighing.signals import Signals
from shm.traffic.weighing.speed import SpeedEstimate

# Tikhonov's weight, as a share of what one load alone puts into the normal equations.
_RIDGE = 1e-4


@dataclass(frozen=True, eq=False)
class LoadFit:
    """`measured` and `fitted` have a row a gauge. They are blurred, and in units of its misfit."""

    entries_m: Floats  # how far the train has gone when each load comes onto the lines
    loads_kn: Floats
    width_m: float  # of the sharpest line, once blurred
    travel_m: Floats
    measured: Floats
    fitted: Floats

    @property
    def residual(self) -> float:
        return share_left(self.measured, self.fitted)


def fit_loads(signals: Signals, lines: GaugeLines, pace: SpeedEstimate) -> LoadFit:
    motion, step_m = pace.motion, lines.step_m
    blur_m = motion.mean_m_s * lines.blur_s(motion.mean_m_s)
    stride = max(1, int(max(lines.width_m / 10, blur_m / 4) / step_m))
    room = round(3 * blur_m / step_m)
    met = lines.blurred(np.pad(lines.as_met(pace.direction), ((0, 0), (room, room))), blur_m)
    travel_m = step_m * np.arange(-met.shape[1], motion.travel_m / step_m + met.shape[1])
    measured = lines.blurred(signals.along(motion, travel_m) / lines.misfit_mpa[:, None], blur_m)
    met, travel_m, measured = met[:, ::stride], travel_m[::stride], measured[:, ::stride]

    band = np.sum([np.correlate(line, line, "full")[len(line) - 1 :] for line in met], axis=0)
    band[0] *= 1 + _RIDGE
    pairs = zip(measured, met, strict=True)
    loads_kn = solve_nonnegative(band, np.sum([np.correlate(*pair) for pair in pairs], axis=0))
    return LoadFit(
        entries_m=travel_m[: len(loads_kn)] + room * step_m,
        loads_kn=loads_kn,
        width_m=lines.blurred_width_m(motion.mean_m_s),
        travel_m=travel_m,
        measured=measured,
        fitted=np.array([np.convolve(loads_kn, line) for line in met]),
    )


def share_left(measured: Floats, fitted: Floats) -> float:
    """Return the residual: the root mean square of the misfit, over that of the signal."""
    return float(np.linalg.norm(measured - fitted) / np.linalg.norm(measured))

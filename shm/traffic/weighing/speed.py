"""Speed and direction, from how the gauges' signals differ.

Gauges on one member have different lines, not shifted copies, so the lag between their signals is
not distance over speed. But at the right speed, and only there, one set of loads explains them
all: at each wavelength, the gauges' spectra are in the proportions of their lines' spectra.

Each gauge's gain is fitted with the speed, since it differs by some per cent from train to train
and by direction, and would else pass for another speed.

The loads may be negative here. Held positive, they would favour too high a speed, at which the
lines are narrower and can follow the noise.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.fft import next_fast_len
from scipy.linalg import block_diag

from shm.arrays import Floats
from shm.traffic.weighing.lines import GaugeLines
from shm.traffic.weighing.signals import Motion, Signals

Direction = Literal[1, -1]
DIRECTIONS: tuple[Direction, ...] = (1, -1)
Spectra = NDArray[np.complex128]

_SPEEDS_M_S = np.geomspace(1.0, 120.0, 120)
_TRIED_SPEEDS = 4
_SPECTRUM_POINTS, _MOST_SAMPLES, _MARGIN = 4096, 16384, 0.1
_RIDGE, _TINY = 1e-5, 1e-10
_MOST_STEPS, _LONGEST_STEP, _SETTLED, _NUDGE = 15, 0.2, 1e-3, 1e-3
_KNOT_EVERY_M, _KNOT_EVERY_S, _MOST_KNOTS = 150.0, 12.0, 12
# Where the signals say little, the acceleration is taken to be within about this.
_USUAL_M_S2 = 0.3
# Inertia adds -(v / omega)^2 times its second derivative to a line. This is a low omega * width.
_RINGING_M_S = 150.0
_USUAL_GAIN_ERROR = 0.05
# A misfit that comes again with each bogie does not average out over a long train.
_MOST_INDEPENDENT = 12


@dataclass(frozen=True, eq=False)
class SpeedEstimate:
    motion: Motion
    direction: Direction
    left: float  # the share of the signals that no loads at all explain
    error: float  # the mean speed's standard error, as a share


class Agreement:
    """How well the gauges agree on the loads, if the train goes this way."""

    def __init__(
        self, signals: Signals, lines: GaugeLines, direction: Direction, blur_s: float
    ) -> None:
        self._signals, self._lines, self._direction = signals, lines, direction
        self._spectra = np.fft.rfft(lines.as_met(direction), _SPECTRUM_POINTS)
        self._ridge = _RIDGE * np.sum(np.abs(self._spectra) ** 2, axis=0).max()
        self._duration_s = signals.span_s[1] - signals.span_s[0]
        window_s = (1 + 2 * _MARGIN) * self._duration_s
        count = min(next_fast_len(round(2 * window_s / blur_s) + 16), _MOST_SAMPLES)
        self._edges = np.linspace(-_MARGIN, 1 + _MARGIN, count + 1)
        # The blur is fixed in time. Else a lower speed would hide more vibration, and fit better.
        blur = np.exp(-2 * (np.pi * blur_s * np.arange(count // 2 + 1) / window_s) ** 2)
        self._blur = blur[blur > 0.01]

    def _measured(self, motion: Motion) -> Spectra:
        rows = self._signals.means(motion.time_at(motion.travel_m * self._edges))
        spectra = np.fft.rfft(rows / self._lines.misfit_mpa[:, None])[:, : len(self._blur)]
        spectra *= self._blur
        return np.asarray(spectra / np.linalg.norm(spectra))

    def _left(self, measured: Spectra, travel_m: float, changes: Floats) -> Spectra:
        """`changes` has each line's change of gain, and then each one's sharpening in m^2."""
        gain, sharpening_m2 = changes.reshape(2, -1, 1)
        per_m = np.arange(len(self._blur)) / ((1 + 2 * _MARGIN) * travel_m)
        places = per_m * self._lines.step_m * _SPECTRUM_POINTS
        known = np.arange(self._spectra.shape[1])
        met = np.array([np.interp(places, known, line, right=0) for line in self._spectra])
        met *= 1 + gain + sharpening_m2 * (2 * np.pi * per_m) ** 2
        loads = np.sum(met.conj() * measured, 0) / (np.sum(np.abs(met) ** 2, 0) + self._ridge)
        return np.asarray(measured - met * loads)

    def likely_speeds(self) -> list[tuple[float, float]]:
        """Return what is left, and the steady speed, wherever that is less than at its sides."""
        measured = self._measured(Motion.steady(self._signals.span_s, 1.0))
        static = np.zeros(2 * len(measured))
        travels_m = self._duration_s * _SPEEDS_M_S
        left = np.array([np.linalg.norm(self._left(measured, x, static)) for x in travels_m])
        best = np.flatnonzero((left[1:-1] <= left[:-2]) & (left[1:-1] < left[2:])) + 1
        return [(float(left[place]), float(_SPEEDS_M_S[place])) for place in best]

    def _linearised(self, motion: Motion, changes: Floats) -> tuple[Floats, Floats]:
        """Return what is left, and its slopes by each knot's log speed and each change."""
        measured, count = self._measured(motion), len(self._edges) - 1

        def left_at(faster: float, more: Floats | float) -> Floats:
            left = self._left(measured, motion.travel_m * (1 + faster), changes + more)
            return np.fft.irfft(left / np.sqrt(2), count, norm="ortho")

        left = left_at(0, 0)
        # A knot's speed acts as the mean speed does, but only near that knot.
        times_s = motion.time_at(motion.travel_m * (self._edges[1:] + self._edges[:-1]) / 2)
        by_speed = motion.shares(times_s)[:, None] * (left_at(_NUDGE, 0) - left)
        by_change = [left_at(0, nudge) - left for nudge in _NUDGE * np.eye(len(changes))]
        return left.ravel(), np.vstack([by_speed, by_change]).reshape(-1, left.size) / _NUDGE

    def settle(self, speed_m_s: float) -> SpeedEstimate:
        """Fit the speed along the train, and each line's gain and inertia, by Gauss-Newton."""
        spans = self._duration_s * max(speed_m_s / _KNOT_EVERY_M, 1 / _KNOT_EVERY_S)
        knots, gauges = min(2 + int(spans), _MOST_KNOTS), len(self._spectra)
        steady = Motion.steady(self._signals.span_s, speed_m_s, knots)
        widths = max(1.0, steady.travel_m / self._lines.width_m)
        usual_change = _USUAL_M_S2 * self._duration_s / (knots - 1) / speed_m_s
        usual_m2 = (speed_m_s * self._lines.width_m / _RINGING_M_S) ** 2
        changes = np.diff(np.eye(knots), axis=0) / usual_change
        of_lines = np.diag(np.repeat([_USUAL_GAIN_ERROR**-2, usual_m2**-2], gauges))
        prior = block_diag(changes.T @ changes, of_lines) / widths

        moves = np.zeros(knots + 2 * gauges)
        for iteration in range(_MOST_STEPS):
            motion = steady.scaled(moves[:knots])
            left, slopes = self._linearised(motion, moves[knots:])
            normal = slopes @ slopes.T + left @ left * prior
            inverse = np.linalg.inv(normal + _TINY * np.eye(len(moves)))
            step = -inverse @ (slopes @ left + left @ left * prior @ moves)
            longest = np.abs(step[:knots]).max()
            if longest < _SETTLED:
                break
            moves += step * min(1.0, _LONGEST_STEP / max(1, iteration - 4) / longest)
        variance = inverse[:knots, :knots].mean() / min(widths, _MOST_INDEPENDENT)
        size = float(np.linalg.norm(left))
        return SpeedEstimate(motion, self._direction, size, size * float(np.sqrt(variance)))


def estimate_speeds(signals: Signals, lines: GaugeLines) -> list[SpeedEstimate]:
    """Return the motions that suit the signals best, the best first."""

    def agreements(speed_m_s: float) -> dict[Direction, Agreement]:
        return {way: Agreement(signals, lines, way, lines.blur_s(speed_m_s)) for way in DIRECTIONS}

    starts = sorted(
        (left, speed_m_s, direction)
        for direction, agreement in agreements(np.inf).items()
        for left, speed_m_s in agreement.likely_speeds()
    )
    if not starts:
        return []
    suited = agreements(starts[0][1])
    near = [start for start in starts[:_TRIED_SPEEDS] if start[0] < 3 * starts[0][0]]
    paces = [suited[direction].settle(speed_m_s) for _, speed_m_s, direction in near]
    return sorted(paces, key=lambda pace: pace.left)

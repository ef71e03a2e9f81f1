"""The calibrated influence lines of a set of gauges."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shm.arrays import Floats

# Signals and lines are blurred alike before a fit, which takes out vibration and biases nothing.
# A span of L m, with a line L / 2 wide, rings at about 100 / L Hz: this leaves under 1 % of that.
_BLUR_S_PER_M = 0.01
_LEAST_BLUR_OF_WIDTH = 0.12
_GAUSSIAN_WIDTH = 2.355  # at half its height, in standard deviations


def usual_speed(speeds_m_s: Iterable[float]) -> float:
    """Return the root mean square, since dynamic amplification goes with the speed's square."""
    return float(np.sqrt(np.mean(np.square(list(speeds_m_s)))))


def usual_speeds(runs: Sequence[tuple[int, float]]) -> dict[int, float]:
    """Return the usual speed in each direction, of these directions and speeds."""
    return {
        direction: usual_speed(speed for way, speed in runs if way == direction)
        for direction, _ in runs
    }


@dataclass(frozen=True, eq=False)
class GaugeLines:
    """A row for each gauge, from position 0 in even steps.

    A real line is not quite the same in the two directions. Where known trains ran both ways,
    `mpa_per_kn` is the mean of the two, and a train meets mpa_per_kn + direction * by_direction.
    """

    step_m: float
    mpa_per_kn: Floats
    misfit_mpa: Floats  # of each gauge in the calibration: the larger, the less say it has
    speed_m_s: float  # of the known trains, whose dynamic amplification is in the lines
    known_m_s: Mapping[int, float]  # the same, for each direction in which one ran
    by_direction: Floats | None = None
    known_error: float = 0.0  # the r.m.s. error of the known trains' weights, as weighed back

    @property
    def positions_m(self) -> Floats:
        return self.step_m * np.arange(self.mpa_per_kn.shape[1], dtype=np.float64)

    @property
    def length_m(self) -> float:
        return float(self.positions_m[-1])

    @cached_property
    def width_m(self) -> float:
        """The length over which the sharpest line is above half of its peak."""
        sizes = np.abs(self.mpa_per_kn)
        above = sizes >= sizes.max(axis=1, keepdims=True) / 2
        return float(self.step_m * above.sum(axis=1).min())

    @property
    def contrast(self) -> float:
        """How far the gauges would disagree on a load, for each unit of error in the speed."""
        met = self.blurred(self.as_met(1), _LEAST_BLUR_OF_WIDTH * self.width_m)
        stretching = self.positions_m * np.gradient(met, self.step_m, axis=1)
        spectra, change = (np.fft.rfft(rows, 4 * met.shape[1]) for rows in (met, stretching))
        power = np.sum(np.abs(spectra) ** 2, axis=0)
        change -= spectra * np.sum(spectra.conj() * change, axis=0) / (power + 1e-12 * power.max())
        return float(np.linalg.norm(change) / np.linalg.norm(spectra))

    def blur_s(self, speed_m_s: float) -> float:
        """Return the standard deviation of the Gaussian that suits a train at this speed."""
        return self.width_m * max(_BLUR_S_PER_M, _LEAST_BLUR_OF_WIDTH / speed_m_s)

    def blurred_width_m(self, speed_m_s: float) -> float:
        return float(np.hypot(self.width_m, _GAUSSIAN_WIDTH * speed_m_s * self.blur_s(speed_m_s)))

    def blurred(self, rows: Floats, blur_m: float) -> Floats:
        from scipy.ndimage import gaussian_filter1d

        return np.asarray(gaussian_filter1d(rows, blur_m / self.step_m, axis=-1, mode="constant"))

    def towards(self, direction: int) -> Floats:
        """Return the lines for trains in this direction, in MPa for 1 kN, by rising position."""
        if self.by_direction is None:
            return self.mpa_per_kn
        return self.mpa_per_kn + direction * self.by_direction

    @property
    def reverse_gains(self) -> Floats:
        """Each line's root mean square in direction -1, over that in direction 1."""
        reverse, forward = (np.linalg.norm(self.towards(way), axis=1) for way in (-1, 1))
        return np.asarray(reverse / forward)

    def as_met(self, direction: int) -> Floats:
        """Return the lines in the order in which a train meets them, in units of the misfit."""
        return self.towards(direction)[:, ::direction] / self.misfit_mpa[:, None]

"""S-N curves, and Miner's sum on them."""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from shm.arrays import Floats
from shm.errors import InputError
from shm.fatigue.cycles import Cycles

REFERENCE_CYCLES = 2e6
EN1993_CATEGORIES = (160, 140, 125, 112, 100, 90, 80, 71, 63, 56, 50, 45, 40, 36)


@dataclass(frozen=True)
class SNCurve:
    """Straight lines in log-log, N = N_k (S_k / S)^slope, that meet at the knees.

    The first line passes through `strength_mpa` at 2 million cycles. A range that would last
    longer than `cutoff_cycles` does no damage.
    """

    strength_mpa: float
    slopes: tuple[float, ...] = (3.0,)
    knee_cycles: tuple[float, ...] = ()
    cutoff_cycles: float | None = None

    def __post_init__(self) -> None:
        if len(self.slopes) != len(self.knee_cycles) + 1:
            raise InputError("give one value in knee_cycles between each two slopes")
        if not all(value > 0 for value in (self.strength_mpa, *self.slopes)):
            raise InputError("strength_mpa and the slopes must be positive")
        cutoff = np.inf if self.cutoff_cycles is None else self.cutoff_cycles
        if not all(a < b for a, b in pairwise((0, *self.knee_cycles))) or not (
            cutoff >= max(self.knee_cycles, default=1)
        ):
            raise InputError("knee_cycles must rise, and cutoff_cycles must not come before them")

    def endurance(self, ranges_mpa: ArrayLike) -> Floats:
        """Return the cycles to failure at each range; infinite below the cut-off."""
        ranges = np.asarray(ranges_mpa, dtype=np.float64)
        (stress, cycles, slope), *lower_lines = self._lines()
        with np.errstate(divide="ignore", over="ignore"):
            life = cycles * (stress / ranges) ** slope
            for stress, cycles, slope in lower_lines:
                life = np.where(ranges < stress, cycles * (stress / ranges) ** slope, life)
        if self.cutoff_cycles is not None:
            life = np.where(life > self.cutoff_cycles, np.inf, life)
        return np.asarray(life)

    def range_at(self, cycles: float) -> float:
        """Return the range in MPa that lasts so many cycles, or the cut-off range if higher."""
        cycles = min(cycles, self.cutoff_cycles or np.inf)
        stress, at_cycles, slope = self._lines()[bisect_right(self.knee_cycles, cycles)]
        return float(stress * (at_cycles / cycles) ** (1 / slope))

    def slope_after(self, cycles: float) -> float:
        """Return the slope m of the line just beyond this number of cycles."""
        return self.slopes[bisect_right(self.knee_cycles, cycles)]

    def cycle_damage(self, ranges_mpa: Floats) -> Floats:
        """Return 1 / endurance, in a way that is quick where most ranges are small."""
        if not self.knee_cycles and self.cutoff_cycles is None:
            return power(ranges_mpa / self.strength_mpa, self.slopes[0]) / REFERENCE_CYCLES
        damage = np.zeros(len(ranges_mpa))
        # From the lowest line up, each takes over the ranges that reach it.
        reached = np.flatnonzero(ranges_mpa >= self.range_at(np.inf))
        for stress, cycles, slope in reversed(self._lines()):
            ranges = ranges_mpa[reached]
            damage[reached] = power(ranges / stress, slope) / cycles
            reached = reached[ranges >= stress]
        return damage

    def _lines(self) -> list[tuple[float, float, float]]:
        """Return each line's range, cycles and slope; for all but the first, at its knee."""
        lines = [(self.strength_mpa, REFERENCE_CYCLES, self.slopes[0])]
        for knee, next_slope in zip(self.knee_cycles, self.slopes[1:], strict=True):
            stress, cycles, slope = lines[-1]
            lines.append((stress * (cycles / knee) ** (1 / slope), knee, next_slope))
        return lines


def power(values: Floats, exponent: float) -> Floats:
    """Return values^exponent. Multiplying is several times quicker for the usual whole slopes."""
    if exponent not in range(2, 11):
        return np.asarray(values**exponent)
    result = values * values
    for _ in range(int(exponent) - 2):
        result *= values
    return result


def en1993_curve(category: int) -> SNCurve:
    """Return the EN 1993-1-9 curve of a detail category, its strength in MPa at 2e6 cycles.

    It is for direct stress: slope 3 to 5e6 cycles, then 5 to the cut-off at 1e8.
    """
    if category not in EN1993_CATEGORIES:
        known = ", ".join(map(str, EN1993_CATEGORIES))
        raise InputError(f"EN 1993-1-9 has no category {category} (it has {known})")
    return SNCurve(float(category), slopes=(3.0, 5.0), knee_cycles=(5e6,), cutoff_cycles=1e8)


def miner_damage(cycles: Cycles, curve: SNCurve) -> float:
    """Return Miner's sum, of count / N(range), for ranges in MPa. The limit is 1."""
    return float(np.sum(cycles.counts / curve.endurance(cycles.ranges)))

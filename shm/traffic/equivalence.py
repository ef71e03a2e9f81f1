"""How many of today's average trains one other train is worth."""

import math
from collections.abc import Sequence

import numpy as np

from shm.arrays import Floats
from shm.fatigue.curves import SNCurve, miner_damage
from shm.fatigue.cycles import Cycles, damage_stress, join_cycles
from shm.fatigue.verification import stress_reserve
from shm.fracture.spectrum import Spectrum

# The stress factors that the S-N reliability covers.
_FACTORS = (math.exp(-3), math.exp(3))


def repeated(cycles: Cycles, times: float) -> Cycles:
    return Cycles(cycles.ranges, cycles.means, times * cycles.counts)


def average_cycles(trains: Sequence[Cycles], weights: Sequence[float]) -> Cycles:
    """Return the cycles of the average train of a mix with these numbers of each train."""
    shares = np.array(weights) / sum(weights)
    return join_cycles(repeated(train, share) for train, share in zip(trains, shares, strict=True))


def with_damage(cycles: Cycles, damage: float, curve: SNCurve) -> Cycles:
    """Return the cycles, repeated so that their Miner's sum is `damage`, unless either is 0."""
    own = miner_damage(cycles, curve)
    return repeated(cycles, damage / own if damage and own else 1.0)


def stress_scale(measured_h: Floats, calculated_h: Floats) -> float:
    """Return measured over calculated stress: (sum of range^3 / sum of range^3)^(1/3)."""
    return float(np.cbrt(measured_h.sum() / calculated_h.sum()))


def pooled(cycles: Cycles) -> Cycles:
    """Return far fewer cycles that do the same."""
    if not cycles.ranges @ cycles.counts:
        return join_cycles([])
    spectrum = Spectrum(cycles)
    return Cycles(spectrum.ranges, np.zeros(len(spectrum.ranges)), spectrum.counts)


def worth_by_h(train: Cycles, average: Cycles, exponent: float) -> float:
    """Return the worth for a crack, which grows by the sum of range^m."""
    return damage_stress(train, exponent) / damage_stress(average, exponent)


def worth_by_curve(train: Cycles, average: Cycles, curve: SNCurve, factor: float) -> float:
    """Return the worth for Miner's sum, with every range multiplied by a factor.

    Infinite where only the other train reaches above the cut-off.
    """
    own, usual = (miner_damage(cycles.scaled(factor), curve) for cycles in (train, average))
    return own / usual if usual else math.inf if own else 0.0


def failing_factor(history: Cycles, curve: SNCurve) -> float:
    """Return the factor on all ranges at which these cycles make Miner's sum 1.

    A curve has knees, so a train's worth depends on the detail's strength. The details that
    decide beta are those so weak that they just fail, and this is how weak they are.
    """
    # Just past the reserve, since the sum may jump to 1 as a range crosses the cut-off.
    factor = (1 + 1e-9) * stress_reserve(history.ranges, history.counts, curve)
    return float(np.clip(factor, *_FACTORS))

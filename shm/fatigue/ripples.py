"""Small cycles on a high stress, to which Taras and Greiner's rule gives a finite range."""

import numpy as np

from shm.fatigue.cycles import Cycles
from shm.fatigue.resistance import Resistance

RIPPLE_RATIO = 0.8


def ripple_share(resistance: Resistance, measured: Cycles) -> float:
    """Return the share of Miner's sum that cycles with R = min / max above 0.8 do at the detail."""

    def damage(cycles: Cycles) -> float:
        return float(resistance.effects(cycles, np.array([len(cycles)])).damage[0])

    at_detail = resistance.at_detail(measured)
    highest = at_detail.means + at_detail.ranges / 2
    ripples = measured.only(at_detail.ranges < (1 - RIPPLE_RATIO) * highest)
    return damage(ripples) / (damage(measured) or 1) if len(ripples) else 0.0

"""What some more trains a day, from now on, take from a detail's life.

The added trains do not grow in number. Years count from the opening, and may be infinite.
"""

import math
from collections.abc import Callable

from numpy.typing import ArrayLike

from shm.arrays import DAYS_PER_YEAR
from shm.formatting import LONGEST_SHOWN_YEARS
from shm.traffic.history import Traffic, year_with_added


def miner_end_with_added(
    damage_by: Callable[[float], ArrayLike], now: float, end: float, damage_per_year: float
) -> float:
    """Return the year t in which damage_by(t) + damage_per_year (t - now) = 1.

    `end` is that year with no added damage.
    """
    return year_with_added(damage_by, 1.0, now, damage_per_year) if damage_per_year else end


def crack_end_with_added(traffic: Traffic, now: float, end: float, trains_per_day: float) -> float:
    """Return the year t in which N(t) + 365.25 trains_per_day (t - now) = N(end).

    N counts average trains. Beta falls to its target after the same N, whenever they come.
    """
    if not trains_per_day or end <= now:
        return end
    # An endless life is known only to outlast the trains of the longest time that is shown.
    known_until = now + LONGEST_SHOWN_YEARS + 1 if math.isinf(end) else end
    limit = float(traffic.trains_by(known_until))
    return year_with_added(traffic.trains_by, limit, now, trains_per_day * DAYS_PER_YEAR)


def years_lost(before: float, after: float) -> float:
    """Return before - after, in years. A life that is still endless has lost nothing."""
    return 0.0 if before == after else before - after

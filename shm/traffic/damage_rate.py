"""Whether the latest trains do damage faster than those before them."""

import numpy as np

from shm.arrays import DAY_NS, Floats, Ints
from shm.intervals import length_until

_RECENT_DAYS, _USUAL_DAYS = 7, 90
_LEAST_RECENT_DAYS, _LEAST_USUAL_DAYS = 5, 14


def rise_in_damage_rate(
    times_ns: Ints, damage: Floats, h: Floats, covered_ns: Ints
) -> float | None:
    """Return the damage per covered day in the last week, over that in the 90 days before.

    The arrays have an entry for each passage. None where too few days are covered to tell.
    """
    if not len(times_ns):
        return None
    edges_ns = covered_ns[-1, 1] - DAY_NS * np.array([_RECENT_DAYS + _USUAL_DAYS, _RECENT_DAYS, 0])
    usual_days, recent_days = np.diff(length_until(covered_ns, edges_ns)) / DAY_NS
    if usual_days < _LEAST_USUAL_DAYS or recent_days < _LEAST_RECENT_DAYS:
        return None
    first, middle = np.searchsorted(times_ns, edges_ns[:2])
    # Below the curve's cut-off there is no damage to compare, but h still shows a change.
    for effect in (damage, h):
        if usual := effect[first:middle].sum():
            return float(effect[middle:].sum() / recent_days / (usual / usual_days))
    return None

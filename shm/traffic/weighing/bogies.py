"""From loads spread along a train to its axles or bogies."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from shm.arrays import Floats, Ints

# Lines this sharp show each axle of a bogie, which are seldom under 1.8 m apart.
_SHARP_M, _AXLE_REACH_M = 1.6, 1.2
# Joins the axles of a bogie, also of three, but not the bogies at a coupling (about 5 m).
# Wider lines get no longer reach: wagons as one load make cycles that the bridge never had.
_BOGIE_REACH_M = 3.5
# Wider lines show how much a stretch of the train weighs, but not which bogie carries it.
_BLUNT_M = 6.0
# Half of an empty wagon's axle. What is lighter is misfit.
_LEAST_LOAD_KN = 20.0
# Under an empty wagon's axle. Near another load, it is a part of that one.
_FRAGMENT_KN = 40.0
# A load whose standard deviation along the train is more than this is not one axle, or one bogie.
_AXLE_SD_M, _BOGIE_SD_M = 0.5, 1.9
# The fit spreads even one axle by this share of the width. Left spread, it would be too gentle.
_SD_OF_WIDTH = 0.09
# Short wagons have their axles as close at a coupling as in a bogie, so that joining the nearest
# may give three and one. Groups within this many reaches are cut anew.
_RECUT_REACHES = 1.25


@dataclass(frozen=True, eq=False)
class Groups:
    centres_m: Floats
    loads_kn: Floats
    sds_m: Floats
    are_bogies: bool


def reach_m(width_m: float) -> float:
    """Return how near two loads are when lines of this width give them as one."""
    return _AXLE_REACH_M if tells_axles_apart(width_m) else _BOGIE_REACH_M


def tells_axles_apart(width_m: float) -> bool:
    return width_m <= _SHARP_M


def tells_bogies_apart(width_m: float) -> bool:
    return width_m <= _BLUNT_M


class _Stretches:
    """The loads between any two edges, which are places in their array."""

    def __init__(self, places_m: Floats, loads_kn: Floats) -> None:
        moments = loads_kn * places_m ** np.arange(3)[:, None]
        self._sums = np.cumsum(np.pad(moments, ((0, 0), (1, 0))), axis=1)

    def between(self, starts: Ints, stops: Ints) -> tuple[Floats, Floats, Floats]:
        """Return each one's centre of gravity, its load and its standard deviation."""
        total, first, second = self._sums[:, stops] - self._sums[:, starts]
        total = np.maximum(total, 1e-6)
        return first / total, total, np.sqrt(np.maximum(second / total - (first / total) ** 2, 0))

    def best_cut(self, start: int, stop: int) -> int:
        """Return the edge that leaves the least moment of inertia on its two sides."""
        cuts = np.arange(start + 1, stop)
        sides = self.between(np.array([start]), cuts), self.between(cuts, np.array([stop]))
        return int(cuts[np.argmin(sum(load * sd**2 for _, load, sd in sides))])

    def parts(self, start: int, stop: int, widest_m: float) -> list[int]:
        """Cut until none is spread wider than this, and return the start of each."""
        if self.between(np.array([start]), np.array([stop]))[2][0] <= widest_m:
            return [start]
        cut = self.best_cut(start, stop)
        if self.between(np.array([start, cut]), np.array([cut, stop]))[1].min() < _FRAGMENT_KN:
            return [start]
        return self.parts(start, cut, widest_m) + self.parts(cut, stop, widest_m)


def group_loads(places_m: Floats, loads_kn: Floats, width_m: float) -> Groups:
    """Join the nearest centres of gravity within reach, and cut what is too long for a bogie."""
    troughs = (loads_kn[1:-1] < loads_kn[:-2]) & (loads_kn[1:-1] <= loads_kn[2:])
    edges = np.concatenate([[0], np.flatnonzero(troughs) + 1, [len(loads_kn)]])
    is_felt = np.add.reduceat(loads_kn, edges[:-1]) > _LEAST_LOAD_KN / 50
    stretches = _Stretches(places_m, loads_kn * np.repeat(is_felt, np.diff(edges)))
    edges, reach = edges[np.append(is_felt, True)], reach_m(width_m)

    def gaps() -> tuple[Floats, Floats]:
        """Return the distance from each group to the next, and the load of the lighter."""
        centres_m, totals_kn, _ = stretches.between(edges[:-1], edges[1:])
        return np.diff(centres_m), np.minimum(totals_kn[:-1], totals_kn[1:])

    while len(edges) > 2:
        gaps_m, lighter_kn = gaps()
        is_fragment = (lighter_kn >= _LEAST_LOAD_KN) & (lighter_kn < _FRAGMENT_KN)
        reaches_m = np.where(is_fragment, max(width_m, _RECUT_REACHES * reach), reach)
        joins = np.flatnonzero(gaps_m <= reaches_m)
        if not len(joins):
            break
        edges = np.delete(edges, joins[gaps_m[joins].argmin()] + 1)
    gaps_m, lighter_kn = gaps()
    for row in np.flatnonzero((gaps_m < _RECUT_REACHES * reach) & (lighter_kn > _FRAGMENT_KN)):
        edges[row + 1] = stretches.best_cut(edges[row], edges[row + 2])
    widest_m = max(_BOGIE_SD_M, _SD_OF_WIDTH * width_m)
    parts = [at for start, stop in pairwise(edges) for at in stretches.parts(start, stop, widest_m)]
    edges = np.array([*parts, len(loads_kn)])
    found = np.array(stretches.between(edges[:-1], edges[1:]))
    centres_m, totals_kn, sds_m = found[:, found[1] >= _LEAST_LOAD_KN]
    are_bogies = not tells_axles_apart(width_m) or bool(np.any(sds_m > _AXLE_SD_M))
    return Groups(centres_m, totals_kn, sds_m, are_bogies)

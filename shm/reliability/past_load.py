"""How the trains of the past enter a reliability model: as more or fewer of today's trains."""

import math
from dataclasses import dataclass

from shm.fatigue.cycles import Cycles, join_cycles
from shm.reliability.crack import CrackModel
from shm.reliability.distributions import mean_of
from shm.reliability.sn import SNModel
from shm.traffic.equivalence import failing_factor, repeated, worth_by_curve, worth_by_h
from shm.traffic.extrapolation import Extrapolation
from shm.traffic.history import Traffic


@dataclass(frozen=True)
class EquivalentLoad:
    """One average train, and the traffic counted in such trains."""

    train: Cycles
    traffic: Traffic
    # Today's trains are too light to stand for the past ones, so `train` is the average of all.
    is_averaged: bool = False


def equivalent_load(
    model: CrackModel | SNModel, today: Cycles, extrapolation: Extrapolation
) -> EquivalentLoad:
    """Return the whole load history as one kind of train, given today's average train.

    A past train is worth h / h_today for a crack. On an S-N curve it is worth its damage over
    that of today's train, at the strength of a detail that has just failed.
    """
    past, weighted = extrapolation.past, extrapolation.weighted_traffic
    if all(period.cycles is None for period in past):
        return EquivalentLoad(today, weighted([1.0] * len(past)))
    trains = [period.train(today) for period in past]
    if isinstance(model, CrackModel):
        m = mean_of(model.paris_m)
        return EquivalentLoad(today, weighted(worth_by_h(train, today, m) for train in trains))

    counts = [period.years.trains for period in past]
    like_today = float(weighted([0.0] * len(past)).trains_by(extrapolation.year))
    all_cycles = join_cycles(map(repeated, [today, *trains], [like_today, *counts]))
    factor = failing_factor(all_cycles, model.curve)
    worths = [worth_by_curve(train, today, model.curve, factor) for train in trains]
    if all(map(math.isfinite, worths)):
        return EquivalentLoad(today, weighted(worths))
    average = repeated(all_cycles, 1 / (like_today + sum(counts)))
    return EquivalentLoad(average, weighted([1.0] * len(past)), is_averaged=True)

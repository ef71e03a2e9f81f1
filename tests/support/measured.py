"""Measured trains of one cycle each, whose traffic and damage can be worked out by hand."""

import numpy as np

from shm.arrays import DAY_NS, YEAR_NS
from shm.fatigue.curves import SNCurve
from shm.fatigue.cycles import Cycles
from shm.fatigue.resistance import Effects
from shm.traffic.extrapolation import PastLoad, extrapolate
from shm.traffic.history import Period
from shm.traffic.measured import MeasuredTrains

# Slope 3 with no knee, so that a cycle does range^3 / H_TO_FAILURE.
CURVE, H_TO_FAILURE = SNCurve(100), 2e12
OPENED_NS = -10 * YEAR_NS


def train_of(*ranges_mpa):
    return Cycles(np.array(ranges_mpa, float), np.zeros(len(ranges_mpa)), np.ones(len(ranges_mpa)))


def measured_trains(ranges_mpa, days=((0, 1),), faulty=(), uncovered_mpa=(), cutoff_mpa=0):
    """`days` are the covered spans since the opening. `faulty` has a range and an h for each."""
    ranges = np.array(ranges_mpa, float)
    damage = np.where(ranges > cutoff_mpa, ranges**3 / H_TO_FAILURE, 0.0)
    faulty_range, faulty_h = np.array(faulty, float).reshape(-1, 2).T
    uncovered_h = np.array(uncovered_mpa, float) ** 3
    return MeasuredTrains(
        covered_ns=OPENED_NS + np.rint(np.array(days, float) * DAY_NS).astype(np.int64),
        mix=Effects(ranges, ranges**3, damage, train_of(*ranges)),
        faulty_h=faulty_h,
        faulty_range_mpa=faulty_range,
        uncovered_h=uncovered_h,
        damage=damage.sum() + (faulty_h.sum() + uncovered_h.sum()) / H_TO_FAILURE,
    )


def extrapolated(measured, day, **options):
    """Return the extrapolation as of so many days after the opening."""
    return extrapolate(measured, OPENED_NS, OPENED_NS + round(day * DAY_NS) - 1, **options)


def past_load(first_year, last_year, trains, range_mpa):
    damage = trains * range_mpa**3 / H_TO_FAILURE
    return PastLoad(Period(first_year, last_year, trains), train_of(range_mpa), damage)


def in_year(year, range_mpa, *, trains_per_day=10, cutoff_mpa=0, **options):
    """Return the extrapolation in a year, from trains that are all alike on the day before."""
    day = 365.25 * year
    measured = measured_trains([range_mpa] * trains_per_day, [(day - 1, day)], (), (), cutoff_mpa)
    return extrapolated(measured, day, **options)

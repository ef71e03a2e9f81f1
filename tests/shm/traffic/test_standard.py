from dataclasses import replace

import numpy as np
import pytest

from shm.traffic.classes import train_class
from shm.traffic.records import TrainRecord
from shm.traffic.standard import FATIGUE_TRAINS, MIXES, tonnes_per_day


def test_the_standard_trains_axle_by_axle(field_data):
    rows = np.loadtxt(field_data / "trains/en1991-2-axles.csv", delimiter=",", skiprows=1)
    for number, train in enumerate(FATIGUE_TRAINS.values(), 1):
        *_, positions_m, loads_kn = rows[rows[:, 0] == number].T
        assert train.record.spacings_m == pytest.approx(np.diff(positions_m))
        assert train.record.loads_kn.tolist() == loads_kn.tolist()


def test_the_standard_trains_and_mixes_have_the_standard_s_totals():
    kn = [6630, 5300, 9400, 5100, 21600, 14310, 10350, 10350, 2960, 3600, 11350, 11350]
    lengths_m = [
        262.1,
        281.1,
        385.52,
        237.6,
        270.3,
        333.1,
        196.5,
        212.5,
        134.8,
        129.6,
        198.5,
        212.5,
    ]
    for train, gross_kn, length_m in zip(FATIGUE_TRAINS.values(), kn, lengths_m, strict=True):
        assert train.record.gross_kn == gross_kn
        assert sum(sum(car.gaps_m) for car in train.vehicles) == pytest.approx(length_m)
    # Each mix is about 25 million tonnes a year, at 10 kN to the tonne.
    yearly = [tonnes_per_day(mix) * 0.980665 * 365 / 1e6 for mix in MIXES.values()]
    assert yearly == pytest.approx([24.95, 25, 25], rel=0.02)


def test_classes():
    unnamed = [replace(train.record, kind=None) for train in FATIGUE_TRAINS.values()]
    expected = ["passenger"] * 4 + ["freight"] * 4 + ["passenger"] * 2 + ["heavy freight"] * 2
    assert list(map(train_class, unnamed)) == expected
    assert train_class(replace(unnamed[0], kind="night train")) == "night train"
    empties = replace(unnamed[6], loads_kn=np.array([225.0] * 6 + [55.0] * 40))
    assert train_class(empties) == "freight"
    assert train_class(TrainRecord(0, 80, np.full(4, 210.0), np.array([3, 7, 3.0]))) == "locomotive"
    railcar = TrainRecord(0, 80, np.array([186, 186, 286, 286.0]), np.array([16.5, 7.6, 16.5]))
    assert train_class(replace(railcar, has_bogies=True)) == "passenger"

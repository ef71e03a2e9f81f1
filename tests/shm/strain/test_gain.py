"""A change of gain is told from a change of traffic, in simulated timetables."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from shm.arrays import HOUR_NS, SECOND_NS
from shm.strain.gain import gain_changes, swings_of
from shm.strain.gauge_readings import read_trains, train_type
from shm.strain.lasting import lasting_runs
from shm.strain.rising_noise import risen_noise
from shm.strain.trace import Trace

HALF = 100
LATER = np.arange(2 * HALF) >= HALF
# The swings in MPa and the cycles at a stringer, a cross girder and a main girder.
KINDS = [((25, 18, 8), (4, 2, 1)), ((40, 35, 30), (20, 9, 1)), ((40, 33, 14), (3, 2, 1))]
OTHER_TRACK = (0.25, 0.6, 1.0)


def simulated_kinds():
    kinds = np.zeros(len(KINDS), train_type(3))
    kinds["swing_mpa"], kinds["cycles"] = zip(*KINDS, strict=True)
    kinds["noise_mpa"], kinds["averaged"], kinds["length_s"] = 0.2, 5, 10
    return kinds


def timetable(kinds, seed, before=None, after=None):
    """Return an hourly train of these kinds, by their shares. Loads and gauges scatter."""
    rng = np.random.default_rng(seed)
    trains = kinds[np.concatenate([rng.choice(len(kinds), HALF, p=p) for p in (before, after)])]
    trains["time_ns"] = HOUR_NS * np.arange(len(trains))
    trains["swing_mpa"] *= rng.normal(1, 0.05, (len(trains), 1))
    trains["swing_mpa"] *= rng.normal(1, 0.02, trains["swing_mpa"].shape)
    return trains


def changes_in(trains):
    places = range(trains["swing_mpa"].shape[1])
    gauges = [swings_of([(trains, place)], np.empty(0, np.int64)) for place in places]
    return [
        (place, change)
        for place in places
        for change in gain_changes(gauges[place], [*gauges[place + 1 :], *gauges[:place]][:7])
    ]


def assert_is_found(trains, gauge, factor):
    trains["swing_mpa"][LATER, gauge] *= factor
    ((place, change),) = changes_in(trains)
    assert (place, change.is_certain, change.is_loose) == (gauge, True, factor == 0)
    assert change.start_ns / HOUR_NS == pytest.approx(HALF, abs=10) and change.end_ns is None
    assert change.is_loose or change.factor == pytest.approx(factor, rel=0.05)


@pytest.mark.parametrize("factor", [0, 0.5, 0.8, 1.25, 2])
@pytest.mark.parametrize("gauge", range(3))
def test_a_change_is_found_with_its_gauge_time_and_size(gauge, factor):
    assert_is_found(timetable(simulated_kinds(), gauge), gauge, factor)


def test_a_change_is_found_where_two_tracks_are_in_use():
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][::2] *= OTHER_TRACK
    assert_is_found(trains, 0, 0.7)


def test_a_slow_drift_does_not_become_the_usual():
    trains = np.concatenate([timetable(simulated_kinds(), seed) for seed in range(20)])
    trains["time_ns"] = HOUR_NS * np.arange(len(trains))
    trains["swing_mpa"][:, 1] *= np.linspace(1, 0.7, len(trains))
    found = changes_in(trains)
    assert {place for place, _ in found} == {1} and found[-1][1].end_ns is None


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("before", "after", "factors"),
    [
        (None, None, 1.3),
        ((1, 0, 0), (0, 1, 0), 1),
        ((0, 1, 0), (0, 0, 1), 1),
        ((0.9, 0.05, 0.05), (0, 0.5, 0.5), 1.2),
        (None, None, OTHER_TRACK),
    ],
)
def test_heavier_trains_another_mix_or_another_track_are_no_change(seed, before, after, factors):
    trains = timetable(simulated_kinds(), seed, before, after)
    trains["swing_mpa"][LATER] *= factors
    assert changes_in(trains) == []


def test_a_track_that_was_in_use_may_take_all_trains_though_two_gauges_cannot_tell_it():
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][LATER | (np.arange(2 * HALF) % 4 == 0), 0] *= 0.3
    assert changes_in(trains) == []


def test_a_few_overloads_and_a_weak_gauge_in_changing_noise_are_no_change():
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][150:155, 0] *= 2
    trains["noise_mpa"][LATER, 2] = 0.6
    noise_mpa = trains["noise_mpa"][:, 2] / np.sqrt(5)
    trains["swing_mpa"][:, 2] = 0.1 * trains["swing_mpa"][:, 2] + 5 * noise_mpa
    assert changes_in(trains) == []


def measured(strain, rate_hz):
    times_ns = np.rint(np.arange(len(strain)) * SECOND_NS / rate_hz).astype(np.int64)
    whole = SimpleNamespace(start_ns=0, end_ns=int(times_ns[-1]), flags=())
    return read_trains(Trace(times_ns, 210_000 * strain), strain.shape[1], [whole])


def test_measured_trains_of_lerelva_in_both_directions(field_data):
    names = ("passenger-1045", "passenger-1120", "passenger-other-direction", "freight-1142")
    tables = (pl.read_csv(field_data / "lerelva" / f"{name}.csv") for name in names)
    kinds = np.concatenate([measured(table.to_numpy()[:, 1:], 1024) for table in tables])
    for before in np.eye(4):
        assert not any(changes_in(timetable(kinds, 0, before, after)) for after in np.eye(4))
    for gauge in range(3):
        for factor in (0, 0.75, 1.35):
            assert_is_found(timetable(kinds, gauge), gauge, factor)


def test_the_healthy_gauges_of_a_measured_truss(field_data):
    table = pl.read_csv(field_data / "rdso" / "70km.txt", separator="\t")
    kinds = measured(table.select("^S.*$").drop("S33 (m/m)").to_numpy(), 250)
    assert changes_in(timetable(kinds, 0)) == []
    for gauge in range(19):
        assert_is_found(timetable(kinds, gauge), gauge, 0.8)


@pytest.mark.parametrize(
    ("shown", "runs"),
    [
        ("0" * 5 + "1" * 11 + "0" * 9, []),
        ("0" * 5 + "1" * 12 + "0" * 9, [[5, 17]]),
        ("110" * 40, []),
        ("1" * 30 + "0" + "1" * 5 + "0", [[0, 37]]),
        ("1" * 12 + "0" * 6 + "1" * 12, [[0, 12], [18, 30]]),
    ],
)
def test_a_run_takes_twelve_trains_and_over_two_thirds(shown, runs):
    assert lasting_runs(np.array(list(shown)) == "1").tolist() == runs


@pytest.mark.parametrize(
    ("first_mpa", "times", "start"),
    [(0.4, 2, 30_000), (0.4, 1.25, None), (0.1, 2, None), (0.18, 1.9, None), (0.15, 3, 75_000)],
)
def test_noise_is_held_against_the_first_however_slowly_it_rises(first_mpa, times, start):
    found = risen_noise(np.arange(100_000), np.linspace(first_mpa, times * first_mpa, 100_000))
    assert found == ([pytest.approx((start, 99_999, times * first_mpa), rel=0.01)] if start else [])

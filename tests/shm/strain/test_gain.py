"""A change of gain is told from a change of traffic, in simulated timetables."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from shm.arrays import HOUR_NS, SECOND_NS
from shm.strain.failed_gauges import changes_of, idle_time
from shm.strain.gain import suspected_fall
from shm.strain.gauge_readings import read_trains, train_type
from shm.strain.lasting import lasting_runs
from shm.strain.rising_noise import risen_noise
from shm.strain.swings import swings_of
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
    kinds["sign"] = 1
    return kinds


def timetable(kinds, seed, before=None, after=None):
    """Return an hourly train of these kinds, by their shares. Loads and gauges scatter."""
    rng = np.random.default_rng(seed)
    trains = kinds[np.concatenate([rng.choice(len(kinds), HALF, p=p) for p in (before, after)])]
    trains["time_ns"] = HOUR_NS * np.arange(len(trains))
    trains["swing_mpa"] *= rng.normal(1, 0.05, (len(trains), 1))
    trains["swing_mpa"] *= rng.normal(1, 0.02, trains["swing_mpa"].shape)
    return trains


def with_witnesses(trains, accepted=()):
    """Return each gauge's swings, and those of the others. `accepted` are numbers of trains."""
    places, accepted_ns = range(trains["swing_mpa"].shape[1]), HOUR_NS * np.array(accepted, int)
    gauges = [swings_of([(trains, place)], accepted_ns) for place in places]
    return [(gauges[place], [*gauges[place + 1 :], *gauges[:place]][:7]) for place in places]


def changes_in(trains, accepted=(), is_grid=False):
    return [
        (place, change)
        for place, (gauge, others) in enumerate(with_witnesses(trains, accepted))
        for change in changes_of(gauge, others[:3], others[3:], is_grid)
    ]


def suspected_in(trains):
    falls = (suspected_fall(*gauges) for gauges in with_witnesses(trains))
    return {place: fall for place, fall in enumerate(falls) if fall}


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


@pytest.mark.parametrize("seed", range(5))
def test_a_second_track_is_not_taken_for_the_slow_start_of_a_fall(seed):
    trains = timetable(simulated_kinds(), seed)
    trains["swing_mpa"][::4, 0] *= 3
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
    assert (changes_in(trains), suspected_in(trains)) == ([], {})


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


def test_two_of_three_gauges_that_fall_together_are_in_doubt():
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][LATER, :2] *= 0.6
    falls = {place: change for place, change in changes_in(trains) if change.factor < 1}
    assert list(falls) == [0, 1] and not any(change.is_certain for change in falls.values())
    assert [change.factor for change in falls.values()] == pytest.approx([0.6, 0.6], rel=0.05)


def test_other_trains_that_one_gauge_takes_for_the_old_ones_are_no_shared_fall():
    kinds = simulated_kinds()[:2]
    kinds["swing_mpa"], kinds["cycles"] = [(40, 30, 20), (24, 18, 20)], [(9, 6, 1), (3, 2, 1)]
    assert changes_in(timetable(kinds, 0, (1, 0), (0, 1))) == []


def test_a_slow_fall_is_dated_from_where_it_began():
    trains = timetable(simulated_kinds(), 0)
    gain = np.interp(np.arange(2 * HALF), [50, 2 * HALF], [1, 0.5])
    trains["swing_mpa"][:, 0] *= gain
    ((_, change),) = changes_in(trains)
    assert 0.95 <= gain[change.start_ns // HOUR_NS] < 1


@pytest.mark.parametrize("low", [LATER & (np.arange(2 * HALF) % 5 < 2), np.arange(2 * HALF) >= 192])
def test_a_fall_under_some_trains_or_only_the_last_is_no_fault_but_is_suspected(low):
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][low, 1] *= 0.4
    ((place, (_, factor)),) = suspected_in(trains).items()
    assert (changes_in(trains), place, factor) == ([], 1, pytest.approx(0.4, rel=0.05))


@pytest.mark.parametrize("accepted", [(), (HALF,)])
def test_a_reversed_gauge_is_found_even_if_it_is_new(accepted):
    trains = timetable(simulated_kinds(), 0)
    trains["sign"][LATER, 1] = -1
    ((place, change),) = changes_in(trains, accepted)
    assert (place, change.factor, change.start_ns, change.end_ns) == (1, -1, HALF * HOUR_NS, None)
    trains["sign"][LATER] = -1
    assert changes_in(trains, accepted) == []


def test_a_grid_whose_sign_goes_with_the_track_is_not_reversed():
    trains = timetable(simulated_kinds(), 0)
    trains["sign"][LATER | (np.arange(2 * HALF) % 7 == 6), 1] = -1
    assert changes_in(trains, is_grid=True) == []


def test_the_sign_is_of_the_larger_side_from_the_zero():
    wave = np.interp(np.arange(2000), [800, 900, 1000, 1100], [0, 30, -10, 0])
    stress = 100 + np.column_stack([wave, -wave, np.clip(wave, -10, 10)])
    train = SimpleNamespace(start_ns=6 * SECOND_NS, end_ns=15 * SECOND_NS, flags=())
    read = read_trains(Trace(np.arange(2000) * SECOND_NS // 100, stress), 3, [train])
    assert read["sign"].tolist() == [[1, -1, 0]]


def test_a_loose_gauge_needs_no_clear_witness():
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][:, 1:], trains["swing_mpa"][LATER, 0] = 1.5, 0.5
    ((place, change),) = changes_in(trains)
    assert (place, change.is_loose, change.start_ns) == (0, True, HALF * HOUR_NS)


def test_a_weak_gauge_that_sinks_into_its_noise_under_lighter_trains_is_not_loose():
    trains = timetable(simulated_kinds(), 0, (0, 1, 0), (0, 1, 0))
    trains["swing_mpa"][:, 2] *= 0.08
    trains["swing_mpa"][LATER] *= 0.3
    assert changes_in(trains) == []


@pytest.mark.parametrize(("repaired", "ends"), [(150, [None]), (170, [None, 169])])
def test_an_accepted_change_ends_a_loose_time_only_if_the_gauge_feels_trains(repaired, ends):
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][HALF:repaired, 0] = 0.4
    found = [change for _, change in changes_in(trains, [150], is_grid=True)]
    assert all(change.is_loose for change in found)
    assert [change.end_ns and change.end_ns // HOUR_NS for change in found] == ends


@pytest.mark.parametrize(
    ("felt", "has_failed"),
    [
        (slice(0), False),
        (slice(2), True),
        (slice(50, 51), False),
        (slice(0, HALF, 2), False),  # one track's trains, until that track is closed
        (slice(0, None, 5), None),
    ],
)
def test_a_grid_that_feels_few_trains_is_no_fault_but_may_be_idle(felt, has_failed):
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][np.delete(np.arange(2 * HALF), felt), 0] = 0.4
    idle = idle_time(*with_witnesses(trains)[0])
    assert (changes_in(trains, is_grid=True), idle and idle.has_failed) == ([], has_failed)


@pytest.mark.parametrize(("signs", "is_idle"), [((1, -1), True), ((-1, -1), False)])
def test_a_small_swing_that_goes_either_way_is_drift(signs, is_idle):
    trains = timetable(simulated_kinds(), 0)
    trains["swing_mpa"][:, 0], trains["sign"][:, 0] = 3, np.tile(signs, HALF)
    assert bool(idle_time(*with_witnesses(trains)[0])) == is_idle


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

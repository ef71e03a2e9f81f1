import json
from collections import Counter

import numpy as np
import pytest
import rainflow
from hypothesis import given, settings
from hypothesis import strategies as st
from pylife.stress.rainflow import FourPointDetector, LoopValueRecorder

import shm
from shm.fatigue import RainflowCounter
from shm.fatigue.cycles import join_cycles
from tests.shm.fatigue.plain_rainflow import plain_count

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]

seeded = settings(derandomize=True, max_examples=500, deadline=None, database=None)
# Few distinct values, so that ties and plateaus are everywhere.
quantised = st.lists(st.integers(-6, 6).map(float), max_size=60)
gates = st.sampled_from([0.0, 0.5, 1.0, 2.0, 3.0, 5.0, 20.0])
residues = st.sampled_from(["half", "repeat"])


def tally(cycles):
    if isinstance(cycles, shm.Cycles):
        cycles = zip(cycles.ranges, cycles.means, cycles.counts, strict=True)
    totals = Counter()
    for range_, mean, count, *_ in cycles:
        # The `rainflow` package reports a constant signal as half a cycle of range 0.
        if range_ > 0:
            totals[range_, mean] += count
    return dict(totals)


@pytest.mark.parametrize(
    ("signal", "residue", "expected"),
    [
        (ASTM, "half", {3: 0.5, 4: 1.5, 6: 0.5, 8: 1, 9: 0.5}),
        (ASTM, "repeat", {3: 1, 4: 1, 7: 1, 9: 1}),
        ([0, 100, 0, 100], "half", {100: 1.5}),
        ([10, 90, 90, 10, 10, 90, 90, 10], "half", {80: 2}),
        ([0, 3, 0], "half", {3: 1}),
        ([1, 2, 3, 4, 5], "half", {4: 0.5}),
        ([0, np.nan, 7, np.nan, 0], "half", {7: 1}),
        *[(x, r, {}) for x in ([], [4], [4, 4, 4], [np.nan]) for r in ("half", "repeat")],
    ],
)
def test_reference_table(signal, residue, expected):
    cycles = shm.count_cycles(signal, residue=residue)
    by_range = Counter()
    for range_, count in zip(cycles.ranges, cycles.counts, strict=True):
        by_range[range_] += count
    assert by_range == expected


@pytest.mark.slow
@seeded
@given(quantised, gates)
def test_equals_the_rainflow_package_with_ties_and_plateaus(signal, gate):
    expected = [cycle for cycle in rainflow.extract_cycles(signal) if cycle[0] >= gate]
    assert tally(shm.count_cycles(signal, gate)) == tally(expected)


@pytest.mark.parametrize("seed", range(5))
def test_long_signals_equal_the_rainflow_package_and_pylife(seed):
    rng = np.random.default_rng(seed)
    signal = np.cumsum(rng.normal(size=20_000)) + rng.normal(size=20_000)
    assert tally(shm.count_cycles(signal)) == tally(rainflow.extract_cycles(signal))
    loops = FourPointDetector(LoopValueRecorder()).process(signal).recorder
    closed = np.sort(np.abs(loops.values_from - loops.values_to))
    assert np.array_equal(np.sort(RainflowCounter().feed(signal).ranges), closed)


@pytest.mark.parametrize("gate", [0, 1, 3, 4])
def test_long_calms_with_ties_and_gaps_are_passed_over_exactly(gate):
    rng = np.random.default_rng(gate)
    jumps = rng.choice([0, 1, -1, 6, -6], 20_003, p=[0.99, 0.004, 0.004, 0.001, 0.001])
    signal = np.cumsum(jumps) + rng.integers(0, max(gate, 1), len(jumps)) + 0.0
    signal[rng.integers(len(signal), size=500)] = signal[5000:5040] = np.nan
    expected = tally(plain_count(signal, gate))
    assert len(expected) > 10
    assert tally(shm.count_cycles(signal, gate)) == expected


@pytest.mark.slow
def test_a_signal_gated_in_lanes_gives_the_same_cycles_in_the_same_order(monkeypatch):
    rng = np.random.default_rng(0)
    for _ in range(400):
        size, gate = rng.integers(rng.choice([30, 1500])), rng.choice([0.1, 0.3, 0.5, 2])
        signal = 0.1 * (rng.integers(-4, 5, size) + np.cumsum(rng.integers(-1, 2, size)))
        signal[rng.integers(size + 1) :][: rng.integers(300)] = rng.choice([np.nan, 0])
        signal[rng.random(size) < 0.03] = np.nan
        counts = []
        for least in (0, np.inf):
            monkeypatch.setattr("shm.fatigue.rainflow._LANES_FROM", least)
            counts.append(shm.count_cycles(signal, gate))
        np.testing.assert_equal(*map(vars, counts))
    monkeypatch.setattr("shm.fatigue.rainflow._LANES_FROM", 0)
    signal = rng.normal(size=3001)
    assert tally(shm.count_cycles(signal, 2)) == tally(plain_count(signal, 2))
    for infinite in (np.inf, -np.inf):
        with pytest.raises(shm.InputError, match="infinite"):
            shm.count_cycles(np.insert(signal, 1000, infinite), 2)


@pytest.mark.slow
@seeded
@given(st.lists(st.sampled_from([*range(-6, 7), np.nan]), max_size=60), gates, residues)
def test_equals_its_plain_twin(signal, gate, residue):
    assert tally(shm.count_cycles(signal, gate, residue)) == tally(
        plain_count(signal, gate, residue)
    )


@pytest.mark.slow
@seeded
@given(quantised, st.lists(st.integers(0, 60), max_size=12), gates, residues)
def test_any_cut_with_a_saved_state_gives_the_same_count(signal, cuts, gate, residue):
    counter, parts = RainflowCounter(gate), []
    for block in np.split(np.array(signal), sorted(cuts)):
        parts.append(counter.feed(block))
        counter.open_cycles(residue)  # looking must not change the count
        counter = RainflowCounter.restore(json.loads(json.dumps(counter.state())))
    whole = join_cycles([*parts, counter.open_cycles(residue)])
    assert tally(whole) == tally(plain_count(signal, gate, residue))


@pytest.mark.slow
@seeded
@given(quantised, quantised, gates)
def test_closed_cycles_and_joined_residues_make_the_whole(first, second, gate):
    one, two = RainflowCounter(gate), RainflowCounter(gate)
    closed = [one.feed(first), two.feed(second)]
    rest = shm.count_cycles(np.concatenate([one.residue, two.residue]), gate)
    assert tally(join_cycles([*closed, rest])) == tally(plain_count(first + second, gate))


@pytest.mark.parametrize(
    "signal",
    [
        np.array([0, 200, 0], np.uint8),
        np.array([0, 200, 0], ">f4"),
        np.array([0.0, 9, 200, 9, 0])[::2],
        np.ma.masked_equal([0, 200, -9999, 0], -9999),
        np.frombuffer(np.array([0.0, 200, 0]).tobytes()),
    ],
)
def test_any_kind_of_array_is_counted(signal):
    assert tally(shm.count_cycles(signal)) == {(200, 100): 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, np.inf, 0],), "infinite"),
        (([-np.inf, 1, 0],), "infinite"),
        (([np.inf],), "infinite"),
        (([0, 5, *[0] * 999, np.inf, *[0] * 99], 1), "infinite"),
        (([[0, 1], [1, 0]],), "one channel"),
        ((ASTM, -1), "gate"),
        ((ASTM, np.nan), "gate"),
        ((ASTM, 0, "full"), '"half" or "repeat"'),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(shm.InputError, match=message):
        shm.count_cycles(*arguments)

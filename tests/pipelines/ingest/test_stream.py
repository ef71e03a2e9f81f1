"""However a signal is cut, ordered and repeated, the store ends up with its passages."""

from dataclasses import asdict
from itertools import pairwise

import numpy as np
import pytest

from connectors.store import open_store
from connectors.store.gauges import LEVELS, TRAINS
from pipelines.ingest.strain.stream import DetailStream
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.fatigue import damage_stress
from shm.fatigue.cycles import join_cycles
from shm.strain import Detection
from shm.strain.passages import survey
from shm.strain.time_bins import cell_at
from shm.strain.trace import Trace, finite_trace
from tests.support.signals import bogies, mixed_traffic, noisy, quiet, stopping_train, with_lead

pytestmark = pytest.mark.slow

RATE_HZ = 25
PERIOD_NS = SECOND_NS // RATE_HZ
START_NS = 20_500 * DAY_NS + 1_234_000_000


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "b.db", create=True) as store, store.transaction(write=True):
        yield store


def traced(stress):
    return finite_trace(START_NS + np.arange(len(stress)) * PERIOD_NS, stress)


def cut(trace, rows):
    return [trace[first:stop] for first, stop in pairwise([0, *sorted(rows), len(trace)])]


def add_blocks(store, blocks, detection=None, loose_ends_bytes=1e9):
    for block in blocks:
        # A new stream each time: nothing may be carried outside the store.
        stream = DetailStream(store, "d", store.setup_id(asdict(detection) if detection else {}))
        stream.gather(block, PERIOD_NS)
        stream.flush()
        stream.trim(loose_ends_bytes, DAY_NS)


def assert_holds_the_whole(store, trace, detection=None, tolerance=0.0):
    everywhere = range(cell_at(trace.start_ns), cell_at(trace.end_ns) + 1)
    whole = survey(trace, everywhere, detection or Detection())
    stored = store.passages("d").table()
    assert list(zip(stored.start_ns, stored.end_ns, stored.flags, strict=True)) == [
        (passage.start_ns, passage.end_ns, " ".join(passage.flags)) for passage in whole.passages
    ]
    cycles = join_cycles(passage.cycles for passage in whole.passages)
    np.testing.assert_allclose(stored.cycles.ranges, cycles.ranges, rtol=0, atol=tolerance)
    np.testing.assert_allclose(stored.cycles.means, cycles.means, rtol=0, atol=tolerance)
    levels = store.baseline("d").between(EARLIEST_NS, LATEST_NS)
    assert [level[0] for level in levels] == [level[0] for level in whole.baseline]
    expected = [level[1] for level in whole.baseline]
    assert [level[1] for level in levels] == pytest.approx(expected, rel=0, abs=tolerance)
    assert set(store.faults("d").between()) == set(whole.faults)
    for kind, parts in ((LEVELS, whole.gauge_levels), (TRAINS, whole.gauge_trains)):
        readings = store.gauge_readings("d", kind).between().values()
        assert b"".join(map(bytes, readings)) == b"".join(map(bytes, parts))


def loose_samples(store):
    return sum(map(len, store.loose_ends("d").between(EARLIEST_NS, LATEST_NS, store.setup_id({}))))


@pytest.mark.parametrize("order", ["forward", "backward", "shuffled"])
@pytest.mark.parametrize("seed", range(12))
def test_any_cut_in_any_order_gives_the_same_passages(store, seed, order):
    rng = np.random.default_rng(seed)
    trace = traced(mixed_traffic(rng, 30, RATE_HZ, longest_gap_s=2400))
    blocks = cut(trace, rng.integers(len(trace), size=rng.choice([2, 8, 50])))
    if order == "backward":
        blocks.reverse()
    elif order == "shuffled":
        blocks = [blocks[index] for index in rng.permutation(len(blocks))]
    add_blocks(store, blocks)
    assert_holds_the_whole(store, trace)
    assert store.passages("d").count() == 30
    (stretch,) = store.coverage("d").between()
    assert (stretch.start_ns, stretch.end_ns) == (trace.start_ns, trace.end_ns)


@pytest.mark.parametrize("seed", range(12))
def test_overlaps_holes_and_faults_change_nothing_either(store, seed):
    rng = np.random.default_rng(100 + seed)
    stress = mixed_traffic(rng, 25, RATE_HZ, longest_gap_s=2400)
    for row in rng.integers(len(stress), size=3):
        stress[row:] += rng.uniform(-60, 60)
    for row in rng.integers(len(stress), size=6):
        stress[row : row + rng.integers(1, 4)] += 600
    for row in rng.integers(len(stress), size=3):
        stress[row : row + rng.choice([20, 200, 9000])] = rng.choice([0, stress[row]])
    for row in rng.integers(len(stress), size=20):
        stress[row : row + rng.choice([1, 4, 50, 500, 20_000])] = np.nan
    trace = traced(stress)
    blocks = cut(trace, rng.integers(len(trace), size=20))
    blocks += [trace[row : row + rng.integers(50_000)] for row in rng.integers(len(trace), size=10)]
    add_blocks(store, [blocks[index] for index in rng.permutation(len(blocks))])
    assert_holds_the_whole(store, trace)


@pytest.mark.parametrize("seed", range(3))
def test_the_low_pass_does_not_see_the_cuts(store, seed):
    rng = np.random.default_rng(200 + seed)
    trace, detection = traced(mixed_traffic(rng, 20, RATE_HZ)), Detection(low_pass_hz=5)
    blocks = cut(trace, rng.integers(len(trace), size=15))
    add_blocks(store, [blocks[index] for index in rng.permutation(len(blocks))], detection)
    assert_holds_the_whole(store, trace, detection, tolerance=1e-9)


@pytest.mark.parametrize("rows", [1, 7, 25])
def test_blocks_as_small_as_one_sample_give_the_same_passages(store, rows):
    train = np.append(stopping_train(15, rate_hz=RATE_HZ), quiet(15, 0, RATE_HZ))
    trace = traced(noisy(with_lead(np.append(train, bogies([20], rate_hz=RATE_HZ)), 2, RATE_HZ)))
    add_blocks(store, cut(trace, range(rows, len(trace), rows)))
    assert_holds_the_whole(store, trace)
    assert store.passages("d").count() == 2


@pytest.mark.parametrize("backward", [False, True])
def test_endless_movement_is_cut_at_the_same_places(store, backward):
    trace = traced(noisy(with_lead(bogies([30] * 4000, 0.8, 3, RATE_HZ), 50, RATE_HZ)))
    blocks = cut(trace, np.random.default_rng(0).integers(len(trace), size=15))
    add_blocks(store, blocks[:: -1 if backward else 1])
    assert_holds_the_whole(store, trace)


@pytest.mark.parametrize("seed", range(6))
def test_a_live_stream_that_is_searched_now_and_then_gives_the_same_passages(store, seed):
    rng = np.random.default_rng(300 + seed)
    trace = traced(mixed_traffic(rng, 25, RATE_HZ))
    blocks = cut(trace, rng.integers(len(trace), size=500))
    lateness = rng.choice([0, 3, 100], len(blocks), p=[0.9, 0.09, 0.01])
    stream = DetailStream(store, "d", store.setup_id({}))
    for index in np.argsort(np.arange(len(blocks)) + lateness):
        # Now and then a file brings the block, while appended ones still wait.
        if rng.random() < 0.02:
            stream.gather(blocks[index], PERIOD_NS)
            stream.flush()
        else:
            stream.append(blocks[index], PERIOD_NS)
        if rng.random() < 0.3:
            stream.catch_up(more_coming=True)
    assert not stream.catch_up()
    assert_holds_the_whole(store, trace)
    assert loose_samples(store) < len(trace) or len(trace) < 4 * 3600 * RATE_HZ


def test_a_train_under_way_is_not_stored_until_it_ends_or_the_data_does(store):
    trace = traced(with_lead(bogies([30] * 10, 0.8, 0.2, RATE_HZ), 5, RATE_HZ))
    first, second = cut(trace, [10 * RATE_HZ])
    stream = DetailStream(store, "d", store.setup_id({}))
    stream.append(first, PERIOD_NS)
    assert stream.catch_up(more_coming=True)
    assert store.passages("d").count() == 0
    assert not stream.catch_up()
    assert store.passages("d").count() == 1
    stream.append(second, PERIOD_NS)
    assert not stream.catch_up(more_coming=True)
    assert_holds_the_whole(store, trace)


def test_only_the_ends_of_a_long_record_are_kept(store):
    trace = traced(noisy(quiet(24 * 3600, 0, RATE_HZ)))
    add_blocks(store, cut(trace, range(0, len(trace), 1800 * RATE_HZ)))
    assert 0 < loose_samples(store) < 1.6 * 3600 * RATE_HZ


def test_a_train_whose_first_half_is_no_longer_kept_is_counted_once_in_two_parts(store):
    train = bogies([30] * 40, 0.8, 0.2, RATE_HZ)
    trace = traced(with_lead(train, 10, RATE_HZ))
    first, second = cut(trace, [10 * RATE_HZ + len(train) // 2])
    next_day = Trace(first.times_ns + DAY_NS, 0 * first.stress_mpa)
    add_blocks(store, [first, next_day, second, trace], loose_ends_bytes=0)
    stored = store.passages("d").table()
    assert len(stored) == 2
    assert damage_stress(stored.cycles) == pytest.approx(40 * 30**3)


def test_a_late_block_inside_a_train_that_is_no_longer_kept_is_counted_once(store):
    train = bogies([30] * 40, 0.8, 0.2, RATE_HZ)
    trace = traced(with_lead(train, 10, RATE_HZ))
    first, late, last = cut(trace, 10 * RATE_HZ + len(train) // 40 * np.array([10, 13]))
    next_day = Trace(first.times_ns + DAY_NS, 0 * first.stress_mpa)
    add_blocks(store, [first, last, next_day, late], loose_ends_bytes=0)
    assert damage_stress(store.passages("d").table().cycles) == pytest.approx(40 * 30**3)


def test_waveforms_are_kept_for_some_days_and_the_severest_for_good(store):
    def train(day):
        trace = traced(with_lead(bogies([60 - day], 0.8, rate_hz=RATE_HZ), 3, RATE_HZ))
        return Trace(trace.times_ns + day * DAY_NS, trace.stress_mpa + 100)

    add_blocks(store, map(train, range(30)))
    assert store.passages("d").severest_waveform().stress_mpa.max() == pytest.approx(60)
    kept = store.passages("d").connection.execute("SELECT severity FROM waveforms").fetchall()
    assert sorted(np.cbrt(kept).ravel()) == pytest.approx([31, *range(51, 61)])


@pytest.mark.parametrize(("sd_mpa", "codes"), [(0.2, []), (1.5, ["noisy_signal"])])
def test_live_data_whose_noise_raises_the_threshold_is_warned_of_once_a_day(store, sd_mpa, codes):
    stream = DetailStream(store, "d", store.setup_id({}))
    noise = np.random.default_rng(0).normal(0, sd_mpa, 180 * RATE_HZ)
    for block in cut(traced(noise), [60 * RATE_HZ, 120 * RATE_HZ]):
        stream.append(block, PERIOD_NS)
        stream.catch_up(is_live=True)
    stored = store.ingest_warnings("d").summary(EARLIEST_NS, LATEST_NS)
    assert [(count, warning.code) for count, warning in stored] == [(1, code) for code in codes]

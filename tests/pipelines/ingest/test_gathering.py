"""Blocks that are searched together leave the store as blocks searched one by one do."""

import numpy as np
import polars as pl
import pytest

from connectors.formats import open_recording
from connectors.store import open_store
from connectors.store.gauges import KINDS
from pipelines.ingest.strain.stream import DetailStream
from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.strain.trace import Trace, even_step_ns, join_traces
from tests.support.signals import mixed_traffic

pytestmark = pytest.mark.slow

RATE_HZ = 10
PERIOD_NS = SECOND_NS // RATE_HZ


def traffic(seed):
    rng = np.random.default_rng(seed)
    stress = mixed_traffic(rng, 50, RATE_HZ, longest_gap_s=1500)
    stress[rng.integers(len(stress), size=10)] += 300
    stress[50_000:50_300] = 0
    return stress


def contents(store):
    table = store.passages("d").table()
    return (
        [table.spans_ns.tolist(), table.flags, table.baseline_mpa.tolist()],
        [table.cycles.ranges.tolist(), table.cycles.means.tolist()],
        store.faults("d").between(),
        [list(map(bytes, store.gauge_readings("d", k).between().values())) for k in KINDS],
        store.baseline("d").between(EARLIEST_NS, LATEST_NS),
        store.coverage("d").between(),
    )


@pytest.mark.parametrize("hold_samples", [0, 10**6])
def test_gathered_blocks_with_a_hole_a_repeat_and_a_late_block(tmp_path, hold_samples):
    stress = traffic(1)
    whole = Trace(1_772_409_600 * SECOND_NS + np.arange(len(stress)) * PERIOD_NS, stress)
    blocks = [whole[first : first + 5000] for first in range(0, len(whole), 5000)]
    late = blocks.pop(16)
    blocks.insert(25, blocks[24][2000:])
    results = []
    for together in (1, 6):
        with open_store(tmp_path / f"{together}.db", create=True) as store:
            with store.transaction(write=True):
                stream = DetailStream(store, "d", store.setup_id({}))
                for count, block in enumerate(blocks, 1):
                    stream.gather(block, PERIOD_NS)
                    if count % together == 0:
                        stream.flush(hold_samples=hold_samples if together > 1 else 0)
                stream.flush()
            with_hole = contents(store)
            kept = join_traces(store.loose_ends("d").between(0, LATEST_NS, store.setup_id({})))
            assert len(kept) < 0.8 * len(whole) and kept.end_ns == whole.end_ns
            with store.transaction(write=True):
                later = DetailStream(store, "d", store.setup_id({}))
                later.gather(late, PERIOD_NS)
                later.flush()
            results.append((stream.tally, with_hole, contents(store)))
    assert results[0] == results[1]
    tally, _, (passages, _, faults, _, _, coverage) = results[1]
    assert (tally.repeated_samples, tally.disagreement_ns) == (3000, None)
    assert len(passages[0]) >= 45 and len(faults) > 10 and len(coverage) == 1


def test_a_file_of_many_blocks_equals_one_of_a_single_block(site, monkeypatch):
    path = site.csv("x.csv", rate_hz=RATE_HZ, g=traffic(2))
    for bridge_id in "ab":
        site.bridge(bridge_id=bridge_id)
    site.run("ingest", "a", path)
    monkeypatch.setitem(open_recording.__kwdefaults__, "block_bytes", 300_000)
    monkeypatch.setattr("connectors.formats.delimited.reader.COMPILED_FROM_BYTES", 0)
    monkeypatch.setattr("pipelines.ingest.strain.file.GATHERED_ROWS", 25_000)
    site.run("ingest", "b", path)
    with open_store(site.folder / "store/a.db") as a, open_store(site.folder / "store/b.db") as b:
        assert a.passages("d").count() >= 45
        assert contents(a) == contents(b)


def test_single_precision_is_counted_as_its_exact_values(site):
    readings = (traffic(3)[:30_000] / 0.21).astype(np.float32)
    readings[[100, 200]] = -9999.9, np.frombuffer(b"\1\0\x80\x7f", "<f4")[0]  # a signalling NaN
    times = np.datetime64("2026-03-02", "ms") + 100 * np.arange(len(readings))
    for bridge_id, precision in (("a", pl.Float32), ("b", pl.Float64)):
        site.bridge(gauge='unit = "microstrain"', bridge_id=bridge_id)
        table = pl.DataFrame({"time": times, "g": pl.Series(readings).cast(precision)})
        table.write_parquet(site.folder / "x.parquet")
        (detail,) = site.run("ingest", bridge_id, "x.parquet", "--json").json["details"]
        assert detail["new_samples"] == len(readings) - 2
    with open_store(site.folder / "store/a.db") as a, open_store(site.folder / "store/b.db") as b:
        assert a.passages("d").count() > 2
        assert contents(a) == contents(b)


@pytest.mark.parametrize("start_ns", [-7, 0, 1_772_409_600 * SECOND_NS + 3])
@pytest.mark.parametrize("late_ns", [0, 1, PERIOD_NS])
def test_even_traces_join_to_the_times_that_they_had(start_ns, late_ns):
    times_ns = start_ns + np.arange(1001) * PERIOD_NS
    times_ns[600:] += late_ns
    parts = [Trace(t, np.zeros(len(t)), even_step_ns(t)) for t in np.split(times_ns, [77, 600])]
    joined = join_traces(parts[::-1])
    assert np.array_equal(joined.times_ns, times_ns)
    assert joined.step_ns == even_step_ns(times_ns) == (0 if late_ns else PERIOD_NS)

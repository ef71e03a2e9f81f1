import sqlite3

import numpy as np
import pytest

from connectors.store.blobs import pack_trace, unpack_trace
from shm.strain.trace import Trace

ROWS = 24_000
RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=ROWS)
STEPS_NS = {
    "even": np.full(ROWS, 5_000_000),
    "1024 Hz": np.resize([976_562, 976_563], ROWS),
    "jitter": RNG.integers(4_990_000, 5_010_000, ROWS),
    "a long hole": np.where(np.arange(ROWS) == 99, 9_000_000_000, 5_000_000),
}
# With the most bytes that a value may take.
VALUES = {
    "noise": (NOISE, 8),
    "256 steps": (0.21 * np.resize(np.arange(256), ROWS), 1.1),
    "257 steps": (0.21 * np.resize(np.arange(257), ROWS), 2.1),
    "two columns": (np.stack([NOISE.round(1), np.resize([np.nan, 0.0, -0.0], ROWS)]).T, 1.1),
}


@pytest.mark.parametrize("steps", STEPS_NS)
@pytest.mark.parametrize("values", VALUES)
@pytest.mark.parametrize("rows", [1, 2, ROWS])
def test_samples_come_back_bit_for_bit(steps, values, rows):
    stress, most_bytes = VALUES[values]
    trace = Trace(1_772_409_600 * 10**9 + np.cumsum(STEPS_NS[steps]), stress)[:rows]
    blob = pack_trace(trace, exact=True)
    back = unpack_trace(blob)
    assert np.array_equal(back.times_ns, trace.times_ns)
    assert back.stress_mpa.shape == trace.stress_mpa.shape
    assert back.stress_mpa.tobytes() == trace.stress_mpa.tobytes()
    if steps == "even" and rows == ROWS:
        assert len(blob) < most_bytes * stress.size + 40


def test_a_waveform_keeps_single_precision():
    back = unpack_trace(pack_trace(Trace(np.arange(ROWS), NOISE), exact=False))
    assert np.array_equal(back.stress_mpa, NOISE.astype(np.float32))


def test_an_unknown_encoding_is_refused():
    blob = pack_trace(Trace(np.arange(ROWS), NOISE), exact=True)
    with pytest.raises(sqlite3.DatabaseError, match="unknown encoding"):
        unpack_trace(b"\0" + blob[1:])

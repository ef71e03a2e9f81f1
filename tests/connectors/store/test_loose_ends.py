import numpy as np
import pytest

from connectors.store import open_store
from connectors.store.blobs import pack_trace
from shm.arrays import EARLIEST_NS, HOUR_NS, LATEST_NS
from shm.strain.trace import Trace

TILES = [Trace(hour * HOUR_NS + np.arange(10), np.zeros(10)) for hour in range(6)]


@pytest.mark.parametrize(
    ("spans", "kept_hours"),
    [
        ({}, [4, 5]),
        ({"spared_ns": (0, HOUR_NS)}, [0, 1, 4, 5]),
        ({"spared_ns": (4 * HOUR_NS, 5 * HOUR_NS)}, [4, 5]),
        ({"within_ns": (0, 5 * HOUR_NS)}, [0, 3, 4, 5]),
    ],
)
def test_trimming_to_the_size_of_two_tiles(tmp_path, spans, kept_hours):
    with open_store(tmp_path / "b.db", create=True) as store, store.transaction(write=True):
        loose_ends, setup = store.loose_ends("d"), store.setup_id({})
        for tile in TILES:
            loose_ends.add(tile, setup, 1)
        loose_ends.trim(2 * len(pack_trace(TILES[0], exact=True)), **spans)
        kept = loose_ends.between(EARLIEST_NS, LATEST_NS, setup)
    assert [tile.start_ns // HOUR_NS for tile in kept] == kept_hours

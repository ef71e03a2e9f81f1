"""Storing passages again changes, and sends out, only those that differ."""

from dataclasses import replace

import numpy as np
import pytest

from connectors.store import open_store
from shm.arrays import HOUR_NS
from shm.fatigue.cycles import Cycles
from shm.strain.detection import Passage
from shm.strain.trace import Trace
from shm.traffic.records import TrainRecord

CYCLES = Cycles(np.array([30.0]), np.array([15.0]), np.array([1.0]))
WAVEFORM = Trace(np.arange(3), np.array([0.0, 30.0, 0.0]))
FIRST = Passage(100, 200, 0.0, CYCLES, np.zeros(2), 0, None, (), WAVEFORM)
SECOND = replace(FIRST, start_ns=300, end_ns=400)
RECORD = TrainRecord(100, 80.0, np.array([200.0, 200.0]), np.array([2.5]))


@pytest.fixture
def store(tmp_path):
    with open_store(tmp_path / "b.db", create=True) as store, store.transaction(write=True):
        yield store


def send(store):
    entries = store.outbox.oldest("passage", 10)
    store.outbox.remove(entries)
    return [entry.time_ns for entry in entries]


def test_a_measured_passage_that_is_found_again_keeps_its_link(store):
    passages, number = store.passages("d"), store.trains.add(RECORD)
    passages.replace(0, HOUR_NS, [FIRST, SECOND])
    store.trains.calculated("d").set_links({100: (number, False), 300: (number, False)})
    assert send(store) == [100, 300]
    passages.replace(0, HOUR_NS, [FIRST, replace(SECOND, end_ns=500)])
    assert passages.table().trains.tolist() == [number, 0]
    assert send(store) == [300]


def test_a_calculated_passage_follows_its_record_and_leaves_measured_ones_alone(store):
    calculated, old, new = store.trains.calculated("d"), *map(store.trains.add, [RECORD] * 2)
    store.passages("d").replace(0, HOUR_NS, [replace(FIRST, start_ns=150)])
    calculated.replace(0, HOUR_NS, [(old, FIRST), (old, SECOND)])
    assert send(store) == [150, 100, 300]
    calculated.replace(0, HOUR_NS, [(old, FIRST), (new, SECOND)])
    assert calculated.table().trains.tolist() == [old, new]
    assert send(store) == [300]
    assert store.passages("d").starts().tolist() == [150]

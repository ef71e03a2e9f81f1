"""A passage's stress against time, before the detail's stress factor and dead load."""

from connectors.store import Store
from connectors.store.passage_table import TRAIN
from pipelines.assess.passages.calculated import calculate
from pipelines.assess.passages.history import MeasuredHistory
from pipelines.site import Bridge
from shm.strain.trace import Trace


def passage_waveform(
    bridge: Bridge, store: Store, detail: str, start_ns: int, source: str
) -> Trace | None:
    """Return a measured passage's while it is kept, or work out a calculated one's again."""
    if source != TRAIN:
        return store.passages(detail).waveform(start_ns)
    found = calculate(bridge, store, detail, start_ns, start_ns)
    return next((passage.waveform for _, passage in found), None)


def severest_waveform(
    bridge: Bridge, store: Store, detail: str, history: MeasuredHistory
) -> Trace | None:
    """Return that of the train with the largest h, or else the severest measured one kept."""
    if len(passages := history.passages):
        row = int(history.effects.h.argmax())
        start_ns, source = int(passages.start_ns[row]), passages.sources[row]
        if waveform := passage_waveform(bridge, store, detail, start_ns, source):
            return waveform
    return store.passages(detail).severest_waveform(history.selection.until_ns)

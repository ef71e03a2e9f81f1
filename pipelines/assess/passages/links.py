"""Keeping in the store which passages count, for what reads it without assessing."""

import numpy as np

from connectors.store import Store
from pipelines.assess.passages.calculated import REACH_NS
from pipelines.assess.passages.matching import Measured, match
from pipelines.assess.passages.selection import (
    DAMAGING_FLAGS,
    changed_links,
    excluded_by,
    exclusions_of,
    select_passages,
    struck_passages,
)
from pipelines.site import Bridge
from shm.arrays import DAY_NS
from shm.intervals import as_spans
from shm.strain.detection import NOISE


def link_new_passages(bridge: Bridge, store: Store, detail: str, mark: int) -> None:
    """Match those stored since the mark. Faults that only the history shows come in later."""
    table, passages = bridge.settings.details[detail], store.passages(detail)
    if not (table.influence and store.trains.first_ns() is not None):
        return
    if (span_ns := passages.span_since(mark)) is None:
        return
    if span_ns[1] - span_ns[0] > DAY_NS:
        links = changed_links(store, detail, select_passages(bridge, store, detail))
        store.trains.calculated(detail).set_links(links)
        return
    near_ns = span_ns[0] - 2 * REACH_NS, span_ns[1] + 2 * REACH_NS
    measured, stored = passages.table(*near_ns), store.trains.calculated(detail)
    stretches = store.coverage(detail).between(*near_ns)
    exclusions = exclusions_of(bridge, store, detail)
    gauged = Measured(
        measured,
        as_spans(np.array([(one.start_ns, one.stop_ns) for one in stretches], np.int64)),
        damaged=measured.flagged(*DAMAGING_FLAGS),
        worthless=measured.flagged(NOISE),
        excluded=excluded_by(exclusions, measured),
        struck_ns=struck_passages(exclusions),
    )
    calculated, match_ns = stored.table(*near_ns), bridge.settings.trains.match_ns
    links = match(gauged, calculated, match_ns).changed_links(
        measured, calculated, stored.standing_back(*near_ns)
    )
    # Further off, the whole history may have known better.
    first_ns, last_ns = span_ns[0] - REACH_NS // 6 - 2 * match_ns, span_ns[1] + 2 * match_ns
    stored.set_links({ns: link for ns, link in links.items() if first_ns <= ns <= last_ns})

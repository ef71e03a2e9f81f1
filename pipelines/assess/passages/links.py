"""Keeping in the store which passages count, for what reads it without assessing."""

from connectors.store import Store
from pipelines.assess.passages.calculated import REACH_NS
from pipelines.assess.passages.exclusions import exclusions_of
from pipelines.assess.passages.selection import (
    changed_links,
    match_records,
    new_links,
    select_passages,
)
from pipelines.site import Bridge
from shm.arrays import DAY_NS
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
    calculated, match_ns = stored.table(*near_ns), bridge.settings.trains.match_ns
    inflated = measured.flagged(NOISE)
    matches = match_records(measured, calculated, stretches, exclusions, [], inflated, match_ns)
    links = new_links(matches, measured, calculated, stored.superseded(*near_ns))
    # Further off, the whole history may have known better.
    first_ns, last_ns = span_ns[0] - REACH_NS // 6 - 2 * match_ns, span_ns[1] + 2 * match_ns
    stored.set_links({ns: link for ns, link in links.items() if first_ns <= ns <= last_ns})

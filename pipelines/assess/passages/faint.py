"""The events that are missed because they swing by less than the threshold."""

from collections.abc import Iterator

import numpy as np

from connectors.store import Store
from pipelines.assess.passages.faults import NO_TRAINS
from pipelines.assess.passages.selection import PassageSelection, plain_h
from pipelines.assess.results.data import FaintSummary
from pipelines.site import Bridge
from shm.formatting import count, percent
from shm.intervals import as_spans, touching
from shm.notices import Notice
from shm.strain.faint import NOTABLE_MISSED_SHARE, missed_events


def faint_summary(store: Store, detail: str, selection: PassageSelection) -> FaintSummary | None:
    """Return the faint events beside the passages that count, calculated ones too."""
    kept = store.faults(detail).faint
    events = kept.between(end_ns=selection.until_ns)
    if not len(events):
        return None
    # A gauge that sees only faint events seems to see no trains, and that must not hide them.
    faulty = [(f.start_ns, f.end_ns + 1) for f in selection.faults if f.kind != NO_TRAINS]
    excluded = [(each.start_ns, each.end_ns + 1) for each in store.exclusions.in_force(detail)]
    passages = selection.passages
    # A train record stands in for a train that the gauges missed.
    calculated_ns = passages.spans_ns[~passages.is_measured].tolist()
    spared_ns = as_spans([*faulty, *excluded, *calculated_ns])
    events = events[~touching(spared_ns, events["end_ns"], events["end_ns"])]
    found = selection.counts & (passages.start_ns >= kept.kept_since_ns())
    return _summary(events, float(plain_h(passages)[found].sum()))


def faint_summary_between(
    store: Store, detail: str, start_ns: int, end_ns: int
) -> FaintSummary | None:
    """Return the same for a part of the time, from the passages as they are stored."""
    events = store.faults(detail).faint.between(start_ns, end_ns)
    return _summary(events, float(plain_h(store.passages(detail).table(start_ns, end_ns)).sum()))


def _summary(events: np.ndarray, found_h: float) -> FaintSummary | None:
    if not len(events):
        return None
    missed = missed_events(events["swing_mpa"], events["h"], events["noise_mpa"], found_h)
    return FaintSummary(**vars(missed))


def faint_warnings(
    bridge: Bridge, faint: FaintSummary | None, *, with_figures: bool = True
) -> Iterator[Notice]:
    """Warn if the missed events matter. With no figures, the text is alike from file to file."""
    if faint is None or (faint.h_share is not None and faint.h_share <= NOTABLE_MISSED_SHARE):
        return
    settings, found = bridge.settings, "events under the threshold are being missed"
    if with_figures:
        found = f"{found}: {count(faint.events, 'event')} of about {faint.swing_mpa:.2g} MPa"
        if faint.h_share is not None:
            more = f"roughly {percent(faint.h_share, 0)}" if faint.h_share < 1 else "over 100 %"
            found += f", which would add {more} to h(w)"
    changes = []
    if (settings.detection.threshold_mpa or np.inf) > faint.threshold_mpa:
        changes.append(f"detection.threshold_mpa = {faint.threshold_mpa:g}")
    if settings.gate_mpa > faint.gate_mpa:
        changes.append(f"gate_mpa = {faint.gate_mpa:g}")
    remedy = f"write {' and '.join(changes)} in {bridge.file}, and " if changes else ""
    yield Notice(
        "faint_events_missed", "unsafe", f"{found}; to count them, {remedy}ingest the files again"
    )

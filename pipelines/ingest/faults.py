"""Listing a bridge's gauge faults, and the gaps in its record."""

from connectors.results import Result
from connectors.store import open_store
from connectors.times import iso, parse_span
from pipelines.assess.passages.faults import MEANINGS
from pipelines.assess.passages.selection import PassageSelection, select_passages
from pipelines.site import Bridge
from shm.arrays import SECOND_NS
from shm.intervals import as_spans


class ListedFault(Result):
    bridge: str
    detail: str
    gauge: str | None
    kind: str
    start: str
    end: str
    duration_s: float
    size_mpa: float | None
    meaning: str


def list_faults(
    bridge: Bridge, detail: str | None = None, since: str | None = None, until: str | None = None
) -> list[ListedFault]:
    """Return the faults and gaps that touch this period, by detail and then by time."""
    first_ns, last_ns = parse_span(since, until, bridge.settings.timezone)
    faults = []
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        for name in bridge.detail_names(detail):
            selection = select_passages(bridge, store, name)
            found = [
                (fault.start_ns, fault.end_ns, fault.kind, fault.gauge, fault.size_mpa)
                for fault in selection.faults
            ]
            if bridge.settings.recording == "continuous":
                found += [(*gap, "gap", None, None) for gap in _gaps(selection)]
            faults += [
                ListedFault(
                    bridge=bridge.id,
                    detail=name,
                    gauge=gauge,
                    kind=kind,
                    start=iso(start_ns),
                    end=iso(end_ns),
                    duration_s=(end_ns - start_ns) / SECOND_NS,
                    size_mpa=size_mpa,
                    meaning=MEANINGS.get(kind, "nothing was recorded"),
                )
                for start_ns, end_ns, kind, gauge, size_mpa in sorted(found, key=lambda row: row[0])
                if end_ns >= first_ns and start_ns <= last_ns
            ]
    return faults


def _gaps(selection: PassageSelection) -> list[tuple[int, int]]:
    """Return the gaps in the record that no fault explains."""
    recorded = ((s.start_ns, s.stop_ns + s.period_ns) for s in selection.stretches)
    explained = ((fault.start_ns, fault.end_ns + SECOND_NS) for fault in selection.faults)
    spans = as_spans([*recorded, *explained])
    return list(zip(spans[:-1, 1].tolist(), spans[1:, 0].tolist(), strict=True))

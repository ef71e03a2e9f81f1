"""`shm faults` and `shm exclude`: what is wrong with the data, and what an engineer leaves out."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from connectors.store import PassageTable, Store, open_store
from connectors.store.exclusions import Exclusion
from connectors.times import brief, iso
from pipelines.assess.passages.calculated import REACH_NS, calculated_table
from pipelines.assess.passages.faults import MEANINGS
from pipelines.assess.passages.selection import PassageSelection, select_passages
from pipelines.ingest.weighing.update import weigh_again
from pipelines.site import Bridge
from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.errors import InputError
from shm.intervals import as_spans

# Times are shown to the second, and a passage may be named by such a one.
_SHOWN_TO_NS = SECOND_NS


def list_faults(bridge: Bridge, only: str | None, span_ns: tuple[int, int]) -> list[dict[str, Any]]:
    rows = []
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        for detail in bridge.detail_names(only):
            selection = select_passages(bridge, store, detail)
            found = [
                (fault.start_ns, fault.end_ns, fault.kind, fault.gauge, fault.size_mpa)
                for fault in selection.faults
            ]
            if bridge.settings.recording == "continuous":
                found += [(*hole, "gap", None, None) for hole in _holes(selection)]
            rows += [
                {
                    "bridge": bridge.id,
                    "detail": detail,
                    "gauge": gauge,
                    "kind": kind,
                    "start": iso(start_ns),
                    "end": iso(end_ns),
                    "duration_s": (end_ns - start_ns) / SECOND_NS,
                    "size_mpa": size_mpa,
                    "meaning": MEANINGS.get(kind, "nothing was recorded"),
                }
                for start_ns, end_ns, kind, gauge, size_mpa in sorted(found, key=lambda row: row[0])
                if end_ns >= span_ns[0] and start_ns <= span_ns[1]
            ]
    return rows


def _holes(selection: PassageSelection) -> list[tuple[int, int]]:
    """Return the holes in the record that no fault explains."""
    recorded = ((s.start_ns, s.stop_ns + s.period_ns) for s in selection.stretches)
    explained = ((fault.start_ns, fault.end_ns + SECOND_NS) for fault in selection.faults)
    spans = as_spans([*recorded, *explained])
    return list(zip(spans[:-1, 1].tolist(), spans[1:, 0].tolist(), strict=True))


def list_exclusions(bridge: Bridge) -> list[dict[str, Any]]:
    with open_store(bridge.store_path) as store:
        return [_document(bridge, store, exclusion) for exclusion in store.exclusions.every()]


def exclude(
    bridge: Bridge, only: str | None, span_ns: tuple[int, int], reason: str, *, is_passage: bool
) -> dict[str, Any]:
    """Exclude a period or, with `is_passage`, the train that was crossing at its start."""
    details = bridge.detail_names(only)
    if not reason.strip():
        raise InputError("--reason: say why, for whoever checks the result later")
    if not bridge.store_path.exists():
        raise InputError(f"{bridge.id} has no data to exclude; see `shm ingest`")
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        if is_passage:
            moment_ns = span_ns[0], span_ns[0] + _SHOWN_TO_NS
            tables = [_crossing_at(bridge, store, detail, moment_ns) for detail in details]
            if not any(map(len, tables)):
                raise InputError(
                    f"--passage: no train was crossing at {brief(span_ns[0])}; "
                    f"`shm export {bridge.id} passages` lists them"
                )
            edges = np.concatenate(
                [ns for table in tables for ns in (table.start_ns, table.end_ns)]
            )
            span_ns = int(edges.min()), int(edges.max())
        exclusion = Exclusion(None, only, *span_ns, is_passage, reason.strip(), time.time_ns())
        return _saved(bridge, store, exclusion)


def _saved(bridge: Bridge, store: Store, exclusion: Exclusion) -> dict[str, Any]:
    exclusion = store.exclusions.save(exclusion)
    if exclusion.detail:
        weigh_again(bridge, store, exclusion.start_ns, exclusion.end_ns)
    return _document(bridge, store, exclusion)


def _crossing_at(
    bridge: Bridge, store: Store, detail: str, moment_ns: tuple[int, int]
) -> PassageTable:
    measured = store.passages(detail).table(*store.passages(detail).widen(*moment_ns))
    if len(measured):
        return measured
    near = calculated_table(bridge, store, detail, (moment_ns[0] - REACH_NS, moment_ns[1]))
    return near.only(near.end_ns >= moment_ns[0])


def undo_exclusion(bridge: Bridge, exclusion_id: int) -> dict[str, Any]:
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        in_force = {one.id: one for one in store.exclusions.every() if one.undone_ns is None}
        if exclusion_id not in in_force:
            listed = ", ".join(map(str, in_force)) or "none"
            raise InputError(
                f"--undo: no exclusion {exclusion_id} is in force (these are: {listed})"
            )
        return _saved(bridge, store, replace(in_force[exclusion_id], undone_ns=time.time_ns()))


def _document(bridge: Bridge, store: Store, exclusion: Exclusion) -> dict[str, Any]:
    span_ns = exclusion.start_ns, exclusion.end_ns
    details = [exclusion.detail] if exclusion.detail else bridge.detail_names()
    return {
        "id": exclusion.id,
        "detail": exclusion.detail,
        "kind": "passage" if exclusion.is_passage else "period",
        "start": None if exclusion.start_ns == EARLIEST_NS else iso(exclusion.start_ns),
        "end": None if exclusion.end_ns == LATEST_NS else iso(exclusion.end_ns),
        "passages": sum(store.passages(detail).counting(*span_ns) for detail in details),
        "reason": exclusion.reason,
        "made": iso(exclusion.made_ns),
        "undone": exclusion.undone_ns and iso(exclusion.undone_ns),
    }

"""The periods and passages that an engineer leaves out of the results."""

import time
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from connectors.results import Result
from connectors.store import PassageTable, Store, open_store
from connectors.store.exclusions import Exclusion
from connectors.times import brief, iso, parse_span, parse_time
from pipelines.alerts.send import AlertChanges
from pipelines.alerts.watch import update_alerts
from pipelines.assess.passages.calculated import REACH_NS, calculated_table
from pipelines.ingest.weighing.update import weigh_again
from pipelines.site import Bridge, Site
from shm.arrays import EARLIEST_NS, LATEST_NS, SECOND_NS
from shm.errors import InputError

# Times are shown to the second, and a passage may be named by such a one.
_SHOWN_TO_NS = SECOND_NS


class ListedExclusion(Result):
    id: int | None
    detail: str | None  # None: every detail
    kind: Literal["passage", "period"]
    start: str | None  # None: from the start of the record
    end: str | None
    passages: int
    reason: str
    made: str
    undone: str | None


@dataclass(frozen=True)
class ExcludeRun:
    exclusions: list[ListedExclusion]
    alerts: AlertChanges = field(default_factory=AlertChanges)
    errors: tuple[str, ...] = ()  # from updating the alerts; the change is stored all the same


def exclude(
    site: Site,
    bridge_id: str,
    *,
    since: str | None = None,
    until: str | None = None,
    passage: str | None = None,
    reason: str = "",
    undo: int | None = None,
    detail: str | None = None,
) -> ExcludeRun:
    """Exclude a period or the train that was crossing at a time, or undo an exclusion.

    Return the exclusion that has changed. With no change asked for, return all of them.
    """
    bridge = site.bridge(bridge_id)
    timezone = bridge.settings.timezone
    asked = [undo is not None, passage is not None, since is not None or until is not None]
    if sum(asked) > 1 or (reason and not any(asked)):
        raise InputError("give one of: --from and --to, --passage, or --undo")
    if not any(asked):
        with open_store(bridge.store_path) as store:
            return ExcludeRun([_listed(bridge, store, kept) for kept in store.exclusions.every()])
    if undo is None:
        span_ns = parse_span(since, until, timezone)
        time_ns = None if passage is None else parse_time(passage, timezone, "--passage")
        details = bridge.detail_names(detail)
        if not (reason := reason.strip()):
            raise InputError("--reason: say why, for whoever checks the result later")
        if not bridge.store_path.exists():
            raise InputError(f"{bridge.id} has no data to exclude; see `shm ingest`")
    with open_store(bridge.store_path) as store, store.transaction(write=True):
        if undo is None:
            if time_ns is not None:
                span_ns = _passage_span(bridge, store, details, time_ns)
            is_passage = time_ns is not None
            exclusion = Exclusion(None, detail, *span_ns, is_passage, reason, time.time_ns())
        else:
            exclusion = _undone(store, undo)
        exclusion = store.exclusions.save(exclusion)
        if exclusion.detail:
            weigh_again(bridge, store, exclusion.start_ns, exclusion.end_ns)
        changed = [_listed(bridge, store, exclusion)]
    try:
        return ExcludeRun(changed, update_alerts(site, bridge))
    except InputError as error:
        return ExcludeRun(changed, errors=(str(error),))


def _passage_span(
    bridge: Bridge, store: Store, details: list[str], time_ns: int
) -> tuple[int, int]:
    """Return when the train that was crossing at this time loaded any of these details."""
    moment_ns = time_ns, time_ns + _SHOWN_TO_NS
    spans_ns = np.concatenate(
        [_crossing_at(bridge, store, detail, moment_ns).spans_ns for detail in details]
    )
    if not len(spans_ns):
        raise InputError(
            f"--passage: no train was crossing at {brief(time_ns)}; "
            f"`shm export {bridge.id} passages` lists them"
        )
    return int(spans_ns.min()), int(spans_ns.max())


def _crossing_at(
    bridge: Bridge, store: Store, detail: str, moment_ns: tuple[int, int]
) -> PassageTable:
    measured = store.passages(detail).table(*store.passages(detail).widen(*moment_ns))
    if len(measured):
        return measured
    near = calculated_table(bridge, store, detail, (moment_ns[0] - REACH_NS, moment_ns[1]))
    return near.only(near.end_ns >= moment_ns[0])


def _undone(store: Store, exclusion_id: int) -> Exclusion:
    in_force = {kept.id: kept for kept in store.exclusions.every() if kept.undone_ns is None}
    if exclusion_id not in in_force:
        listed = ", ".join(map(str, in_force)) or "none"
        raise InputError(f"--undo: no exclusion {exclusion_id} is in force (these are: {listed})")
    return replace(in_force[exclusion_id], undone_ns=time.time_ns())


def _listed(bridge: Bridge, store: Store, exclusion: Exclusion) -> ListedExclusion:
    span_ns = exclusion.start_ns, exclusion.end_ns
    details = [exclusion.detail] if exclusion.detail else bridge.detail_names()
    return ListedExclusion(
        id=exclusion.id,
        detail=exclusion.detail,
        kind="passage" if exclusion.is_passage else "period",
        start=None if exclusion.start_ns == EARLIEST_NS else iso(exclusion.start_ns),
        end=None if exclusion.end_ns == LATEST_NS else iso(exclusion.end_ns),
        passages=sum(store.passages(detail).counting(*span_ns) for detail in details),
        reason=exclusion.reason,
        made=iso(exclusion.made_ns),
        undone=iso(exclusion.undone_ns) if exclusion.undone_ns else None,
    )

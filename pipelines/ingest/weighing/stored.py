"""`shm weigh`: weighing the passages that are stored, and listing what came of it."""

import time
from collections.abc import Callable, Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np

from connectors.store import Store, open_store
from connectors.times import brief, midnight_ns, parse_span, parse_time, to_datetime
from pipelines.alerts.send import AlertChanges
from pipelines.alerts.watch import update_alerts
from pipelines.assess.passages.weights import WeightQualities, WeightQuality
from pipelines.ingest.weighing.calibration import Calibration, read_calibration, weighing_table
from pipelines.ingest.weighing.crossings import crossings
from pipelines.ingest.weighing.known import crossing_at
from pipelines.ingest.weighing.results import UnweighedTrain, WeighedTrain, WeighedTrains
from pipelines.ingest.weighing.update import (
    mark_all_seen,
    quality_of,
    weigh_crossing,
    weigh_crossings,
    weigh_new_passages,
)
from pipelines.site import Bridge, Site
from shm.arrays import HOUR_NS
from shm.errors import InputError
from shm.notices import Notice
from shm.traffic.records import TrainRecord
from shm.traffic.weighing.signals import UnweighableError

if TYPE_CHECKING:
    from shm.traffic.weighing.weigh import Weighing

# The time whose trains are still to be weighed again, so that a run which is cut short goes on.
_WAITING = "weighing:waiting"
# A transaction holds up the service, so each takes only a few trains.
_MOST_AT_ONCE, _LOOK_AHEAD_NS = 10, 2 * HOUR_NS


def start_over(bridge: Bridge, store: Store) -> None:
    """Have every train weighed again, from the first day whose waveforms are kept.

    The severest few are kept for longer, but alone they would pass for their days' whole traffic.
    """
    mark_all_seen(store)
    kept_ns, timezone = bridge.settings.keep.limits()[1], bridge.settings.timezone
    details = weighing_table(bridge).details
    if len(starts_ns := np.concatenate([store.passages(detail).starts() for detail in details])):
        first_ns, last_ns = int(starts_ns.min()), int(starts_ns.max())
        newest_ns = int(starts_ns[starts_ns <= time.time_ns()].max(initial=first_ns))
        day = to_datetime(max(first_ns, newest_ns - kept_ns), timezone).date()
        store.state.put(_WAITING, [max(first_ns, midnight_ns(day, timezone)), last_ns])


def weigh_stored(
    site: Site,
    bridge: Bridge,
    since: str | None = None,
    until: str | None = None,
    *,
    again: bool = False,
    progress: Callable[[float], None],
) -> tuple[WeighedTrains, list[AlertChanges]]:
    """Weigh the trains that are waiting and update the alerts. Return the trains of this time."""
    span_ns = parse_span(since, until, bridge.settings.timezone)
    alerts = [update_alerts(site, bridge)] if _weigh_waiting(bridge, progress, again=again) else []
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        records = [record for _, record in store.trains.between(*span_ns)]
        missed, qualities = store.trains.missed(*span_ns), WeightQualities(store)
        weighed = [record for record in records if record.source == "weighed"]
        trains = [_weighed_train(record, qualities.of(record)) for record in weighed]
    result = WeighedTrains(
        bridge=bridge.id,
        trains=trains,
        not_weighed=[
            UnweighedTrain(time=to_datetime(time_ns), reason=reason)
            for time_ns, source, reason in missed
            if source == "weighed"
        ],
        bwim_records=sum(record.source == "bwim" for record in records),
    )
    return result, alerts


def _weigh_waiting(bridge: Bridge, progress: Callable[[float], None], *, again: bool) -> bool:
    """Weigh what is waiting. Return whether there was any."""
    with open_store(bridge.store_path) as store:
        read_calibration(bridge, store)
        with store.transaction(write=True):
            if again:
                start_over(bridge, store)
            before = store.trains.count(), len(store.trains.missed())
            weigh_new_passages(bridge, store)
            if (whole_ns := store.state.get(_WAITING)) is None:
                return before != (store.trains.count(), len(store.trains.missed()))
        while (next_ns := _weigh_some(bridge, store)) is not None:
            progress((next_ns - whole_ns[0]) / max(whole_ns[1] - whole_ns[0], 1))
    return True


def _weigh_some(bridge: Bridge, store: Store) -> int | None:
    """Weigh the next few trains. Return where to go on, unless all is done."""
    with store.transaction(write=True):
        if (waiting_ns := store.state.get(_WAITING)) is None:
            return None
        (start_ns, last_ns), details = waiting_ns, weighing_table(bridge).details
        span_ns = _LOOK_AHEAD_NS
        while not (found := list(crossings(store, details, start_ns, start_ns + span_ns))):
            if start_ns + span_ns > last_ns:
                break
            span_ns *= 2
        weigh_crossings(bridge, store, found[:_MOST_AT_ONCE])
        next_ns: int = 1 + (found[:_MOST_AT_ONCE][-1].end_ns if found else last_ns)
        if next_ns > last_ns:
            store.state.remove(_WAITING)
            return None
        store.state.put(_WAITING, [next_ns, last_ns])
        return next_ns


def weigh_passage(bridge: Bridge, passage: str) -> tuple[WeighedTrains, "Weighing", Calibration]:
    """Weigh the train of this time afresh, and store nothing. A plot draws the last two results."""
    time_ns = parse_time(passage, bridge.settings.timezone, "--passage")
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        calibration = read_calibration(bridge, store)
        crossing = crossing_at(bridge, store, time_ns)
        try:
            weighing = weigh_crossing(bridge, store, crossing, calibration)
        except UnweighableError as error:
            raise InputError(
                f"the train at {brief(crossing.start_ns)} cannot be weighed: {error}"
            ) from None
    train = _weighed_train(weighing.record, quality_of(weighing))
    return WeighedTrains(bridge=bridge.id, trains=[train], not_weighed=[]), weighing, calibration


def _weighed_train(record: TrainRecord, quality: WeightQuality) -> WeighedTrain:
    assert record.residual is not None
    return WeighedTrain(
        time=to_datetime(record.time_ns),
        speed_kmh=record.speed_kmh,
        direction=record.direction,
        gross_kn=record.gross_kn,
        length_m=record.length_m,
        has_bogies=record.has_bogies,
        loads_kn=record.loads_kn.tolist(),
        spacings_m=record.spacings_m.tolist(),
        residual=record.residual,
        uncertainty=quality.uncertainty.total,
        uncertainty_kn=quality.uncertainty.total * record.gross_kn,
        uncertainty_parts=asdict(quality.uncertainty),
        warnings=list(_warnings(record, quality)),
    )


def _warnings(record: TrainRecord, quality: WeightQuality) -> Iterator[Notice]:
    if quality.uncertainty.direction:
        text = (
            f"no known train ran in direction {record.direction}, and a bridge may respond "
            "differently in each; calibrate with a train each way"
        )
        yield Notice("direction_not_calibrated", "unsafe", text)
    if quality.disproportion:
        cause = "the direction" if quality.uncertainty.direction else "the kind of train"
        text = f"{quality.disproportion}; that may come from {cause}, or from a faulty gauge"
        yield Notice("gauges_out_of_proportion", "unsafe", text)
    if quality.is_estimated:
        text = (
            "an earlier version weighed it, so its uncertainty is estimated from its residual; "
            "`shm weigh --again` works it out, and also tries the trains that were refused"
        )
        yield Notice("uncertainty_estimated", "info", text)

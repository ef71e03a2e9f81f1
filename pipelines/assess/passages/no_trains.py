"""Periods in which a loose gauge passes for a line with no traffic."""

from collections.abc import Sequence

import numpy as np

from connectors.store import Store, Stretch
from pipelines.assess.passages.coverage import recorded_time, without_false_triggers
from pipelines.assess.passages.faults import NO_TRAINS, GaugeFault, sole_gauge
from pipelines.assess.passages.witnesses import other_gauged_details, witnesses_of
from pipelines.site import Bridge
from shm.arrays import Ints
from shm.intervals import as_spans, time_of, touching
from shm.strain.doubtful import misses_trains
from shm.strain.long_term import trainless_periods
from shm.strain.movement import LEAST_THRESHOLD_MPA
from shm.strain.witnesses import SeenTrains

# A train that swings a gauge by this many thresholds cannot be missed.
_PLAIN_TO_SEE = 2


def no_train_faults(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages_ns: Ints,
    stretches: Sequence[Stretch],
    working_ns: Ints,
    ordinary: SeenTrains,
) -> list[GaugeFault]:
    """Return the periods with no passage in which the gauge should have felt trains."""
    settings, others = bridge.settings, other_gauged_details(bridge, detail)
    triggers_ns = recorded_time(stretches if settings.recording == "triggered" else [])
    # The starts alone are quick to read, and nearly always settle it.
    seen_ns = [store.passages(other).starts() for other in others]
    records_ns = store.trains.spans_ns("bwim")[:, 0] + settings.trains.offset_ns
    spans_ns = trainless_periods(passages_ns, working_ns, [*seen_ns, records_ns, triggers_ns[:, 0]])
    if not len(spans_ns):
        return []
    plain_mpa = _PLAIN_TO_SEE * (settings.detection.threshold_mpa or LEAST_THRESHOLD_MPA)
    witnesses = witnesses_of(bridge, store, detail)
    is_fault = misses_trains(witnesses, ordinary, working_ns, spans_ns, plain_mpa)
    is_weak = len(ordinary.sizes) and np.median(ordinary.sizes) < plain_mpa
    if not is_weak:
        triggers_ns = without_false_triggers(triggers_ns, passages_ns)
        # What another gauge shows, be it a train or a fault, has been judged above.
        shown_ns = [np.column_stack([starts_ns, starts_ns + 1]) for starts_ns in seen_ns]
        shown_ns += [time_of(store.faults(other).between()) for other in others]
        is_shown = touching(as_spans(np.vstack([as_spans([]), *shown_ns])), *triggers_ns.T)
        is_evidence = ~is_shown & touching(working_ns, *triggers_ns.T)
        is_evidence |= touching(passages_ns, *triggers_ns.T)
        alone_ns = trainless_periods(passages_ns, working_ns, [triggers_ns[is_evidence, 0]])
        is_fault |= touching(as_spans(alone_ns), *spans_ns.T)
    gauge = sole_gauge(bridge, detail)
    return [GaugeFault(NO_TRAINS, start, end, gauge) for start, end in spans_ns[is_fault].tolist()]

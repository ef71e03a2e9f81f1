"""The time that gauge faults take out of a detail's coverage."""

from collections.abc import Sequence

import numpy as np

from connectors.store import PassageTable
from connectors.times import whole_days
from pipelines.assess.passages.coverage import local_days
from pipelines.assess.passages.doubts import Doubts
from pipelines.assess.passages.faults import HIDING_TRAINS, TAKING_THE_DAY, GaugeFault
from pipelines.site import Bridge
from shm.arrays import Ints
from shm.intervals import as_spans, without
from shm.strain.long_term import may_hide_a_train


def lost_time(bridge: Bridge, faults: Sequence[GaugeFault], passages: PassageTable) -> Ints:
    """Return the time that these faults take out of the coverage.

    Clipping and a deaf gauge take their whole day: they show on the heaviest trains, so leaving out
    only those would lighten the mix. So does a triggered logger's fault that may hide a train,
    since its unit is the day.
    """
    exact, daily, passages_ns = [], [], passages.spans_ns
    for fault in faults:
        span_ns, hides = (fault.start_ns, fault.end_ns), fault.kind in HIDING_TRAINS
        if hides and bridge.settings.recording == "continuous":
            exact.append((fault.start_ns, fault.end_ns + 1))
        elif fault.kind in TAKING_THE_DAY or (hides and may_hide_a_train(*span_ns, passages_ns)):
            daily.append(span_ns)
    return as_spans([*exact, *whole_days(sorted(daily), bridge.settings.timezone)])


def doubtful_days(bridge: Bridge, doubts: Doubts, covered_ns: Ints) -> Ints:
    """Return the days that doubtful periods take from a triggered logger, unless they take all.

    A day stays if witnesses tell which trains were hidden, and if those are the fewer.
    """
    if bridge.settings.recording == "continuous":
        return as_spans([])
    timezone, hidden_ns = bridge.settings.timezone, doubts.hidden.spans_ns
    days_ns = local_days(hidden_ns, timezone)
    hidden, ordinary = (
        np.diff(np.searchsorted(spans_ns[:, 0], days_ns))[:, 0]
        for spans_ns in (hidden_ns, doubts.ordinary.spans_ns)
    )
    unknown_days_ns = local_days(doubts.unwitnessed_ns, timezone)
    lost_ns = as_spans(np.vstack([days_ns[hidden > ordinary], unknown_days_ns]))
    return lost_ns if len(without(covered_ns, lost_ns)) else as_spans([])

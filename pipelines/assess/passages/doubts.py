"""The periods in which a detail's signal is not believed, and the trains that they hide."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from connectors.store import PassageTable, Store, Stretch
from connectors.store.exclusions import Exclusion
from connectors.times import midnight_ns, whole_days
from pipelines.assess.passages.erratic import erratic_faults, faults_around
from pipelines.assess.passages.exclusions import excluded_by, outside
from pipelines.assess.passages.faults import UNEXPLAINED, GaugeFault, gauge_name, sole_gauge
from pipelines.assess.passages.gauge_names import gauge_names
from pipelines.assess.passages.signals import stored_signals
from pipelines.assess.passages.witnesses import witnesses_of
from pipelines.site import Bridge
from shm.arrays import (
    EARLIEST_NS,
    HOUR_NS,
    LATEST_NS,
    SECOND_NS,
    Floats,
    Ints,
    runs_of,
)
from shm.intervals import as_spans, time_of, touching, within, without
from shm.strain.doubtful import Judgement, Signals, judge_passages
from shm.strain.faults import ERRATIC
from shm.strain.witnesses import SeenTrains, testimony

# Unexplained passages that follow each other this soon are one period.
_ONE_PERIOD_NS = 300 * SECOND_NS
# A longer period holds its share of the trains, so it is enough to leave it out as time.
_SHORT_NS = HOUR_NS


@dataclass(frozen=True, eq=False)
class Doubts:
    periods_ns: Ints  # the erratic and the unexplained ones
    faults: list[GaugeFault]  # the same, less those whose passages are all excluded
    h: Floats  # of each passage in them, as measured
    unconfirmed_ns: Ints  # the passages that count, though they are far beyond the usual
    ordinary: SeenTrains  # the detail's trains that nothing is said against
    # A fault may come with the trains, and then hides more than its time accounts for:
    hidden: SeenTrains  # those that witnesses saw in short periods, with their likely ranges
    witnessed_ns: Ints  # those periods
    unwitnessed_ns: Ints  # the others

    @property
    def unknown_trains(self) -> int:
        """The number of short periods in which nobody knows whether a train crossed."""
        return int((np.diff(self.unwitnessed_ns) < _SHORT_NS).sum())

    def where_not(self, spans_ns: Ints) -> "Doubts":
        """Return them without what is hidden in this time, which is accounted for otherwise."""
        return replace(
            self,
            hidden=self.hidden.only(~touching(spans_ns, *self.hidden.spans_ns.T)),
            witnessed_ns=without(self.witnessed_ns, spans_ns),
            unwitnessed_ns=without(self.unwitnessed_ns, spans_ns),
        )


def find_doubts(
    bridge: Bridge,
    store: Store,
    detail: str,
    passages: PassageTable,
    stretches: Sequence[Stretch],
    exclusions: Sequence[Exclusion],
) -> Doubts:
    """Judge the passages. To exclude a short period ends its fault, but not the trains in it."""
    stored = faults_around(store, detail, EARLIEST_NS, stretches[-1].end_ns) if stretches else []
    names, witnesses = gauge_names(bridge, store, detail), witnesses_of(bridge, store, detail)
    faults = [
        GaugeFault(ERRATIC, f.start_ns, f.end_ns, gauge_name(names, stretches, f), f.size_mpa)
        for f in erratic_faults(store, detail, stored)
    ]
    is_erratic = touching(time_of(faults), passages.start_ns, passages.end_ns)
    long_ns = time_of(out for out in exclusions if out.end_ns - out.start_ns >= _SHORT_NS)
    every = stored_signals(passages, stored)
    signals = every.only(~is_erratic & ~touching(long_ns, passages.start_ns, passages.end_ns))
    judged = judge_passages(signals, witnesses)
    faults += _unexplained(signals, judged, sole_gauge(bridge, detail))
    believed_ns = believed_time(bridge, detail)
    faults = [fault for fault in faults if not len(within(time_of([fault]), believed_ns))]
    unconfirmed_ns = without(as_spans(signals.spans_ns[judged.is_unconfirmed]), believed_ns)
    periods_ns, left_out = time_of(faults), excluded_by(exclusions, passages)
    hiding_ns = without(periods_ns, long_ns)
    short_ns = hiding_ns[np.diff(hiding_ns)[:, 0] < _SHORT_NS]
    said = testimony(witnesses, judged.ordinary, short_ns, np.zeros(len(short_ns)))
    is_known = said.is_watched | (said.explained_mpa > 0)
    passages_ns, open_ns = passages.spans_ns, passages.spans_ns[~left_out]
    return Doubts(
        periods_ns=periods_ns,
        faults=[
            f for f in outside(time_of(exclusions), faults) if _is_open(f, passages_ns, open_ns)
        ],
        h=every.h[~left_out & touching(periods_ns, *passages_ns.T)],
        unconfirmed_ns=unconfirmed_ns,
        ordinary=judged.ordinary,
        hidden=said.trains,
        witnessed_ns=short_ns[is_known],
        unwitnessed_ns=without(hiding_ns, short_ns[is_known]),
    )


def _is_open(fault: GaugeFault, passages_ns: Ints, not_excluded_ns: Ints) -> bool:
    edges_ns = np.array([[fault.start_ns], [fault.end_ns]])
    return bool(touching(not_excluded_ns, *edges_ns) | ~touching(passages_ns, *edges_ns))


def _unexplained(signals: Signals, judged: Judgement, gauge: str | None) -> Iterator[GaugeFault]:
    for first, stop in runs_of(judged.is_unexplained):
        run = SeenTrains(signals.spans_ns[first:stop], signals.ranges_mpa[first:stop])
        spans_ns = as_spans(run.spans_ns + np.array([0, _ONE_PERIOD_NS]))
        spans_ns[:, 1] -= _ONE_PERIOD_NS
        for (start_ns, end_ns), size_mpa in zip(
            spans_ns.tolist(), run.largest_in(spans_ns), strict=True
        ):
            yield GaugeFault(UNEXPLAINED, start_ns, end_ns, gauge, float(size_mpa))


def believed_time(bridge: Bridge, detail: str) -> Ints:
    """Return the time in which the engineer vouches for the signal."""
    days, timezone = bridge.settings.details[detail].count_doubtful, bridge.settings.timezone
    if days is True:
        return as_spans([(EARLIEST_NS, LATEST_NS)])
    starts_ns = sorted(midnight_ns(day, timezone) for day in days or ())
    return as_spans(whole_days(zip(starts_ns, starts_ns, strict=True), timezone))

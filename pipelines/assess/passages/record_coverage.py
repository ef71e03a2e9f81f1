"""The time in which train records missed no train."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from connectors.store import Store
from pipelines.assess.passages.coverage import outages, triggered_time
from pipelines.site import Bridge
from shm.arrays import Ints
from shm.intervals import as_spans, touching, within, without


@dataclass(frozen=True, eq=False)
class RecordCover:
    covered_ns: Ints
    times_ns: Ints  # of the records, on the logger's clock
    missed: list[tuple[int, str, str]]  # the time, source and reason of trains with no record
    outages_ns: Ints  # of the B-WIM system, on days with records


def record_cover(
    bridge: Bridge, store: Store, until_ns: int, covered_by_gauges: Callable[[str], Ints]
) -> RecordCover:
    """A day with records counts as covered, as for a logger that trains trigger.

    Weighed records cover only the time in which the weighing's gauges were working.
    """
    settings = bridge.settings
    offsets_ns = {"bwim": settings.trains.offset_ns, "weighed": 0}
    spans = {source: store.trains.spans_ns(source) + ns for source, ns in offsets_ns.items()}
    spans = {source: ns[ns[:, 0] <= until_ns] for source, ns in spans.items()}
    parts = [triggered_time(spans["bwim"], settings.timezone)]
    if len(spans["weighed"]):
        parts.append(triggered_time(spans["weighed"], settings.timezone))
        for detail in settings.weighing.details if settings.weighing else ():
            parts[1] = within(parts[1], covered_by_gauges(detail))
    both_ns = np.vstack(list(spans.values()))
    match_ns = settings.trains.match_ns
    known_ns = as_spans(both_ns + np.array([-match_ns, match_ns + 1]))
    reported = [(ns + offsets_ns[source], source, why) for ns, source, why in store.trains.missed()]
    missed_ns = np.array([time_ns for time_ns, _, _ in reported], np.int64)
    is_new = ~touching(known_ns, missed_ns, missed_ns) & (missed_ns <= until_ns)
    times_ns, covered_ns = np.sort(both_ns[:, 0]), as_spans(np.vstack(parts))
    return RecordCover(
        without(covered_ns, _time_of(missed_ns[is_new], times_ns, covered_ns)),
        times_ns,
        [one for one, new in zip(reported, is_new, strict=True) if new],
        outages(spans["bwim"], settings.timezone),
    )


def _time_of(missed_ns: Ints, known_ns: Ints, covered_ns: Ints) -> Ints:
    """Each missed train takes out the time that is nearer to it than to any other train."""
    missed_ns = missed_ns[touching(covered_ns, missed_ns, missed_ns)]
    if not len(missed_ns):
        return np.empty((0, 2), np.int64)
    times_ns = np.unique(np.append(missed_ns, known_ns))
    edges_ns = np.concatenate(
        [covered_ns[:1, 0], times_ns[:-1] + np.diff(times_ns) // 2, covered_ns[-1:, 1]]
    )
    rows = np.searchsorted(times_ns, missed_ns)
    return np.column_stack([edges_ns[rows], edges_ns[rows + 1]])

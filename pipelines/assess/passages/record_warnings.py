"""What a reader of a detail's result should be told about the train records under it."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from connectors.store import Store
from connectors.times import brief, duration
from pipelines.assess.passages.calculated import BOGIES
from pipelines.assess.passages.record_coverage import RecordCover
from pipelines.assess.passages.selection import PassageSelection, RecordMatching
from pipelines.assess.passages.strain_warnings import outage_warnings
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS, Ints
from shm.intervals import within, without
from shm.traffic.clock_offset import clock_difference_s

# Damage goes with the cube or more, so calculated passages that are too light get less room.
_FAIR_RATIOS = (0.9, 1.05)
# A track that has lacked this many records, at its usual share, is not just having a quiet time.
_LACKED_RECORDS = 20


def record_warnings(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[str]:
    influence, matching = bridge.settings.details[detail].influence, selection.matching
    if influence is None or matching is None:
        return
    if tracks := influence.tracks():
        lined = {
            track
            for other in bridge.settings.details.values()
            if other.influence
            for track in other.influence.tracks() or ()
        }
        for track, count in store.trains.tracks().items():
            if track is None and len(tracks) > 1:
                yield f"{count} train record(s) name no track, and load the more damaging line"
            elif track is not None and track not in lined:
                yield (
                    f'{count} train record(s) are of track "{track}", for which it has no '
                    f"influence line (it has {', '.join(sorted(tracks))}), and do not load it"
                )
    yield from _matching_warnings(bridge, selection, matching)
    yield from _missed_warnings(matching.cover)
    yield from cover_warnings(matching.cover, selection.covered_ns)
    yield from _track_warnings(bridge, store, tracks, selection, matching.cover.times_ns)
    if count := int(selection.passages.flagged(BOGIES).sum()):
        yield (
            f"{count} passage(s) are calculated with each bogie as one load, which hides the "
            "cycles of single axles; in a short member the damage may be far too high, or too low"
        )


def _matching_warnings(
    bridge: Bridge, selection: PassageSelection, matching: RecordMatching
) -> Iterator[str]:
    matches, passages = matching.matches, selection.passages
    mend = "if the two clocks differ, set trains.clock_offset_s"
    alone = ~np.isin(matching.calculated.trains, matches.trains)
    apart_s = clock_difference_s(
        matching.measured.middles_ns, matching.calculated.middles_ns[alone]
    )
    if apart_s is not None:
        offset_s = bridge.settings.trains.clock_offset_s + apart_s
        mend = f"the two clocks seem to differ: try trains.clock_offset_s = {round(offset_s)}"
    if count := int(matches.of_another_clock.sum()):
        yield (
            f"{count} train record(s) match no measured passage, on days when the passages match "
            f"no record; they are left out, lest those trains count twice; {mend}"
        )
    if count := int((matches.unseen & ~matches.of_another_clock).sum()):
        yield (
            f"{count} train record(s) are of times when its gauges were recording and saw no "
            f"train, and are left out; check the gauges and the track; {mend}"
        )
    measured = passages.is_measured
    days = passages.start_ns // DAY_NS
    if mixed := len(np.intersect1d(days[measured & (passages.trains == 0)], days[~measured])):
        yield (
            f"on {mixed} day(s) there are both passages with no train record and records with no "
            f"passage, and both count; {mend}"
        )
    unwatched_ns = without(
        within(matching.cover.covered_ns, matching.patchy_ns), selection.covered_ns
    )
    if (length_ns := int(np.diff(unwatched_ns).sum())) > HOUR_NS:
        yield (
            f"on days when most measured trains have no record, the records do not stand in for "
            f"the gauges, and {duration(length_ns)} are not covered; {mend}"
        )
    ratio = selection.usual_ratio
    if ratio and not measured.all() and not _FAIR_RATIOS[0] <= ratio <= _FAIR_RATIOS[1]:
        yield (
            f"measured ranges are {ratio:.2f} times the calculated ones, so the "
            f"{int((~measured).sum())} passage(s) from train records are too "
            f"{'light' if ratio > 1 else 'heavy'}; correct the influence line"
        )


def _track_warnings(
    bridge: Bridge,
    store: Store,
    lined: set[str] | None,
    selection: PassageSelection,
    times_ns: Ints,
) -> Iterator[str]:
    """One track's records make a day covered, though the other's may be missing."""
    tracks, passages = store.trains.tracks(), selection.passages
    if len(tracks) < 2 or not len(times_ns):
        return
    for track in sorted(name for name in tracks if name and (lined is None or name in lined)):
        own_ns = store.trains.times_ns(track) + bridge.settings.trains.offset_ns
        own_ns = own_ns[own_ns <= selection.until_ns]
        edges_ns = np.sort(np.append(times_ns[[0, -1]], own_ns))
        others = np.diff(np.searchsorted(times_ns, edges_ns)) - 1
        lacked = others * len(own_ns) / np.maximum(others.sum() - others, len(own_ns) or 1)
        measured = np.diff(np.searchsorted(passages.start_ns[passages.is_measured], edges_ns))
        for row in np.flatnonzero((lacked >= _LACKED_RECORDS) & (measured < others / 2)):
            start_ns, end_ns = silent_ns = edges_ns[row : row + 2]
            if np.diff(within(selection.covered_ns, silent_ns[None])).sum() > DAY_NS / 2:
                yield (
                    f'track "{track}" has no train record from {brief(start_ns)} to '
                    f"{brief(end_ns)}, while others have; if it was in use, the rate is too low: "
                    "ingest its records, or take that time out with `shm exclude`"
                )
                break


def _missed_warnings(cover: RecordCover) -> Iterator[str]:
    for source, count in Counter(source for _, source, _ in cover.missed).items():
        time_ns, _, reason = next(one for one in reversed(cover.missed) if one[1] == source)
        fate = "could not be weighed" if source == "weighed" else "had a record that was set aside"
        yield (
            f"{count} train(s) {fate}, and count as average ones where no gauge measured them; "
            f"the last, at {brief(time_ns)}: {reason}"
        )


def cover_warnings(cover: RecordCover, known_ns: Ints) -> Iterator[str]:
    """`known_ns` is all the covered time, be it by gauges."""
    yield from outage_warnings("the train records", without(cover.outages_ns, known_ns))
    span_ns = int(np.ptp(cover.times_ns)) if len(cover.times_ns) else 0
    covered_ns = int(np.diff(cover.covered_ns).sum())
    if len(cover.times_ns) > 1 and span_ns < 18 * HOUR_NS < covered_ns:
        yield f"the train records span only {duration(span_ns)}, but are taken for whole days"

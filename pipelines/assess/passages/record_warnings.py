"""What a reader of a detail's result should be told about the train records under it."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from connectors.store import Store
from connectors.times import brief, duration
from pipelines.assess.passages.calculated import BOGIES, bogie_warnings
from pipelines.assess.passages.record_coverage import RecordCover
from pipelines.assess.passages.selection import PassageSelection, RecordMatching
from pipelines.assess.passages.strain_warnings import outage_warnings
from pipelines.assess.passages.weights import weight_warnings
from pipelines.site import Bridge
from shm.arrays import DAY_NS, HOUR_NS, Ints
from shm.formatting import count
from shm.intervals import within, without
from shm.notices import Notice
from shm.traffic.clock_offset import clock_difference_s
from shm.traffic.coverage import track_outage

# Damage goes with the cube or more, so calculated passages that are too light get less room.
_FAIR_RATIOS = (0.9, 1.05)


def record_warnings(
    bridge: Bridge, store: Store, detail: str, selection: PassageSelection
) -> Iterator[Notice]:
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
        for track, number in store.trains.tracks().items():
            records = count(number, "train record")
            if track is None and len(tracks) > 1:
                name, load = ("names", "loads") if number == 1 else ("name", "load")
                text = f"{records} {name} no track, and {load} the more damaging line"
                yield Notice("track_not_named", "caution", text)
            elif track is not None and track not in lined:
                are, do = ("is", "does") if number == 1 else ("are", "do")
                yield Notice(
                    "track_without_influence_line",
                    "unsafe",
                    f'{records} {are} of track "{track}", for which it has no '
                    f"influence line (it has {', '.join(sorted(tracks))}), and {do} not load it",
                )
    yield from _matching_warnings(bridge, selection, matching)
    yield from _missed_warnings(matching.cover)
    yield from cover_warnings(matching.cover, selection.covered_ns)
    yield from _track_warnings(bridge, store, tracks, selection, matching.cover.times_ns)
    passages = selection.passages
    if number := int((selection.counts & passages.flagged(BOGIES)).sum()):
        yield from bogie_warnings(bridge, detail, count(number, "passage is", "passages are"))
    yield from weight_warnings(
        store, bridge.id, passages.trains[selection.counts & ~passages.is_measured]
    )


def _matching_warnings(
    bridge: Bridge, selection: PassageSelection, matching: RecordMatching
) -> Iterator[Notice]:
    matches, passages = matching.matches, selection.passages
    fix = "if the two clocks differ, set trains.clock_offset_s"
    alone_ns = matching.calculated.middles_ns[~np.isin(matching.calculated.trains, matches.trains)]
    apart_s = clock_difference_s(matching.measured.middles_ns, alone_ns)
    if apart_s is not None:
        offset_s = bridge.settings.trains.clock_offset_s + apart_s
        fix = f"the two clocks seem to differ: try trains.clock_offset_s = {round(offset_s)}"
    if number := int(matches.of_another_clock.sum()):
        yield Notice(
            "records_of_another_clock",
            "caution",
            f"{count(number, 'train record matches', 'train records match')} no measured passage, "
            "on days when the passages match no record; they are left out, lest those trains "
            f"count twice; {fix}",
        )
    if number := int((matches.unseen & ~matches.of_another_clock).sum()):
        are = "is" if number == 1 else "are"
        yield Notice(
            "records_unseen_by_gauges",
            "unsafe",
            f"{count(number, 'train record')} {are} of times when its gauges were recording and "
            f"saw no train, and {are} left out; check the gauges and the track; {fix}",
        )
    measured = passages.is_measured
    days = passages.start_ns // DAY_NS
    if mixed := len(np.intersect1d(days[measured & (passages.trains == 0)], days[~measured])):
        yield Notice(
            "trains_may_count_twice",
            "caution",
            f"on {count(mixed, 'day')} there are both passages with no train record and records "
            f"with no passage, and both count; {fix}",
        )
    incomplete_ns = within(matching.cover.covered_ns, matching.incomplete_ns)
    unwatched_ns = without(incomplete_ns, selection.covered_ns)
    if (length_ns := int(np.diff(unwatched_ns).sum())) > HOUR_NS:
        yield Notice(
            "records_incomplete",
            "caution",
            f"on days when most measured trains have no record, the records do not stand in for "
            f"the gauges, and {duration(length_ns)} are not covered; {fix}",
        )
    ratio = selection.usual_ratio
    if ratio and not measured.all() and not _FAIR_RATIOS[0] <= ratio <= _FAIR_RATIOS[1]:
        number = int((~measured).sum())
        text = (
            f"measured ranges are {ratio:.2f} times the calculated ones, so the "
            f"{count(number, 'passage')} from train records {'is' if number == 1 else 'are'} too "
            f"{'light' if ratio > 1 else 'heavy'}; correct the influence line"
        )
        if ratio > 1:
            yield Notice("calculated_stress_too_low", "unsafe", text)
        else:
            yield Notice("calculated_stress_too_high", "caution", text)


def _track_warnings(
    bridge: Bridge,
    store: Store,
    lined: set[str] | None,
    selection: PassageSelection,
    times_ns: Ints,
) -> Iterator[Notice]:
    """Warn where a track's records stop, since the other tracks' make the day covered."""
    tracks, passages = store.trains.tracks(), selection.passages
    if len(tracks) < 2 or not len(times_ns):
        return
    measured_ns = passages.start_ns[passages.is_measured]
    for track in sorted(name for name in tracks if name and (lined is None or name in lined)):
        own_ns = store.trains.times_ns(track) + bridge.settings.trains.offset_ns
        own_ns = own_ns[own_ns <= selection.until_ns]
        silent_ns = track_outage(own_ns, times_ns, measured_ns, selection.covered_ns)
        if silent_ns is not None:
            yield Notice(
                "track_records_stop",
                "unsafe",
                f'track "{track}" has no train record from {brief(silent_ns[0])} to '
                f"{brief(silent_ns[1])}, while others have; if it was in use, the rate is too low: "
                "ingest its records, or take that time out with `shm exclude`",
            )


def _missed_warnings(cover: RecordCover) -> Iterator[Notice]:
    for source, number in Counter(source for _, source, _ in cover.missed).items():
        time_ns, _, reason = next(train for train in reversed(cover.missed) if train[1] == source)
        fate = "could not be weighed" if source == "weighed" else "had a record that was set aside"
        as_average = "counts as an average one" if number == 1 else "count as average ones"
        yield Notice(
            "trains_without_record",
            "caution",
            f"{count(number, 'train')} {fate}, and {as_average} where no gauge measured "
            f"{'it' if number == 1 else 'them'}; the last, at {brief(time_ns)}: {reason}",
        )


def cover_warnings(cover: RecordCover, known_ns: Ints) -> Iterator[Notice]:
    """Warn of time that the records lack. `known_ns` is the time covered, also by gauges."""
    yield from outage_warnings("the train records", without(cover.outages_ns, known_ns))
    span_ns = int(np.ptp(cover.times_ns)) if len(cover.times_ns) else 0
    covered_ns = int(np.diff(cover.covered_ns).sum())
    if len(cover.times_ns) > 1 and span_ns < 18 * HOUR_NS < covered_ns:
        text = f"the train records span only {duration(span_ns)}, but are taken for whole days"
        yield Notice("records_span_part_of_day", "unsafe", text)

"""Which passages count, and which stand for the traffic."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from connectors.store import PassageTable, Store, Stretch
from connectors.store.calculated import Link
from connectors.store.exclusions import Exclusion
from connectors.store.passage_table import merged, merging_order
from connectors.times import midnight_ns, whole_days
from pipelines.assess.passages.calculated import calculated_table
from pipelines.assess.passages.coverage import covered_time, recorded_time
from pipelines.assess.passages.faults import HIDING_TRAINS, GaugeFault, find_faults, spoilt_time
from pipelines.assess.passages.matching import Matches, Measured, match, plain_h
from pipelines.assess.passages.record_coverage import RecordCover, record_cover
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS, LATEST_NS, Flags, Floats, Ints
from shm.fatigue.resistance import largest_ranges
from shm.intervals import as_spans, touching, without
from shm.strain.detection import CUT, GAP, NOISE, STEP
from shm.strain.faults import CLIPPED, DEAF, DROPOUT, FLAT

DAMAGING_FLAGS = (CUT, GAP, STEP, DROPOUT, FLAT, CLIPPED, DEAF)
_LEAST_UNRECORDED = 3
_NEVER: Ints = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class RecordMatching:
    """How train records stand to what the gauges measured."""

    measured: PassageTable
    calculated: PassageTable
    matches: Matches
    cover: RecordCover
    patchy_ns: Ints  # the days on which most measured trains have no record


@dataclass(frozen=True, eq=False)
class PassageSelection:
    """A detail's passages, one for each train, sorted out. The flags have one entry a passage."""

    until_ns: int
    passages: PassageTable
    stretches: Sequence[Stretch]
    faults: list[GaugeFault]
    covered_ns: Ints
    spoilt_ns: int  # how much time the faults took out of that
    excluded: Flags  # by the engineer, or from before the detail was opened
    in_spoilt_time: Flags
    inflated: Flags  # by noise or a jump, which add cycles where other faults only hide some
    keeps_clipped: bool  # whether clipped passages are in the mix, for want of anything better
    ratios: Floats  # largest range, measured over calculated; NaN where there are not both
    matching: RecordMatching | None = None

    @property
    def records_ns(self) -> Ints:
        """The time that train records cover."""
        return self.matching.cover.covered_ns if self.matching else np.empty((0, 2), np.int64)

    @property
    def span_ns(self) -> tuple[int, int] | None:
        """The first and the last instant of data, be it strain or train records."""
        edges_ns = [self.stretches[0].start_ns, self.stretches[-1].end_ns] if self.stretches else []
        if self.matching and len(times_ns := self.matching.cover.times_ns):
            edges_ns += [int(times_ns[0]), int(self.passages.end_ns.max(initial=times_ns[-1]))]
        return (min(edges_ns), max(edges_ns)) if edges_ns else None

    @property
    def usual_ratio(self) -> float | None:
        known = self.ratios[np.isfinite(self.ratios)]
        return float(np.median(known)) if len(known) else None

    @property
    def counts(self) -> Flags:
        return ~self.excluded & ~self.inflated

    @property
    def in_covered_time(self) -> Flags:
        return self.counts & ~self.in_spoilt_time

    @property
    def sound(self) -> Flags:
        return self.in_covered_time & ~self.passages.flagged(*DAMAGING_FLAGS)

    def words(self) -> list[str]:
        words = np.where(self.excluded, "excluded", np.where(self.sound, "sound", "damaged"))
        return list(words.tolist())


def exclusions_of(bridge: Bridge, store: Store, detail: str) -> list[Exclusion]:
    """Return those of the engineer, and the time before the detail was opened."""
    exclusions, settings = store.exclusions.in_force(detail), bridge.settings
    if settings.opened is not None:
        opened_ns = midnight_ns(settings.opened, settings.timezone)
        exclusions.append(Exclusion(None, detail, EARLIEST_NS, opened_ns - 1, False, "", 0))
    return exclusions


def excluded_by(exclusions: Sequence[Exclusion], passages: PassageTable) -> Flags:
    spans = as_spans((one.start_ns, one.end_ns + 1) for one in exclusions)
    return touching(spans, passages.start_ns, passages.end_ns)


def struck_passages(exclusions: Sequence[Exclusion]) -> Ints:
    return as_spans((one.start_ns, one.end_ns + 1) for one in exclusions if one.is_passage)


def select_passages(
    bridge: Bridge, store: Store, detail: str, until_ns: int = LATEST_NS
) -> PassageSelection:
    if not (bridge.settings.details[detail].influence and store.trains.first_ns() is not None):
        return _of_gauges(bridge, store, detail, until_ns)
    calculated = calculated_table(bridge, store, detail, (EARLIEST_NS, until_ns))
    gauged = _of_gauges(bridge, store, detail, until_ns, calculated.start_ns)
    cover = record_cover(
        bridge, store, until_ns, lambda other: _of_gauges(bridge, store, other, until_ns).covered_ns
    )
    hiding = [(f.start_ns, f.end_ns + 1) for f in gauged.faults if f.kind in HIDING_TRAINS]
    exclusions = exclusions_of(bridge, store, detail)
    measured = Measured(
        gauged.passages,
        without(as_spans(recorded_time(gauged.stretches)), as_spans(hiding)),
        damaged=gauged.passages.flagged(*DAMAGING_FLAGS),
        worthless=gauged.inflated,
        excluded=gauged.excluded,
        struck_ns=struck_passages(exclusions),
    )
    matches = match(measured, calculated, bridge.settings.trains.match_ns)
    patchy_ns = _patchy_days(gauged, matches, cover, bridge.settings.timezone)
    matching = RecordMatching(gauged.passages, calculated, matches, cover, patchy_ns)
    return _filled_in(gauged, matching, exclusions)


def _patchy_days(
    gauged: PassageSelection, matches: Matches, cover: RecordCover, timezone: str
) -> Ints:
    """Records of a few chosen trains do not show that no other ran while the gauges were off."""
    times_ns = gauged.passages.middles_ns
    is_watched = gauged.counts & touching(cover.covered_ns, times_ns, times_ns)
    alone_ns, linked_ns = (
        times_ns[is_watched & which] for which in (matches.trains == 0, matches.trains > 0)
    )
    days = whole_days(((ns, ns) for ns in alone_ns.tolist()), timezone)
    days_ns = np.array(days, np.int64).reshape(-1, 2)
    alone, linked = (np.diff(np.searchsorted(ns, days_ns))[:, 0] for ns in (alone_ns, linked_ns))
    return as_spans(days_ns[(alone >= _LEAST_UNRECORDED) & (alone > linked)])


def changed_links(store: Store, detail: str, selection: PassageSelection) -> dict[int, Link]:
    """Return the links, by passage, that the store has otherwise than this."""
    if (matching := selection.matching) is None:
        return {}
    standing_back_ns = store.trains.calculated(detail).standing_back()
    return matching.matches.changed_links(matching.measured, matching.calculated, standing_back_ns)


def _filled_in(
    gauged: PassageSelection, matching: RecordMatching, exclusions: Sequence[Exclusion]
) -> PassageSelection:
    matches, kept = matching.matches, ~matching.matches.gives_way
    measured = replace(gauged.passages, trains=matches.trains).only(kept)
    calculated = matching.calculated.only(matches.fills_in)
    passages, order = merged(measured, calculated), merging_order(measured, calculated)

    def for_both(of_measured: NDArray[Any], of_calculated: object) -> NDArray[Any]:
        filled = np.broadcast_to(np.asarray(of_calculated), len(calculated))
        return np.append(of_measured[kept], filled)[order]

    doubtful_ns = matching.calculated.middles_ns[matches.of_another_clock] // DAY_NS * DAY_NS
    unwanted_ns = [
        _unwanted_time(exclusions, gauged.until_ns),
        np.column_stack([doubtful_ns, doubtful_ns + DAY_NS]),
        matching.patchy_ns,
    ]
    records_ns = without(matching.cover.covered_ns, np.vstack(unwanted_ns))
    covered_ns = as_spans(np.vstack([gauged.covered_ns, records_ns]))
    middles_ns = gauged.passages.middles_ns
    unwatched_ns = without(matching.patchy_ns, covered_ns)
    return replace(
        gauged,
        passages=passages,
        covered_ns=covered_ns,
        excluded=for_both(gauged.excluded, excluded_by(exclusions, calculated)),
        in_spoilt_time=for_both(
            gauged.in_spoilt_time & ~touching(records_ns, middles_ns, middles_ns),
            touching(unwatched_ns, calculated.middles_ns, calculated.middles_ns),
        ),
        inflated=for_both(gauged.inflated, False),
        ratios=for_both(matches.ratios, np.nan),
        matching=matching,
    )


def _unwanted_time(exclusions: Sequence[Exclusion], until_ns: int) -> Ints:
    periods = [(one.start_ns, one.end_ns + 1) for one in exclusions if not one.is_passage]
    return as_spans([*periods, (until_ns + 1, LATEST_NS)])


def _of_gauges(
    bridge: Bridge, store: Store, detail: str, until_ns: int, calculated_ns: Ints = _NEVER
) -> PassageSelection:
    settings = bridge.settings
    passages = store.passages(detail).table(end_ns=until_ns)
    stretches = [
        Stretch(part.start_ns, min(part.end_ns, until_ns), part.period_ns, part.setup)
        for part in store.coverage(detail).between(end_ns=until_ns)
    ]
    exclusions = exclusions_of(bridge, store, detail)
    watched_ns = without(covered_time(settings, stretches), _unwanted_time(exclusions, until_ns))

    dealt_with = as_spans((one.start_ns, one.end_ns + 1) for one in exclusions)
    faults = [
        fault
        for fault in find_faults(
            bridge, store, detail, passages, stretches, watched_ns, calculated_ns
        )
        if len(without(np.array([[fault.start_ns, fault.end_ns + 1]]), dealt_with))
    ]
    excluded = excluded_by(exclusions, passages)
    noisy_ns = as_spans((f.start_ns, f.end_ns + 1) for f in faults if f.kind == NOISE)
    inflated = touching(noisy_ns, passages.start_ns, passages.end_ns) | _is_overstepped(passages)
    middles_ns = passages.middles_ns

    spoilt_ns = spoilt_time(bridge, faults, passages)
    unclipped_ns = spoilt_time(
        bridge, [fault for fault in faults if fault.kind != CLIPPED], passages
    )
    keeps_clipped = False
    if not np.array_equal(spoilt_ns, unclipped_ns):
        h = plain_h(passages) * ~(excluded | inflated)
        without_them = _h_rate(h, middles_ns, watched_ns, spoilt_ns)
        with_them = _h_rate(h, middles_ns, watched_ns, unclipped_ns)
        # Days that are heavier than the rest even when clipped carry traffic that the rest lack.
        keeps_clipped = bool(with_them > 1.02 * without_them)
        spoilt_ns = unclipped_ns if keeps_clipped else spoilt_ns
    covered_ns = without(watched_ns, spoilt_ns)
    return PassageSelection(
        until_ns=until_ns,
        passages=passages,
        stretches=stretches,
        faults=faults,
        covered_ns=covered_ns,
        spoilt_ns=int(np.diff(watched_ns).sum() - np.diff(covered_ns).sum()),
        excluded=excluded,
        in_spoilt_time=touching(spoilt_ns, middles_ns, middles_ns),
        inflated=inflated,
        keeps_clipped=keeps_clipped,
        ratios=np.full(len(passages), np.nan),
    )


def _is_overstepped(passages: PassageTable) -> Flags:
    """A level that stays shifted, in a passage larger than any whole one, is a new zero."""
    steps, whole = passages.flagged(STEP), ~passages.flagged(*DAMAGING_FLAGS)
    if not steps.any() or whole.sum() < 10:
        return np.zeros(len(passages), np.bool_)
    ranges_mpa = largest_ranges(passages.cycles, passages.sizes)
    return np.asarray(steps & (ranges_mpa > 1.1 * ranges_mpa[whole].max()))


def _h_rate(h: Floats, times_ns: Ints, watched_ns: Ints, left_out_ns: Ints) -> float:
    """Return h over the watched time that is not left out; infinite where none remains."""
    length_ns = np.diff(without(watched_ns, left_out_ns)).sum()
    kept = ~touching(left_out_ns, times_ns, times_ns)
    return float(h[kept].sum() / length_ns) if length_ns else np.inf

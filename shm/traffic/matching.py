"""Which of a measured and a calculated passage counts, where both may tell of one train."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import DAY_NS, SECOND_NS, Flags, Floats, Ints
from shm.fatigue.curves import power
from shm.fatigue.cycles import Cycles
from shm.fatigue.resistance import each_passage, largest_ranges
from shm.intervals import as_spans, touching
from shm.traffic.clock_offset import clock_difference_s
from shm.traffic.records import TrainRecord

# A faulty measurement gives way to the record once it shows less than this share of its h.
_SHOWS_ENOUGH = 0.8
# Trains this close together are one measured passage.
_TOGETHER_NS = 10 * SECOND_NS
_LONGEST_STOP_NS = 1800 * SECOND_NS
# Unmatched passages and records that alternate this often in a day are the same trains.
_ALTERNATIONS_OF_TWO_CLOCKS = 5


@dataclass(frozen=True, eq=False)
class CountedPassages:
    """Passages in time order. Passage k has row k of the spans, and `sizes[k]` of the cycles."""

    spans_ns: Ints
    cycles: Cycles
    sizes: Ints

    @property
    def middles_ns(self) -> Ints:
        return np.asarray(self.spans_ns[:, 0] + np.diff(self.spans_ns)[:, 0] // 2)

    @property
    def h(self) -> Floats:
        """Each passage's sum of count * range^3, in MPa^3."""
        return each_passage(np.add, self.sizes, self.cycles.counts * power(self.cycles.ranges, 3))


@dataclass(frozen=True, eq=False)
class MeasuredPassages(CountedPassages):
    """A detail's measured passages, and what is known of its gauges."""

    working_ns: Ints  # when the gauges would have seen a train
    faulty: Flags
    inflated: Flags  # by a fault, so that they do not count
    excluded: Flags
    excluded_singly_ns: Ints  # the single passages, measured or not, that the engineer excluded


@dataclass(frozen=True, eq=False)
class Matches:
    # An entry a measured passage:
    trains: Ints  # the linked record's number, or 0
    ratios: Floats  # largest range, measured over calculated; NaN unless one sound pair
    gives_way: Flags
    # An entry a calculated passage:
    fills_in: Flags
    unseen: Flags  # by gauges that were working
    of_another_clock: Flags


def match(
    measured: MeasuredPassages, calculated: CountedPassages, numbers: Ints, match_ns: int
) -> Matches:
    """Link passages that are at most `match_ns` apart, and return which of each pair counts.

    `numbers` are those of the calculated passages' records.
    """
    partners = _partners(measured.spans_ns, calculated.spans_ns, match_ns)
    size, linked = len(measured.sizes), partners >= 0
    rows = partners[linked]
    records = np.bincount(rows, minlength=size)
    trains = np.zeros(size, np.int64)
    trains[rows[::-1]] = numbers[linked][::-1]
    hosts = _hosts(measured, calculated.spans_ns[linked], rows)
    trains = trains[hosts]

    def in_all(of_each: Floats | Flags) -> Floats:
        return np.asarray(np.bincount(hosts, of_each, size)[hosts])

    ratios, gives_way = np.full(size, np.nan), np.zeros(size, np.bool_)
    if len(rows):
        expected_h = np.bincount(rows, calculated.h[linked], size)[hosts]
        falls_short = in_all(measured.h) < _SHOWS_ENOUGH * expected_h
        gives_way = measured.inflated | ((in_all(measured.faulty) > 0) & falls_short)
        # A train that was excluded by its record stays out when its measurement arrives.
        singles_ns = measured.excluded_singly_ns
        singles_ns = as_spans(singles_ns[~touching(measured.spans_ns, *singles_ns.T)])
        gives_way |= np.isin(hosts, rows[touching(singles_ns, *calculated.spans_ns[linked].T)])
        gives_way &= (trains > 0) & (in_all(measured.excluded) == 0)
        expected_mpa = np.zeros(size)
        expected_mpa[rows] = largest_ranges(calculated.cycles, calculated.sizes)[linked]
        sound = ~(measured.faulty | measured.inflated | measured.excluded)
        is_whole = np.bincount(hosts, minlength=size) == 1
        pairs = sound & is_whole & ~gives_way & (records == 1) & (expected_mpa > 0)
        ratios[pairs] = largest_ranges(measured.cycles, measured.sizes)[pairs] / expected_mpa[pairs]

    middles_ns = calculated.middles_ns
    unseen = ~linked & touching(measured.working_ns, middles_ns, middles_ns)
    alone_ns = measured.spans_ns[(trains == 0) & ~measured.inflated, 0]
    confused_days = _days_of_two_clocks(
        measured.middles_ns, alone_ns, middles_ns[~linked], middles_ns[linked]
    )
    of_another_clock = ~linked & np.isin(middles_ns // DAY_NS, confused_days)
    fills_in = ~(linked | unseen | of_another_clock)
    fills_in[linked] = gives_way[rows]
    return Matches(trains, ratios, gives_way, fills_in, unseen, of_another_clock)


def reported_twice(
    records: Sequence[tuple[int, TrainRecord]], offset_ns: int, match_ns: int
) -> set[int]:
    """Return the numbers of the weighed records whose train a B-WIM system has reported too.

    `offset_ns` takes a B-WIM record's time to the logger's clock.
    """
    weighed = [(number, record) for number, record in records if record.source == "weighed"]
    reported = [(r.time_ns + offset_ns, r.track) for _, r in records if r.source == "bwim"]
    times_ns = {
        track: np.array([ns for ns, on in reported if None in (on, track) or on == track], np.int64)
        for track in {record.track for _, record in weighed}
    }
    return {
        number
        for number, r in weighed
        if np.ptp(times_ns[r.track].searchsorted([r.time_ns - match_ns, r.end_ns + match_ns]))
    }


def _hosts(measured: MeasuredPassages, linked_ns: Ints, rows: Ints) -> Ints:
    """Return each measured passage's own row, or that of the linked one of which it is a piece.

    A hole in the data cuts a train in two, and both pieces lie within the time that it takes. A
    logger that pauses while the train stands leaves a second faulty piece later.
    """
    measured_ns = measured.spans_ns
    hosts, linked_rows = np.arange(len(measured_ns)), np.unique(rows)
    if not len(rows):
        return hosts
    takes_ns = np.zeros(len(measured_ns), np.int64)
    np.maximum.at(takes_ns, rows, np.diff(linked_ns)[:, 0] + _TOGETHER_NS)
    alone = np.setdiff1d(np.flatnonzero(~measured.inflated), linked_rows)
    later = alone[np.isin(alone - 1, linked_rows)]
    is_soon = measured_ns[later, 0] - measured_ns[later - 1, 1] <= _LONGEST_STOP_NS
    hosts[later[is_soon & measured.faulty[later] & measured.faulty[later - 1]]] -= 1
    for side in (0, -1):
        near = linked_rows.take(np.searchsorted(linked_rows, alone) + side, mode="clip")
        fits = np.ptp(np.hstack([measured_ns[alone], measured_ns[near]]), axis=1) <= takes_ns[near]
        hosts[alone[fits]] = near[fits]
    return hosts


def _partners(measured_ns: Ints, calculated_ns: Ints, match_ns: int) -> Ints:
    """Return the row of each calculated passage's measured one, or -1.

    As many are paired off as can be, so a steady difference of clocks does not leave one of two
    close trains over. One that is left over may still share a passage with another train.
    """
    partners = np.full(len(calculated_ns), -1)
    firsts = np.searchsorted(measured_ns[:, 1], calculated_ns[:, 0] - match_ns)
    stops = np.searchsorted(measured_ns[:, 0], calculated_ns[:, 1] + match_ns, "right")
    rows = np.flatnonzero(firsts < stops)
    if not len(rows):
        return partners
    partners[rows] = firsts[rows]
    begins = np.flatnonzero(
        np.append(True, firsts[rows[1:]] >= np.maximum.accumulate(stops[rows])[:-1])
    )
    ends = np.append(begins[1:], len(rows))
    contested = (ends - begins > 1) | (stops[rows[begins]] - firsts[rows[begins]] > 1)
    for begin, end in zip(begins[contested], ends[contested], strict=True):
        group = rows[begin:end]
        first, stop = firsts[group].min(), stops[group].max()
        found = _paired_off(measured_ns[first:stop], calculated_ns[group], match_ns)
        partners[group] = np.where(found < 0, -1, first + found)
    return partners


def _paired_off(measured_ns: Ints, calculated_ns: Ints, match_ns: int) -> Ints:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    firsts = np.searchsorted(measured_ns[:, 1], calculated_ns[:, 0] - match_ns)
    stops = np.searchsorted(measured_ns[:, 0], calculated_ns[:, 1] + match_ns, "right")
    count, own = len(measured_ns), np.arange(len(calculated_ns))
    rows = np.repeat(own, stops - firsts)
    columns = np.concatenate([np.arange(*span) for span in zip(firsts, stops, strict=True)])
    apart_s = np.abs(measured_ns[columns] - calculated_ns[rows]).sum(axis=1) / SECOND_NS
    # Each has a column of its own too, for staying alone, which costs more than any pairing.
    costs = np.append(1 + apart_s**2, np.full(len(own), (1 + apart_s.max() ** 2) * (len(own) + 1)))
    graph = csr_array((costs, (np.append(rows, own), np.append(columns, count + own))))
    partners: Ints = min_weight_full_bipartite_matching(graph)[1].astype(np.int64)
    partners[partners >= count] = -1

    paired = np.flatnonzero(partners >= 0)
    spans_ns = np.vstack([measured_ns, calculated_ns[paired]])
    owners = np.append(np.arange(count), partners[paired])
    for row in np.flatnonzero(partners < 0):
        start_ns, end_ns = calculated_ns[row]
        gaps_ns = np.maximum(spans_ns[:, 0] - end_ns, start_ns - spans_ns[:, 1])
        if gaps_ns.min() <= _TOGETHER_NS:
            partners[row] = owners[gaps_ns.argmin()]
    return partners


def _days_of_two_clocks(all_ns: Ints, passages_ns: Ints, records_ns: Ints, linked_ns: Ints) -> Ints:
    """Return the days on which the unmatched of both kinds alternate, and outnumber the pairs.

    In dense traffic most pair off by chance, and it takes one shift that fits the rest to tell.
    """
    if not (len(passages_ns) and len(records_ns)):
        return np.empty(0, np.int64)
    times_ns = np.append(passages_ns, records_ns)
    order = np.argsort(times_ns)
    days, is_record = times_ns[order] // DAY_NS, order >= len(passages_ns)
    alternates = (is_record[1:] != is_record[:-1]) & (days[1:] == days[:-1])
    found, changes = np.unique(days[1:][alternates], return_counts=True)
    pairs = np.diff(np.searchsorted(linked_ns // DAY_NS, [found, found + 1]), axis=0)[0]
    often = changes >= _ALTERNATIONS_OF_TWO_CLOCKS
    uncertain_ns = records_ns[np.isin(records_ns // DAY_NS, found[often & (changes <= pairs)])]
    is_shifted = clock_difference_s(all_ns, uncertain_ns) is not None
    return np.asarray(found[often & ((changes > pairs) | is_shifted)])

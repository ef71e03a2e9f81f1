"""What other gauges and train records say of a stretch of one detail's signal.

A witness counts only where it sees the same trains as the detail, just before and just after. Those
trains also give the ratio of the two, by which a witnessed train explains a range at the detail.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shm.arrays import Flags, Floats, Ints
from shm.intervals import as_spans, length_until, touching

# Of the trains nearest to a stretch, so many on each side are compared, and this share must agree.
_NEIGHBOURS, _AGREEING_SHARE, _LEAST_NEIGHBOURS = 5, 0.8, 3
_WATCHED_SHARE, _NEARLY_ALL = 0.9, 0.99
# A witness is read for this many of the detail's trains at once, and only where it is needed.
_TRAINS_AT_ONCE, _ENOUGH_WITNESSES = 200, 3


@dataclass(frozen=True, eq=False)
class SeenTrains:
    """Trains in time order: a row of first and last time each, and a size in any one unit."""

    spans_ns: Ints
    sizes: Floats

    def only(self, chosen: Flags | slice) -> "SeenTrains":
        return SeenTrains(self.spans_ns[chosen], self.sizes[chosen])

    def largest_in(self, spans_ns: Ints) -> Floats:
        """Return the size of the largest train that touches each span, or 0."""
        firsts = np.searchsorted(np.maximum.accumulate(self.spans_ns[:, 1]), spans_ns[:, 0])
        stops = np.searchsorted(self.spans_ns[:, 0], spans_ns[:, 1], "right")
        edges = np.column_stack([firsts, stops]).ravel()
        largest = np.maximum.reduceat(np.append(self.sizes, 0.0), edges)[::2]
        return np.where(firsts < stops, largest, 0.0)


NO_TRAINS_SEEN = SeenTrains(np.empty((0, 2), np.int64), np.empty(0))


@dataclass(frozen=True, eq=False)
class Witness:
    trains: SeenTrains
    watched_ns: Ints  # when it would have seen a train, and in its true size
    slack_ns: int  # how far its clock and its place may put a train off
    # A weigh-in-motion system gives no record of a train that it cannot make out.
    may_miss_trains: bool = False


ReadWitness = Callable[[int, int], Witness]  # from a first to a last time


@dataclass(frozen=True, eq=False)
class Testimony:
    """What the witnesses say, with an entry a stretch."""

    explained_mpa: Floats  # the largest range that a witnessed train explains, or 0
    is_watched: Flags  # whether a witness would have shown anything larger
    is_surely_watched: Flags  # the same, by one that misses no train, and still worked afterwards
    trains: SeenTrains  # those in any of the stretches, each with its likely range at the detail


def testimony(
    witnesses: Sequence[ReadWitness], known: SeenTrains, spans_ns: Ints, claimed_mpa: Floats
) -> Testimony:
    """Return what the witnesses say of these stretches.

    `known` are the detail's ordinary trains, with their largest ranges. No more witnesses are read
    for a stretch once one of them explains the range that is claimed for it.
    """
    explained_mpa, heard = np.zeros(len(spans_ns)), np.zeros(len(spans_ns), np.int64)
    is_sure, is_listed = np.zeros((2, len(spans_ns)), np.bool_)
    trains = [NO_TRAINS_SEEN]
    for rows, near in _batches(known, spans_ns):
        edges_ns = np.append(spans_ns[rows], near.spans_ns)
        for read in witnesses:
            # That there was no train is settled by a few, but any one may explain a large range.
            is_settled = (claimed_mpa[rows] == 0) & (heard[rows] >= _ENOUGH_WITNESSES)
            rows = rows[(explained_mpa[rows] <= claimed_mpa[rows]) & ~is_settled]
            if not len(rows):
                break
            witness = read(int(edges_ns.min()), int(edges_ns.max()))
            agrees, goes_on, ratios, sees_all = _agreement(witness, near, spans_ns[rows])
            if not agrees.any():
                continue
            own = rows[agrees]
            sizes = witness.trains.largest_in(_with_slack(witness, spans_ns[own]))
            explained_mpa[own] = np.maximum(
                explained_mpa[own], sizes * np.quantile(ratios, _NEARLY_ALL)
            )
            is_watched = _is_watched(witness, spans_ns[own])
            heard[own] += is_watched
            is_sure[own] |= is_watched & goes_on[agrees] & ((sizes > 0) | sees_all)
            new = own[(sizes > 0) & ~is_listed[own]]
            inside = _trains_in(witness, spans_ns[new], near)
            trains.append(SeenTrains(inside.spans_ns, inside.sizes * np.median(ratios)))
            is_listed[new] = True
    all_ns = np.vstack([part.spans_ns for part in trains])
    firsts = np.unique(all_ns[:, 0], return_index=True)[1]
    listed = SeenTrains(all_ns[firsts], np.concatenate([part.sizes for part in trains])[firsts])
    return Testimony(explained_mpa, heard > 0, is_sure, listed)


def unfelt_trains(
    witnesses: Sequence[ReadWitness],
    known: SeenTrains,
    working_ns: Ints,
    spans_ns: Ints,
    least_mpa: float,
) -> Iterator[SeenTrains]:
    """Yield each witness's sound trains in these spans, with a likely range of at least this.

    A witness counts if the detail feels such trains at other times. It need not see all the others.
    """
    for rows, near in _batches(known, spans_ns):
        edges_ns = np.append(spans_ns[rows], near.spans_ns)
        for read in witnesses:
            witness = read(int(edges_ns.min()), int(edges_ns.max()))
            trains = witness.trains.only(_is_within(witness.watched_ns, witness.trains.spans_ns))
            trains = trains.only(touching(working_ns, *trains.spans_ns.T) & (trains.sizes > 0))
            felt_mpa = near.largest_in(_with_slack(witness, trains.spans_ns))
            if np.count_nonzero(felt_mpa) < _LEAST_NEIGHBOURS:
                continue
            likely_mpa = trains.sizes * np.median((felt_mpa / trains.sizes)[felt_mpa > 0])
            is_plain, is_inside = likely_mpa >= least_mpa, touching(spans_ns, *trains.spans_ns.T)
            is_inside &= felt_mpa == 0
            was_felt = felt_mpa[is_plain & ~is_inside] > 0
            if len(was_felt) and was_felt.mean() >= _AGREEING_SHARE:
                yield SeenTrains(trains.spans_ns, likely_mpa).only(is_plain & is_inside)


def _batches(known: SeenTrains, spans_ns: Ints) -> Iterator[tuple[Ints, SeenTrains]]:
    """Yield the rows of stretches that lie near each other, and the known trains around them."""
    if len(known.sizes) >= _LEAST_NEIGHBOURS:
        batch_of = np.searchsorted(known.spans_ns[:, 0], spans_ns[:, 0]) // _TRAINS_AT_ONCE
        for batch in np.unique(batch_of).tolist():
            first = max(batch * _TRAINS_AT_ONCE - _TRAINS_AT_ONCE // 2, 0)
            near = known.only(slice(first, first + 2 * _TRAINS_AT_ONCE))
            yield np.flatnonzero(batch_of == batch), near


def _agreement(
    witness: Witness, known: SeenTrains, spans_ns: Ints
) -> tuple[Flags, Flags, Floats, bool]:
    """Flag the stretches around which the witness sees the same trains.

    Also flag those after which it saw one. Return the ratios under the trains, and whether it
    misses next to none.
    """
    known = known.only(_is_watched(witness, known.spans_ns))
    sizes = witness.trains.largest_in(_with_slack(witness, known.spans_ns))
    seen_before = np.append(0, np.cumsum(sizes > 0))
    rows = np.searchsorted(known.spans_ns[:, 0], spans_ns[:, 0])

    def seen_of_nearest(reach: int) -> tuple[Ints, Ints]:
        firsts, stops = np.maximum(rows - reach, 0), np.minimum(rows + reach, len(sizes))
        return seen_before[stops] - seen_before[firsts], stops - firsts

    seen, compared = seen_of_nearest(_NEIGHBOURS)
    agrees = (seen >= _LEAST_NEIGHBOURS) & (seen >= _AGREEING_SHARE * compared)
    # One that has just come loose agrees with the earlier trains all the same.
    agrees &= np.equal(*seen_of_nearest(1))
    sees_all = seen_before[-1] >= _NEARLY_ALL * len(sizes) and not witness.may_miss_trains
    return agrees, rows < len(sizes), known.sizes[sizes > 0] / sizes[sizes > 0], bool(sees_all)


def _is_watched(witness: Witness, spans_ns: Ints) -> Flags:
    """Flag the spans in which it watched each of its trains or, if it has none, all the time."""
    trains, near_ns = witness.trains, _with_slack(witness, spans_ns)
    is_whole = _is_within(witness.watched_ns, trains.spans_ns)
    has_whole, has_other = (
        trains.only(some).largest_in(near_ns) > 0 for some in (is_whole, ~is_whole)
    )
    return np.asarray(~has_other & (has_whole | _is_within(witness.watched_ns, spans_ns)))


def _is_within(watched_ns: Ints, spans_ns: Ints) -> Flags:
    edges_ns = spans_ns + np.array([0, 1])
    lengths_ns = np.diff(length_until(watched_ns, edges_ns))
    return np.asarray(lengths_ns >= _WATCHED_SHARE * np.diff(edges_ns))[:, 0]


def _trains_in(witness: Witness, spans_ns: Ints, known: SeenTrains) -> SeenTrains:
    """Return its trains in these stretches, but for those that the detail has a passage of."""
    trains, near_ns = witness.trains, as_spans(_with_slack(witness, spans_ns))
    is_known = known.largest_in(_with_slack(witness, trains.spans_ns)) > 0
    return trains.only(touching(near_ns, *trains.spans_ns.T) & ~is_known)


def _with_slack(witness: Witness, spans_ns: Ints) -> Ints:
    return np.asarray(spans_ns + np.array([-witness.slack_ns, witness.slack_ns]))

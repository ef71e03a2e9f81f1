"""The time in which records that are made only when a train passes missed no train.

`days_ns` has the local days that hold a record: a row a day, from midnight to midnight.
"""

import numpy as np

from shm.arrays import DAY_NS, Floats, Ints
from shm.intervals import as_spans, length_until, touching, within, without

# A day at the edge of a campaign was only partly watched if the other days have, on average, this
# many records at the hours that it lacks.
_MISSING_RECORDS = 2.5
# A silence is an outage if trains that came at random would leave one so seldom,
_CHANCE_OF_A_SILENCE = 1e-6
# and the same hours of other weeks have, on average, this many records.
_RECORDS_IN_OTHER_WEEKS = 7
# A track that has lacked this many records, at its usual share, is not just having a quiet time.
_LACKED_RECORDS = 20
_LEAST_UNRECORDED = 3


def watched_time(records_ns: Ints, days_ns: Ints) -> Ints:
    """Return the days, less the hours before and after a campaign, and less the outages."""
    watched_ns = as_spans(_without_unwatched_hours(days_ns, *records_ns.T))
    return without(watched_ns, outages(records_ns, days_ns))


def outages(records_ns: Ints, days_ns: Ints) -> Ints:
    """Return the silences, within the days, that the other days do not have.

    If the n records that all d days have at those hours came at random, one day would get none
    of them with the chance (1 - 1 / d)^n.
    """
    starts_ns, ends_ns = records_ns.T
    if len(days_ns) < 2 or len(starts_ns) < 2:
        return np.empty((0, 2), np.int64)
    day_of = np.searchsorted(days_ns[:, 0], starts_ns, "right") - 1
    own_hours_ns = starts_ns - days_ns[day_of, 0]
    hours_ns = np.sort(own_hours_ns)
    # How many records all days together have at the hours between each record and the next.
    usual = np.diff(day_of) * len(hours_ns) + np.searchsorted(hours_ns, own_hours_ns[1:])
    usual -= np.searchsorted(hours_ns, own_hours_ns[:-1], "right")
    silences = np.column_stack([np.maximum.accumulate(ends_ns)[:-1], starts_ns[1:]])
    silences = silences[usual > np.log(_CHANCE_OF_A_SILENCE) / np.log1p(-1 / len(days_ns))]
    watched_ns, found = as_spans(days_ns), []
    weeks_ns = 7 * DAY_NS * np.array([0, -4, -3, -2, -1, 1, 2, 3, 4])
    for silence in silences:
        shifted = silence + weeks_ns[:, None]
        is_watched = np.diff(length_until(watched_ns, shifted))[:, 0] == np.ptp(silence)
        others = np.diff(np.searchsorted(starts_ns, shifted[1:][is_watched[1:]]))
        if is_watched[0] and (not len(others) or others.mean() >= _RECORDS_IN_OTHER_WEEKS):
            found.append(silence)
    # The records on either side keep their share of the time.
    half_ns = int(np.median(np.diff(starts_ns))) // 2
    return as_spans(np.array(found, np.int64).reshape(-1, 2) + np.array([half_ns, -half_ns]))


def _without_unwatched_hours(days: Ints, starts_ns: Ints, ends_ns: Ints) -> Ints:
    """Return the days, cut short where the logger seems to have started or stopped."""
    day_of = np.searchsorted(days[:, 0], starts_ns, "right") - 1
    hours_ns = np.sort(starts_ns - days[day_of, 0])
    apart = np.flatnonzero(days[1:, 0] > days[:-1, 1])
    watched, needed = days.copy(), _MISSING_RECORDS * max(len(days) - 1, 1)
    headway_ns = int(np.median(np.diff(starts_ns))) if len(starts_ns) > 1 else 0
    for day in [0, *apart + 1]:
        own = starts_ns[day_of == day]
        if len(own) and (earlier := np.searchsorted(hours_ns, own[0] - days[day, 0])) >= needed:
            since_ns = own[0] - days[day, 0] - hours_ns[earlier - 1]
            watched[day, 0] = own[0] - min(since_ns, headway_ns) // 2
    for day in [*apart, len(days) - 1]:
        own = starts_ns[day_of == day]
        later = np.searchsorted(hours_ns, own[-1] - days[day, 0], "right") if len(own) else None
        if later is not None and len(hours_ns) - later >= needed:
            stop_ns = own[-1] + min(days[day, 0] + hours_ns[later] - own[-1], headway_ns) // 2
            watched[day, 1] = min(max(stop_ns, ends_ns[day_of == day][-1]), days[day, 1])
    return watched


def time_of_missed(missed_ns: Ints, known_ns: Ints, covered_ns: Ints) -> Ints:
    """Return, for each missed train, the time that is nearer to it than to any other train."""
    missed_ns = missed_ns[touching(covered_ns, missed_ns, missed_ns)]
    if not len(missed_ns):
        return np.empty((0, 2), np.int64)
    times_ns = np.unique(np.append(missed_ns, known_ns))
    edges_ns = np.concatenate(
        [covered_ns[:1, 0], times_ns[:-1] + np.diff(times_ns) // 2, covered_ns[-1:, 1]]
    )
    rows = np.searchsorted(times_ns, missed_ns)
    return np.column_stack([edges_ns[rows], edges_ns[rows + 1]])


def incomplete_days(unrecorded_ns: Ints, recorded_ns: Ints, days_ns: Ints) -> Ints:
    """Return the days on which most measured trains have no record.

    Records of a few chosen trains do not show that no other ran while the gauges were off.
    """
    unrecorded, recorded = (
        np.diff(np.searchsorted(ns, days_ns))[:, 0] for ns in (unrecorded_ns, recorded_ns)
    )
    return as_spans(days_ns[(unrecorded >= _LEAST_UNRECORDED) & (unrecorded > recorded)])


def track_outage(own_ns: Ints, all_ns: Ints, measured_ns: Ints, covered_ns: Ints) -> Ints | None:
    """Return the first span in which one track's records stop, and the gauges do not make up.

    The times are of its own records, of those of all tracks, and of the measured passages.
    """
    edges_ns = np.sort(np.append(all_ns[[0, -1]], own_ns))
    others = np.diff(np.searchsorted(all_ns, edges_ns)) - 1
    lacked = others * len(own_ns) / np.maximum(others.sum() - others, len(own_ns) or 1)
    measured = np.diff(np.searchsorted(measured_ns, edges_ns))
    for row in np.flatnonzero((lacked >= _LACKED_RECORDS) & (measured < others / 2)):
        if np.diff(within(covered_ns, edges_ns[None, row : row + 2])).sum() > DAY_NS / 2:
            return edges_ns[row : row + 2]
    return None


def h_rate(h: Floats, times_ns: Ints, watched_ns: Ints, left_out_ns: Ints) -> float:
    """Return h per ns of the watched time that is not left out; infinite if none remains."""
    length_ns = np.diff(without(watched_ns, left_out_ns)).sum()
    kept = ~touching(left_out_ns, times_ns, times_ns)
    return float(h[kept].sum() / length_ns) if length_ns else np.inf

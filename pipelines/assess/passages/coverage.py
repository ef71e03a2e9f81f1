"""The time in which no train went unseen."""

from collections.abc import Sequence

import numpy as np

from connectors.store import Stretch
from connectors.times import whole_days
from pipelines.site.settings.bridge import BridgeTable
from shm.arrays import DAY_NS, HOUR_NS, Ints
from shm.intervals import as_spans, length_until, without

# A day at the edge of a campaign was only partly watched if the other days have, on average, this
# many records at the hours that it lacks.
_MISSING_RECORDS = 2.5
# A silence is an outage if trains that came at random would leave one so seldom,
_CHANCE_OF_A_SILENCE = 1e-6
# and the same hours of other weeks have, on average, this many records.
_RECORDS_IN_OTHER_WEEKS = 7


def covered_time(settings: BridgeTable, stretches: Sequence[Stretch]) -> Ints:
    recorded_ns = recorded_time(stretches)
    if settings.recording == "continuous":
        return as_spans(recorded_ns)
    return triggered_time(recorded_ns, settings.timezone)


def recorded_time(stretches: Sequence[Stretch]) -> Ints:
    return np.array([(one.start_ns, one.stop_ns) for one in stretches], np.int64).reshape(-1, 2)


def triggered_time(records_ns: Ints, timezone: str) -> Ints:
    """Return the days of these records, which are made only when a train passes."""
    if not len(records_ns):
        return records_ns
    days = _days_of(records_ns, timezone)
    watched_ns = as_spans(_without_unwatched_hours(days, *records_ns.T))
    return without(watched_ns, _outages(days, *records_ns.T))


def outages(records_ns: Ints, timezone: str) -> Ints:
    """Return the silences, within the days of these records, that the other days do not have."""
    if not len(records_ns):
        return records_ns
    return _outages(_days_of(records_ns, timezone), *records_ns.T)


def _days_of(records_ns: Ints, timezone: str) -> Ints:
    starts_ns, ends_ns = records_ns.T
    # A train that runs over midnight does not show that the logger works the next day.
    lasts_ns = np.maximum(starts_ns, ends_ns - HOUR_NS - 1)
    return np.array(whole_days(zip(starts_ns.tolist(), lasts_ns.tolist(), strict=True), timezone))


def _outages(days: Ints, starts_ns: Ints, ends_ns: Ints) -> Ints:
    if len(days) < 2 or len(starts_ns) < 2:
        return np.empty((0, 2), np.int64)
    day_of = np.searchsorted(days[:, 0], starts_ns, "right") - 1
    own_hours_ns = starts_ns - days[day_of, 0]
    hours_ns = np.sort(own_hours_ns)
    # How many records all days together have at the hours between each record and the next.
    usual = np.diff(day_of) * len(hours_ns) + np.searchsorted(hours_ns, own_hours_ns[1:])
    usual -= np.searchsorted(hours_ns, own_hours_ns[:-1], "right")
    silences = np.column_stack([np.maximum.accumulate(ends_ns)[:-1], starts_ns[1:]])
    silences = silences[usual > np.log(_CHANCE_OF_A_SILENCE) / np.log1p(-1 / len(days))]
    watched_ns, found = as_spans(days), []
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
    """A triggered logger sees every train of a day, but for those on which it starts or stops."""
    day_of = np.searchsorted(days[:, 0], starts_ns, "right") - 1
    hours_ns = np.sort(starts_ns - days[day_of, 0])
    apart = np.flatnonzero(days[1:, 0] > days[:-1, 1])
    watched, needed = days.copy(), _MISSING_RECORDS * max(len(days) - 1, 1)
    headway_ns = int(np.median(np.diff(starts_ns))) if len(starts_ns) > 1 else 0
    for day in [0, *apart + 1]:
        own = starts_ns[day_of == day]
        if len(own) and (earlier := np.searchsorted(hours_ns, own[0] - days[day, 0])) >= needed:
            watched[day, 0] = (
                own[0] - min(own[0] - days[day, 0] - hours_ns[earlier - 1], headway_ns) // 2
            )
    for day in [*apart, len(days) - 1]:
        own = starts_ns[day_of == day]
        later = np.searchsorted(hours_ns, own[-1] - days[day, 0], "right") if len(own) else None
        if later is not None and len(hours_ns) - later >= needed:
            stop_ns = own[-1] + min(days[day, 0] + hours_ns[later] - own[-1], headway_ns) // 2
            watched[day, 1] = min(max(stop_ns, ends_ns[day_of == day][-1]), days[day, 1])
    return watched

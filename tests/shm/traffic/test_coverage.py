"""The time that triggered records cover, worked out by hand. Times are in hours."""

import numpy as np
import pytest

from shm.arrays import DAY_NS, HOUR_NS, SECOND_NS
from shm.traffic.coverage import (
    h_rate,
    incomplete_days,
    outages,
    time_of_missed,
    track_outage,
    watched_time,
)


def ns(hours):
    return np.rint(np.array(hours, float) * HOUR_NS).astype(np.int64)


def in_hours(times_ns):
    return (times_ns / HOUR_NS).tolist()


def records_and_days(hours):
    starts_ns = ns(hours)
    midnights_ns = np.unique(starts_ns // DAY_NS) * DAY_NS
    return (
        np.column_stack([starts_ns, starts_ns + SECOND_NS]),
        np.column_stack([midnights_ns, midnights_ns + DAY_NS]),
    )


def hourly(days, silent=range(0)):
    """A record at half past each hour."""
    return records_and_days([hour + 0.5 for hour in range(24 * days) if hour not in silent])


def test_no_record_covers_no_time():
    assert watched_time(*hourly(0)).shape == outages(*hourly(0)).shape == (0, 2)


def test_the_hours_before_the_first_record_and_after_the_last_are_not_watched():
    assert in_hours(watched_time(*records_and_days(np.arange(12, 84) + 0.5))) == [[12, 84]]


def test_each_campaign_has_its_own_start_and_end():
    records = records_and_days(np.r_[10:60, 110:160] + 0.5)
    assert in_hours(watched_time(*records)) == [[10, 60], [110, 160]]


@pytest.mark.parametrize(("late_hours", "start"), [(2, 0), (3, 3)])
def test_a_first_day_must_lack_over_two_of_the_usual_records_to_be_cut(late_hours, start):
    assert in_hours(watched_time(*hourly(4, range(late_hours)))) == [[start, 96]]


def test_a_silence_is_an_outage_once_its_chance_is_below_one_in_a_million():
    # The other 3 days have 3 records in each silent hour, and 0.75^48 > 1e-6 > 0.75^51.
    assert not len(outages(*hourly(4, range(26, 42))))
    records = hourly(4, range(26, 43))
    assert outages(*records) / HOUR_NS == pytest.approx(np.array([[26, 43]]), abs=1e-3)
    assert np.diff(watched_time(*records)).sum() / HOUR_NS == pytest.approx(96 - 17, abs=1e-3)


def test_days_with_no_record_are_not_covered_and_are_no_outage():
    records = hourly(5, range(48, 72))
    assert in_hours(watched_time(*records)) == [[0, 48], [72, 120]]
    assert not len(outages(*records))


def test_nights_sundays_and_chance_are_no_outages():
    times = np.sort(np.random.default_rng(0).uniform(0, 28 * 24, 28 * 200))
    days, hours = np.divmod(times, 24)
    runs = (hours >= 5) & ((days % 7 != 3) | (hours >= 14))
    assert not len(outages(*records_and_days(times[runs])))
    is_down = (days == 8) & (hours >= 9) & (hours < 15)
    covered_ns = watched_time(*records_and_days(times[runs & ~is_down]))
    assert np.diff(covered_ns).sum() / HOUR_NS == pytest.approx(28 * 24 - 6, abs=0.5)


def test_a_missed_train_takes_the_time_that_is_nearest_to_it():
    taken_ns = time_of_missed(ns([1, 8, 30]), ns([4, 14]), ns([[0, 24]]))
    assert in_hours(taken_ns) == [[0, 2.5], [6, 11]]


@pytest.mark.parametrize(
    ("unrecorded", "recorded", "days"), [(2, 0, []), (3, 2, [[0, 24]]), (3, 3, [])]
)
def test_a_day_is_incomplete_if_three_trains_and_most_have_no_record(unrecorded, recorded, days):
    found = incomplete_days(ns(range(unrecorded)), ns(range(recorded)), ns([[0, 24], [24, 48]]))
    assert in_hours(found) == days


def silence_of_track(stops_at, measured=(), covered=(0, 100)):
    """Both tracks have a train an hour, and one's records stop."""
    own = np.arange(stops_at) + 0.5
    both = np.sort(np.append(own, np.arange(101)))
    found = track_outage(ns(own), ns(both), ns(measured), ns([covered]))
    return None if found is None else in_hours(found)


def test_a_track_has_an_outage_once_it_lacks_twenty_records():
    assert silence_of_track(79) == [78.5, 100]
    assert silence_of_track(82) is None


def test_a_track_has_no_outage_where_gauges_measure_or_the_time_is_not_covered():
    assert silence_of_track(50, measured=range(50, 100)) is None
    assert silence_of_track(50, covered=(0, 60)) is None


def test_the_rate_of_h_leaves_out_both_the_time_and_its_trains():
    h, times_ns, watched_ns = np.array([1.0, 20, 5]), ns([1, 5, 9]), ns([[0, 10]])
    assert h_rate(h, times_ns, watched_ns, ns([[4, 6]])) * HOUR_NS == pytest.approx(6 / 8)
    assert h_rate(h, times_ns, watched_ns, watched_ns) == np.inf

"""Stamps with no zone, across the changes of daylight saving."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from shm.errors import InputError
from tests.connectors.formats.reading import read, read_text, utc_ns, write

OSLO = "Europe/Oslo"


def logged(start, minutes, zone=OSLO):
    """Return what a logger on local time writes, and the true times."""
    first = datetime.fromisoformat(start).replace(tzinfo=UTC)
    moments = [first + timedelta(minutes=minute) for minute in minutes]
    rows = (f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M:%S},1.5\n" for moment in moments)
    return "time,S1\n" + "".join(rows), [int(moment.timestamp()) * 10**9 for moment in moments]


@pytest.mark.parametrize(
    ("start", "minutes", "zone"),
    [
        ("2024-03-31T00:30", range(0, 60, 5), OSLO),
        ("2024-10-26T23:30", range(0, 180, 10), OSLO),
        ("2024-11-03T04:30", range(0, 180, 10), "America/New_York"),
        ("2024-10-26T23:30", range(0, 60, 5), OSLO),  # ends in the first pass
        ("2024-10-27T00:30", range(0, 60, 5), OSLO),  # from the first pass into the second
        ("2024-10-27T01:30", range(0, 60, 5), OSLO),  # begins in the second pass
    ],
)
def test_local_time_is_right_wherever_blocks_end(tmp_path, start, minutes, zone):
    text, times = logged(start, minutes, zone)
    assert read_text(tmp_path, text, timezone=zone).times == times
    assert read(write(tmp_path, text), timezone=zone, block_bytes=20).times == times


def test_each_autumn_is_settled_on_its_own(tmp_path):
    first, first_times = logged("2023-10-28T23:30", range(0, 180, 10))
    second, second_times = logged("2024-10-26T23:30", range(0, 180, 10))
    assert read_text(tmp_path, first + second, timezone=OSLO).times == first_times + second_times


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (["10-27 02:10", "10-27 02:11"], "line 2: .* came twice in Europe/Oslo"),
        (["10-27 01:55", "10-27 02:05", "10-27 02:55", "10-27 03:05"], "line 3: .* no summer time"),
        (["03-31 01:59", "03-31 02:00"], "line 3: .* does not exist in Europe/Oslo"),
    ],
)
def test_what_cannot_be_told_is_refused(tmp_path, stamps, message):
    text = "time,S1\n" + "".join(f"2024-{stamp}:00,1.5\n" for stamp in stamps)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path, text, timezone=OSLO)


@pytest.mark.parametrize(
    ("heading", "stamp", "utc"),
    [
        ("time", "2024-07-01 12:00:00", "10:00"),
        ("time", "2024-07-01 12:00:00Z", "12:00"),
        ("Time (UTC)", "2024-07-01 12:00:00", "12:00"),
        ("time", "1719835200", "12:00"),
        ("time (days)", "45474.5", "10:00"),
    ],
)
def test_the_zone_applies_only_where_the_file_states_none(tmp_path, heading, stamp, utc):
    whole = read_text(tmp_path, f"{heading},S1\n{stamp},1.5\n", timezone=OSLO)
    assert whole.times == [utc_ns(f"2024-07-01T{utc}")]


def test_an_unknown_zone_is_named(tmp_path):
    with pytest.raises(InputError, match='timezone "Oslo"'):
        read_text(tmp_path, "time,S1\n2024-07-01 12:00:00,1.5\n", timezone="Oslo")

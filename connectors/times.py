"""Instants as users write and read them."""

from collections.abc import Iterable
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

from shm.arrays import DAY_NS, EARLIEST_NS, HOUR_NS, LATEST_NS, SECOND_NS
from shm.errors import InputError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)
_YEARS = range(1830, 2201)
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def to_ns(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND * 1000


def to_datetime(time_ns: int, timezone: str = "UTC") -> datetime:
    return (_EPOCH + int(time_ns) // 1000 * _MICROSECOND).astimezone(ZoneInfo(timezone))


def iso(time_ns: int) -> str:
    return to_datetime(time_ns).isoformat().replace("+00:00", "Z")


def brief(time_ns: int) -> str:
    return f"{to_datetime(time_ns):%Y-%m-%dT%H:%M:%SZ}"


def midnight_ns(day: date, timezone: str) -> int:
    return to_ns(datetime.combine(day, time(), ZoneInfo(timezone)))


def end_of_day_ns(day: date, timezone: str) -> int:
    return midnight_ns(day + timedelta(days=1), timezone) - 1


def end_of_today_ns(timezone: str) -> int:
    return end_of_day_ns(datetime.now(ZoneInfo(timezone)).date(), timezone)


def parse_time(text: str, timezone: str, flag: str, *, end_of_day: bool = False) -> int:
    """Read an ISO date or time. A date is its first instant, or with `end_of_day` its last."""
    try:
        moment = datetime.fromisoformat(text.strip())
    except ValueError:
        raise InputError(
            f'{flag}: "{text}" is not a date or time; write 2026-03-01 or 2026-03-01T10:45:00'
        ) from None
    if moment.year not in _YEARS:
        raise InputError(f"{flag}: the year must be from {_YEARS[0]} to {_YEARS[-1]}")
    if len(text.strip()) <= len("2026-03-01"):
        return (end_of_day_ns if end_of_day else midnight_ns)(moment.date(), timezone)
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=ZoneInfo(timezone))
        if moment.utcoffset() != moment.replace(fold=1).utcoffset():
            raise InputError(
                f'{flag}: "{text}" falls in a clock change in {timezone}; add its offset, as in '
                f"{moment.isoformat()}"
            )
    return to_ns(moment)


def parse_span(since: str | None, until: str | None, timezone: str) -> tuple[int, int]:
    start_ns = EARLIEST_NS if since is None else parse_time(since, timezone, "--from")
    if until is None:
        return start_ns, LATEST_NS
    # Times are shown to the microsecond, so one that is given back includes all of it.
    end_ns = parse_time(until, timezone, "--to", end_of_day=True) // 1000 * 1000 + 999
    if end_ns < start_ns:
        raise InputError("--to comes before --from; swap them")
    return start_ns, end_ns


def duration(span_ns: float) -> str:
    for unit, unit_ns in (("days", DAY_NS), ("h", HOUR_NS), ("min", 60 * SECOND_NS)):
        if span_ns >= 2 * unit_ns:
            return f"{span_ns / unit_ns:.1f} {unit}"
    return f"{span_ns / SECOND_NS:.3g} s"


def whole_days(pairs: Iterable[tuple[int, int]], timezone: str) -> list[tuple[int, int]]:
    """Return each local day that these spans, in time order, touch."""
    days: list[tuple[int, int]] = []
    for start_ns, last_ns in pairs:
        while not days or days[-1][1] <= last_ns:
            day = to_datetime(max(start_ns, days[-1][1]) if days else start_ns, timezone).date()
            days.append((midnight_ns(day, timezone), midnight_ns(day + timedelta(1), timezone)))
    return days


def day_words(day: date) -> str:
    return f"{day.day} {_MONTHS[day.month - 1]} {day.year}"

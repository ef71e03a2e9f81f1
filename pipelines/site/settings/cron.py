"""Cron expressions, as cron means them.

APScheduler's own reading differs in two ways: it counts weekdays from Monday, and it wants both the
day of the month and the weekday to fit where cron takes either.
"""

import re
from datetime import UTC, datetime
from typing import Any

_WEEKDAYS = ("sun", "mon", "tue", "wed", "thu", "fri", "sat")


def cron_trigger(expression: str, timezone: str = "UTC") -> Any:
    """Return the trigger of five fields, from minute to weekday, or six with the second first."""
    from apscheduler.triggers.combining import OrTrigger
    from apscheduler.triggers.cron import CronTrigger

    fields = expression.split()
    second, minute, hour, day, month, weekday = ["0", *fields] if len(fields) == 5 else fields
    when = {"second": second, "minute": minute, "hour": hour, "month": month, "timezone": timezone}
    weekdays = _weekday_names(weekday)
    if day.startswith("*") or weekday.startswith("*"):
        return CronTrigger(day=day, day_of_week=weekdays, **when)
    return OrTrigger(
        [CronTrigger(day=day, **when), CronTrigger(day="*", day_of_week=weekdays, **when)]
    )


def check_cron(expression: str) -> str:
    try:
        if cron_trigger(expression).get_next_fire_time(None, datetime.now(UTC)):
            return expression
    except ValueError:
        pass
    raise ValueError(
        f'"{expression}" is no cron schedule; write minute, hour, day, month and weekday, '
        'as in "0 2 * * *"'
    )


def _weekday_names(field: str) -> str:
    numbered = re.sub("[a-z]+", lambda name: str(_WEEKDAYS.index(name[0])), field.lower())
    days: set[int] = set()
    for part in numbered.replace("*", "0-6").split(","):
        span, _, step = part.partition("/")
        first, _, last = span.partition("-")
        low, high = int(first), int(last or first)
        high = 7 if high == 0 < low else high  # as in fri-sun
        if not 0 <= low <= high <= 7:
            raise ValueError(field)
        days.update(range(low, high + 1, int(step or 1)))
    return ",".join(sorted({_WEEKDAYS[day % 7] for day in days}))

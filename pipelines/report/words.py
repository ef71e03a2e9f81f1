"""Figures and dates as a report words them. In a document, a life that never ends is null."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from connectors.times import day_words
from shm.formatting import beta_of, years_words


def local(instant: str, timezone: str) -> datetime:
    return datetime.fromisoformat(instant).astimezone(ZoneInfo(timezone))


def moment_words(instant: str, timezone: str) -> str:
    moment = local(instant, timezone)
    return f"{day_words(moment)}, {moment:%H:%M}"


def period_words(period: Mapping[str, str]) -> tuple[str, str]:
    """Return its start and its end, with the time of day where that is not the day's edge."""
    start, end = local(period["start"], period["timezone"]), period_end(period)
    return (
        day_words(start) + f", {start:%H:%M}" * (f"{start:%T}" != "00:00:00"),
        f"{day_words(end)}, {end:%H:%M}" if isinstance(end, datetime) else day_words(end),
    )


def period_end(period: Mapping[str, str]) -> date | datetime:
    """Return the day that it ends with, or else the moment at which it is over."""
    last = local(period["end"], period["timezone"])
    return last.date() if f"{last:%T}" == "23:59:59" else last + timedelta(microseconds=1)


def life_words(document: Mapping[str, Any]) -> str:
    years = document["remaining_life_years"]
    return "none left" if years == 0 else years_words(years)


def beta_words(document: Mapping[str, Any]) -> str:
    """The beta of a detail that counts as failed is no figure to quote."""
    return "none" if document["remaining_life_basis"] == "inspection" else beta_of(document)

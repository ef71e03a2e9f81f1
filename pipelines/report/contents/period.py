"""The time that a report is about, and what was recorded at a detail in that time."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from connectors.results import Result
from connectors.store import PassageTable
from connectors.times import day_words, midnight_ns, to_datetime, to_ns
from pipelines.assess.analysis import Analysis
from pipelines.assess.passages.history import effects_of
from shm.arrays import DAY_NS
from shm.fatigue.resistance import Effects
from shm.intervals import length_until
from shm.traffic.enough_data import LEAST_DAYS


class ReportPeriod(Result):
    """The time that a report covers. Details are assessed at the end of its last microsecond."""

    start: datetime
    end: datetime
    timezone: str

    @property
    def start_ns(self) -> int:
        return to_ns(self.start)

    @property
    def end_ns(self) -> int:
        return to_ns(self.end) + 999

    @property
    def last_day(self) -> date:
        return self.local(self.end).date()

    @property
    def shown_end(self) -> date | datetime:
        """The day that it ends with, or else the local time at which it is over."""
        last = self.local(self.end)
        return last.date() if f"{last:%T}" == "23:59:59" else last + timedelta(microseconds=1)

    @property
    def start_words(self) -> str:
        start = self.local(self.start)
        return day_words(start) if f"{start:%T}" == "00:00:00" else self.moment_words(start)

    @property
    def end_words(self) -> str:
        end = self.shown_end
        return self.moment_words(end) if isinstance(end, datetime) else day_words(end)

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.timezone))

    def moment_words(self, moment: datetime) -> str:
        local = self.local(moment)
        return f"{day_words(local)}, {local:%H:%M}"

    def share_of(self, days: float) -> float:
        return min(days * DAY_NS / (self.end_ns + 1 - self.start_ns), 1.0)


def period_of(
    start_ns: int | None, end_ns: int, timezone: str, data_span_ns: tuple[int, int] | None = None
) -> ReportPeriod:
    """Return the period. With no start given, it begins on the day of the first data."""
    if start_ns is None:
        first_ns = min(end_ns, data_span_ns[0]) if data_span_ns else end_ns
        start_ns = midnight_ns(to_datetime(first_ns, timezone).date(), timezone)
    return ReportPeriod(start=to_datetime(start_ns), end=to_datetime(end_ns), timezone=timezone)


class PeriodFault(Result):
    kind: str
    gauge: str | None
    start: datetime
    end: datetime


class PeriodSummary(Result):
    """What was recorded at one detail in the period."""

    passages: int
    passages_calculated: int
    passages_damaged: int  # by a faulty signal
    passages_excluded: int
    covered_days: float
    coverage: float
    trains_per_day: float | None
    last_passage: datetime | None
    max_range_mpa: float | None
    damage: float
    faults: list[PeriodFault]


@dataclass(frozen=True, eq=False)
class PeriodPassages:
    """The passages of the period that count, and what they did."""

    passages: PassageTable
    effects: Effects
    summary: PeriodSummary


def passages_in(period: ReportPeriod, analysis: Analysis) -> PeriodPassages:
    selection, start_ns, end_ns = analysis.history.selection, period.start_ns, period.end_ns
    inside = selection.passages.start_ns >= start_ns
    counted = inside & selection.counts
    passages = selection.passages.only(counted)
    effects = effects_of(analysis.bridge, analysis.detail, passages)
    edges_ns = np.array([start_ns, end_ns + 1])
    covered_ns = int(np.diff(length_until(selection.covered_ns, edges_ns))[0])
    trains = int(selection.in_covered_time[counted].sum())
    summary = PeriodSummary(
        passages=len(passages),
        passages_calculated=int((~passages.is_measured).sum()),
        passages_damaged=int((inside & ~selection.sound & ~selection.excluded).sum()),
        passages_excluded=int((inside & selection.excluded).sum()),
        covered_days=covered_ns / DAY_NS,
        coverage=period.share_of(covered_ns / DAY_NS),
        trains_per_day=trains * DAY_NS / covered_ns if covered_ns > LEAST_DAYS * DAY_NS else None,
        last_passage=to_datetime(passages.start_ns[-1]) if len(passages) else None,
        max_range_mpa=float(effects.max_range_mpa.max()) if len(passages) else None,
        damage=float(effects.damage.sum()),
        faults=[
            PeriodFault(
                kind=fault.kind,
                gauge=fault.gauge,
                start=to_datetime(fault.start_ns),
                end=to_datetime(fault.end_ns),
            )
            for fault in selection.faults
            if fault.end_ns >= start_ns and fault.start_ns <= end_ns
        ],
    )
    return PeriodPassages(passages, effects, summary)

"""The time that a report is about, and what a detail's record holds of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from connectors.store import PassageTable
from connectors.times import iso, midnight_ns, to_datetime
from pipelines.assess.assessment import Assessment
from pipelines.assess.passages.history import effects_of
from shm.arrays import DAY_NS
from shm.fatigue.resistance import Effects
from shm.intervals import length_until


@dataclass(frozen=True)
class ReportPeriod:
    """From its first instant to its last. The details are assessed at the last."""

    start_ns: int
    end_ns: int
    timezone: str

    @property
    def last_day(self) -> date:
        return to_datetime(self.end_ns, self.timezone).date()

    def share_of(self, days: float) -> float:
        return min(days * DAY_NS / (self.end_ns + 1 - self.start_ns), 1.0)

    def document(self) -> dict[str, Any]:
        return {"start": iso(self.start_ns), "end": iso(self.end_ns), "timezone": self.timezone}


def period_of(
    start_ns: int | None, end_ns: int, timezone: str, assessments: Sequence[Assessment]
) -> ReportPeriod:
    """With no start given, it begins on the day of the first data."""
    if start_ns is None:
        firsts = [one.record.span_ns[0] for one in assessments if one.record.span_ns]
        start_ns = midnight_ns(to_datetime(min([end_ns, *firsts]), timezone).date(), timezone)
    return ReportPeriod(start_ns, end_ns, timezone)


@dataclass(frozen=True, eq=False)
class InPeriod:
    """The passages of the period that count, what they did, and how well it was watched."""

    passages: PassageTable
    effects: Effects
    document: dict[str, Any]


def in_period(assessment: Assessment, period: ReportPeriod) -> InPeriod:
    standing = assessment.record.standing
    inside = standing.passages.start_ns >= period.start_ns
    counted = inside & standing.counts
    passages = standing.passages.only(counted)
    effects = effects_of(assessment.bridge, assessment.detail, passages)
    edges_ns = np.array([period.start_ns, period.end_ns + 1])
    covered_ns = int(np.diff(length_until(standing.covered_ns, edges_ns))[0])
    watched = standing.in_covered_time[counted]
    document = {
        "passages": len(passages),
        "passages_calculated": int((~passages.is_measured).sum()),
        "passages_damaged": int((inside & ~standing.sound & ~standing.excluded).sum()),
        "passages_excluded": int((inside & standing.excluded).sum()),
        "covered_days": covered_ns / DAY_NS,
        "coverage": period.share_of(covered_ns / DAY_NS),
        "trains_per_day": int(watched.sum()) * DAY_NS / covered_ns
        if covered_ns > 0.95 * DAY_NS
        else None,
        "last_passage": iso(passages.start_ns[-1]) if len(passages) else None,
        "max_range_mpa": float(effects.max_range_mpa.max()) if len(passages) else None,
        "damage": float(effects.damage.sum()),
        "faults": [
            {
                "kind": fault.kind,
                "gauge": fault.gauge,
                "start": iso(fault.start_ns),
                "end": iso(fault.end_ns),
            }
            for fault in standing.faults
            if fault.end_ns >= period.start_ns and fault.start_ns <= period.end_ns
        ],
    }
    return InPeriod(passages, effects, document)

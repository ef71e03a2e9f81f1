"""The time that a report is about, and what a detail's record holds of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from connectors.store import PassageTable
from connectors.times import iso, midnight_ns, to_datetime
from pipelines.assess.analysis import Analysis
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
    start_ns: int | None, end_ns: int, timezone: str, analyses: Sequence[Analysis]
) -> ReportPeriod:
    """With no start given, it begins on the day of the first data."""
    if start_ns is None:
        firsts = [one.history.span_ns[0] for one in analyses if one.history.span_ns]
        start_ns = midnight_ns(to_datetime(min([end_ns, *firsts]), timezone).date(), timezone)
    return ReportPeriod(start_ns, end_ns, timezone)


@dataclass(frozen=True, eq=False)
class InPeriod:
    """The passages of the period that count, what they did, and how well it was watched."""

    passages: PassageTable
    effects: Effects
    document: dict[str, Any]


def in_period(analysis: Analysis, period: ReportPeriod) -> InPeriod:
    selection = analysis.history.selection
    inside = selection.passages.start_ns >= period.start_ns
    counted = inside & selection.counts
    passages = selection.passages.only(counted)
    effects = effects_of(analysis.bridge, analysis.detail, passages)
    edges_ns = np.array([period.start_ns, period.end_ns + 1])
    covered_ns = int(np.diff(length_until(selection.covered_ns, edges_ns))[0])
    watched = selection.in_covered_time[counted]
    document = {
        "passages": len(passages),
        "passages_calculated": int((~passages.is_measured).sum()),
        "passages_damaged": int((inside & ~selection.sound & ~selection.excluded).sum()),
        "passages_excluded": int((inside & selection.excluded).sum()),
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
            for fault in selection.faults
            if fault.end_ns >= period.start_ns and fault.start_ns <= period.end_ns
        ],
    }
    return InPeriod(passages, effects, document)

"""A detail as a report has it: whole while it is drawn, and then without its cycles and samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from connectors.results import finite
from connectors.store import Store
from pipelines.assess.assessment import Assessment
from pipelines.assess.document import assessment_document
from pipelines.assess.passages.waveforms import passage_waveform
from pipelines.report.contents.future import Growth, growths
from pipelines.report.contents.period import InPeriod, ReportPeriod, in_period
from shm.arrays import Floats, Ints
from shm.fatigue.resistance import largest_ranges
from shm.strain.trace import Trace

_MOST_WAVEFORMS_SOUGHT = 5000


@dataclass(frozen=True, eq=False)
class AssessedDetail:
    assessment: Assessment
    period: InPeriod
    growths: Sequence[Growth]
    # The period's most damaging passage that still has its waveform: which, its place, and that.
    worst_train: tuple[int, int, Trace] | None


@dataclass(frozen=True, eq=False)
class Digest:
    document: dict[str, Any]  # the detail's keys in the report
    period: ReportPeriod  # with no start given, it begins with this detail's own data
    covered_ns: Ints
    # Of every passage that counts, up to the period's end:
    starts_ns: Ints
    ranges_mpa: Floats

    def heaviest_since(self, start_ns: int) -> tuple[int, float] | None:
        """Return when the passage with the largest range came, and that range."""
        first = int(np.searchsorted(self.starts_ns, start_ns))
        if first == len(self.starts_ns):
            return None
        row = first + int(self.ranges_mpa[first:].argmax())
        return int(self.starts_ns[row]), float(self.ranges_mpa[row])


def assessed_detail(store: Store, assessment: Assessment, period: ReportPeriod) -> AssessedDetail:
    seen, forecast = in_period(assessment, period), assessment.forecast
    return AssessedDetail(
        assessment,
        seen,
        growths(forecast) if forecast else [],
        _worst_train(store, assessment, seen),
    )


def digest(detail: AssessedDetail, period: ReportPeriod) -> Digest:
    assessment, forecast = detail.assessment, detail.assessment.forecast
    document, standing = finite(assessment_document(assessment)), assessment.record.standing
    passages, counts = standing.passages, standing.counts
    factor = assessment.bridge.settings.details[assessment.detail].stress_factor
    own = {
        "inspections": document["inspections"],
        "period": detail.period.document,
        "growths": finite([growth.document() for growth in detail.growths]),
        "verification": document["verification"],
        "past": [one.document() for one in forecast.exposure.past] if forecast else [],
        "warnings": document["warnings"],
        "assessment": document,
    }
    ranges_mpa = factor * largest_ranges(passages.cycles, passages.sizes)
    return Digest(own, period, standing.covered_ns, passages.start_ns[counts], ranges_mpa[counts])


def _worst_train(
    store: Store, assessment: Assessment, seen: InPeriod
) -> tuple[int, int, Trace] | None:
    # Below the curve's cut-off no train does damage, and h(w) tells them apart.
    order = np.lexsort((-seen.effects.h, -seen.effects.damage))[:_MOST_WAVEFORMS_SOUGHT]
    for place, index in enumerate(order.tolist(), 1):
        start_ns, source = int(seen.passages.start_ns[index]), seen.passages.sources[index]
        waveform = passage_waveform(assessment.bridge, store, assessment.detail, start_ns, source)
        if waveform is not None:
            return index, place, waveform
    return None

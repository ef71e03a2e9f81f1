"""A detail as a report has it: whole while it is drawn, and then without its cycles and samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from connectors.results import to_json
from connectors.store import Store
from pipelines.assess.analysis import Analysis
from pipelines.assess.outcome import DetailOutcome, outcome_of
from pipelines.assess.passages.waveforms import passage_waveform
from pipelines.report.contents.future import Growth, growths
from pipelines.report.contents.period import InPeriod, ReportPeriod, in_period
from shm.arrays import Ints
from shm.strain.trace import Trace

_MOST_WAVEFORMS_SOUGHT = 5000


@dataclass(frozen=True, eq=False)
class AssessedDetail:
    analysis: Analysis
    period: InPeriod
    growths: Sequence[Growth]
    # The period's most damaging passage that still has its waveform: which, its place, and that.
    worst_train: tuple[int, int, Trace] | None


@dataclass(frozen=True, eq=False)
class Digest:
    document: dict[str, Any]  # the detail's keys in the report
    period: ReportPeriod  # with no start given, it begins with this detail's own data
    covered_ns: Ints
    outcome: DetailOutcome
    starts_ns: Ints  # of every passage that counts, up to the period's end


def assessed_detail(store: Store, analysis: Analysis, period: ReportPeriod) -> AssessedDetail:
    seen, forecast = in_period(analysis, period), analysis.forecast
    return AssessedDetail(
        analysis,
        seen,
        growths(forecast) if forecast else [],
        _worst_train(store, analysis, seen),
    )


def digest(detail: AssessedDetail, period: ReportPeriod) -> Digest:
    analysis, forecast = detail.analysis, detail.analysis.forecast
    outcome = outcome_of(analysis)
    document = outcome.assessment.to_json()
    own = {
        "inspections": document["inspections"],
        "period": detail.period.document,
        "growths": to_json([growth.document() for growth in detail.growths]),
        "verification": document["verification"],
        "past": [one.summary().to_json() for one in forecast.extrapolation.past]
        if forecast
        else [],
        "warnings": document["warnings"],
        "assessment": document,
    }
    selection = analysis.history.selection
    return Digest(
        own, period, selection.covered_ns, outcome, selection.passages.start_ns[selection.counts]
    )


def _worst_train(store: Store, analysis: Analysis, seen: InPeriod) -> tuple[int, int, Trace] | None:
    # Below the curve's cut-off no train does damage, and h(w) tells them apart.
    order = np.lexsort((-seen.effects.h, -seen.effects.damage))[:_MOST_WAVEFORMS_SOUGHT]
    for place, index in enumerate(order.tolist(), 1):
        start_ns, source = int(seen.passages.start_ns[index]), seen.passages.sources[index]
        waveform = passage_waveform(analysis.bridge, store, analysis.detail, start_ns, source)
        if waveform is not None:
            return index, place, waveform
    return None

"""A detail as a report has it: whole while it is drawn, and then without its cycles and samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from connectors.store import Store
from pipelines.assess.analysis import Analysis
from pipelines.assess.outcome import DetailOutcome, outcome_of
from pipelines.assess.passages.waveforms import passage_waveform
from pipelines.report.contents.future import Growth, GrowthSummary, growths
from pipelines.report.contents.period import (
    PeriodPassages,
    PeriodSummary,
    ReportPeriod,
    passages_in,
)
from shm.arrays import Ints
from shm.strain.trace import Trace

_MOST_WAVEFORMS_SOUGHT = 5000


class WorstTrain(NamedTuple):
    """The period's most damaging passage that still has its waveform."""

    row: int  # among the period's passages
    place: int  # 1 if no passage did more damage
    waveform: Trace


@dataclass(frozen=True, eq=False)
class AssessedDetail:
    """What is small enough to hold for every detail of a bridge."""

    outcome: DetailOutcome
    period: ReportPeriod  # with no start given, it begins with this detail's own data
    recorded: PeriodSummary
    growths: list[GrowthSummary]
    covered_ns: Ints
    starts_ns: Ints  # of every passage that counts, up to the period's end


@dataclass(frozen=True, eq=False)
class AnalysedDetail:
    """What the pictures need, with all cycles and samples."""

    analysis: Analysis
    period: ReportPeriod
    recorded: PeriodPassages
    growths: Sequence[Growth]
    worst_train: WorstTrain | None

    def without_samples(self) -> AssessedDetail:
        selection = self.analysis.history.selection
        return AssessedDetail(
            outcome_of(self.analysis),
            self.period,
            self.recorded.summary,
            [growth.summary() for growth in self.growths],
            selection.covered_ns,
            selection.passages.start_ns[selection.counts],
        )


def analysed_detail(store: Store, analysis: Analysis, period: ReportPeriod) -> AnalysedDetail:
    recorded = passages_in(period, analysis)
    futures = growths(analysis.forecast) if analysis.forecast else []
    return AnalysedDetail(
        analysis, period, recorded, futures, _worst_train(store, analysis, recorded)
    )


def _worst_train(store: Store, analysis: Analysis, recorded: PeriodPassages) -> WorstTrain | None:
    passages, effects = recorded.passages, recorded.effects
    # Below the curve's cut-off no train does damage, and h(w) tells them apart.
    order = np.lexsort((-effects.h, -effects.damage))[:_MOST_WAVEFORMS_SOUGHT]
    for place, row in enumerate(order.tolist(), 1):
        start_ns, source = int(passages.start_ns[row]), passages.sources[row]
        waveform = passage_waveform(analysis.bridge, store, analysis.detail, start_ns, source)
        if waveform is not None:
            return WorstTrain(row, place, waveform)
    return None

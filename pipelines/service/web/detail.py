"""One detail: its current assessment in full, the earlier ones, and its last month of trains."""

import time

from connectors.store import StoreError
from connectors.store.browse import Browser
from connectors.times import to_datetime, to_ns
from pipelines.assess.current import UnreadableAssessment, current_assessment
from pipelines.assess.inspections import read_inspections
from pipelines.assess.results.assessment import Assessment
from pipelines.service.web.models import (
    AssessmentTexts,
    DescribedInspection,
    DetailHistory,
    PastFigures,
)
from pipelines.service.web.passages import recent_days
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS
from shm.formatting import LIFE_ENDS, damage_text, pf_text, remaining_text

_MOST_NEW_PASSAGES = 1000
_MOST_ASSESSMENTS = 60
_PAST_KEYS = tuple(key for key in PastFigures.model_fields if key != "assessed")


def detail_history(bridge: Bridge, store: Browser, detail: str) -> DetailHistory:
    history, current = store.history(detail), current_assessment(store, detail)
    if isinstance(current, UnreadableAssessment):
        raise StoreError(current.error)
    assessment = current.assessment if current else None
    end_ns = to_ns(assessment.data.end) if assessment and assessment.data.end else EARLIEST_NS
    return DetailHistory(
        assessment=assessment,
        text=_texts(assessment) if assessment else None,
        passages_since=history.count_after(end_ns, _MOST_NEW_PASSAGES),
        history=[
            PastFigures(assessed=to_datetime(made_ns), **dict(zip(_PAST_KEYS, row, strict=True)))
            for made_ns, row in history.assessed_figures(_PAST_KEYS, _MOST_ASSESSMENTS)
        ],
        days=recent_days(bridge, store, detail, time.time_ns() + DAY_NS),
        inspections=[
            DescribedInspection(**dict(entry.summary()), finding=entry.finding.describe())
            for entry in read_inspections(bridge, store, detail)
        ],
    )


def _texts(assessment: Assessment) -> AssessmentTexts:
    pf, miner_life_years = assessment.pf, assessment.miner_life_years
    basis = assessment.remaining_life_basis
    return AssessmentTexts(
        remaining_life_basis=LIFE_ENDS[basis][1] if basis else None,
        pf=None if pf is None else pf_text(pf, assessment.beta_bound),
        miner_life_years=None if miner_life_years is None else remaining_text(miner_life_years),
        damage_measured=damage_text(assessment.damage_measured),
        damage_before_monitoring=damage_text(assessment.damage_before_monitoring),
        damage_in_gaps=damage_text(assessment.damage_in_gaps),
        reliability=[row.beta_text for row in assessment.reliability or ()],
    )

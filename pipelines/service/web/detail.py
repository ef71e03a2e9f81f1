"""One detail: its current assessment in full, the earlier ones, and its last month of trains."""

import time
from datetime import datetime

from connectors.store.browse import Browser
from connectors.times import iso, to_ns
from pipelines.assess.inspections import read_inspections
from pipelines.service.web.passages import recent_days
from pipelines.service.web.responses import Document
from pipelines.service.web.summary import life_text
from pipelines.site import Bridge
from shm.arrays import DAY_NS, EARLIEST_NS
from shm.formatting import beta_of, damage_text, pf_text

_MOST_NEW_PASSAGES = 1000
_MOST_ASSESSMENTS = 60
_PAST_FIGURES = ("as_of", "damage", "beta", "beta_bound", "remaining_life_years")
_DAMAGES = ("damage_measured", "damage_before_monitoring", "damage_in_gaps")


def detail_document(bridge: Bridge, store: Browser, detail: str) -> Document:
    history = store.history(detail)
    _, assessment = history.latest_assessment() or (0, None)
    data_end = assessment and assessment["data"]["end"]
    end_ns = to_ns(datetime.fromisoformat(data_end)) if data_end else EARLIEST_NS
    return {
        "assessment": assessment,
        "text": assessment and _texts(assessment),
        "passages_since": history.count_after(end_ns, _MOST_NEW_PASSAGES),
        "history": [
            {"assessed": iso(made_ns), **dict(zip(_PAST_FIGURES, figures, strict=True))}
            for made_ns, figures in history.assessed_figures(_PAST_FIGURES, _MOST_ASSESSMENTS)
        ],
        "days": recent_days(bridge, store, detail, time.time_ns() + DAY_NS),
        "inspections": [
            {**one.summary().to_json(), "finding": one.finding.describe()}
            for one in read_inspections(bridge, store, detail)
        ],
    }


def _texts(assessment: Document) -> Document:
    has_forecast = not assessment["no_forecast"]
    return {
        "pf": pf_text(assessment["pf"], assessment["beta_bound"]) if has_forecast else None,
        "miner_life_years": life_text(assessment, "miner_life_years") if has_forecast else None,
        **{key: damage_text(assessment[key]) for key in _DAMAGES},
        "reliability": [beta_of(row) for row in assessment["reliability"] or ()],
    }

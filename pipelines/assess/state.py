"""A detail's state, its urgency and what to do: one set of rules for everything that shows it."""

import math
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import TypeVar

from pydantic import Field, computed_field

from connectors.results import Result
from connectors.times import day_words
from pipelines.assess.provisional import provisional_reasons
from pipelines.assess.reasons import (
    CHECK_GAUGES,
    LABELS,
    PLANNING_YEARS,
    Reason,
    State,
    age_years,
    urgency,
)
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.assessment import Assessment, ForecastAssessment
from pipelines.assess.results.data import InspectionSummary, open_crack
from pipelines.assess.results.due_dates import due_words
from shm.arrays import DAYS_PER_YEAR
from shm.formatting import count, damage_text

AnyAlert = TypeVar("AnyAlert", bound=AlertSummary)

_ABOUT_MONITORING = ("silent_", "fault_")
_ABOUT_FIGURES = ("damage", "beta", "remaining_life", "inspection_overdue")
_REVIEW = "Have an engineer review its inspection plan"
_ALERTS = {
    "damage": ("Its damage sum", _REVIEW),
    "beta": ("Its beta", _REVIEW),
    "remaining_life": ("Its remaining life", _REVIEW),
    "overload": ("The stress from one train", "Trace the train, and inspect the detail"),
    "damage_rate": ("The rise in daily damage", "Find out what has changed in the traffic"),
    "stress_ratio": ("A change in its stress under like loads", "Inspect it and its gauges"),
}
_LOOK = "Look for cracks at the next routine inspection."
_RESTRICT = "Have an engineer decide whether traffic must be restricted until then."
_INSPECT_NOW = f"Inspect it now. {_RESTRICT}"
_NO_FIND_IS_NO_HELP = "An inspection that finds nothing does not move its date."
_RENEW_BETA = f"{_NO_FIND_IS_NO_HELP} A crack model, a repair or strengthening can."
_RENEW_DAMAGE = f"{_NO_FIND_IS_NO_HELP} Nor does a repair: give it a crack model, or replace it."


_WITHIN_TARGET = Reason(
    "ok",
    f"Beta stays above its target for more than {PLANNING_YEARS} years.",
    "Keep to the routine inspections, and go on monitoring.",
)


class Verdict(Result):
    state: State
    reasons: tuple[str, ...]  # sentences; the first decides the state
    actions: tuple[str, ...]
    rank: tuple[float, ...] = Field((), exclude=True, repr=False)  # sorts the most urgent first

    @computed_field  # type: ignore[prop-decorator]
    @property
    def state_label(self) -> str:
        return LABELS[self.state]


def judge(
    assessment: Assessment | None,
    alerts: Sequence[AlertSummary],
    today: date,
    error: str | None = None,
    inspections: Sequence[InspectionSummary] = (),
) -> Verdict:
    """Return a detail's state on this day, from a fresh or a stored assessment.

    `alerts` are the open ones that bear on the detail. `error` is why it could not be assessed,
    and `inspections` are its own where there is no assessment to hold them.
    """
    reasons = list(_of_missing_results(assessment, alerts, error))
    years_left, margin = math.inf, math.inf
    if isinstance(assessment, ForecastAssessment):
        years_left, margin = _years_left(assessment, today), _margin(assessment)
        reasons += _of_forecast(assessment, today, years_left)
        reasons += provisional_reasons(assessment, today)
    elif alarming := list(_without_forecast(assessment, inspections)):
        reasons += alarming
        years_left, margin = 0.0, -math.inf
    reasons += _of_routine(assessment, today)
    # An alert on what the figures have just shown adds only words.
    must_act = any(reason.state == "act" for reason in reasons)
    reasons += _of_alerts(
        alert for alert in alerts if not (must_act and alert.kind in _ABOUT_FIGURES)
    )
    reasons = sorted(reasons, key=lambda reason: urgency(reason.state)) or [_WITHIN_TARGET]
    # A call to act now must not be followed by one that reads as leave to wait.
    left_out = ("", _LOOK) if must_act else ("",)
    actions = [reason.action for reason in reasons if reason.action not in left_out]
    routine = assessment.routine_inspection if assessment else None
    if routine and not must_act and years_left > PLANNING_YEARS:
        actions.append(f"Its next routine inspection is {due_words(routine, today, day_words)}.")
    if isinstance(assessment, ForecastAssessment):
        actions += _ways_to_a_later_date(assessment, years_left)
    others = (
        [way.figures for way in assessment.other_ways or () if way.figures] if assessment else []
    )
    least_years = min([years_left, *(figures.remaining_life_years for figures in others)])
    return Verdict(
        state=reasons[0].state,
        reasons=tuple(dict.fromkeys(reason.text for reason in reasons)),
        actions=tuple(dict.fromkeys(actions)),
        # Among those that are past a limit, the least safe comes first, and not the longest due.
        rank=(urgency(reasons[0].state), max(least_years, 0.0), margin),
    )


def alerts_on(detail: str, gauges: Iterable[str], alerts: Iterable[AnyAlert]) -> list[AnyAlert]:
    """Return those on the detail itself, on one of its gauges, or on the whole bridge."""
    subjects = {(detail, None), (None, None), *((None, gauge) for gauge in gauges)}
    return [alert for alert in alerts if (alert.detail, alert.gauge) in subjects]


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: verdict.rank)


def _years_left(assessment: ForecastAssessment, today: date) -> float:
    """Return the years to the first limit or due inspection; negative once that is past."""
    years = min(assessment.remaining_life_years, assessment.years_to_target)
    years -= age_years(assessment, today)
    if due := assessment.due_by_calculation:
        return min(years, (due - today).days / DAYS_PER_YEAR)
    return years


def _margin(assessment: ForecastAssessment) -> float:
    if assessment.remaining_life_basis == "inspection":
        return -math.inf
    margin, bending = assessment.beta - assessment.target_beta, assessment.bending
    return min(margin, bending.beta - bending.target_beta) if bending else margin


def _of_missing_results(
    assessment: Assessment | None, alerts: Sequence[AlertSummary], error: str | None
) -> Iterator[Reason]:
    if error or any(alert.kind == "not_assessed" for alert in alerts):
        text = "It cannot be assessed, so nothing is known of its safety."
        yield Reason("unknown", text, "Mend what stops the assessment, and assess it again.")
    elif assessment is None:
        text = "It has not been assessed, so nothing is known of its safety."
        yield Reason("unknown", text, "Collect data, and assess it.")
    elif assessment.no_forecast:
        lack = "too little usable data" if assessment.data.start else "no data"
        text = f"There is {lack}, so nothing is known of its remaining life."
        action = "Collect four weeks of data, and keep to the usual inspections meanwhile."
        yield Reason("unknown", text, action)


def _without_forecast(
    assessment: Assessment | None, inspections: Sequence[InspectionSummary]
) -> Iterator[Reason]:
    if crack := open_crack(assessment.inspections if assessment else inspections):
        text = f"A crack was found on {day_words(crack.date)}, and its growth cannot be forecast."
        yield Reason("act", text, f"Repair the crack, or inspect it now. {_RESTRICT}")
    if assessment and assessment.damage >= 1:
        text = f"The measured damage alone is {damage_text(assessment.damage)}; the limit is 1."
        yield Reason("act", text, "Check the gauges' units, and inspect it now.")


def _of_routine(assessment: Assessment | None, today: date) -> Iterator[Reason]:
    """One that is still ahead calls for nothing, or no detail with an interval would be sound."""
    if assessment is None or (due := assessment.routine_inspection) is None or due > today:
        return
    if any(inspection.result != "survived" for inspection in assessment.inspections):
        text = f"Its routine inspection has been {due_words(due, today, day_words)}."
        yield Reason("act", text, "Inspect it now, and record the result.")
    else:
        text = "No inspection is recorded, and it is older than the longest interval between them."
        yield Reason("act", text, "Record its last inspection, or inspect it now.")


def _of_forecast(
    assessment: ForecastAssessment, today: date, years_left: float
) -> Iterator[Reason]:
    if assessment.remaining_life_basis != "inspection":
        reasons = [*_of_reliability(assessment, today), *_of_damage(assessment)]
        if years_left <= 0 and all(reason.state == "plan" for reason in reasons):
            yield Reason("act", "Its calculated life has run out.", _INSPECT_NOW)
        yield from (*reasons, *_of_time_left(assessment, today, years_left))
    elif any(warning.code == "crack_critical" for warning in assessment.warnings):
        text = "A crack of the critical size was found, so it counts as failed."
        yield Reason("act", text, f"Repair it now. {_RESTRICT}")
    elif assessment.reliability_basis == "crack":
        text = "A crack was found that the model cannot explain, so it counts as failed."
        yield Reason("act", text, f"Inspect it and revise the model now. {_RESTRICT}")
    else:
        text = "A crack was found, and with no crack model the detail counts as failed."
        action = f"Repair it, or assess the crack with a crack model, now. {_RESTRICT}"
        yield Reason("act", text, action)


def _of_reliability(assessment: ForecastAssessment, today: date) -> Iterator[Reason]:
    target, bending = assessment.target_beta, assessment.bending
    if assessment.is_unproven:
        text = f"Too few samples were drawn to show a beta of {target:g}."
        yield Reason("unknown", text, "Assess it again with more samples.")
    elif assessment.beta < target:
        text = f"Beta is {assessment.beta_text}, below its target of {target:g}."
        yield Reason("act", text, _INSPECT_NOW)
    if bending and bending.beta < bending.target_beta:
        text = f"Beta in bending is {bending.beta:.2f}, below {bending.target_beta:g}."
        yield Reason("act", text, f"Check the section's strength now. {_RESTRICT}")
    if (due := assessment.due_by_calculation) and due <= today and not assessment.is_unproven:
        text = f"Its inspection has been {due_words(due, today, day_words)}."
        yield Reason("act", text, _INSPECT_NOW)


def _of_damage(assessment: ForecastAssessment) -> Iterator[Reason]:
    has_model = assessment.reliability_basis == "crack"
    if assessment.damage >= 1:
        text = f"Its damage sum is {damage_text(assessment.damage)}, past the limit of 1."
        yield Reason("plan", text, _LOOK) if has_model else Reason("act", text, _INSPECT_NOW)
    elif has_model and assessment.miner_life_years <= PLANNING_YEARS:
        years = count(math.ceil(assessment.miner_life_years), "year")
        yield Reason("plan", f"Its damage sum reaches 1 within {years}.", _LOOK)


def _of_time_left(
    assessment: ForecastAssessment, today: date, years_left: float
) -> Iterator[Reason]:
    due, crack = assessment.next_inspection, open_crack(assessment.inspections)
    deadline = f"The next inspection is {due_words(due, today, day_words)}." if due else ""
    if crack:
        text = f"The crack found on {day_words(crack.date)} has not been repaired."
        action = f"Repair it, or measure it at each routine inspection. {deadline}"
        yield Reason("plan", text, action.strip())
    if 0 < years_left <= PLANNING_YEARS:
        limit = "An inspection falls due" if due else "Beta falls to its target"
        if assessment.reliability_basis == "sn":
            by_damage = assessment.miner_life_years <= assessment.years_to_target
            limit = "Its damage sum reaches 1" if by_damage else "Beta falls to its target"
        action = f"Plan to inspect it for cracks. {deadline}".strip()
        text = f"{limit} within {count(math.ceil(years_left), 'year')}."
        yield Reason("plan", text, "" if crack else action)


def _ways_to_a_later_date(assessment: ForecastAssessment, years_left: float) -> Iterator[str]:
    """With no crack model, inspecting again and again would leave the user where they are."""
    is_near = years_left <= PLANNING_YEARS and assessment.known_life_years is not None
    if is_near and assessment.remaining_life_basis in ("sn", "miner"):
        yield _RENEW_DAMAGE if assessment.miner_life_years <= PLANNING_YEARS else _RENEW_BETA


def _of_alerts(alerts: Iterable[AlertSummary]) -> Iterator[Reason]:
    for alert in alerts:
        text = f"A {alert.level} alert is open: {alert.kind.replace('_', ' ')}."
        if alert.kind.startswith(_ABOUT_MONITORING):
            yield Reason("provisional", text, CHECK_GAUGES)
        elif alert.kind != "not_assessed":
            subject, action = _ALERTS.get(alert.kind, (None, "Have an engineer review the alert"))
            text = f"{subject} has reached the {alert.level} level." if subject else text
            if alert.level == "critical":
                yield Reason("act", text, f"{action} now.")
            else:
                yield Reason("plan", text, f"{action}.")

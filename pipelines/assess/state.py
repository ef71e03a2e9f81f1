"""A detail's state, its urgency and what to do: one set of rules for reports and the dashboard.

It works on an assessment's document, fresh or stored, and on the documents of open alerts.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, NamedTuple

from connectors.times import day_words
from shm.formatting import beta_of, count, damage_text, days_words

State = Literal["act", "unknown", "plan", "provisional", "ok"]
Document = Mapping[str, Any]

# Most urgent first. What is not known may be anything, so it comes before what can be planned.
LABELS: dict[State, str] = {
    "act": "Act now",
    "unknown": "Not known",
    "plan": "Plan work",
    "provisional": "Provisional",
    "ok": "Within target",
}
PLANNING_YEARS = 10
_WEEK_DAYS, _LEAST_TRAINS = 6.9, 10
_MOST_DAMAGED_SHARE, _STALE_DAYS = 0.1, 366
_ABOUT_MONITORING = ("silent_", "fault_")
_OF_FIGURES = ("damage", "beta", "remaining_life", "inspection_overdue")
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


class _Finding(NamedTuple):
    state: State
    reason: str
    action: str


_WITHIN_TARGET = _Finding(
    "ok",
    f"Beta stays above its target for more than {PLANNING_YEARS} years.",
    "Keep to the routine inspections, and go on monitoring.",
)


@dataclass(frozen=True)
class Verdict:
    state: State
    reasons: tuple[str, ...]  # sentences; the first decides the state
    actions: tuple[str, ...]
    rank: tuple[float, ...]  # sorts the most urgent first

    @property
    def label(self) -> str:
        return LABELS[self.state]

    def document(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "state_label": self.label,
            "reasons": list(self.reasons),
            "actions": list(self.actions),
        }


def judge(
    document: Document | None,
    alerts: Sequence[Document],
    today: date,
    error: str | None = None,
    inspections: Sequence[Document] = (),
) -> Verdict:
    """`alerts` are the open ones that bear on the detail. `error` is why it was not assessed, and
    `inspections` are its own where there is no document to hold them."""
    findings = list(_unknowns(document, alerts, error))
    years_left, margin = math.inf, math.inf
    if document and not document["no_forecast"]:
        years_left, margin = _years_left(document, today), _margin(document)
        findings += [*_of_forecast(document, today, years_left), *_of_data(document, today)]
    elif alarming := list(_without_forecast(document or {"inspections": inspections, "damage": 0})):
        findings += alarming
        years_left, margin = 0.0, -math.inf
    # An alert on what the figures have just shown adds only words.
    acting = any(finding.state == "act" for finding in findings)
    findings += _of_alerts([one for one in alerts if not (acting and one["kind"] in _OF_FIGURES)])
    if not findings:
        findings = [_WITHIN_TARGET]
    order = list(LABELS)
    findings.sort(key=lambda finding: order.index(finding.state))
    state = findings[0].state
    # It must not read as leave to wait.
    unsaid = ("", _LOOK) if acting else ("",)
    return Verdict(
        state,
        tuple(dict.fromkeys(finding.reason for finding in findings)),
        tuple(dict.fromkeys(one.action for one in findings if one.action not in unsaid)),
        # Among those that are past a limit, the least safe comes first, and not the longest due.
        (order.index(state), max(years_left, 0.0), margin),
    )


def alerts_on(detail: str, gauges: Iterable[str], alerts: Iterable[Document]) -> list[Document]:
    """Return those on the detail itself, on one of its gauges, or on the whole bridge."""
    subjects = {(detail, None), (None, None), *((None, gauge) for gauge in gauges)}
    return [alert for alert in alerts if (alert["detail"], alert["gauge"]) in subjects]


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    return min(verdicts, key=lambda verdict: verdict.rank)


def open_crack(document: Document) -> Document | None:
    changes = [one for one in document["inspections"] if one["result"] in ("crack", "repair")]
    return changes[-1] if changes and changes[-1]["result"] == "crack" else None


def is_unproven(document: Document) -> bool:
    """No sample has failed, and they are too few for that to show the target."""
    return bool(document["beta_bound"] == "lower" and document["beta"] < document["target_beta"])


def _ahead(years: float | None) -> float:
    return math.inf if years is None else years


def _years_left(document: Document, today: date) -> float:
    """Until the life ends, a beta falls to its target or an inspection is due; may be negative."""
    age = max((today - date.fromisoformat(document["as_of"][:10])).days, 0) / 365.25
    ends = (document["remaining_life_years"], document["years_to_target"])
    years = [_ahead(end) - age for end in ends]
    if due := document["next_inspection"]:
        years.append((date.fromisoformat(due) - today).days / 365.25)
    return float(min(years))


def _margin(document: Document) -> float:
    if document["remaining_life_basis"] == "inspection":
        return -math.inf
    betas = filter(None, (document, document["bending"]))
    return float(min(one["beta"] - one["target_beta"] for one in betas))


def _unknowns(
    document: Document | None, alerts: Sequence[Document], error: str | None
) -> Iterator[_Finding]:
    if error or any(alert["kind"] == "not_assessed" for alert in alerts):
        reason = "It cannot be assessed, so nothing is known of its safety."
        yield _Finding("unknown", reason, "Mend what stops the assessment, and assess it again.")
    elif document is None:
        reason = "It has not been assessed, so nothing is known of its safety."
        yield _Finding("unknown", reason, "Collect data, and assess it.")
    elif document["no_forecast"]:
        lack = "too little usable data" if document["data"]["start"] else "no data"
        reason = f"There is {lack}, so nothing is known of its remaining life."
        action = "Collect at least a week of data, and keep to the usual inspections meanwhile."
        yield _Finding("unknown", reason, action)


def _without_forecast(document: Document) -> Iterator[_Finding]:
    if crack := open_crack(document):
        reason = (
            f"A crack was found on {day_words(crack['date'])}, and its growth cannot be forecast."
        )
        yield _Finding("act", reason, f"Repair the crack, or inspect it now. {_RESTRICT}")
    if document["damage"] >= 1:
        reason = f"The measured damage alone is {damage_text(document['damage'])}; the limit is 1."
        yield _Finding("act", reason, "Check the gauges' units, and inspect it now.")


def _of_forecast(document: Document, today: date, years_left: float) -> Iterator[_Finding]:
    basis, due = document["remaining_life_basis"], document["next_inspection"]
    crack = open_crack(document)
    has_model, bending = document["reliability_basis"] == "crack", document["bending"]
    now = f"Inspect it now. {_RESTRICT}"
    if basis == "inspection":
        reason = "A crack was found, and with no crack model the detail counts as failed."
        action = f"Repair it, or assess the crack with a crack model, now. {_RESTRICT}"
        if has_model:
            reason = "A crack was found that the model cannot explain, so it counts as failed."
            action = f"Inspect it and revise the model now. {_RESTRICT}"
        yield _Finding("act", reason, action)
        return
    if is_unproven(document):
        reason = f"Too few samples were drawn to show a beta of {document['target_beta']:g}."
        yield _Finding("unknown", reason, "Assess it again with more samples.")
    elif document["beta"] < document["target_beta"]:
        reason = f"Beta is {beta_of(document)}, below its target of {document['target_beta']:g}."
        yield _Finding("act", reason, now)
    if bending and bending["beta"] < bending["target_beta"]:
        reason = f"Beta in bending is {bending['beta']:.2f}, below {bending['target_beta']:g}."
        yield _Finding("act", reason, f"Check the section's strength now. {_RESTRICT}")
    if due and date.fromisoformat(due) <= today and not is_unproven(document):
        yield _Finding("act", f"Its inspection has been due since {day_words(due)}.", now)
    if document["damage"] >= 1:
        reason = f"Its damage sum is {damage_text(document['damage'])}, past the limit of 1."
        yield _Finding("plan", reason, _LOOK) if has_model else _Finding("act", reason, now)
    elif has_model and (by_damage := _ahead(document["miner_life_years"])) <= PLANNING_YEARS:
        reason = f"Its damage sum reaches 1 within {count(math.ceil(by_damage), 'year')}."
        yield _Finding("plan", reason, _LOOK)
    if crack:
        by = f", and by {day_words(due)} at the latest" if due else ""
        reason = f"The crack found on {day_words(crack['date'])} has not been repaired."
        yield _Finding("plan", reason, f"Repair it, or measure it at each routine inspection{by}.")
    if years_left <= 0 and not (due and date.fromisoformat(due) <= today):
        if document["beta"] >= document["target_beta"] and (has_model or document["damage"] < 1):
            yield _Finding("act", "Its calculated life has run out.", now)
    elif 0 < years_left <= PLANNING_YEARS:
        limit = "An inspection falls due" if due else "Beta falls to its target"
        if basis == "miner" and _ahead(document["miner_life_years"]) < _ahead(
            document["years_to_target"]
        ):
            limit = "Its damage sum reaches 1"
        action = (
            f"Inspect it by {day_words(due)}."
            if due
            else "Plan an inspection, and assess it for cracks."
        )
        reason = f"{limit} within {count(math.ceil(years_left), 'year')}."
        yield _Finding("plan", reason, "" if crack else action)


def _of_data(document: Document, today: date) -> Iterator[_Finding]:
    data, more = document["data"], "Measure at least a week of traffic, and assess it again."
    if (trains := document["passages"] - data["passages_excluded"]) < _LEAST_TRAINS:
        yield _Finding("provisional", f"The forecast rests on only {count(trains, 'train')}.", more)
    elif data["covered_days"] < _WEEK_DAYS:
        reason = f"The forecast rests on only {days_words(data['covered_days'])} of data."
        yield _Finding("provisional", reason, more)
    if data["passages_damaged"] > _MOST_DAMAGED_SHARE * trains:
        reason = f"{data['passages_damaged']} of its {trains} records of trains are faulty."
        yield _Finding("provisional", reason, "Have the gauges and the logger checked.")
    if (today - date.fromisoformat(data["end"][:10])).days > _STALE_DAYS:
        reason = f"Nothing has been measured since {day_words(data['end'][:10])}."
        yield _Finding("provisional", reason, "Measure again, to confirm today's traffic.")
    if "opened" not in document["settings"]:
        reason = "Its age is not given, so the years before monitoring count for nothing."
        yield _Finding("provisional", reason, "Give the opening date, and assess it again.")


def _of_alerts(alerts: Sequence[Document]) -> Iterator[_Finding]:
    for alert in alerts:
        kind, level = alert["kind"], alert["level"]
        reason = f"A {level} alert is open: {kind.replace('_', ' ')}."
        if kind.startswith(_ABOUT_MONITORING):
            yield _Finding("provisional", reason, "Have the gauges and the logger checked.")
        elif kind != "not_assessed":
            subject, action = _ALERTS.get(kind, (None, "Have an engineer review the alert"))
            reason = f"{subject} has reached the {level} level." if subject else reason
            is_critical = level == "critical"
            yield _Finding(
                "act" if is_critical else "plan", reason, f"{action}{' now' * is_critical}."
            )

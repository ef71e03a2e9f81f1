"""The states of a detail, and what a reason for one is."""

from datetime import date
from typing import Literal, NamedTuple

from pipelines.assess.results.assessment import Assessment
from shm.arrays import DAYS_PER_YEAR

State = Literal["act", "unknown", "plan", "provisional", "ok"]

# Most urgent first. What is not known may be anything, so it comes before what can be planned.
LABELS: dict[State, str] = {
    "act": "Act now",
    "unknown": "Not known",
    "plan": "Plan work",
    "provisional": "Provisional",
    "ok": "Within target",
}
PLANNING_YEARS = 10
CHECK_GAUGES = "Have the gauges and the logger checked."


class Reason(NamedTuple):
    """One thing that calls for a state, and what to do about it."""

    state: State
    text: str
    action: str = ""


def urgency(state: State) -> int:
    """Return 0 for the most urgent state, and more for the others."""
    return list(LABELS).index(state)


def age_years(assessment: Assessment, today: date) -> float:
    return max((today - assessment.as_of.date()).days, 0) / DAYS_PER_YEAR

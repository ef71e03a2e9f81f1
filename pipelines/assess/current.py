"""The stored assessment that holds for a detail now."""

from dataclasses import dataclass

from connectors.store import Store, StoreError
from pipelines.assess.results.assessment import Assessment, load_assessment, unreadable


@dataclass(frozen=True)
class CurrentAssessment:
    made_ns: int
    assessment: Assessment


@dataclass(frozen=True)
class UnreadableAssessment:
    error: str


def current_assessment(
    store: Store, detail: str
) -> CurrentAssessment | UnreadableAssessment | None:
    """Return the latest current one. A broken one raises no error, which would hide the others."""
    try:
        stored = store.assessments(detail).latest_current()
        return stored and CurrentAssessment(stored[0], load_assessment(stored[1]))
    except StoreError as error:
        return UnreadableAssessment(str(error))
    except (TypeError, ValueError):  # it is no JSON object
        return UnreadableAssessment(str(unreadable(detail)))

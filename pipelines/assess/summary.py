"""An assessment without its samples and cycles: what is printed, kept and alerted on."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from pipelines.assess.assessment import Assessment, assess_bridge
from pipelines.assess.document import assessment_document
from pipelines.assess.totals import Totals
from pipelines.site import Bridge

Draw = Callable[[Assessment], bytes]


@dataclass(frozen=True)
class Summary:
    detail: str
    as_of_ns: int
    has_data: bool
    document: dict[str, Any]
    totals: Totals
    plot: bytes | None = None  # a PNG


@dataclass(frozen=True)
class AssessRequest:
    as_of_ns: int | None = None
    samples: int | None = None
    seed: int | None = None
    draw: Draw | None = None  # it goes to the workers, so it must be a module's function


@dataclass
class AssessResults:
    """The details that could be assessed, and the error of each that could not."""

    summaries: list[Summary] = field(default_factory=list)
    errors: dict[str, str] = field(default_factory=dict)

    def add(self, other: "AssessResults") -> None:
        self.summaries += other.summaries
        self.errors |= other.errors


def summary_of(assessment: Assessment, draw: Draw | None = None) -> Summary:
    return Summary(
        assessment.detail,
        assessment.as_of_ns,
        assessment.record.span_ns is not None,
        assessment_document(assessment),
        assessment.totals,
        draw(assessment) if draw and assessment.kde else None,
    )


def summarise(bridge: Bridge, question: AssessRequest, only: str | None = None) -> AssessResults:
    """Assess one detail at a time, so that only one's years of cycles are in memory."""
    answers = AssessResults()
    for detail in bridge.detail_names(only):
        done, errors = assess_bridge(
            bridge, question.as_of_ns, only=detail, samples=question.samples, seed=question.seed
        )
        answers.add(AssessResults([summary_of(one, question.draw) for one in done], errors))
        del done
    return answers

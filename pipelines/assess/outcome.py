"""What is kept of an analysis: small enough to hand from a worker, and to hold for every detail."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from pipelines.assess.analysis import Analysis, analyse_bridge
from pipelines.assess.results.assessment import Assessment
from pipelines.assess.summarise import assessment_of
from pipelines.assess.totals import Totals
from pipelines.site import Bridge
from shm.arrays import Floats, Ints
from shm.fatigue.resistance import largest_ranges

DrawPng = Callable[[Analysis], bytes]


@dataclass(frozen=True)
class AssessRequest:
    as_of_ns: int | None = None
    samples: int | None = None
    seed: int | None = None
    draw: DrawPng | None = None  # it goes to the workers, so it must be a module's function


@dataclass(frozen=True, eq=False)
class DetailOutcome:
    assessment: Assessment
    as_of_ns: int
    totals: Totals
    # The passages that count, and that no later one exceeds in stress range:
    peak_starts_ns: Ints
    peak_ranges_mpa: Floats
    png: bytes | None = None

    def heaviest_since(self, start_ns: int) -> tuple[int, float] | None:
        """Return when the passage with the largest range came, and that range."""
        row = int(np.searchsorted(self.peak_starts_ns, start_ns))
        if row == len(self.peak_starts_ns):
            return None
        return int(self.peak_starts_ns[row]), float(self.peak_ranges_mpa[row])


@dataclass
class BridgeOutcome:
    """The details that could be assessed, and the error of each that could not."""

    details: dict[str, DetailOutcome] = field(default_factory=dict)
    errors: dict[str, str] = field(default_factory=dict)

    def add(self, other: "BridgeOutcome") -> None:
        self.details |= other.details
        self.errors |= other.errors


def outcome_of(analysis: Analysis, draw: DrawPng | None = None) -> DetailOutcome:
    selection = analysis.history.selection
    passages, counts = selection.passages, selection.counts
    ranges_mpa = largest_ranges(passages.cycles, passages.sizes)[counts]
    ranges_mpa *= analysis.settings.stress_factor
    is_peak = ranges_mpa == np.maximum.accumulate(ranges_mpa[::-1])[::-1]
    return DetailOutcome(
        assessment_of(analysis),
        analysis.as_of_ns,
        analysis.totals,
        passages.start_ns[counts][is_peak],
        ranges_mpa[is_peak],
        draw(analysis) if draw and analysis.kde else None,
    )


def assess_details(
    bridge: Bridge, request: AssessRequest, only: str | None = None
) -> BridgeOutcome:
    """Assess one detail at a time, so that only one's years of cycles are in memory."""
    outcome = BridgeOutcome()
    for detail in bridge.detail_names(only):
        analyses, errors = analyse_bridge(
            bridge, request.as_of_ns, only=detail, samples=request.samples, seed=request.seed
        )
        outcome.errors |= errors
        if analyses:
            outcome.details[detail] = outcome_of(analyses.pop(), request.draw)
    return outcome

"""What `shm signal` lists, and the outlines that it draws."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import partial

from connectors.results import Result
from connectors.store.passage_table import STRAIN
from connectors.times import iso
from pipelines.assess.results.data import FaintSummary
from pipelines.studies.results import NotInJson, StudyResult
from shm.arrays import SECOND_NS, Ints
from shm.strain.outline import TimeOutline
from shm.strain.swing_outline import SwingOutline

# Beside the qualities of `shm export`: a faulty measurement whose train record counts instead.
REPLACED = "replaced"
CALCULATED, NOT_COUNTED = "calculated", "not counted"


@dataclass(frozen=True)
class Timescale:
    """How instants are shown. A file with no dates has only seconds from its first row."""

    zero_ns: int
    timezone: str = "UTC"
    has_dates: bool = True

    def seconds(self, time_ns: int) -> float:
        return (time_ns - self.zero_ns) / SECOND_NS

    def span(self, start_ns: int, end_ns: int) -> "Span":
        return Span(
            start=iso(start_ns) if self.has_dates else None,
            end=iso(end_ns) if self.has_dates else None,
            start_s=self.seconds(start_ns),
            end_s=self.seconds(end_ns),
            start_ns=start_ns,
            end_ns=end_ns,
        )


class Span(Result):
    start: str | None
    end: str | None
    start_s: float  # from a file's first row, or from the start of a stored period
    end_s: float
    start_ns: NotInJson[int]
    end_ns: NotInJson[int]


class SignalPassage(Span):
    source: str
    quality: str
    counts: bool  # in the measured damage
    flags: list[str]
    measured_range_mpa: float  # the largest, before `scf`
    baseline_mpa: float

    @property
    def is_measured(self) -> bool:
        return self.source == STRAIN

    @property
    def look(self) -> str:
        """Its quality, unless it is more to the point that it is calculated or does not count."""
        if self.quality == "excluded" or (self.counts and self.is_measured):
            return self.quality
        return CALCULATED if self.counts else NOT_COUNTED


class SignalFault(Span):
    kind: str
    gauge: str | None
    size_mpa: float | None
    meaning: str
    part_of: str | None = None  # the kind of faulty period that `shm faults` lists in its place


class MissedEvent(Span):
    """A swing that stands clear of the noise, under the threshold. Only its end is stored."""

    swing_mpa: float


class Threshold(Result):
    """The swing within 30 s that starts a passage."""

    usual_mpa: float
    lowest_mpa: float
    highest_mpa: float
    is_fixed: bool  # else it follows the noise


@dataclass
class View:
    """The signal over one stretch of time: as it was read, and as each passage was counted."""

    start_ns: int
    end_ns: int
    raw: TimeOutline = field(init=False)
    # Both by `look`. A passage whose waveform is gone still has its lowest and highest stress.
    waveforms: dict[str, TimeOutline] = field(init=False)
    extremes: dict[str, TimeOutline] = field(init=False)

    def __post_init__(self) -> None:
        empty = partial(TimeOutline, self.start_ns, self.end_ns)
        self.raw, self.waveforms, self.extremes = empty(), defaultdict(empty), defaultdict(empty)


@dataclass(frozen=True)
class Outlines:
    whole: View
    close_up: View | None  # of the largest passage, where that is too short to see in the whole
    swings: SwingOutline
    baseline: TimeOutline
    recorded_ns: Ints
    raw_ns: Ints  # the time of which the samples are at hand as they were read
    not_kept_ns: Ints  # recorded, but with neither those nor a waveform
    left_out_ns: Ints  # recorded, but not covered


class DetailSignal(Result):
    detail: str
    gauges: list[str]
    recorded_s: float
    left_out_s: float
    not_kept_s: float
    threshold: Threshold | None  # None where the samples that it followed are gone
    largest_swing_mpa: float | None
    quiet_swing_mpa: float | None
    passages: list[SignalPassage]
    faults: list[SignalFault]
    faint_events: list[MissedEvent]
    faint_summary: FaintSummary | None
    outlines: NotInJson[Outlines]

    @property
    def largest_passage(self) -> SignalPassage | None:
        return largest_of(self.passages)


class Signal(StudyResult):
    file: str | None
    bridge: str | None
    period: Span
    details: list[DetailSignal]
    advice: list[str]
    bridge_file_lines: list[str]  # that set what the flags tried
    plot: str | None = None
    title: NotInJson[str]
    timescale: NotInJson[Timescale]


def largest_of(passages: list[SignalPassage]) -> SignalPassage | None:
    """Return the measured passage with the largest range."""
    measured = (passage for passage in passages if passage.is_measured)
    return max(measured, key=lambda passage: passage.measured_range_mpa, default=None)

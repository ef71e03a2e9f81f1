"""What the API's routes answer. docs/dashboard.md describes them."""

import datetime
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import PlainSerializer

from connectors.results import Result, to_json
from pipelines.assess.reasons import State
from pipelines.assess.results.alert import AlertSummary
from pipelines.assess.results.assessment import Assessment, LifeBasis
from pipelines.assess.results.data import InspectionSummary
from pipelines.assess.state import Verdict
from pipelines.service.health import HealthStatus
from shm.formatting import Bound

GaugeState = Literal["silent", "fault", "no_data", "working"]


class ServiceStatus(HealthStatus):
    time: datetime.datetime
    version: str
    needs_token: bool


class BridgeIdentity(Result):
    bridge: str
    name: str
    simulated: bool | None = None
    timezone: str = "UTC"


class FigureTexts(Result):
    """Rounded as `shm assess` prints them."""

    damage: str
    beta: str
    remaining_life_years: str
    next_inspection: str


class PastFigures(Result):
    assessed: datetime.datetime
    as_of: datetime.datetime
    damage: float
    beta: float | None
    beta_bound: Bound
    # Infinity is written as null here, which spares `respond` a search of the whole network.
    remaining_life_years: Annotated[float | None, PlainSerializer(to_json)]


class Figures(PastFigures):
    passages: int
    target_beta: float | None
    reliability_basis: str | None
    remaining_life_basis: LifeBasis | None
    beta_counted_from: datetime.date | None
    next_inspection: datetime.date | None
    no_forecast: str | None
    stale: bool
    inspection_is_due: bool
    text: FigureTexts


class DetailRow(Verdict):
    detail: str
    gauges: Sequence[str]
    figures: Figures | None
    last_passage: datetime.datetime | None


class DetailWithAlertIds(DetailRow):
    alerts: Sequence[int | None]


class BridgeRow(Verdict, BridgeIdentity):
    """The state and the figures are those of its most urgent detail."""

    problems: Sequence[str]
    detail: str | None = None
    figures: Figures | None = None
    last_passage: datetime.datetime | None = None
    open_alerts: dict[str, int] | None = None  # by level; None if the bridge cannot be read


class FaultCount(Result):
    detail: str
    kind: str
    meaning: str
    count: int
    last: datetime.datetime


class GaugeSignal(Result):
    """A gauge, or the system that sends the bridge's train records."""

    gauge: str
    details: Sequence[str]
    last_sample: datetime.datetime | None
    zero_mpa: float | None = None
    noise_mpa: float | None = None
    levels_of: Sequence[str] = ()  # the gauges whose combined signal has that zero and noise
    faults: Sequence[FaultCount] = ()


class GaugeRow(GaugeSignal):
    bridge: str
    state: GaugeState
    state_label: str
    reasons: Sequence[str]


class BridgeView(BridgeRow):
    details: Sequence[DetailWithAlertIds] = ()  # the most urgent first
    gauges: Sequence[GaugeRow] = ()
    alerts: Sequence[AlertSummary] = ()


class StateCount(Result):
    state: State
    state_label: str
    bridges: int


class NetworkView(Result):
    states: Sequence[StateCount]
    bridges: Sequence[BridgeRow]
    lag_s: int


class Listing(Result):
    total: int
    bridges: Sequence[BridgeIdentity]
    unreadable: Sequence[str]  # a list that lacks a bridge must say so, or it is false good news
    lag_s: int


class AlertListing(Listing):
    alerts: Sequence[AlertSummary]


class GaugeListing(Listing):
    gauges: Sequence[GaugeRow]
    working: int


class ClearedAlerts(Result):
    alerts: Sequence[AlertSummary]
    older: int | None


class ReportFile(Result):
    path: str
    written: datetime.datetime
    size_bytes: int


class ReportListing(Result):
    total: int
    reports: Sequence[ReportFile]


class AssessmentTexts(Result):
    remaining_life_basis: str | None
    pf: str | None
    miner_life_years: str | None
    damage_measured: str
    damage_before_monitoring: str
    damage_in_gaps: str
    reliability: Sequence[str]


class DaySum(Result):
    date: datetime.date
    passages: int
    damage: float | None
    max_range_mpa: float | None


class DescribedInspection(InspectionSummary):
    finding: str


class DetailHistory(Result):
    assessment: Assessment | None
    text: AssessmentTexts | None
    passages_since: int
    history: Sequence[PastFigures]
    days: Sequence[DaySum]
    inspections: Sequence[DescribedInspection]


class DetailView(DetailHistory, DetailRow, BridgeIdentity):
    alerts: Sequence[AlertSummary]
    problems: Sequence[str]


class TrainInBrief(Result):
    id: str | None
    speed_kmh: float
    axles: int
    gross_kn: float


class TrainInFull(TrainInBrief):
    time: datetime.datetime
    source: str
    kind: str | None
    track: str | None
    direction: int | None
    length_m: float
    has_bogies: bool
    axle_loads_kn: list[float]
    axle_spacings_m: list[float]


class PassageRow(Result):
    id: str
    start: str  # with all six decimals, as `shm export` has it
    end: str
    source: str
    max_range_mpa: float
    h: float | None
    damage: float | None
    cycles: float
    excluded: bool
    doubtful: bool
    flags: Sequence[str]
    train: TrainInBrief | None


class PassagePage(Result):
    passages: Sequence[PassageRow]
    older: str | None
    problem: str | None  # why the passages have no h or damage


class ThinnedTrace(Result):
    samples: int
    dead_load_mpa: float
    time_s: list[float]
    stress_mpa: list[float]


class LargestCycles(Result):
    left_off: int
    range_mpa: list[float]
    mean_mpa: list[float]
    count: list[float]
    damage: list[float] | None


class PassageView(PassageRow, BridgeIdentity):
    detail: str
    stands_back: bool  # for the other passage of the same train, which counts in its place
    excluded_because: Sequence[str]
    problem: str | None
    older: str | None
    newer: str | None
    train: TrainInFull | None
    trace: ThinnedTrace | None
    rainflow: LargestCycles

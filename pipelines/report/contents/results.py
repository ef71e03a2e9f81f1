"""All that a report says, as typed results. The chapters and `shm report --json` read these."""

import datetime
from collections.abc import Iterator
from functools import cached_property

from pydantic import Field, JsonValue

from connectors.results import Result, WarnedResult
from pipelines.alerts.period import PeriodAlerts
from pipelines.assess.reasons import State
from pipelines.assess.results.assessment import Assessment, ForecastAssessment
from pipelines.assess.results.curve import CurveVerification
from pipelines.assess.results.data import InspectionSummary, PastPeriodSummary
from pipelines.assess.results.sensitivity import Alternative
from pipelines.assess.state import Verdict
from pipelines.report.contents.details import GrowthSummary
from pipelines.report.contents.period import PeriodFault, PeriodSummary, ReportPeriod
from pipelines.studies.traffic.statistics import TrafficStatistics
from shm.formatting import clipped

_LONGEST_TITLE = 40


class DetailContents(WarnedResult):
    """What a report says of a detail: either its `assessment`, or the `error` that stopped it."""

    bridge: str
    detail: str
    verdict: Verdict = Field(exclude=True)
    bridge_period: ReportPeriod = Field(exclude=True)
    error: str | None = None
    inspections: list[InspectionSummary]
    period: PeriodSummary | None = None
    growths: list[GrowthSummary] = Field(default_factory=list)
    alternatives: list[Alternative] = Field(default_factory=list)  # the worst first
    verification: CurveVerification | None = None
    past: list[PastPeriodSummary] = Field(default_factory=list)
    assessment: Assessment | None = None

    @property
    def forecast(self) -> ForecastAssessment | None:
        """The assessment, if it has a forecast."""
        return self.assessment if isinstance(self.assessment, ForecastAssessment) else None

    @property
    def faults(self) -> list[PeriodFault]:
        return self.period.faults if self.period else []

    def to_json(self) -> dict[str, JsonValue]:
        """Return the detail as plain values, with the verdict's keys among its own."""
        names = {"bridge": self.bridge, "detail": self.detail}
        return {**names, **self.verdict.to_json(), **super().to_json()}


class ChangesSince(Result):
    date: datetime.date  # of the earlier report
    changes: dict[str, list[str]]  # in words, for each detail that has any


class BridgeContents(Result):
    bridge: str
    name: str
    simulated: bool
    state: State
    period: ReportPeriod
    ends_in_future: bool
    alerts: PeriodAlerts
    traffic: TrafficStatistics | None
    last_report: ChangesSince | None
    comparison_error: str | None = Field(exclude=True)  # why the last report cannot be read
    details: list[DetailContents] = Field(exclude=True)  # in the order of the bridge file


class UnreadableBridge(Result):
    bridge: str
    error: str


class ReportContents(Result):
    is_network: bool
    state: State
    period: ReportPeriod  # of a network, that of the bridge whose period starts first
    details: list[DetailContents]  # the most urgent first
    bridges: list[BridgeContents]
    unreadable: list[UnreadableBridge]
    version: str

    @property
    def errors(self) -> list[str]:
        """Why bridges or their last reports could not be read, and details not assessed."""
        details = (detail for bridge in self.bridges for detail in bridge.details)
        return [
            *(bridge.error for bridge in self.unreadable),
            *(bridge.comparison_error for bridge in self.bridges if bridge.comparison_error),
            *(detail.error for detail in details if detail.error),
        ]

    @cached_property
    def _titles(self) -> dict[str, str]:
        return {bridge.bridge: clipped(bridge.name, _LONGEST_TITLE) for bridge in self.bridges}

    def name_of(self, bridge_id: str, name: str | None = None) -> str:
        """Return the title of a bridge, or a detail's or gauge's name: in a network, with both."""
        title = self._titles[bridge_id]
        return f"{name} at {title}" if name and self.is_network else name or title

    def to_json(self) -> dict[str, JsonValue]:
        return super().to_json() | {"details": [detail.to_json() for detail in self.details]}

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        yield "state", self.state
        yield "bridges", [bridge.bridge for bridge in self.bridges]

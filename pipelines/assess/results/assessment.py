"""A detail's assessment. None is a value that is not known; a life that never ends is infinite."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Literal

from pydantic import ValidationError

from connectors.results import Result, Unbounded, WarnedResult, invalid_key
from connectors.store import StoreError
from pipelines.assess.results.curve import CurveVerification, ForecastVerification
from pipelines.assess.results.data import (
    DamageStressSummary,
    DataSummary,
    Inputs,
    InspectionSummary,
    TrafficSummary,
)
from pipelines.assess.results.reliability import (
    AnnualBeta,
    Beta,
    LifePercentiles,
    ReliabilityInYear,
)
from pipelines.assess.results.sensitivity import Alternative
from shm.formatting import Bound, beta_text
from shm.fracture.cracks import CriticalLimit
from shm.reliability.limits import LifeBasis as LifeBasis


class ReliabilityAhead(ReliabilityInYear):
    years_ahead: int


class WithoutLastInspection(Beta):
    beta_counted_from: date | None = None
    next_inspection: date | None


class BendingAhead(Result):
    years_ahead: int
    beta: float


class BendingSummary(Result):
    beta: float
    uncracked_beta: float
    target_beta: float
    years_to_target: Unbounded
    reliability: list[BendingAhead]


class _Figures(Result):
    bridge: str
    detail: str
    simulated: bool
    as_of: datetime
    passages: int
    damage: float  # Miner's sum to date: the three parts below
    damage_measured: float
    damage_before_monitoring: float | None = None
    damage_in_gaps: float | None = None
    remaining_life_years: float | None = None
    remaining_life_basis: LifeBasis | None = None
    miner_life_years: float | None = None
    reliability_basis: Literal["crack", "sn"] | None = None
    beta: float | None = None
    beta_counted_from: date | None = None  # beta is for failure from this day to `as_of`
    beta_error: float | None = None
    beta_bound: Bound = None
    pf: float | None = None
    pf_error: float | None = None
    target_beta: float | None = None
    years_to_target: float | None = None
    remaining_life_error_years: float | None = None
    next_inspection: date | None = None  # the earlier of the next two
    calculated_inspection: date | None = None
    routine_inspection: date | None = None  # by the longest interval, where one is set
    life_years: LifePercentiles | None = None
    median_critical_mm: float | None = None
    critical_limit: CriticalLimit | None = None
    similar: int | None = None  # the figures are for the first of so many details to fail
    with_prudent_defaults: list[Alternative] | None = None
    other_ways: list[Alternative] | None = None  # had doubtful passages been judged otherwise
    reliability: list[ReliabilityAhead] | None = None
    drivers: dict[str, float] | None = None
    effective_samples: int | None = None
    without_last_inspection: WithoutLastInspection | None = None
    governs: Literal["fracture", "bending"] | None = None
    bending: BendingSummary | None = None
    inspections: list[InspectionSummary]
    no_forecast: str | None
    h: DamageStressSummary | None
    traffic: TrafficSummary | None = None
    data: DataSummary
    verification: CurveVerification


# JSON has the fields of the last base first.
class Assessment(Inputs, WarnedResult, AnnualBeta, _Figures):
    """A detail's results. It is a `ForecastAssessment`, unless `no_forecast` says why not."""

    @property
    def beta_text(self) -> str:
        return beta_text(self.beta, self.beta_bound)

    @property
    def trains(self) -> int:
        """The passages, less the doubtful ones, of which a broken gauge makes any number."""
        return self.passages - (self.data.passages_doubtful or 0)

    @property
    def due_by_calculation(self) -> date | None:
        """The first release stored it as `next_inspection` alone."""
        return self.calculated_inspection if self.routine_inspection else self.next_inspection

    @property
    def known_inspection(self) -> date | None:
        """The next inspection as people are shown it. An unproven beta dates none."""
        return (
            self.next_inspection if self.known_life_years is not None else self.routine_inspection
        )

    @property
    def last_counted_inspection(self) -> InspectionSummary | None:
        """The latest that bears on beta, which `without_last_inspection` is without."""
        idle = ("survived", "no-find") if self.reliability_basis == "sn" else ("survived",)
        return next((row for row in reversed(self.inspections) if row.result not in idle), None)

    @property
    def is_unproven(self) -> bool:
        """No sample has failed, and they are too few for that to show the target."""
        return False

    @property
    def known_life_years(self) -> float | None:
        """The remaining life as people are shown it. An unproven beta leaves it unknown."""
        return None

    def __repr_args__(self) -> Iterator[tuple[str, object]]:
        for name in ("bridge", "detail", "damage", "beta", "remaining_life_years"):
            yield name, getattr(self, name)


class ForecastAssessment(Assessment):
    """An assessment in which these figures are all known."""

    damage_before_monitoring: float
    damage_in_gaps: float
    remaining_life_years: Unbounded
    remaining_life_basis: LifeBasis
    miner_life_years: Unbounded
    reliability_basis: Literal["crack", "sn"]
    beta: float
    pf: float
    target_beta: float
    years_to_target: Unbounded
    life_years: LifePercentiles
    reliability: list[ReliabilityAhead]
    drivers: dict[str, float]
    effective_samples: int
    traffic: TrafficSummary
    verification: ForecastVerification

    @property
    def is_unproven(self) -> bool:
        return self.beta_bound == "lower" and self.beta < self.target_beta

    @property
    def known_life_years(self) -> float | None:
        is_spent = self.reliability_basis == "sn" and self.damage >= 1
        if self.is_unproven and not is_spent:
            return None
        # The first release left beta out of the life of a detail with no crack model.
        return min(self.remaining_life_years, self.years_to_target)


def load_assessment(stored: Mapping[str, object]) -> Assessment:
    """Read an assessment from its JSON, as this or any earlier release stored it."""
    model = Assessment if stored.get("no_forecast") else ForecastAssessment
    try:
        return model.model_validate(stored)
    except ValidationError as error:
        raise unreadable(stored.get("detail"), f'has no valid "{invalid_key(error)}"') from None
    except TypeError:  # its warnings are no lists
        raise unreadable(stored.get("detail")) from None


def unreadable(detail: object, fault: str = "cannot be read") -> StoreError:
    return StoreError(f"the stored assessment of {detail} {fault}; run `shm assess` to replace it")

"""`shm plan`, `shm scenarios` and `shm convergence`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from pipelines.assess.results.reliability import Beta, LifePercentiles
from pipelines.site.settings.inspection import FindingTable
from pipelines.studies.cracks.subject import Subject
from shm.errors import InputError, errors_about
from shm.notices import Notice
from shm.reliability.crack import CrackModel
from shm.reliability.lives import LEAST_SAMPLES, Lives
from shm.reliability.outlook import InspectionPlan, plan_inspections
from shm.reliability.problem import FatigueProblem, StressChange
from shm.reliability.simulation import simulate_lives
from shm.traffic.history import GrowthChange

GROWTHS = (0.0, 0.005, 0.01, 0.02)
HEAVIER = (0.1,)
_SAMPLE_COUNTS = (LEAST_SAMPLES, 2500, 10_000, 40_000, 200_000, 1_000_000, 5_000_000)


def plan(subject: Subject, finding: FindingTable, until: int) -> InspectionPlan:
    if not isinstance(subject.outlook.problem.model, CrackModel):
        raise InputError(
            f"{subject.title}: a plan needs crack sizes; give the detail a crack table"
        )
    if subject.end_of(until) <= subject.now:
        first = int(subject.calendar_year_zero + subject.now)
        raise InputError(f"--until: {until} is not ahead; give a year after {first}")
    with errors_about(subject.title):
        return plan_inspections(
            subject.outlook,
            finding.detection(),
            subject.target_beta,
            subject.now,
            subject.end_of(until),
        )


def plan_document(
    subject: Subject, finding: FindingTable, until: int, planned: InspectionPlan
) -> dict[str, Any]:
    due = subject.outlook.due_year(subject.target_beta)
    text = "the first inspection is overdue, and beta is below its target until it is made"
    overdue = [Notice("inspection_overdue", "caution", text)]
    return subject.document(
        {
            **finding.model_dump(mode="json", include={"method", "pod"}),
            "until": until,
            "holds": planned.holds_until >= subject.end_of(until),
            "holds_until": subject.when(planned.holds_until),
            "inspections": [
                {
                    **subject.when(one.year),
                    **prefixed("", one.lives_before.at(one.year)),
                    **prefixed("annual_", one.lives_before.annual(one.year)),
                    "years_bought": one.holds_until - one.year,
                }
                for one in planned.inspections
            ],
        },
        (*planned.notes, *overdue * (due < subject.now)),
    )


@dataclass(frozen=True)
class Scenario:
    name: str
    growth: float
    heavier: float
    lives: Lives


def scenarios(
    subject: Subject, growths: Sequence[float], heavier: Sequence[float]
) -> list[Scenario]:
    """Change the future only. The past, and so what the inspections showed, stays as it is."""
    outlook, own_growth = subject.outlook, subject.outlook.problem.traffic.growth

    def run(name: str, growth: float, share: float) -> Scenario:
        if (growth, share) == (own_growth, 0):
            return Scenario(f"{name} (as set)", growth, share, outlook.lives)
        problem = replace(
            outlook.problem,
            traffic=replace(outlook.problem.traffic, change=GrowthChange(subject.now, growth)),
            stress_change=StressChange(subject.now, 1 + share) if share else None,
        )
        return Scenario(name, growth, share, _simulate(subject, problem, outlook.samples))

    return [
        *(run(f"growth {100 * g:g} %", g, 0.0) for g in sorted({*growths, own_growth})),
        *(run(f"axles {100 * share:+g} %", own_growth, share) for share in heavier),
    ]


def scenarios_document(
    subject: Subject, results: Sequence[Scenario], years_ahead: Sequence[float]
) -> dict[str, Any]:
    def row(scenario: Scenario) -> dict[str, Any]:
        year, error = scenario.lives.year_at_beta(subject.target_beta)
        return {
            "name": scenario.name,
            "growth": scenario.growth,
            "heavier": scenario.heavier,
            "years_to_target": max(year - subject.now, 0.0),
            "years_to_target_error": error,
            "target_date": subject.when(year)["date"],
            "life_years": LifePercentiles.of(scenario.lives).model_dump(),
            "reliability": [
                {"years_ahead": ahead, **prefixed("", scenario.lives.at(subject.now + ahead))}
                for ahead in years_ahead
            ],
        }

    return subject.document(
        {"from": subject.when(subject.now), "scenarios": list(map(row, results))},
        tuple(note for scenario in results for note in scenario.lives.notes),
    )


def convergence_document(subject: Subject, year: int | None) -> dict[str, Any]:
    """Repeat the analysis with ever more samples, each time with another seed."""
    outlook = subject.outlook
    at = subject.now if year is None else subject.end_of(year)
    if year is None and subject.year_zero_ns is None:
        at = max(subject.inputs["settings"]["years"], default=100.0)
    if at < outlook.problem.last_inspection_year:
        raise InputError("--year: give a year after the last inspection")

    def row(samples: int, lives: Lives) -> dict[str, Any]:
        target_year, error = lives.year_at_beta(subject.target_beta)
        return {
            "samples": samples,
            "effective_samples": round(lives.effective_samples),
            **prefixed("", lives.at(at)),
            "years_to_target": max(target_year - subject.now, 0.0),
            "years_to_target_error": error,
            "median_life_years": lives.quantile(0.5),
        }

    fewer = [samples for samples in _SAMPLE_COUNTS if samples < outlook.samples]
    rows = [
        row(samples, _simulate(subject, outlook.problem, samples, number))
        for number, samples in enumerate(fewer, 1)
    ]
    return subject.document(
        {"at": subject.when(at), "runs": [*rows, row(outlook.samples, outlook.lives)]}
    )


def _simulate(subject: Subject, problem: FatigueProblem, samples: int, run: int = 0) -> Lives:
    with errors_about(subject.title):
        return simulate_lives(problem, samples=samples, seed=subject.outlook.seed + run)


def prefixed(prefix: str, reliability: object) -> dict[str, Any]:
    return {prefix + key: getattr(reliability, key, None) for key in Beta.model_fields}

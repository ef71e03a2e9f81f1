"""`shm life`: the lives of a crack model with no site."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, field_validator

from pipelines.assess.results.reliability import LifePercentiles, ReliabilityInYear, dating_warnings
from pipelines.site.settings.bridge import MonteCarloTable
from pipelines.site.settings.crack import CrackTable
from pipelines.site.settings.detail import DEFAULT_TARGET_BETA
from pipelines.site.settings.inspection import FindingTable
from pipelines.site.settings.section import TargetBeta
from pipelines.site.settings.shape_search import ShapeSearchTable
from pipelines.site.settings.tables import NotNegative, Positive, SettingsTable, load_table
from pipelines.site.settings.traffic import Growth
from shm.errors import errors_about
from shm.fatigue.cycles import Cycles
from shm.reliability.outlook import Outlook
from shm.reliability.problem import FatigueProblem
from shm.traffic.history import Traffic
from shm.version import __version__


class SpectrumTrafficTable(SettingsTable):
    trains_per_day: Positive
    growth: Growth = 0.0
    spectrum: Annotated[tuple[tuple[Positive, NotNegative], ...], Field(min_length=1)]

    @field_validator("spectrum", mode="before")
    @classmethod
    def _check_pairs(cls, value: Any) -> Any:
        if not (isinstance(value, list) and all(isinstance(pair, list) for pair in value)):
            raise ValueError("write it as [[MPa, cycles], ...], such as [[40, 2], [25, 16]]")
        return value


class InspectionTable(FindingTable):
    year: NotNegative


class LifeModel(SettingsTable):
    years: tuple[NotNegative, ...] = (10.0, 20.0, 30.0, 50.0, 75.0, 100.0)
    target_beta: TargetBeta = DEFAULT_TARGET_BETA
    traffic: SpectrumTrafficTable
    crack: CrackTable
    monte_carlo: MonteCarloTable = MonteCarloTable()
    inspections: tuple[InspectionTable, ...] = ()
    worst_shape: ShapeSearchTable | None = None

    def problem(self) -> FatigueProblem:
        ranges, counts = np.array(self.traffic.spectrum).T
        in_order = sorted(self.inspections, key=lambda one: one.year)
        return FatigueProblem(
            self.crack.build(),
            Cycles(ranges, np.zeros_like(ranges), counts),
            Traffic(self.traffic.trains_per_day, self.traffic.growth),
            tuple(one.in_year(one.year) for one in in_order),
        )

    def outlook(self) -> Outlook:
        return Outlook(self.problem(), self.monte_carlo.samples, self.monte_carlo.seed)

    def inputs(self) -> dict[str, Any]:
        """Return what a result rests on."""
        return {
            "settings": self.model_dump(mode="json", exclude_none=True),
            "defaults": list(self.defaults()),
            "samples": self.monte_carlo.samples,
            "seed": self.monte_carlo.seed,
            "version": __version__,
        }


@dataclass(frozen=True)
class LifeResult:
    model: LifeModel
    outlook: Outlook
    # Each year's row rests on the inspections up to that year.
    rows: list[dict[str, Any]]

    @property
    def warnings(self) -> list[str]:
        lives = self.outlook.lives
        undated = dating_warnings(*lives.year_at_beta(self.model.target_beta))
        return [*self.model.crack.warnings(), *lives.notes, *undated]

    def document(self) -> dict[str, Any]:
        lives, target = self.outlook.lives, self.model.target_beta
        year, error = lives.year_at_beta(target)
        return {
            "life_years": LifePercentiles.of(lives).model_dump(),
            "reliability": self.rows,
            "target_beta": target,
            "years_to_target": year,
            "years_to_target_error": error,
            "median_critical_mm": lives.median_critical_mm,
            "drivers": lives.drivers(year),
            "effective_samples": round(lives.effective_samples),
            "warnings": self.warnings,
            **self.model.inputs(),
        }


def load_life_model(path: Path, samples: int | None = None, seed: int | None = None) -> LifeModel:
    model = load_table(LifeModel, path, str(path))
    return model.model_copy(update={"monte_carlo": model.monte_carlo.overridden(samples, seed)})


def run_life_model(
    path: Path, *, samples: int | None = None, seed: int | None = None
) -> LifeResult:
    model = load_life_model(path, samples, seed)
    with errors_about(path):
        outlook = model.outlook()
        outlook.after(len(model.inspections))
        rows = [
            ReliabilityInYear.of(outlook.known_in(year), year).model_dump() for year in model.years
        ]
    return LifeResult(model, outlook, rows)

"""A detail, its traffic and its inspections, and what becomes of each sample of them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from shm.arrays import Floats
from shm.errors import InputError
from shm.fatigue.cycles import Cycles
from shm.formatting import count
from shm.fracture.spectrum import Spectrum
from shm.reliability.crack import CrackModel, Cracks
from shm.reliability.distributions import Distribution, Quantity, is_random, mean_of
from shm.reliability.inspections import (
    CrackFound,
    Inspection,
    NoFind,
    Repair,
    refuse_shrinking_cracks,
)
from shm.reliability.sn import SNDetails, SNModel
from shm.traffic.history import Traffic

LOAD_SCORE = "measured_traffic"


@dataclass(frozen=True)
class StressChange:
    """From this year on, every stress range is multiplied by the factor."""

    year: float
    factor: float


@dataclass(frozen=True, eq=False)
class Stage:
    """The samples from year 0, or from a repair, until the next repair."""

    drawn: Cracks | SNDetails
    start_year: float
    traffic: Traffic
    load_factor: Floats

    def trains_by(self, year: float) -> Floats:
        """Return the average trains that each sample has borne in this stage."""
        before, by_year = self.traffic.trains_by([self.start_year, year])
        return np.asarray(max(by_year - before, 0.0) * self.load_factor)

    def failure_trains(self, change: StressChange | None = None) -> Floats:
        """Return the traffic's count of trains, from year 0, at which each sample fails."""
        life = self.drawn.trains_to_failure
        if change is not None:
            borne = self.trains_by(change.year)
            changed = borne + self.drawn.trains_left(borne, change.factor)
            life = np.where(life > borne, changed, life)
        return np.asarray(self.traffic.trains_by(self.start_year) + life / self.load_factor)

    def log_likelihood(self, inspection: Inspection) -> Floats:
        borne = self.trains_by(inspection.year)
        if isinstance(inspection, CrackFound) and isinstance(self.drawn, SNDetails):
            # An S-N life ends with a crack.
            return np.where(self.drawn.trains_to_failure <= borne, 0.0, -np.inf)
        seen = np.zeros(len(borne))
        if isinstance(inspection, NoFind | CrackFound) and isinstance(self.drawn, Cracks):
            seen = inspection.log_likelihood(self.drawn.curve.size_after(borne))
        return np.where(self.drawn.trains_to_failure > borne, seen, -np.inf)


@dataclass(frozen=True, eq=False)
class FatigueProblem:
    """A detail, which is as new in year 0, with its average train (MPa), traffic and inspections.

    Over so many trains their scatter averages out, and only the average train counts. `load_cov`
    is the uncertainty of its h(w) times the rate of trains, which does not average out.
    """

    model: CrackModel | SNModel
    cycles_per_train: Cycles
    traffic: Traffic
    inspections: tuple[Inspection, ...] = ()
    load_cov: float = 0.0
    stress_change: StressChange | None = None

    def __post_init__(self) -> None:
        years = [0.0, *(inspection.year for inspection in self.inspections)]
        if years != sorted(years):
            raise InputError("list the inspections in the order of their years, from year 0 on")
        if self.stress_change and self.stress_change.year < years[-1]:
            raise InputError("a change of stress must come after the last inspection")
        refuse_shrinking_cracks(self.inspections)

    def __repr__(self) -> str:
        model, rate = type(self.model).__name__, self.traffic.trains_per_day
        inspections = count(len(self.inspections), "inspection")
        return f"<FatigueProblem: {model}, {rate:g} trains a day, {inspections}>"

    @cached_property
    def spectrum(self) -> Spectrum:
        """The average train's cycles, pooled by their ranges in MPa."""
        return Spectrum(self.cycles_per_train)

    @property
    def last_inspection_year(self) -> float:
        """In years from year 0; with no inspection, 0."""
        return self.inspections[-1].year if self.inspections else 0.0

    @cached_property
    def score_names(self) -> list[str]:
        """The independent standard normals that make up a sample."""
        flaws = [name for name, _, size in self._repairs() if is_random(size)]
        return [*self.model.score_names, *([LOAD_SCORE] if self.load_cov > 0 else []), *flaws]

    def inspected(self, *inspections: Inspection) -> Self:
        """Return the problem with these inspections in place of its own."""
        return replace(self, inspections=inspections)

    def stages(self, u: Floats) -> list[Stage]:
        """Turn standard normals, a row a sample and a column a score, into details."""
        scores = dict(zip(self.score_names, u.T, strict=True))
        own, zeros = u[:, : len(self.model.score_names)], np.zeros(len(u))
        load = Distribution("lognormal", 1.0, self.load_cov)
        load_factor = load.from_normal(scores.get(LOAD_SCORE, zeros))
        stages = [Stage(self.model.draw(own, self.spectrum), 0.0, self.traffic, load_factor)]
        for name, year, size in self._repairs():
            drawn = stages[0].drawn
            if isinstance(self.model, CrackModel):
                initial = zeros + mean_of(size)
                if is_random(size):
                    initial = size.from_normal(scores[name], positive=True)
                drawn = self.model.draw(own, self.spectrum, initial)
            stages.append(Stage(drawn, year, self.traffic, load_factor))
        return stages

    def log_likelihoods(self, stages: list[Stage]) -> Floats:
        """Return ln P(what was seen | sample), at most 0: a row an inspection."""
        rows, stage = np.zeros((len(self.inspections), len(stages[0].load_factor))), 0
        has_ended = False
        for row, inspection in zip(rows, self.inspections, strict=True):
            if isinstance(inspection, Repair):
                stage, has_ended = stage + 1, False
            elif not has_ended:
                row[:] = stages[stage].log_likelihood(inspection)
                has_ended = isinstance(inspection, CrackFound) and isinstance(self.model, SNModel)
        return rows

    def _repairs(self) -> Iterator[tuple[str, float, Quantity]]:
        """Yield the name of each new flaw's score, its year and its size."""
        repairs = [entry for entry in self.inspections if isinstance(entry, Repair)]
        for number, repair in enumerate(repairs, 2):
            size: Quantity = 0.0
            if isinstance(self.model, CrackModel):
                size = self.model.initial_mm if repair.initial_mm is None else repair.initial_mm
            yield f"initial_mm of crack {number}", repair.year, size

"""What a study is about: a life model, or a detail of a site as of a date."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from connectors.times import iso, midnight_ns, parse_time
from pipelines.assess.analysis import analyse_bridge
from pipelines.assess.summarise import inputs_of
from pipelines.site import Site
from pipelines.studies.cracks.life import run_life_model
from shm.arrays import YEAR_NS
from shm.errors import InputError
from shm.notices import Notice
from shm.reliability.outlook import Outlook

_LAST_YEAR = 9998
_MINUTE_YEARS = 2e-6


@dataclass(frozen=True)
class Subject:
    """Years count from year 0. A life model is studied from its last inspection on."""

    title: str
    outlook: Outlook
    now: float
    target_beta: float
    warnings: list[str]
    inputs: dict[str, Any]
    year_zero_ns: int | None = None
    date_of: Callable[[float], date | None] = lambda year: None

    @property
    def calendar_year_zero(self) -> float:
        return 0.0 if self.year_zero_ns is None else 1970 + self.year_zero_ns / YEAR_NS

    def end_of(self, year: int) -> float:
        """Return a year that a user names: of the calendar at a site, and from year 0 otherwise."""
        if self.year_zero_ns is None:
            return float(year)
        next_year = date(min(year, _LAST_YEAR) + 1, 1, 1)
        return (midnight_ns(next_year, "UTC") - self.year_zero_ns) / YEAR_NS

    def when(self, year: float) -> dict[str, Any]:
        # `now` is the midnight that ends the day of the assessment.
        day = self.date_of(year - _MINUTE_YEARS if year == self.now else year)
        return {"year": year, "date": day.isoformat() if day else None}

    def document(self, results: dict[str, Any], notes: tuple[str, ...] = ()) -> dict[str, Any]:
        return {
            "subject": self.title,
            "target_beta": self.target_beta,
            **results,
            "warnings": list(dict.fromkeys([*self.warnings, *notes])),
            **self.inputs,
        }


def load_subject(
    name: str,
    detail: str | None,
    site: Path,
    as_of: str | None,
    samples: int | None,
    seed: int | None,
) -> Subject:
    """`name` is a life model's file if it ends in .toml, and otherwise a bridge."""
    if name.lower().endswith(".toml"):
        if detail or as_of:
            raise InputError(f"{name} is a life model, which has no detail and no --as-of")
        result = run_life_model(Path(name), samples=samples, seed=seed)
        model, outlook = result.model, result.outlook
        now = outlook.problem.last_inspection_year
        return Subject(name, outlook, now, model.target_beta, result.warnings, model.inputs())

    bridge = Site(site).bridge(name)
    detail, *others = bridge.detail_names(detail)
    if others:
        raise InputError(f"name one detail of {bridge.file}: {', '.join([detail, *others])}")
    timezone = bridge.settings.timezone
    as_of_ns = None if as_of is None else parse_time(as_of, timezone, "--as-of", end_of_day=True)
    analyses, errors = analyse_bridge(bridge, as_of_ns, only=detail, samples=samples, seed=seed)
    if errors:
        raise InputError("\n".join(errors.values()))
    (analysis,) = analyses
    if (forecast := analysis.forecast) is None:
        raise InputError(f"{bridge.id}: {detail}: no forecast: {analysis.no_forecast}")
    warnings = analysis.warnings
    if forecast.bending:
        text = "this study is of fracture alone; `shm assess` has the beta in bending"
        warnings.append(Notice("bending_not_studied", "unsafe", text))
    return Subject(
        f"{bridge.title}, {detail}",
        forecast.fatigue.outlook,
        forecast.extrapolation.year,
        forecast.fatigue.target_beta,
        warnings,
        {
            "simulated": bridge.settings.simulated,
            "as_of": iso(analysis.as_of_ns),
            "reliability_basis": forecast.fatigue.basis,
            "inspections_used": [one.summary().to_json() for one in analysis.in_force.inspections],
            **inputs_of(analysis).to_json(),
        },
        forecast.extrapolation.year_zero_ns,
        forecast.date_of,
    )

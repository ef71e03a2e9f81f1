"""A detail's main figures as table cells, the same on page one and in its own chapter."""

from collections.abc import Mapping
from typing import Any

from connectors.times import day_words
from pipelines.report.layout.blocks import Cell
from pipelines.report.words import beta_words, life_words, local
from shm.formatting import range_words

Detail = Mapping[str, Any]
_UNKNOWN = Cell("not known")
_BETA_SHOWN_YEARS = 50


def forecast_of(detail: Detail) -> Mapping[str, Any] | None:
    assessed = detail["assessment"]
    return assessed if assessed and not assessed["no_forecast"] else None


def state_cell(detail: Detail) -> Cell:
    return Cell(detail["state_label"], state=detail["state"])


def life_cell(detail: Detail) -> Cell:
    if (assessed := forecast_of(detail)) is None:
        return _UNKNOWN
    if is_unproven(assessed) and assessed["remaining_life_basis"] == "crack":
        return _UNKNOWN
    lives = [one["remaining_life_years"] for one in detail["growths"]]
    spread = range_words(lives) if lives and assessed["remaining_life_years"] != 0 else ""
    note = f"range {spread.removesuffix(' years')}" * (" to " in spread)
    if assessed["remaining_life_basis"] == "bending":
        note = f"{note}, in bending".removeprefix(", ")
    return Cell(life_words(assessed), note, strong=True)


def failure_cell(detail: Detail) -> Cell:
    if forecast_of(detail) is None:
        return _UNKNOWN
    if not detail["growths"]:
        return Cell("counts as failed")
    (years,) = (one["years_to_failure"] for one in detail["growths"] if one["as_set"])
    return Cell(range_words([years["p05"], years["p95"]]))


def beta_cell(detail: Detail) -> Cell:
    if (assessed := forecast_of(detail)) is None:
        return _UNKNOWN
    note = f"target {assessed['target_beta']:g}"
    if bending := assessed["bending"]:
        note += f"; bending {bending['beta']:.2f}"
    return Cell(beta_words(assessed), note)


def inspection_cell(detail: Detail) -> Cell:
    if (assessed := forecast_of(detail)) is None or is_unproven(assessed):
        return _UNKNOWN
    if due := assessed["next_inspection"]:
        today = local(assessed["as_of"], assessed["settings"]["timezone"]).date().isoformat()
        return (
            Cell("overdue", f"since {day_words(due)}", True)
            if due <= today
            else Cell(day_words(due))
        )
    if assessed["reliability_basis"] == "crack":
        return Cell("routine only")
    years = assessed["years_to_target"]
    if years == 0 or assessed["damage"] >= 1:
        return Cell("now", "no crack model", True)
    if years is None or years > _BETA_SHOWN_YEARS:
        return Cell("not calculated", "no crack model")
    return Cell("not calculated", f"beta at target in {years:.1f} years")


def is_unproven(document: Mapping[str, Any]) -> bool:
    return bool(document["beta_bound"] == "lower" and document["beta"] < document["target_beta"])

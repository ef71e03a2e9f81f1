"""`shm curves`: the entries of the catalogue, and how to use each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from connectors.results import Result
from connectors.toml import Rounded, toml_line
from pipelines.assess.results.curve import NamedCurve
from pipelines.studies.results import NotInJson
from shm.fatigue.catalogue import CATALOGUE, CatalogueEntry, catalogue_entries
from shm.fatigue.curves import SNCurve
from shm.fatigue.size import SIZE_EFFECTS


class ListedCurve(NamedCurve):
    """An entry of the catalogue. Its figures include the size effect, if a thickness is given."""

    group: str
    detail: str
    stresses: Sequence[str]
    mean_stress_rules: Sequence[str]
    size_effect: str | None
    size_formula: str | None
    thickness_mm: float | None
    log_n_sd: float | None
    source: str
    from_source: str
    assumed: str | None
    caution: str | None
    sized_curve: NotInJson[SNCurve]
    settings_lines: NotInJson[list[str]]


class CurveList(Result):
    curves: list[ListedCurve]
    thickness_mm: NotInJson[float | None]


def list_curves(names: Sequence[str] = (), thickness_mm: float | None = None) -> CurveList:
    """Return the named curves and groups, or the whole catalogue, for this thickness."""
    curves = [_listed(entry, thickness_mm) for entry in chosen_entries(names)]
    return CurveList(curves=curves, thickness_mm=thickness_mm)


def chosen_entries(names: Sequence[str]) -> list[CatalogueEntry]:
    """Return the curves and groups with these names, which commas may join. No name means all."""
    parts = [part for name in names for part in name.split(",") if part.strip()]
    entries = [entry for part in parts for entry in catalogue_entries(part)]
    return list(dict.fromkeys(entries or CATALOGUE.values()))


def _listed(entry: CatalogueEntry, thickness_mm: float | None) -> ListedCurve:
    effect = SIZE_EFFECTS.get(entry.size_effect or "")
    curve = effect.applied(entry.curve, thickness_mm) if effect and thickness_mm else entry.curve
    return ListedCurve.of(
        **vars(replace(entry, curve=curve)),  # the name, the curve and the notes on it
        sized_curve=curve,
        mean_stress_rules=entry.rules,
        size_formula=str(effect) if effect else None,
        thickness_mm=thickness_mm if effect else None,
        settings_lines=list(_settings_lines(entry, thickness_mm)),
    )


def _settings_lines(entry: CatalogueEntry, thickness_mm: float | None) -> Iterator[str]:
    """Yield the lines of a detail's table that use the curve as its source meant."""
    rule, stress = entry.rules[0], entry.stresses[0]
    yield toml_line("curve", entry.name)
    if rule == "goodman":
        yield toml_line("mean_stress", {"rule": rule, "ultimate_mpa": 360}) + "    # your steel's"
    elif rule != "none":
        yield toml_line("mean_stress", rule)
    if rule != "none":
        yield toml_line("dead_load_mpa", 20) + "    # your detail's"
    if stress == "net-section":
        yield toml_line("net_section_ratio", 0.8) + "    # your joint's"
    elif stress != "nominal":
        yield toml_line("stress", stress) + "    # which the gauges and scf must give"
    if entry.size_effect and thickness_mm:
        yield toml_line("thickness_mm", Rounded(thickness_mm, 6))
    elif entry.needs_thickness:
        yield toml_line("thickness_mm", 40) + "    # your joint's"
    if entry.log_n_sd:
        scatter = toml_line("log_n_sd", entry.log_n_sd)
        yield f"sn_reliability.{scatter}    # unless it has a crack table"

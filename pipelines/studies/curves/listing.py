"""`shm curves`: entries of the catalogue as plain values."""

from collections.abc import Sequence
from typing import Any

from pipelines.assess.results.curve import NamedCurve
from shm.fatigue.catalogue import CATALOGUE, CatalogueEntry, catalogue_entries
from shm.fatigue.curves import SNCurve
from shm.fatigue.size import SIZE_EFFECTS


def chosen_entries(names: Sequence[str]) -> list[CatalogueEntry]:
    """Take names of curves or of groups, perhaps joined by commas. None stands for all."""
    parts = [part for name in names for part in name.split(",") if part.strip()]
    entries = [entry for part in parts for entry in catalogue_entries(part)]
    return list(dict.fromkeys(entries or CATALOGUE.values()))


def sized_curve(entry: CatalogueEntry, thickness_mm: float | None) -> SNCurve:
    if thickness_mm is None or entry.size_effect is None:
        return entry.curve
    return SIZE_EFFECTS[entry.size_effect].applied(entry.curve, thickness_mm)


def entry_document(entry: CatalogueEntry, thickness_mm: float | None) -> dict[str, Any]:
    effect = SIZE_EFFECTS.get(entry.size_effect or "")
    return {
        "name": entry.name,
        "group": entry.group,
        "detail": entry.detail,
        **NamedCurve.of(entry.name, sized_curve(entry, thickness_mm)).to_json(),
        "stresses": list(entry.stresses),
        "mean_stress_rules": list(entry.rules),
        "size_effect": entry.size_effect,
        "size_formula": str(effect) if effect else None,
        "thickness_mm": thickness_mm if effect else None,
        "log_n_sd": entry.log_n_sd,
        "source": entry.source,
        "from_source": entry.from_source,
        "assumed": entry.assumed,
        "caution": entry.caution,
    }


def settings_lines(entry: CatalogueEntry, thickness_mm: float | None) -> list[str]:
    """Return the lines of a detail's table that use the curve as its source meant."""
    lines = [f'curve = "{entry.name}"']
    if entry.rules[0] == "goodman":
        lines.append('mean_stress = { rule = "goodman", ultimate_mpa = 360 }    # your steel\'s')
    elif entry.rules[0] != "none":
        lines.append(f'mean_stress = "{entry.rules[0]}"')
    if entry.rules[0] != "none":
        lines.append("dead_load_mpa = 20    # your detail's")
    if entry.stresses[0] == "net-section":
        lines.append("net_section_ratio = 0.8    # your joint's")
    elif entry.stresses[0] != "nominal":
        lines.append(f'stress = "{entry.stresses[0]}"    # which the gauges and scf must give')
    if entry.size_effect and thickness_mm:
        lines.append(f"thickness_mm = {thickness_mm:g}")
    elif entry.needs_thickness:
        lines.append("thickness_mm = 40    # your joint's")
    if entry.log_n_sd:
        lines.append(
            f"sn_reliability.log_n_sd = {entry.log_n_sd:g}    # unless it has a crack table"
        )
    return lines

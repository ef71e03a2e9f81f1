"""`shm compare-curves`: one detail's stored cycles under several curves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from connectors.results import WarnedResult
from connectors.store import open_store
from pipelines.assess.passages.selection import select_passages
from pipelines.assess.results.curve import CurveVerification
from pipelines.assess.traffic.miner import MinerSum, miner_sum_of
from pipelines.assess.verification import verification_of
from pipelines.site import Bridge
from pipelines.site.settings.curve import MeanStressTable
from pipelines.site.settings.detail import DetailTable
from pipelines.studies.curves.listing import chosen_entries
from pipelines.studies.curves.verify import DataBasis, basis_of, life_warnings
from pipelines.studies.results import NotInJson
from shm.arrays import Floats
from shm.errors import InputError
from shm.fatigue.catalogue import CATALOGUE, CatalogueEntry
from shm.fatigue.curves import EN1993_CATEGORIES, SNCurve
from shm.fatigue.mean_stress import TARAS_GREINER_RULES
from shm.notices import Notice

# Of S235, as in the tests behind the one curve that takes Goodman's rule.
_USUAL_ULTIMATE_MPA = 360.0


class ComparedCurve(CurveVerification):
    """What is kept of each curve's result: a long record's cycles would fill the memory."""

    in_bridge_file: bool
    design_curve: NotInJson[SNCurve]
    damage: NotInJson[float]
    damage_by_age: NotInJson[list[float]]


class CurveComparison(WarnedResult, DataBasis):
    curves: list[ComparedCurve]  # the first is the detail as its bridge file has it
    own: NotInJson[MinerSum]
    ages_years: NotInJson[Floats]  # empty where there is no forecast


def compare_on_curves(
    bridge: Bridge,
    detail: str | None = None,
    names: Sequence[str] = (),
    *,
    as_of: str | None = None,
    ultimate_mpa: float | None = None,
    design_life_years: float | None = None,
) -> CurveComparison:
    """Verify a detail on its own curve, and on the named curves or else on similar ones."""
    detail, *more = bridge.detail_names(detail)
    if more:
        known = ", ".join([detail, *more])
        raise InputError(f"{bridge.file} has several details; give --detail ({known})")
    as_of_ns = bridge.as_of_ns(as_of)
    own = bridge.settings.details[detail]
    ultimate_mpa = ultimate_mpa or (own.mean_stress.ultimate_mpa if own.mean_stress else None)
    entries = chosen_entries(names) if names else _similar_curves(own)
    others = [_with_curve(bridge, own, entry, ultimate_mpa) for entry in entries]
    others = [
        other
        for other in others
        if (other.curve_name, other.resistance()) != (own.curve_name, own.resistance())
    ]
    warnings = []
    if ultimate_mpa is None and any(other.rule == "goodman" for other in others):
        text = (
            f"Goodman's rule takes an ultimate strength of {_USUAL_ULTIMATE_MPA:g} MPa here; "
            "--ultimate sets it"
        )
        warnings.append(Notice("ultimate_strength_assumed", "caution", text))
    with open_store(bridge.store_path) as store, store.transaction(write=False):
        selection = select_passages(bridge, store, detail, as_of_ns)
        first = miner_sum_of(bridge, store, detail, selection)
        if not selection.counts.any():
            raise InputError(f"{bridge.file}: details.{detail}: {first.no_forecast}")
        years, ages = design_life_years or own.design_life_years, np.empty(0)
        if first.extrapolation:
            ages = np.linspace(0, 1.05 * max(years, first.extrapolation.year + 50), 120)
        curves = [_on_curve(first, years, ages, in_bridge_file=True)]
        for other in others:
            details = {**bridge.settings.details, detail: other}
            changed = replace(
                bridge, settings=bridge.settings.model_copy(update={"details": details})
            )
            try:
                miner_sum = miner_sum_of(changed, store, detail, selection)
            except InputError as error:
                text = f"{other.curve_name} is left out: {error}"
                warnings.append(Notice("curve_left_out", "caution", text))
            else:
                curves.append(_on_curve(miner_sum, years, ages, in_bridge_file=False))
    warnings = [*first.data_warnings, *warnings, *life_warnings(curves[0])]
    return CurveComparison(
        **dict(basis_of(first)), curves=curves, warnings=warnings, own=first, ages_years=ages
    )


def _on_curve(
    miner_sum: MinerSum, design_life_years: float, ages_years: Floats, *, in_bridge_file: bool
) -> ComparedCurve:
    extrapolation = miner_sum.extrapolation
    by_age = [extrapolation.anchored_damage_by(age) for age in ages_years if extrapolation]
    return ComparedCurve(
        **dict(verification_of(miner_sum, design_life_years)),
        in_bridge_file=in_bridge_file,
        design_curve=miner_sum.settings.design_curve(),
        damage=miner_sum.damage,
        damage_by_age=by_age,
    )


def _similar_curves(own: DetailTable) -> list[CatalogueEntry]:
    """Return the curves that an engineer might have chosen instead."""
    entry = own.catalogue_entry
    if own.stress_kind == "shear" or (entry and entry.group == "en1993-shear"):
        return chosen_entries(["en1993-shear"])
    if entry and entry.group == "tubular":
        return chosen_entries(["tubular"])
    if entry and entry.group != "riveted" and entry.name != "en1993:71":
        place = EN1993_CATEGORIES.index(round(entry.curve.strength_mpa))
        return [CATALOGUE[f"en1993:{c}"] for c in EN1993_CATEGORIES[max(place - 2, 0) : place + 3]]
    return chosen_entries(["en1993:71", "riveted"])


def _with_curve(
    bridge: Bridge, own: DetailTable, entry: CatalogueEntry, ultimate_mpa: float | None
) -> DetailTable:
    """Change the curve, and the rule and size effect with it. The stress stays as it is."""
    rule, opened = own.mean_stress, bridge.settings.opened
    if own.rule not in entry.rules:
        name = entry.rules[0]
        if name in TARAS_GREINER_RULES and opened and opened.year < 1900:
            name = "taras-greiner-before-1900"
        rule = MeanStressTable(rule=name, ultimate_mpa=ultimate_mpa or _USUAL_ULTIMATE_MPA)
    elif rule and ultimate_mpa:
        rule = rule.model_copy(update={"ultimate_mpa": ultimate_mpa})
    size_effect = own.size_effect if entry.name == own.curve_name else None
    return own.model_copy(
        update={"curve": entry.name, "mean_stress": rule, "size_effect": size_effect}
    )

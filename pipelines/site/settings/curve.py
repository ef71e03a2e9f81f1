"""The values of a detail's `curve`, `size_effect` and `mean_stress` keys."""

from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainValidator,
    SerializeAsAny,
    StrictBool,
    model_validator,
)

from pipelines.site.settings.tables import Number, OneOrMore, Positive, SettingsTable, error_at
from shm.fatigue.catalogue import Stress, catalogue_entry
from shm.fatigue.curves import SNCurve
from shm.fatigue.mean_stress import TARAS_GREINER_RULES, Rule
from shm.fatigue.size import SIZE_EFFECTS
from shm.formatting import quoted_list

_MOST_STRENGTH_MPA, _MOST_ULTIMATE_MPA = 1000, 2500
_FIRST_KNEE_CYCLES, _FIRST_CUTOFF_CYCLES = 1e4, 1e6


def _hyphenated(value: Any) -> Any:
    """Take "Net section" and "net_section" for "net-section"."""
    return "-".join(value.lower().replace("_", " ").split()) if isinstance(value, str) else value


StressName = Annotated[Stress, BeforeValidator(_hyphenated)]
RuleName = Annotated[Rule, BeforeValidator(_hyphenated)]


class CurveTable(SettingsTable):
    strength_mpa: Positive
    slopes: OneOrMore[Positive]
    knee_cycles: OneOrMore[Positive] = ()
    cutoff_cycles: Positive | None = None
    # What the curve belongs with. They are checked against the detail, and apply nothing.
    stress: StressName | None = None
    rule: RuleName | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        # A slip of unit in any of these would lift the curve, and hide the damage.
        if self.strength_mpa > _MOST_STRENGTH_MPA:
            raise error_at("strength_mpa", "no steel detail is so strong; give it in MPa")
        if min(self.knee_cycles, default=_FIRST_KNEE_CYCLES) < _FIRST_KNEE_CYCLES:
            raise error_at("knee_cycles", "it counts single cycles, from 1e4 up; 5e6 is usual")
        if (self.cutoff_cycles or _FIRST_CUTOFF_CYCLES) < _FIRST_CUTOFF_CYCLES:
            raise error_at("cutoff_cycles", "it counts single cycles, from 1e6 up; 1e8 is usual")
        self.build()
        return self

    def build(self) -> SNCurve:
        return SNCurve(self.strength_mpa, self.slopes, self.knee_cycles, self.cutoff_cycles)


def _curve(value: Any) -> str | CurveTable:
    if isinstance(value, dict):
        return CurveTable.model_validate(value)
    catalogue_entry(str(value))
    return str(value)


class SizeEffectTable(SettingsTable):
    reference_mm: Positive
    exponent: Annotated[Number, Field(ge=0, le=1)]


def _size_effect(value: Any) -> str | SizeEffectTable:
    if isinstance(value, dict):
        return SizeEffectTable.model_validate(value)
    if (name := _hyphenated(str(value))) not in (*SIZE_EFFECTS, "none"):
        known = quoted_list(SIZE_EFFECTS)
        raise ValueError(
            f'no size effect is named "{value}"; give {known}, "none", or '
            "{ reference_mm = 25, exponent = 0.2 }"
        )
    return str(name)


class MeanStressTable(SettingsTable):
    rule: RuleName
    ultimate_mpa: Positive | None = None
    compression_credit: StrictBool = False
    highest_ratio: Annotated[Number, Field(ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.rule == "goodman" and self.ultimate_mpa is None:
            raise error_at("ultimate_mpa", "missing; Goodman's rule needs the ultimate strength")
        if (self.ultimate_mpa or 0) > _MOST_ULTIMATE_MPA:
            raise error_at("ultimate_mpa", "no steel is so strong; give it in MPa, such as 360")
        if self.compression_credit and self.rule not in ("goodman", "none"):
            raise error_at("compression_credit", "only Goodman's rule takes it; leave it out")
        if self.highest_ratio is not None and self.rule not in TARAS_GREINER_RULES:
            raise error_at("highest_ratio", "only Taras and Greiner's rules take it; leave it out")
        return self


def _mean_stress(value: Any) -> Any:
    return {"rule": value} if isinstance(value, str) else value


CurveChoice = SerializeAsAny[Annotated[str | CurveTable, PlainValidator(_curve)]]
SizeEffectChoice = SerializeAsAny[Annotated[str | SizeEffectTable, PlainValidator(_size_effect)]]
MeanStressChoice = Annotated[MeanStressTable, BeforeValidator(_mean_stress)]

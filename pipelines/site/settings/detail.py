"""The `[details.<name>]` tables of a bridge file."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from pipelines.site.settings.alerts import AlertsTable
from pipelines.site.settings.crack import CrackTable, Similar
from pipelines.site.settings.influence import InfluenceTable
from pipelines.site.settings.quantities import (
    DistributionTable,
    UncertainPositive,
    as_written,
    quantity,
)
from pipelines.site.settings.section import SectionTable, TargetBeta
from pipelines.site.settings.shape import HoleTable, ThroughTable
from pipelines.site.settings.strength import StrengthTable
from pipelines.site.settings.tables import Number, Positive, SettingsTable, error_at
from shm.fatigue.curves import SNCurve
from shm.fatigue.mean_stress import TARAS_GREINER_RULES
from shm.fatigue.resistance import Resistance
from shm.notices import Notice
from shm.reliability.crack import CrackModel
from shm.reliability.kde import WIDEST_BANDWIDTH, Kernel
from shm.reliability.sn import JCSS_MINER_LIMIT, SNModel

# For a detail that cannot be inspected; 2.3 is usual for one that can.
DEFAULT_TARGET_BETA = 3.1


class KdeTable(SettingsTable):
    bandwidth: Positive | None = None
    kernel: Kernel = "gaussian"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.bandwidth is not None and self.bandwidth > WIDEST_BANDWIDTH:
            raise error_at(
                "bandwidth",
                f"it is a width in ln h, at most {WIDEST_BANDWIDTH:g}; 0.1 smooths by about 10 %",
            )
        return self


class SNReliabilityTable(SettingsTable):
    log_n_sd: Annotated[Number, Field(ge=0, le=1)] = SNModel.log_n_sd
    curve_margin_sds: Annotated[Number, Field(ge=0, le=3.5)] = SNModel.curve_margin_sds
    miner_limit: UncertainPositive = DistributionTable.model_validate(as_written(JCSS_MINER_LIMIT))
    stress_error: UncertainPositive = 1.0

    def build(self, curve: SNCurve) -> SNModel:
        return SNModel(
            curve=curve,
            log_n_sd=self.log_n_sd,
            curve_margin_sds=self.curve_margin_sds,
            miner_limit=quantity(self.miner_limit),
            stress_error=quantity(self.stress_error),
        )


def _days(value: Any) -> bool | tuple[date, ...]:
    if isinstance(value, bool):
        return value
    try:
        return tuple(
            date.fromisoformat(str(day)) for day in (value if isinstance(value, list) else [value])
        )
    except ValueError:
        raise ValueError("write the days, as in [2026-03-05], or true for all days") from None


class DetailTable(StrengthTable):
    design_life_years: Annotated[Positive, Field(le=1000)] = 100.0
    target_beta: TargetBeta = DEFAULT_TARGET_BETA
    longest_inspection_interval_years: Annotated[Positive, Field(le=100)] | None = None
    similar: Similar | None = None
    kde: KdeTable = KdeTable()
    crack: CrackTable | None = None
    section: SectionTable | None = None
    sn_reliability: SNReliabilityTable = SNReliabilityTable()
    influence: InfluenceTable | None = None
    alerts: AlertsTable | None = None
    count_doubtful: Annotated[bool | tuple[date, ...], BeforeValidator(_days)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _hand_stress_error_to_crack(cls, data: Any) -> Any:
        """`shm init` gives a detail this error, which still holds when a crack table is added."""
        match data:
            case {"crack": dict(crack), "sn_reliability": {"stress_error": error, **rest}, **other}:
                return other | {"crack": {"stress_error": error} | crack, "sn_reliability": rest}
        return data

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.gauges and self.influence is None:
            raise error_at("gauges", 'missing; name the gauges at this detail, as in ["middle"]')
        if self.section and not self.crack:
            raise error_at("section", "it weakens as a crack grows; add a crack table")
        if self.section and self.crack and isinstance(self.crack.shape, ThroughTable):
            raise error_at("section", 'it takes a surface crack; use geometry = "surface", or a Y')
        if self.crack and self.sn_reliability != SNReliabilityTable():
            raise error_at("sn_reliability", "beta comes from the crack table; leave this out")
        return self

    @property
    def alert_levels(self) -> AlertsTable:
        return self.alerts or AlertsTable()

    def fatigue_model(self) -> CrackModel | SNModel:
        if self.crack:
            return self.crack.build()
        # The scatter of the curve is in beta itself, so partial factors would count it twice.
        return self.sn_reliability.build(self.characteristic_curve())

    def resistance(self) -> Resistance:
        rule, ultimate_mpa = self.mean_stress, self.goodman_ultimate_mpa
        return Resistance(
            curve=self.design_curve(),
            scf=self.stress_factor,
            dead_load_mpa=self.dead_load_mpa,
            ultimate_mpa=ultimate_mpa,
            compression_credit=bool(rule and ultimate_mpa and rule.compression_credit),
            exponent=self.crack.exponent if self.crack else 3.0,
            rule=None if self.rule in ("none", "goodman") else self.rule,
            highest_ratio=rule.highest_ratio if rule else None,
        )

    def warnings(self) -> list[Notice]:
        """Return "key: text" for each setting that is allowed, but does not suit the others."""
        return [*self.curve_warnings(), *self._crack_warnings(), *self._scatter_warnings()]

    def _scatter_warnings(self) -> Iterator[Notice]:
        entry, given = self.catalogue_entry, self.sn_reliability.model_fields_set
        if entry and entry.log_n_sd and not self.crack and "log_n_sd" not in given:
            yield Notice(
                "sn_scatter_missing",
                "unsafe",
                f"sn_reliability.log_n_sd: missing, so beta takes {SNModel.log_n_sd:g}, as for "
                f'welds; give {entry.log_n_sd:g}, the scatter of the tests behind "{entry.name}"',
            )

    def _crack_warnings(self) -> Iterator[Notice]:
        """Warn where the ranges that the curve takes do not suit the crack, which gets them too."""
        if self.crack is None:
            return
        shape, rule = self.crack.shape, self.mean_stress
        if isinstance(shape, HoleTable) and (ratio := self.net_section_ratio or 1) < 1:
            yield Notice(
                "net_stress_on_hole_crack",
                "caution",
                "net_section_ratio: the Y of a crack at a hole is for the gross stress, so this "
                f"crack grows under ranges {1 / ratio:.3g} times too high; give it a detail of "
                "its own, on the same gauges",
            )
        if rule and rule.rule in TARAS_GREINER_RULES and rule.highest_ratio is None:
            yield Notice(
                "ripples_drive_crack",
                "caution",
                "mean_stress: Taras and Greiner's rule makes a large range of every ripple on a "
                "tensile stress, and these drive the crack too; give mean_stress.highest_ratio, "
                "or give the crack a detail of its own, on the same gauges",
            )
        at_weld = getattr(shape, "weld_length_mm", None) is not None
        if at_weld and (self.resistance().rule or self.resistance().compression_credit):
            yield Notice(
                "compression_credit_at_weld",
                "unsafe",
                "mean_stress: the rule gives credit for compression, but residual stress holds a "
                "crack at a weld open, so it grows too slowly here; leave the rule out",
            )

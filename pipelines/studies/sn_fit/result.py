"""The typed result of a study, with the lines for a bridge file."""

import math
from dataclasses import asdict

from pydantic import ConfigDict, Field, JsonValue

from connectors.results import OptionalKey, Result, WarnedResult
from connectors.toml import toml_line
from pipelines.studies.results import NotInJson
from pipelines.studies.sn_fit.normalising import Normalising
from pipelines.studies.sn_fit.study import Study
from shm.fatigue.catalogue import CatalogueEntry, Stress
from shm.fatigue.curves import REFERENCE_CYCLES
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.design import design_scatter
from shm.fatigue.fitting.methods import METHODS, Fit
from shm.fatigue.fitting.specimens import Specimens
from shm.fatigue.mean_stress import Rule
from shm.notices import Notice
from shm.version import __version__

_TANGENT_LOSS = 0.05
_TABULATED_CYCLES = (1e4, 1e5, 1e6, 2e6, 5e6, 1e7, 1e8)
_MOST_SD = 1.0  # that a bridge file takes


class _MethodSummary(Result):
    method: str
    m: float
    strength_mpa: float  # of the design curve, at 2 million cycles
    median_strength_mpa: float
    model: str
    runouts_are: str
    design_value: str


class LineFitSummary(_MethodSummary):
    log_c: float
    log_n_sd: float
    margin_sds: float
    m_interval: tuple[float, float] | None


class FieldParameters(Result):
    model_config = ConfigDict(serialize_by_alias=True)

    b: float
    c: float
    location: float = Field(serialization_alias="lambda")
    delta: float
    beta: float
    threshold_cycles: float | None  # None, like the next, where the tests show no bend
    endurance_limit_mpa: float | None


class FieldPercentiles(Result):
    cycles: float
    p05_mpa: float
    p50_mpa: float
    p95_mpa: float


class FieldSummary(_MethodSummary):
    field: FieldParameters
    percentiles: list[FieldPercentiles]
    curve_close_cycles: tuple[float, float]


class FailedMethod(Result):
    method: str
    m: None = None
    strength_mpa: None = None
    error: str


class FittedCurve(Result):
    strength_mpa: float
    slopes: list[float]
    knee_cycles: OptionalKey[list[int]]
    cutoff_cycles: OptionalKey[int]
    stress: OptionalKey[Stress]
    rule: OptionalKey[Rule]


class FittedScatter(Result):
    log_n_sd: float
    curve_margin_sds: float


class CatalogueComparison(Result):
    name: str
    m: float
    strength_mpa: float
    failures_below: int


class SpecimenSummary(Result):
    range_mpa: float
    normalised_range_mpa: float
    cycles: float
    runout: bool


class SNFitSummary(WarnedResult):
    fit: LineFitSummary | FieldSummary = Field(exclude=True)  # JSON has its keys at the top
    curve: FittedCurve
    sn_reliability: FittedScatter
    toml: str
    methods: list[LineFitSummary | FieldSummary | FailedMethod]
    catalogue: list[CatalogueComparison]
    source: str
    credit: str | None
    ranges_from: str
    failures: int
    runouts: int
    failure_cycles: tuple[float, float]
    mean_stress: Rule
    ultimate_mpa: float | None
    size_effect: str | None
    tests: list[SpecimenSummary]
    version: str = __version__
    study: NotInJson[Study]

    def to_json(self) -> dict[str, JsonValue]:
        return self.fit.to_json() | super().to_json()


def summarise_study(study: Study) -> SNFitSummary:
    table, tests, normalising = study.table, study.tests, study.normalising
    warnings = study.warnings()
    curve = FittedCurve(
        strength_mpa=study.curve.strength_mpa,
        slopes=list(study.curve.slopes),
        knee_cycles=[round(knee) for knee in study.curve.knee_cycles] or None,
        cutoff_cycles=round(study.curve.cutoff_cycles or 0) or None,
        stress=table.stress,
        rule=None if normalising.rule == "none" else normalising.rule,
    )
    # Beta needs the scatter of these tests: that of welds, the default, would overstate it.
    sd, margin_sds = design_scatter(study.fit, study.method)
    scatter = FittedScatter(log_n_sd=round(min(sd, _MOST_SD), 3), curve_margin_sds=margin_sds)
    if sd > _MOST_SD:
        text = (
            f"log N scatters by {sd:.2f} about this curve, but a bridge file takes at most "
            f"{_MOST_SD:g}, so a high beta on it is overstated"
        )
        warnings.append(Notice("scatter_capped", "unsafe", text))
    lives = tests.failures.cycles
    rows = zip(
        table.tests.ranges_mpa, tests.ranges_mpa, tests.cycles, tests.runouts.tolist(), strict=True
    )
    return SNFitSummary(
        fit=_fit_summary(study.method, study.fit),
        curve=curve,
        sn_reliability=scatter,
        toml=_bridge_lines(curve, scatter, normalising),
        methods=[
            _fit_summary(name, study.fits[name])
            if name in study.fits
            else FailedMethod(method=name, error=study.errors[name])
            for name in METHODS
            if name in study.fits or name in study.errors
        ],
        catalogue=[_compared(entry, tests.failures) for entry in study.catalogue],
        source=table.source,
        credit=table.credit,
        ranges_from=table.reading,
        failures=len(lives),
        runouts=int(tests.runouts.sum()),
        failure_cycles=(lives.min(), lives.max()),
        mean_stress=normalising.rule,
        ultimate_mpa=normalising.ultimate_mpa,
        size_effect=normalising.size_effect,
        tests=[
            SpecimenSummary(range_mpa=tested, normalised_range_mpa=used, cycles=life, runout=runout)
            for tested, used, life, runout in rows
        ],
        warnings=warnings,
        study=study,
    )


def _fit_summary(name: str, fit: Fit) -> LineFitSummary | FieldSummary:
    common = _MethodSummary(
        method=name,
        m=fit.m,
        strength_mpa=fit.strength_mpa,
        median_strength_mpa=fit.band(REFERENCE_CYCLES)[1],
        model=METHODS[name].model,
        runouts_are=METHODS[name].runouts,
        design_value=METHODS[name].design,
    )
    if not isinstance(fit, WeibullField):
        return LineFitSummary(**dict(common) | asdict(fit))
    field = FieldParameters(
        b=fit.b,
        c=fit.c,
        location=fit.location,
        delta=fit.scale,
        beta=fit.shape,
        threshold_cycles=None if fit.straight else math.exp(fit.b),
        endurance_limit_mpa=None if fit.straight else math.exp(fit.c),
    )
    percentiles = [
        FieldPercentiles(cycles=cycles, p05_mpa=low, p50_mpa=median, p95_mpa=high)
        for cycles, low, median, high in zip(
            _TABULATED_CYCLES, *fit.band(_TABULATED_CYCLES), strict=True
        )
    ]
    span = fit.tangent_span(_TANGENT_LOSS)
    return FieldSummary(
        **dict(common), field=field, percentiles=percentiles, curve_close_cycles=span
    )


def _compared(entry: CatalogueEntry, failures: Specimens) -> CatalogueComparison:
    return CatalogueComparison(
        name=entry.name,
        m=entry.curve.slopes[0],
        strength_mpa=entry.curve.range_at(REFERENCE_CYCLES),
        failures_below=int((failures.cycles < entry.curve.endurance(failures.ranges_mpa)).sum()),
    )


def _bridge_lines(curve: FittedCurve, scatter: FittedScatter, normalising: Normalising) -> str:
    lines = [toml_line("curve", curve.to_json())]
    if normalising.rule != "none":
        rule = {"rule": normalising.rule, "ultimate_mpa": normalising.ultimate_mpa}
        lines.append(f"{toml_line('mean_stress', rule)}  # with your dead_load_mpa")
    if size_effect := normalising.size_effect:
        lines.append(f"{toml_line('size_effect', size_effect)}  # with your thickness_mm")
    lines.append(f"{toml_line('sn_reliability', scatter.to_json())}  # not with a crack table")
    return "\n".join(lines)

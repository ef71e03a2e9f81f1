"""A study as JSON, with the lines for a bridge file."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipelines.studies.sn_fit.normalising import Normalising
from pipelines.studies.sn_fit.study import Study
from shm.errors import InputError
from shm.fatigue.catalogue import CatalogueEntry, Stress
from shm.fatigue.curves import REFERENCE_CYCLES, SNCurve
from shm.fatigue.fitting.castillo import WeibullField
from shm.fatigue.fitting.methods import METHODS, Fit
from shm.version import __version__

Document = dict[str, Any]

TANGENT_LOSS = 0.05
_TABULATED_CYCLES = (1e4, 1e5, 1e6, 2e6, 5e6, 1e7, 1e8)
_SDS_TO_5_PERCENT = 1.645
_MOST_SD = 1.0  # that a bridge file takes


@dataclass(frozen=True)
class Tail:
    """The curve beyond the tests. It is the engineer's choice, and by default the line goes on."""

    knee_cycles: float | None = None
    cutoff_cycles: float | None = None

    def __post_init__(self) -> None:
        ends = [end for end in (self.knee_cycles, self.cutoff_cycles) if end is not None]
        if ends != sorted(ends) or min(ends, default=math.inf) < REFERENCE_CYCLES:
            raise InputError(
                "--knee and --cutoff are numbers of cycles, from 2e6 up and in that order; "
                "EN 1993-1-9 has 5e6 and 1e8"
            )


def design_curve(fit: Fit, tail: Tail) -> SNCurve:
    """Return the curve as it is printed, with its strength rounded down."""
    if isinstance(fit, WeibullField) and tail != Tail():
        raise InputError("--knee and --cutoff would lift the line above the field; leave them out")
    slope, digits = round(fit.m, 3), 3 - math.floor(math.log10(fit.strength_mpa))
    strength_mpa = math.floor(fit.strength_mpa * 10**digits) / 10**digits
    if tail.knee_cycles is None:
        return SNCurve(strength_mpa, (slope,), (), tail.cutoff_cycles)
    slopes = (slope, round(slope + 2, 3))
    return SNCurve(strength_mpa, slopes, (tail.knee_cycles,), tail.cutoff_cycles)


def study_document(study: Study, tail: Tail, catalogue: list[CatalogueEntry]) -> Document:
    table, tests, normalising = study.table, study.tests, study.normalising
    curve = _curve_table(design_curve(study.fit, tail), table.stress, normalising)
    lives = tests.failures.cycles
    scatter, doubts = _scatter_table(study.method, study.fit)
    return {
        **_fit_document(study.method, study.fit),
        "curve": curve,
        "sn_reliability": scatter,
        "toml": _bridge_lines(curve, scatter, normalising),
        "methods": [
            _fit_document(name, study.fits[name])
            if name in study.fits
            else {"method": name, "m": None, "strength_mpa": None, "error": study.refusals[name]}
            for name in METHODS
            if name in study.fits or name in study.refusals
        ],
        "catalogue": [_compared(entry, study) for entry in catalogue],
        "source": table.source,
        "credit": table.credit,
        "ranges_from": table.reading,
        "failures": len(lives),
        "runouts": int(tests.runouts.sum()),
        "failure_cycles": [float(lives.min()), float(lives.max())],
        "mean_stress": normalising.rule,
        "ultimate_mpa": normalising.ultimate_mpa,
        "size_effect": normalising.size_effect,
        "tests": [
            {
                "range_mpa": float(table.tests.ranges_mpa[row]),
                "normalised_range_mpa": float(tests.ranges_mpa[row]),
                "cycles": float(tests.cycles[row]),
                "runout": bool(tests.runouts[row]),
            }
            for row in range(len(tests))
        ],
        "version": __version__,
        "warnings": [*study.warnings(), *doubts],
    }


def _fit_document(name: str, fit: Fit) -> Document:
    method = METHODS[name]
    document = {
        "method": name,
        "m": fit.m,
        "strength_mpa": fit.strength_mpa,
        "median_strength_mpa": float(fit.band(REFERENCE_CYCLES)[1]),
        "model": method.model,
        "runouts_are": method.runouts,
        "design_value": method.design,
    }
    if not isinstance(fit, WeibullField):
        return document | {
            "log_c": fit.log_c,
            "log_n_sd": fit.log_n_sd,
            "margin_sds": fit.margin_sds,
            "m_interval": fit.m_interval,
        }
    return document | {
        "field": {
            "b": fit.b,
            "c": fit.c,
            "lambda": fit.location,
            "delta": fit.scale,
            "beta": fit.shape,
            "threshold_cycles": None if fit.straight else math.exp(fit.b),
            "endurance_limit_mpa": None if fit.straight else math.exp(fit.c),
        },
        "percentiles": [
            {"cycles": cycles, "p05_mpa": low, "p50_mpa": median, "p95_mpa": high}
            for cycles, (low, median, high) in zip(
                _TABULATED_CYCLES, fit.band(_TABULATED_CYCLES).T.tolist(), strict=True
            )
        ],
        "curve_close_cycles": fit.tangent_span(TANGENT_LOSS),
    }


def _compared(entry: CatalogueEntry, study: Study) -> Document:
    failures = study.tests.failures
    early = failures.cycles < entry.curve.endurance(failures.ranges_mpa)
    return {
        "name": entry.name,
        "m": entry.curve.slopes[0],
        "strength_mpa": entry.curve.range_at(REFERENCE_CYCLES),
        "failures_below": int(np.sum(early)),
    }


def _curve_table(curve: SNCurve, stress: Stress | None, normalising: Normalising) -> Document:
    table = {
        "strength_mpa": curve.strength_mpa,
        "slopes": list(curve.slopes),
        "knee_cycles": [round(knee) for knee in curve.knee_cycles],
        "cutoff_cycles": curve.cutoff_cycles and round(curve.cutoff_cycles),
        "stress": stress,
        "rule": None if normalising.rule == "none" else normalising.rule,
    }
    return {key: value for key, value in table.items() if value}


def _scatter_table(method: str, fit: Fit) -> tuple[Document, list[str]]:
    """Beta needs the scatter of these tests: that of welds, the default, would overstate it."""
    if isinstance(fit, WeibullField):
        # The normal scatter that has the field's 5 and 50 % ranges at 2 million cycles.
        low, median, _ = fit.band(REFERENCE_CYCLES)
        sd, margin = fit.m * math.log10(median / low) / _SDS_TO_5_PERCENT, _SDS_TO_5_PERCENT
    elif method in ("prediction", "en1990"):
        # One new specimen in twenty fails below these lines. Their margin beyond 1.645 s is for
        # the doubt in the fit, and would be taken for safety if s were handed on as if known.
        sd, margin = fit.log_n_sd * fit.margin_sds / _SDS_TO_5_PERCENT, _SDS_TO_5_PERCENT
    else:
        sd, margin = fit.log_n_sd, fit.margin_sds
    table = {
        "log_n_sd": round(min(sd, _MOST_SD), 3),
        "curve_margin_sds": margin,
    }
    doubt = (
        f"log N scatters by {sd:.2f} about this curve, but a bridge file takes at most "
        f"{_MOST_SD:g}, so a high beta on it is overstated"
    )
    return table, [doubt] if sd > _MOST_SD else []


def _bridge_lines(curve: Document, scatter: Document, normalising: Normalising) -> str:
    lines = [f"curve = {_inline(curve)}"]
    if normalising.rule != "none":
        rule = {"rule": normalising.rule, "ultimate_mpa": normalising.ultimate_mpa}
        lines.append(f"mean_stress = {_inline(rule)}  # with your dead_load_mpa")
    if normalising.size_effect:
        lines.append(f'size_effect = "{normalising.size_effect}"  # with your thickness_mm')
    lines.append(f"sn_reliability = {_inline(scatter)}  # not with a crack table")
    return "\n".join(lines)


def _inline(table: Document) -> str:
    pairs = (f"{key} = {json.dumps(value)}" for key, value in table.items() if value is not None)
    return f"{{ {', '.join(pairs)} }}"

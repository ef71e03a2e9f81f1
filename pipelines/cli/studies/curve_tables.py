"""How the catalogue, verifications and comparisons are printed."""

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from connectors.times import duration
from pipelines.assess.results.curve import Check
from pipelines.cli.output import print_records, print_table, say
from pipelines.studies.curves.listing import ListedCurve
from shm.arrays import DAY_NS
from shm.formatting import damage_text, remaining_text

if TYPE_CHECKING:
    from pipelines.studies.curves.comparison import ComparedCurve, CurveComparison
    from pipelines.studies.curves.verify import VerifiedDetail


def print_catalogue(entries: Sequence[ListedCurve]) -> None:
    rows = (
        {
            "name": entry.name,
            "detail": entry.detail,
            "stress": entry.stresses[0],
            "mean-stress\nrule": entry.mean_stress_rules[0].removesuffix("-after-1900"),
            "size\neffect": entry.size_effect or "-",
            "MPa at\n2e6": f"{entry.strength_mpa:.4g}",
            "slopes": ", ".join(f"{slope:.3g}" for slope in entry.slopes),
        }
        for entry in entries
    )
    print_records(rows, labels=5)
    say("\n`shm curves NAME` gives a curve's source, what is assumed in it, and how to use it.")


def print_entry(entry: ListedCurve) -> None:
    first, *later = entry.slopes
    shape = [f"{entry.strength_mpa:.4g} MPa at 2e6 cycles, slope {first:.3g}"]
    for slope, knee, range_mpa in zip(later, entry.knee_cycles, entry.knee_ranges_mpa, strict=True):
        shape.append(f"slope {slope:.3g} below {range_mpa:.1f} MPa ({_cycles(knee)})")
    if cutoff := entry.cutoff_cycles:
        shape.append(f"no damage below {entry.cutoff_range_mpa:.1f} MPa ({_cycles(cutoff)})")
    size, thickness_mm = entry.size_formula, entry.thickness_mm
    say(f"{entry.name}: {entry.detail}\n")
    for label, text in {
        "Curve": "; ".join(shape),
        "Stress": ", or ".join(entry.stresses),
        "Mean stress": ", or ".join(entry.mean_stress_rules),
        "Size effect": f"{size}, applied for {thickness_mm:g} mm" if thickness_mm else size,
        "Source": entry.source,
        "From it": entry.from_source,
        "Assumed": entry.assumed,
        "Caution": entry.caution,
    }.items():
        if text:
            say(textwrap.fill(f"{label:<13}{text}", 100, subsequent_indent=" " * 13))
    say("\nIn a detail's table:\n")
    say(textwrap.indent("\n".join(entry.settings_lines), "    "))


def print_verifications(details: Sequence["VerifiedDetail"]) -> None:
    """Print the details of one bridge."""
    say(f"{details[0].bridge_title}, as of {details[0].day}\n")
    headings = (
        *("detail", "curve", "period", "length", "damage", "equivalent\nrange, MPa"),
        *("design\nstrength, MPa", "utilisation", "stress\nreserve", "holds"),
    )
    rows = []
    for detail in details:
        first, *later = list(_period_rows(detail)) or [("-",) * 8]
        rows += [(detail.detail, detail.curve.name, *first), *(("", "", *row) for row in later)]
    print_table(headings, rows, labels=3)
    say("\nUtilisation = gamma_Ff x equivalent range at 2 million cycles / design strength.")
    for detail in details:
        factors = (
            ("gamma_mf", detail.gamma_mf),
            ("gamma_ff", detail.gamma_ff),
            ("size_factor", detail.size_factor),
        )
        if given := [f"{key} = {value:.3g}" for key, value in factors if value != 1]:
            say(f"{detail.detail}: {', '.join(given)}.")
        if detail.no_forecast:
            say(f"{detail.detail}: its life cannot be verified: {detail.no_forecast}.")
    if plain := [detail.detail for detail in details if detail.gamma_mf == detail.gamma_ff == 1]:
        say(f"No partial factor is applied to {', '.join(plain)}; see gamma_mf.")
    say()


def _period_rows(detail: "VerifiedDetail") -> Iterator[tuple[str, ...]]:
    def cells(check: Check, reserve: float, is_verdict: bool) -> tuple[str, ...]:
        return (
            damage_text(check.damage),
            f"{check.equivalent_range_mpa:.1f}",
            f"{detail.design_strength_mpa:.1f}",
            _utilisation(check),
            "-" if math.isinf(reserve) else f"{reserve:.2f}",
            ("yes" if is_verdict else "-") if check.holds else "NO",
        )

    if record := detail.record:
        # That a few weeks did no harm is no verdict on a bridge.
        yield "record", duration(record.covered_days * DAY_NS), *cells(record, math.inf, False)
    if to_date := detail.to_date:
        yield "to date", f"{to_date.years:.1f} y", *cells(to_date, to_date.stress_reserve, True)
    if life := detail.design_life:
        figures = cells(life, life.stress_reserve, not life.is_over)
        yield "design life", f"{life.years:.1f} y", *figures


def print_comparison(comparison: "CurveComparison") -> None:
    own = comparison.curves[0]
    life = own.design_life
    say(f"{comparison.bridge_title}, as of {comparison.day}: {comparison.detail}\n")
    in_life = f"utilisation\nin {life.years:g} years" if life else "utilisation in\ndesign life"
    rows = (
        {
            "curve": f"{row.curve.name} *" if row.in_bridge_file else row.curve.name,
            "mean-stress rule": row.mean_stress,
            "design\nstrength, MPa": f"{row.design_strength_mpa:.1f}",
            "damage\nmeasured": damage_text(row.record.damage if row.record else None),
            "damage\nto date": damage_text(row.to_date.damage if row.to_date else None),
            "utilisation\nto date": _utilisation(row.to_date),
            in_life: _utilisation(row.design_life),
            "years until\ndamage 1": remaining_text(row.miner_life_years),
        }
        for row in comparison.curves
    )
    print_records(rows, labels=2)
    say(f"\n* as in the bridge file. Every row has the detail's {own.stress} stress.")
    if comparison.no_forecast:
        say(f"There is no forecast: {comparison.no_forecast}.")


def warnings_by_curve(rows: Sequence["ComparedCurve"]) -> Iterator[str]:
    """Yield each warning once, with the curves that it is about."""
    about: dict[str, list[str]] = {}
    for row in rows:
        name = row.curve.name
        for warning in row.warnings:
            about.setdefault(warning.replace(f'"{name}"', "the curve"), []).append(name)
    for text, names in about.items():
        yield text if len(names) == len(rows) else f"{', '.join(names)}: {text}"


def _utilisation(check: Check | None) -> str:
    """Write it rounded up, so that a detail that fails never shows 1.000."""
    if check is None:
        return "-"
    return f"{math.ceil(round(1000 * check.utilisation, 6)) / 1000:.3f}"


def _cycles(cycles: float) -> str:
    return f"{cycles:.0e} cycles".replace("e+0", "e")
